"""A DVP counted in independent runs as they occur, each with offsets of its own."""

import math

import numpy as np

from harqdvp.planning.scheduled.arrivals_kernel import draw_runs
from harqdvp.planning.scheduled.blame import Blame
from harqdvp.planning.scheduled.radios import Radios
from harqdvp.planning.scheduled.runs_kernel import Batch, Player
from harqdvp.planning.scheduled.settling import RUSH, rush
from harqdvp.planning.scheduled.stage import Stage, batch_of
from harqdvp.support.arrays import Floats, Ints
from harqdvp.support.intervals import BATCHES, Estimate, proportion
from harqdvp.system.engine.rules import arrivals_of

FEWEST_RUNS = 4
_FEWEST_COUNTED = 24


class PlainRuns:
    """With one warm-up, from queues that are all full, or else empty but for any rush."""

    def __init__(
        self,
        stage: Stage,
        warm_up: float,
        after: float,
        is_full: bool = False,
        is_rushed: bool = False,
    ):
        self._stage, ues = stage, stage.link.ues
        spare = 0 if stage.period else 2  # Random arrivals can come closer than their mean.
        before, after = (math.ceil(ticks * stage.rate) + spare for ticks in (warm_up, after))
        before += stage.question.in_a_row - 1
        before += RUSH * is_rushed
        self._backlog, self._is_rushed = stage.link.queue_size * ues * is_full, is_rushed
        self._reach = self._backlog + before * ues, after * ues
        self._counted = ues * max(2 * (before + after), math.ceil(_FEWEST_COUNTED / ues))
        self.packets = sum(self._reach) + self._counted  # of a run
        self.runs, self.blame = 0, Blame(stage)
        self._by_batch = np.zeros(BATCHES)
        self.by_kind = np.zeros((2, stage.kinds.max() + 1))  # the violations of each half
        self._errors = np.zeros((len(stage.link.per), 2))
        self._used_symbols = self._metered_ticks = 0

    def _drawn(self, runs: int, stretches: int = 1) -> Batch:
        stage, arrivals = self._stage, arrivals_of(self._stage.link)
        counted = stretches * self._counted
        batch = batch_of((sum(self._reach) + counted) * np.arange(1, runs + 1))
        packets, tracks = batch.packets.reshape(runs, -1), batch.tracks.reshape(runs, -1)
        starts = stage.rng.integers(stage.calendar.period * arrivals.parts, size=runs)
        draw_runs(packets, tracks, arrivals, starts, stage.rng)
        ticks, first = packets["arrival_slot"], self._reach[0]
        ticks[:, : self._backlog] = ticks[:, self._backlog, None]
        if self._is_rushed:
            rush(stage, ticks)
        meter = ticks[:, first], ticks[:, first + counted]
        batch.episodes["meter_from"], batch.episodes["meter_to"] = meter
        batch.episodes["last_slot"] = (meter[1] + stage.ticks_within) // stage.link.ticks_a_slot
        return batch

    def delays_with_no_error(self, player: Player, runs: int, stretches: int = 1) -> Floats:
        """By [stretch of a run, packet], and infinite for a dropped one. They are not counted."""
        self._stage.replay(batch := self._drawn(runs, stretches), player)
        delays = batch.packets["delay_ms"].reshape(runs, -1)[:, self._reach[0] :]
        counted = delays[:, : stretches * self._counted].reshape(-1, self._counted)
        return np.asarray(np.nan_to_num(counted, nan=np.inf))

    def play(self, radios: Radios, runs: int) -> None:
        stage, player, batch, first = self._stage, radios.plain, self._drawn(runs), self._reach[0]
        player.errors[:], player.state["used_symbols"] = 0, 0
        stage.play(batch, player)
        self._errors += player.errors
        self._used_symbols += int(player.state["used_symbols"])
        self._metered_ticks += int(
            np.sum(batch.episodes["meter_to"] - batch.episodes["meter_from"])
        )

        counted = (batch.episodes["first"][:, None] + first + np.arange(self._counted)).ravel()
        late = counted[stage.is_violation(batch, counted)]
        numbers = self.runs + late // self.packets
        self._by_batch += np.bincount(numbers % BATCHES, minlength=BATCHES)
        np.add.at(self.by_kind, (numbers % 2, stage.kinds[batch.tracks["ue"][late]]), 1)
        self.blame.add(batch, late, np.ones(len(late)), self._reach, player)
        self.runs += runs

    @property
    def _trials(self) -> Ints:
        return np.bincount(np.arange(self.runs) % BATCHES, minlength=BATCHES) * self._counted

    @property
    def estimate(self) -> Estimate:
        return proportion(self._by_batch, self._trials, min(self._reach[0], self._counted))

    def contradicts(self, other: Estimate) -> bool:
        """Where every run has violations, their scatter is trusted."""
        trials = self._trials
        is_seen = self._by_batch[trials > 0].all()
        _, low, high = proportion(self._by_batch, trials) if is_seen else self.estimate
        return other.high < low or high < other.low

    @property
    def per(self) -> tuple[float, ...]:
        """Roughly, and 0 for an attempt that was never made."""
        return tuple((self._errors[:, 1] / self._errors[:, 0].clip(1)).tolist())

    @property
    def carrier_share(self) -> float:
        """By symbols, as occasions differ in length."""
        stage, link, calendar = self._stage, self._stage.link, self._stage.calendar
        lengths, turns = calendar.lengths[calendar.is_open], stage.rules.occasions["turn"]
        owners = np.where(turns < 0, 0, -((turns - link.ues) // stage.rules.turns))
        kept = np.max([np.roll(owners, n) for n in range(link.repetitions)], axis=0) @ lengths
        taken = kept + self._used_symbols / max(self._metered_ticks, 1) * calendar.period
        of_a_place = link.n_rb / (link.carrier_rb or link.n_rb)
        return float(min(taken / lengths.sum(), link.places) * of_a_place)
