"""What is known of one point, whichever simulator or file it came from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from harqdvp.fitting.burst_channel import channel_from, class_starts
from harqdvp.readers.delays.measured import ASSUMED_BURST, MeasuredDelays
from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.support.intervals import Estimate, proportion
from harqdvp.system.channel import Channel
from harqdvp.system.link import Link
from harqdvp.system.parameters.building import link_values
from harqdvp.system.point import Point
from harqdvp.system.records import DELIVERED, OUTCOMES
from harqdvp.tables.simulated_blocks import block_values

UNOBSERVED_PER = 1.0  # A 0 would make the DVP look perfect.


@dataclass(frozen=True, eq=False)
class Fading:
    sinr_db: Floats
    counts: Array  # [batch, SINR bin, attempt, (transmissions, failures, blocks)]
    block_slots: float
    mean_snr_db: float

    @cached_property
    def class_starts(self) -> Ints:
        return class_starts(self.counts.sum(axis=0))

    @cached_property
    def channel(self) -> Channel:
        return channel_from(self.counts.sum(axis=0), self.class_starts, self.block_slots)


def _from_cumulative(all_fail: Floats) -> tuple[float, ...]:
    """The error rates under which the first m attempts all fail with these probabilities."""
    all_fail = np.minimum.accumulate(all_fail.clip(0, 1))
    before = np.append(1, all_fail[:-1])
    return tuple(np.divide(all_fail, before, out=np.ones(len(before)), where=before > 0).tolist())


@dataclass(frozen=True, eq=False)
class Observation:
    point: Point
    feedback_slots: float
    slot_ms: float = 1.0
    attempts: Array | None = None  # [batch, attempt, (transmissions, failures)]
    stated_per: Floats | None = None  # in place of counts; NaN where unobserved
    delays: pd.DataFrame | None = None  # batch, outcome, delay_ms, packets
    fading: Fading | None = None
    measured: MeasuredDelays | None = None  # what `delays` came from, if it is a user's file
    stated_burst: float | None = None
    is_simulated: bool = False  # Its blocks then hold what the allocation does.

    @property
    def has_per(self) -> bool:
        return self.attempts is not None or self.stated_per is not None

    @cached_property
    def burst(self) -> float:
        """The packets that one fade can hit together."""
        if self.stated_burst:
            return self.stated_burst
        if self.measured:
            return self.measured.assumed_burst
        if self.fading is None:  # A table's counts come from independent trials, a trace's do not.
            return 1.0 if self.attempts is None or len(self.attempts) == 1 else ASSUMED_BURST
        return 1 + self.point.arrival_prob * (self.fading.block_slots - 1)

    @cached_property
    def per(self) -> list[Estimate]:
        """By attempt. An unobserved one has the limits 0 and 1; a stated one has none."""
        unobserved = Estimate(UNOBSERVED_PER, 0.0, 1.0)
        if self.attempts is None:
            rates = () if self.stated_per is None else self.stated_per
            return [unobserved if np.isnan(p) else Estimate(p, np.nan, np.nan) for p in rates]
        return [
            proportion(failed, sent, self.burst) if sent.any() else unobserved
            for sent, failed in self.attempts.transpose(1, 2, 0)
        ]

    @cached_property
    def per_limits(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """The error rates with the chance of m failures in a row at its limits, for every m.

        A model's DVP is close to a weighted sum of those chances, and one set of fades drives all.
        """
        assert self.attempts is not None
        packets = self.attempts[..., 0].max(axis=1)
        values, low, high = np.transpose(
            [proportion(failed, packets, self.burst) for failed in self.attempts[..., 1].T]
        )
        all_fail = np.cumprod([estimate.value for estimate in self.per])
        scale = np.divide(all_fail, values, out=np.ones(len(values)), where=values > 0)
        return _from_cumulative(low * scale), _from_cumulative(np.maximum(high * scale, all_fail))

    def link(self) -> Link:
        return Link(
            per=[estimate.value for estimate in self.per],
            **link_values(self.point) | (block_values(self.point) if self.is_simulated else {}),
            **{} if self.point.counts_symbols else {"feedback_slots": self.feedback_slots},
            slot_ms=self.point.slot_ms if self.point.numerology else self.slot_ms,
        )

    def violations(self, deadline_ms: float) -> tuple[Array, Array]:
        """The violations and the arrivals of each batch."""
        if self.measured:
            return self.measured.violations(deadline_ms)
        assert self.delays is not None
        batch, packets = self.delays["batch"].to_numpy(), self.delays["packets"].to_numpy()
        is_late = ~(self.delays["delay_ms"].to_numpy() <= deadline_ms + 1e-9)
        return np.bincount(batch, packets * is_late), np.bincount(batch, packets)


def delay_rows(delays_ms: Floats, received: Array, lost: Array) -> pd.DataFrame:
    """From received[batch, delay] and lost[batch]. A loss of unknown cause counts as a discard."""
    counts = np.column_stack([received, lost])
    batch, which = np.nonzero(counts)
    return pd.DataFrame(
        {
            "batch": batch,
            "outcome": np.where(which < len(delays_ms), OUTCOMES[DELIVERED], "discarded"),
            "delay_ms": np.append(delays_ms, np.nan)[which],
            "packets": counts[batch, which],
        }
    )
