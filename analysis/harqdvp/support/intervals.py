"""95% confidence intervals for events that come in clusters. docs/methods.md has the method."""

import math
from typing import NamedTuple

import numpy as np

from harqdvp.support.arrays import Array

BATCHES = 20
CONFIDENCE = 0.95

DVP_AND_WORST = ("dvp", "ci_low", "ci_high", "worst_ue_dvp", "worst_ue_ci_low", "worst_ue_ci_high")


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


def _excess(events: Array, trials: Array) -> Array:
    """Each batch's events, less its share of them all."""
    used = trials > 0
    return np.asarray(events[used] - events.sum() / trials.sum() * trials[used])


def design_effect(events: Array, trials: Array) -> float:
    """The variance of a proportion over its binomial variance: a typical event's cluster size."""
    excess, total = _excess(events, trials), float(trials.sum())
    share, batches = events.sum() / total, len(excess)
    if batches < 2 or share in (0, 1):
        return 1.0
    # A cluster that spans the border of two batches is still one.
    scatter = excess @ excess + 2 * max(0.0, float(excess[1:] @ excess[:-1]))
    return max(1.0, float(scatter * batches / (batches - 1) / (total * share * (1 - share))))


def widening(batches: float, confidence: float = CONFIDENCE) -> float:
    """How much wider an interval is when its variance is estimated from so few batches."""
    from scipy.special import ndtri, stdtrit  # slow to import, and most jobs need only BATCHES

    level = (1 + confidence) / 2
    return float(stdtrit(batches - 1, level) / ndtri(level)) if batches > 1 else 1.0


def _upper_limit(count: float, total: float, typical: float, largest: float, level: float) -> float:
    """Clopper and Pearson's limit, in clusters, with the next event taken to be the largest."""
    from scipy.special import betaincinv

    size = (typical * count + largest**2) / (count + largest)
    return float(betaincinv((count + largest) / size, (total - count) / size, level))


def proportion(
    events: Array, trials: Array, burst: float = 1.0, confidence: float = CONFIDENCE
) -> Estimate:
    """A proportion from counts by batch of time.

    The batches show the clusters. `burst` is the trials that one fade can hit together, and stands
    in where they cannot: with no event, and with one batch. No limit is tighter than for no event.
    """
    count, total = float(events.sum()), float(trials.sum())
    if total == 0:
        return Estimate(math.nan, 0.0, 1.0)
    burst = min(max(burst, 1), total)
    unseen = -math.expm1(math.log(1 - confidence) * burst / total)
    if count in (0, total):
        return Estimate(0.0, 0.0, unseen) if count == 0 else Estimate(1.0, 1 - unseen, 1.0)
    excess, level = _excess(events, trials), (1 + confidence) / 2
    typical = design_effect(events, trials) * widening(len(excess), confidence) ** 2
    typical = typical if len(excess) > 1 else burst
    rarer_is_event = count <= total / 2
    largest = max(typical, float(excess.max() if rarer_is_event else -excess.min()))
    high = _upper_limit(count, total, typical, largest if rarer_is_event else typical, level)
    low = 1 - _upper_limit(
        total - count, total, typical, typical if rarer_is_event else largest, level
    )
    return Estimate(count / total, max(0.0, min(low, 1 - unseen)), max(high, unseen))


def worst_of(everyone: Estimate, at_the_edge: Estimate, picked: Estimate, differ: bool) -> Estimate:
    """The worst UE's DVP. UEs of one SNR are pooled, unless they `differ` or are seen to."""
    found = [everyone, at_the_edge, *[picked] * (differ or picked.low > everyone.high)]
    return Estimate(*np.fmax.reduce(found).tolist())


def weighted_proportion(events: Array, trials: Array, squares: float, burst: float) -> Estimate:
    """The same for events with weights of up to 1, from independent batches of any sizes.

    `squares` is the sum of the weights' squares. This is Fay and Feuer's (1997) interval: its upper
    limit allows for one more cluster of events than were seen, of `burst` events of weight 1.
    """
    from scipy.special import gammaincinv

    count, total = float(events.sum()), float(trials.sum())
    if not 0 < count <= total / 2:
        # Weights add up to the trials only on average.
        return proportion(trials if count > total else events, trials, burst)
    excess, level = _excess(events, trials), (1 + CONFIDENCE) / 2
    batches = max(total**2 / float(trials.astype(float) @ trials), 2.0)  # as if of one size
    variance = float(excess @ excess) * batches / (batches - 1) * widening(batches) ** 2
    typical = max(variance / (1 - count / total), squares) / count
    largest = max(typical, float(excess.max()), burst)
    low = typical * float(gammaincinv(count / typical, 1 - level)) / total if typical else 0.0
    return Estimate(count / total, low, _upper_limit(count, total, typical, largest, level))
