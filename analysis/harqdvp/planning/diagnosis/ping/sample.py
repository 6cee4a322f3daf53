"""The packets that arrived, as a sample to hold against a prediction."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from harqdvp.readers.delays.measured import MeasuredDelays
from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.support.errors import InputError
from harqdvp.support.intervals import design_effect

_QUARTILES = (0.25, 0.5, 0.75)
_STEPS_MS = (1, 0.1)  # to which Windows' ping, and others from 10 ms on, round
_EFFECT_BY_CHANCE = 2  # 20 to 40 batches of independent packets seldom give more
_LEAST_TO_TELL_THE_STEP = 5


def quantile_of(delays_ms: Floats, weights: Array, level: float) -> float:
    below = np.cumsum(weights)
    return float(delays_ms[np.searchsorted(below, level * below[-1] * (1 - 1e-12))])


@dataclass(frozen=True, eq=False)
class Sample:
    delays_ms: Floats  # in order; of a histogram, the middles of its bins
    by_batch: Ints  # the packets with each, in batches that keep the file's order
    lost: int = 0
    bin_ms: float = 0.0  # of a histogram
    has_counts: bool = True  # or only shares

    @classmethod
    def of(cls, measured: MeasuredDelays) -> "Sample":
        is_seen = measured.received.any(axis=0)
        if not is_seen.any():
            raise InputError("no packet arrived, so there is no delay to explain")
        ends, counts = measured.delays_ms[is_seen], measured.received[:, is_seen]
        starts = ends if measured.from_ms is None else measured.from_ms[is_seen]
        if not np.isfinite(ends).all():
            raise InputError("the histogram's last bin has no end, so it has no mean to explain")
        widest = float(np.max(ends - starts))
        lost = int(measured.lost.sum())
        return cls((starts + ends) / 2, counts, lost, widest, not measured.is_of_shares)

    @property
    def counts(self) -> Ints:
        return np.asarray(self.by_batch.sum(axis=0))

    @property
    def packets(self) -> int:
        return int(self.by_batch.sum())

    @property
    def mean_ms(self) -> float:
        return float(self.counts @ self.delays_ms) / self.packets

    @property
    def step_ms(self) -> float:
        """To which the delays are known."""
        if self.bin_ms or self.packets < _LEAST_TO_TELL_THE_STEP:
            return self.bin_ms
        steps = (self.delays_ms / step for step in _STEPS_MS)
        is_whole = (np.abs(counted - counted.round()).max() < 1e-6 for counted in steps)
        return next((step for step, does in zip(_STEPS_MS, is_whole, strict=True) if does), 0.0)

    @cached_property
    def independent(self) -> float:
        """As many independent packets tell as much: a phase that drifts slowly makes them few."""
        if self.bin_ms:
            return self.packets
        in_batch = self.by_batch.sum(axis=1)
        effects = [
            design_effect(self.by_batch[:, self.delays_ms <= edge].sum(axis=1), in_batch)
            for edge in map(self.quantile, _QUARTILES)
        ]
        effect = float(np.mean(effects))
        return max(1.0, self.packets / effect) if effect > _EFFECT_BY_CHANCE else self.packets

    def quantile(self, level: float) -> float:
        return quantile_of(self.delays_ms, self.counts, level)
