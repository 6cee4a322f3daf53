"""95% confidence intervals that allow for bursts."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, ndtri, stdtrit

from harqdvp.support.arrays import Array, Floats

BATCHES = 20
CONFIDENCE = 0.95


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


def _upper_tail(confidence: float) -> float:
    return (1 + confidence) / 2


def design_effect(events: Array, trials: Array) -> float:
    """The batch-means variance of a proportion over its binomial variance; at least 1."""
    used = trials > 0
    batches, total = int(used.sum()), float(trials.sum())
    share = events.sum() / total
    if batches < 2 or share in (0, 1):
        return 1.0
    scatter = np.sum((events[used] - share * trials[used]) ** 2) * batches / (batches - 1)
    return max(1.0, float(scatter / (total * share * (1 - share))))


def widening(batches: int, confidence: float = CONFIDENCE) -> float:
    """How much wider an interval is when its variance is estimated from so few batches."""
    level = _upper_tail(confidence)
    return float(stdtrit(batches - 1, level) / ndtri(level)) if batches > 1 else 1.0


def proportion(
    events: Array, trials: Array, burst: float = 1.0, confidence: float = CONFIDENCE
) -> Estimate:
    """A proportion from counts by batch: Clopper-Pearson at the effective sample size.

    With no events the batches say nothing about bursts, so `burst` trials are taken to fail
    together, and the result is a one-sided upper limit. All events is the mirror of that.
    """
    count, total = float(events.sum()), float(trials.sum())
    if total == 0:
        return Estimate(math.nan, 0.0, 1.0)
    if count in (0, total):
        unseen = -math.expm1(math.log(1 - confidence) * min(1, max(burst, 1) / total))
        return Estimate(0.0, 0.0, unseen) if count == 0 else Estimate(1.0, 1 - unseen, 1.0)
    batches = int(np.count_nonzero(trials))
    shrink = design_effect(events, trials) * widening(batches, confidence) ** 2
    hits, misses, level = count / shrink, (total - count) / shrink, _upper_tail(confidence)
    low, high = betaincinv(hits, misses + 1, 1 - level), betaincinv(hits + 1, misses, level)
    return Estimate(count / total, float(low), float(high))


def jackknife(values: Floats, leave_one_out: Floats) -> tuple[Floats, Floats]:
    """Limits for probabilities, from their values with each group of batches left out in turn."""
    groups = len(leave_one_out)
    spread = np.sqrt((groups - 1) * leave_one_out.var(axis=0))
    half_width = stdtrit(groups - 1, _upper_tail(CONFIDENCE)) * spread
    # On a log scale, which keeps the limits positive, up to where that would explode.
    relative = half_width / np.maximum(values, 1e-300)
    high = np.where(relative < 2, values * np.exp(np.minimum(relative, 2)), 3.7 * half_width)
    return values * np.exp(-relative), np.minimum(high, 1.0)
