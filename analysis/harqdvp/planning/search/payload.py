"""What a transport block is to carry: one packet, several, or a part of one."""

import math

from harqdvp.planning.request.request import Request
from harqdvp.planning.search.allocation import best_of, fewest_blocks, is_beyond_the_radio
from harqdvp.planning.search.longest_distance import longest_distance
from harqdvp.planning.search.lowest_snr import HIGHEST_SNR_DB, crossing
from harqdvp.planning.search.verdicts import Verdicts
from harqdvp.rare_events.estimate import DvpEstimate
from harqdvp.system import causes


def best_case(verdicts: Verdicts, request: Request, most: float = math.inf) -> DvpEstimate | None:
    """At the highest SNR or the shortest distance, if that is to be found. Of up to `most` RBs."""
    if request.finds_snr:
        question = request.at(request.sizes[0]).with_radio(snr_db=HIGHEST_SNR_DB)
        return verdicts.step(question)
    tried = fewest_blocks(verdicts, request, most=most, is_step=True)
    return best_of(verdicts, tried) if tried else None


def _cost(verdicts: Verdicts, request: Request, estimate: DvpEstimate) -> float:
    """What the request asks for least of."""
    if not verdicts.meets(estimate):
        return math.inf
    if request.finds_distance:
        return -longest_distance(verdicts, request)
    if request.finds_snr:
        snr_db = crossing(verdicts, request.at(request.sizes[0]), [])
        return HIGHEST_SNR_DB if snr_db is None else snr_db
    return estimate.question.point.n_rb


def _may_help(verdicts: Verdicts, request: Request, one_packet: DvpEstimate) -> bool:
    """Sharing a TB helps only against a backlog, and segments only by a lower MCS or more SNR.

    An allocation that was given is asked about with whole packets.
    """
    if not request.is_segmented:
        waits = tuple(name for name in causes.OF_THE_FRAME if name not in causes.OF_A_BACKLOG)
        floor = max(verdicts.target, one_packet.part_of(waits))
        return one_packet.part_of(causes.OF_A_BACKLOG) > floor
    point = one_packet.question.point
    can_gain = (point.mcs > 0 or point.distance_m > 0) and "n_rb" not in request.given
    return (
        can_gain and verdicts.misses(one_packet) and not is_beyond_the_radio(verdicts, one_packet)
    )


def with_best_payload(verdicts: Verdicts, request: Request) -> tuple[Request, DvpEstimate]:
    """And its best case. A tier of payloads is tried only if none of the one before is enough."""
    tried: list[tuple[Request, DvpEstimate]] = []
    for tier in request.payload_tiers():
        if tried and not request.has_bytes and not _may_help(verdicts, tier[0], tried[0][1]):
            continue
        costs: dict[int, float] = {}
        for each in tier:
            fewest = math.inf if request.finds_distance else min(costs.values(), default=math.inf)
            if estimate := best_case(verdicts, each, fewest - 1):
                is_alone = len(tier) == 1 and verdicts.meets(estimate)
                costs[len(tried)] = 0 if is_alone else _cost(verdicts, each, estimate)
                tried.append((each, estimate))
        if min(costs.values()) < math.inf:
            return tried[min(costs, key=costs.__getitem__)]
        if verdicts.is_beyond_budget(tried[0][1]):
            return tried[0]
    lowest = min(estimate.dvp for _, estimate in tried)
    return next(pair for pair in tried if pair[1].low <= lowest)
