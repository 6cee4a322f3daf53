"""Which load of a block serves a request best."""

import math

from harqdvp.planning.request.request import Request
from harqdvp.planning.search.longest_distance import longest_distance
from harqdvp.planning.search.search import Search
from harqdvp.system.phy.link_budget import NEAREST_M


def _cost(search: Search, request: Request) -> tuple[float, float]:
    """What the request asks for least of, infinite if nothing meets the target; and the DVP."""
    if request.finds_distance:
        metres = longest_distance(search, request)
        return -metres if metres > NEAREST_M else math.inf, 0.0
    if request.finds_snr:
        question = request.at(request.sizes[0])
        floor = search.glance(question).floor
        snr_db = search.crossing(question) if floor <= search.target else None
        return math.inf if snr_db is None else snr_db, floor
    tried = search.fewest_blocks(request, is_aside=True)
    question, tail = tried[-1]
    if search.meets(tail):
        return question.point.n_rb, tail.dvp
    return math.inf, min(each.dvp for _, each in tried)


def best_loaded(search: Search, request: Request) -> Request:
    """A packet is split only if no whole one meets the target."""
    if sum(map(len, request.loads)) == 1:
        return request
    costs: dict[int, tuple[float, float]] = {}
    for loads in request.loads:
        for load in loads:
            loaded, (best, _) = request.loaded(load), min(costs.values(), default=(math.inf, 0))
            is_hopeless = (
                not (request.finds_snr or request.finds_distance) and loaded.sizes[0] > best
            )
            if not is_hopeless:
                costs[load] = _cost(search, loaded)
        if min(costs.values())[0] < math.inf:
            break
    return request.loaded(min(costs, key=costs.__getitem__))
