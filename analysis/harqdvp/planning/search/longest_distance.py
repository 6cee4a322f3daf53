"""The longest distance at which some allocation keeps the promise."""

import math

from harqdvp.planning.request.request import Request
from harqdvp.planning.search.allocation import wider_than
from harqdvp.planning.search.lowest_snr import crossing, lowest_snr
from harqdvp.planning.search.verdicts import Verdicts
from harqdvp.system.phy.link_budget import NEAREST_M, distance_at_snr, path_loss_model

_DIGITS = 3


def _rounded_down(metres: float) -> float:
    step = 10.0 ** (math.floor(math.log10(metres)) + 1 - _DIGITS)
    return round(math.floor(metres / step) * step, _DIGITS)


def longest_distance(verdicts: Verdicts, request: Request) -> float:
    """Within the range of the path loss's formula. Its near end if nothing meets the target."""
    farthest_m = path_loss_model(request.question.point).farthest_m
    reach_m, best = NEAREST_M, None

    def reaches_further(n_rb: int) -> bool:
        nonlocal reach_m, best
        question = request.changed({"distance_m": reach_m}).at(n_rb)
        if reach_m >= farthest_m or verdicts.misses(verdicts.glance(question)):
            return False
        start = question if best else question.with_radio(snr_db=request.first_snr_db)
        if (snr_db := crossing(verdicts, start, [])) is None:
            return False
        found_m = distance_at_snr(question.point._replace(snr_db=snr_db))
        if is_further := found_m > reach_m:
            reach_m, best = min(found_m, farthest_m), n_rb
        return is_further

    # The lowest MCS mostly reaches furthest, and then each other needs only one look.
    for n_rb in reversed(request.sizes):
        reaches_further(n_rb)
    for n_rb in wider_than(request.sizes[-1], request.most_blocks):
        if not reaches_further(n_rb):
            break
    if best is None:
        return NEAREST_M
    question = request.changed({"distance_m": reach_m}).at(best)
    if reach_m == farthest_m and verdicts.meets(verdicts.step(question)):
        return farthest_m
    shown_m = distance_at_snr(lowest_snr(verdicts, question)[-1].question.point)
    return _rounded_down(min(max(shown_m, NEAREST_M), farthest_m))
