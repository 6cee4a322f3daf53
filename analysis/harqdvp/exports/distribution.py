"""What an export holds, whether it was solved, simulated or measured."""

from dataclasses import dataclass, replace

import numpy as np

from harqdvp.readers.delays.measured import DelayTally, MeasuredDelays
from harqdvp.support.arrays import Array, Floats


@dataclass(frozen=True, eq=False)
class Distribution:
    delays_ms: Floats  # in order; of a histogram's bins, their ends
    weights: Array  # packets, or shares of 1
    lost: float  # in the same unit
    has_counts: bool
    is_round_trip: bool = False
    from_ms: Floats | None = None  # of a histogram's bins, their starts

    @classmethod
    def of_measured(cls, delays: MeasuredDelays) -> "Distribution":
        """Packets that were on their way when a run ended are not lost."""
        weights = delays.received.sum(axis=0)
        lost = int(delays.violations(delays.delays_ms.max(initial=0))[0].sum())
        counted = cls(delays.delays_ms, weights, lost, True, delays.is_round_trip, delays.from_ms)
        return counted.as_shares() if delays.is_of_shares else counted

    @classmethod
    def of_packets(cls, delays_ms: Floats, is_round_trip: bool = False) -> "Distribution":
        """Simulated ones, which are no measurement. A lost packet's delay is infinite."""
        tally = DelayTally()
        tally.add_many(delays_ms)
        return cls.of_measured(MeasuredDelays(*tally.counts(), is_round_trip)).as_shares()

    @property
    def total(self) -> float:
        return float(self.weights.sum() + self.lost)

    @property
    def loss(self) -> float:
        return self.lost / self.total

    @property
    def way(self) -> str:
        return "round trip" if self.is_round_trip else "one way"

    def as_shares(self) -> "Distribution":
        return replace(self, weights=self.weights / self.total, lost=self.loss, has_counts=False)

    def compact(self) -> "Distribution":
        """Each delay once, and none that no packet has."""
        used = self.weights > 0
        delays, firsts = np.unique(self.delays_ms[used].round(9), return_index=True)
        weights = np.add.reduceat(self.weights[used], firsts)
        starts = None if self.from_ms is None else self.from_ms[used][firsts]
        return replace(self, delays_ms=delays, weights=weights, from_ms=starts)

    def ccdf(self) -> Floats:
        """The DVP at each of the delays. It is summed from the tail, which keeps its digits."""
        later = np.append(np.cumsum(self.weights[:0:-1])[::-1], 0)
        return np.asarray((later + self.lost) / self.total)

    def dvp(self, deadline_ms: float) -> float:
        late = self.weights[self.delays_ms > deadline_ms + 1e-9].sum()
        return float((late + self.lost) / self.total)
