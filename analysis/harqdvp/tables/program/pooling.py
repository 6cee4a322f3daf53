"""The runs of one point as one measurement, with intervals that hold the scatter between them."""

import hashlib
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from harqdvp.programs.summary import RunSummary
from harqdvp.readers.delays.measured import ASSUMED_BURST, MeasuredDelays
from harqdvp.readers.traces.timing import Timing
from harqdvp.support.arrays import Array, Floats
from harqdvp.support.intervals import BATCHES, CONFIDENCE, Estimate, proportion
from harqdvp.support.notices import Notice


@dataclass(frozen=True, eq=False)
class Part:
    """A run, or a stretch of one."""

    delays_ms: Floats
    received: Array  # by delay
    lost: int

    @cached_property
    def _later(self) -> Array:
        return np.append(np.cumsum(self.received[::-1])[::-1], 0)

    def later_than(self, delay_ms: float) -> int:
        return int(self._later[np.searchsorted(self.delays_ms, delay_ms, side="right")])

    @property
    def delivered(self) -> int:
        return int(self._later[0])

    @property
    def total_ms(self) -> float:
        return float(self.delays_ms @ self.received)


def _part(delays: MeasuredDelays, batches: slice) -> Part:
    order = np.argsort(delays.delays_ms, kind="stable")
    received = delays.received[batches].sum(axis=0)[order]
    return Part(delays.delays_ms[order], received, int(delays.lost[batches].sum()))


def _outcome(summary: RunSummary) -> bytes:
    attempts, delays = summary.data.attempts, summary.data.delays
    arrays = [attempts, *((delays.delays_ms, delays.received, delays.lost) if delays else ())]
    return hashlib.sha256(b"".join(a.tobytes() for a in arrays if a is not None)).digest()


def _stacked(attempts: list[Array]) -> Array:
    """[part, attempt, (transmissions, failures)], from runs that saw different numbers of them."""
    most = max(each.shape[1] for each in attempts)
    return np.concatenate([np.pad(a, ((0, 0), (0, most - a.shape[1]), (0, 0))) for a in attempts])


def _assuming(assumed: Iterable[str]) -> list[Notice]:
    return [Notice("assumed", f"assuming {each}") for each in assumed]


class RunCounts:
    """What the tables need of one run. A point can have thousands, so it is little."""

    def __init__(self, summary: RunSummary, deadlines: Sequence[float], by_time: bool) -> None:
        self.rng_run, self.seconds = summary.rng_run, summary.seconds
        self.notes = summary.notes + _assuming(summary.data.assumed)
        self.timing, self.outcome = summary.data.timing, _outcome(summary)
        self.attempts = summary.data.attempts
        self.whole: Part | None = None
        self.packets_per_s, self.burst = None, float(ASSUMED_BURST)
        if self.attempts is not None and not by_time:
            self.attempts = self.attempts.sum(axis=0, keepdims=True)
        if (delays := summary.data.delays) is None:
            return
        self.whole = _part(delays, slice(None))
        self.packets_per_s, self.burst = delays.packets_per_s, delays.assumed_burst
        self.notes = self.notes + _assuming(delays.assumed)
        self.deadlines_in_bins = set(filter(delays.undecided_in_bin, deadlines))
        self.is_binned = delays.from_ms is not None
        counts = np.array([delays.violations(deadline) for deadline in deadlines])
        # [deadline, (violations, packets), stretch of time]
        self.counts = counts if by_time else counts.sum(axis=2, keepdims=True)


class PooledRuns:
    """Runs differ in more than their fades: each may place its UEs anew. So the run is the unit.

    A few runs can agree by chance. Their stretches of time then give a second interval, and the
    wider limits hold.
    """

    def __init__(
        self,
        summaries: Iterable[RunSummary],
        count: int,
        deadlines: Sequence[float],
        burst: float | None = None,
    ) -> None:
        self._places = {deadline: at for at, deadline in enumerate(deadlines)}
        self.made: list[RunCounts] = []
        first = None
        for summary in summaries:
            first = first or summary.data.delays
            self.made.append(
                RunCounts(summary, deadlines, by_time=count < BATCHES or not self.made)
            )
        # As from a program that sets its own RngRun. Copies are no evidence.
        self.are_copies = len(self.made) > 1 and len({run.outcome for run in self.made}) == 1
        self.runs = self.made[:1] if self.are_copies else self.made
        self.with_delays = [run for run in self.runs if run.whole]
        self.burst = burst or max(run.burst for run in self.runs)
        self.wholes = [run.whole for run in self.runs if run.whole]
        # What scatters: the runs, or the stretches of a single one.
        self.parts = self.wholes
        if first and len(self.wholes) == 1:
            self.parts = [_part(first, slice(at, at + 1)) for at in range(len(first.lost))]

    def _widest(self, by_run: list[Array], confidence: float = CONFIDENCE) -> Estimate:
        """From each run's [(events, trials), stretch of time]."""
        views = [np.concatenate(by_run, axis=1)]
        if len(by_run) > 1:
            views.append(np.transpose([counts.sum(axis=1) for counts in by_run]))
        found = [proportion(events, trials, self.burst, confidence) for events, trials in views]
        return Estimate(found[0].value, min(e.low for e in found), max(e.high for e in found))

    def violations(self, deadline_ms: float) -> tuple[Array, Array]:
        """The violations and the packets of each run."""
        at = self._places[deadline_ms]
        violations, packets = np.transpose([r.counts[at].sum(axis=1) for r in self.with_delays])
        return violations, packets

    def dvp(self, deadline_ms: float, confidence: float = CONFIDENCE) -> Estimate:
        at = self._places[deadline_ms]
        return self._widest([run.counts[at] for run in self.with_delays], confidence)

    @cached_property
    def _attempts_by_run(self) -> list[Array]:
        return [run.attempts for run in self.runs if run.attempts is not None]

    @cached_property
    def attempts(self) -> Array | None:
        """[run, attempt, (transmissions, failures)], or by the stretches of a single run."""
        if len(by_run := self._attempts_by_run) < 2:
            return by_run[0] if by_run else None
        return _stacked([each.sum(axis=0, keepdims=True) for each in by_run])

    def per(self, attempt: int) -> Estimate:
        """`attempt` counts from 0."""
        by_run = [a[:, attempt, ::-1].T for a in self._attempts_by_run if attempt < a.shape[1]]
        return self._widest(by_run)

    @property
    def timing(self) -> Timing | None:
        """The one that most runs show. A run without a retransmission shows no round trip.

        The share of other round trips is that of all runs' retries, and has all of a run that
        shows another.
        """
        found = [run.timing for run in self.runs if run.timing]
        found = [timing for timing in found if timing.round_trip_slots] or found
        common = Counter((t.slot_ms, t.round_trip_slots) for t in found).most_common(1)
        if not common:
            return None
        timing, others, retries = Timing(*common[0][0]), 0.0, 0
        for run in self.runs:
            if run.timing and run.attempts is not None:
                own = int(run.attempts[:, 1:, 0].sum())
                agrees = replace(run.timing, other_round_trips=0.0) == timing
                others += own * (run.timing.other_round_trips if agrees else 1)
                retries += own
        return replace(timing, other_round_trips=others / max(retries, 1))

    @property
    def packets_per_s(self) -> float | None:
        rates = [run.packets_per_s for run in self.runs if run.packets_per_s]
        return math.fsum(rates) / len(rates) if rates else None
