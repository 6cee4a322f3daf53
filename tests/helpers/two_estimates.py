"""Whether two independent estimates of a probability are shown to be the same."""

import math

from scipy.stats import norm

_OF_95 = norm.isf(0.025)


def log_ratio_limits(ours, theirs, confidence):
    """From two (value, low, high) with 95% limits, by the method of variance estimates recovery."""
    (down, up), (their_down, their_up) = (
        (math.log(value / low), math.log(high / value)) for value, low, high in (ours, theirs)
    )
    ratio, scale = math.log(ours[0] / theirs[0]), norm.isf((1 - confidence) / 2) / _OF_95
    return ratio - scale * math.hypot(down, their_up), ratio + scale * math.hypot(up, their_down)


def agrees(ours, theirs, within=1.25):
    """No difference shows at the level of 0.1%, and one of a factor of `within` is ruled out at 5%.

    So an estimate cannot pass by being vague. An exact value is its own two limits.
    """
    if not (ours[1] > 0 and theirs[1] > 0):
        return False
    low, high = log_ratio_limits(ours, theirs, 0.999)
    return low <= 0 <= high and max(map(abs, log_ratio_limits(ours, theirs, 0.9))) < math.log(
        within
    )
