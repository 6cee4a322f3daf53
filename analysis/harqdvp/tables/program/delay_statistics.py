"""The mean and the percentiles of the delivered packets' delay, with 95% intervals."""

import bisect
import math
from functools import cache

import numpy as np
from scipy.special import stdtrit

from harqdvp.support.intervals import CONFIDENCE, Estimate, proportion
from harqdvp.tables.program.pooling import Part

MEAN = "mean"
PERCENTILES = {"p50": 0.5, "p95": 0.95, "p99": 0.99}


def _mean(parts: list[Part]) -> Estimate:
    """A ratio of two sums over the parts, with Student's interval."""
    totals, counts = np.transpose([(part.total_ms, part.delivered) for part in parts])
    mean, number = float(totals.sum() / counts.sum()), len(parts)
    if number < 2:
        return Estimate(mean, math.nan, math.nan)
    error = np.std(totals - mean * counts, ddof=1) / math.sqrt(number) / counts.mean()
    half = float(stdtrit(number - 1, (1 + CONFIDENCE) / 2) * error)
    return Estimate(mean, max(0.0, mean - half), mean + half)


def delay_statistics(parts: list[Part], burst: float) -> dict[str, Estimate]:
    """A percentile's limits are the delays at which those of the share of later packets pass it.

    That is Woodruff's method. The upper one is infinite where the packets are too few to give it.
    """
    parts = [part for part in parts if part.delivered]
    if not parts:
        return {}
    delays = np.unique(np.concatenate([part.delays_ms[part.received > 0] for part in parts]))
    delivered = np.array([part.delivered for part in parts])

    @cache
    def share_later(at: int) -> Estimate:
        later = np.array([part.later_than(delays[at]) for part in parts])
        return proportion(later, delivered, burst)

    def first_delay(limit: int, share: float) -> float:
        at = bisect.bisect_left(
            range(len(delays)), True, key=lambda at: share_later(at)[limit] <= share + 1e-12
        )
        return float(delays[at]) if at < len(delays) else math.inf

    found = {MEAN: _mean(parts)}
    for name, rank in PERCENTILES.items():
        value, low, high = (first_delay(limit, 1 - rank) for limit in range(3))
        found[name] = Estimate(value, min(low, value), max(high, value))
    return found
