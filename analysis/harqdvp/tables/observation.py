"""What is known of one point, whichever simulator or file it came from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from harqdvp.support.arrays import Array, Floats
from harqdvp.support.intervals import Estimate, proportion
from harqdvp.system.link import Link, link_values
from harqdvp.system.point import Point
from harqdvp.system.records import DELIVERED, OUTCOMES

UNOBSERVED_PER = 1.0  # A 0 would make the DVP look perfect.


@dataclass(frozen=True, eq=False)
class Fading:
    sinr_db: Floats
    counts: Array  # [batch, SINR bin, attempt, (transmissions, failures, blocks)]
    block_slots: float
    mean_snr_db: float


def error_rates(counts: Array) -> Floats:
    """From counts[attempt, (transmissions, failures)]."""
    sent, failed = counts.T
    return np.where(sent > 0, failed / np.maximum(sent, 1), UNOBSERVED_PER)


@dataclass(frozen=True, eq=False)
class Observation:
    point: Point
    feedback_slots: float
    slot_ms: float = 1.0
    attempts: Array | None = None  # [batch, attempt, (transmissions, failures)]
    stated_per: Floats | None = None  # in place of counts; NaN where unobserved
    delays: pd.DataFrame | None = None  # batch, outcome, delay_ms, packets
    fading: Fading | None = None

    @property
    def has_per(self) -> bool:
        return self.attempts is not None or self.stated_per is not None

    @cached_property
    def burst(self) -> float:
        """The packets that one fade can hit together."""
        if self.fading is None:
            return 1.0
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

    def link(self) -> Link:
        return Link(
            per=[estimate.value for estimate in self.per],
            **link_values(self.point),
            feedback_slots=self.feedback_slots,
            slot_ms=self.slot_ms,
        )

    def violations(self, deadline_ms: float) -> tuple[Array, Array]:
        """The violations and the arrivals of each batch."""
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
