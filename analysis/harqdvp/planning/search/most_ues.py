"""The most UEs that keep the promise, over all allocations."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from harqdvp.models.carrier_load import carrier_load, usable_share
from harqdvp.planning.question import Question, Tail
from harqdvp.planning.request.request import Request
from harqdvp.planning.search.best_payload import best_loaded
from harqdvp.planning.search.search import Search, wider_than
from harqdvp.support.errors import InputError
from harqdvp.system import causes
from harqdvp.system.mac.configured_grants import configured_room
from harqdvp.system.parameters.parts.sharing import MOST_UES
from harqdvp.system.phy.transport_blocks import allocated_blocks

CONFIGURED_GRANTS, OUR_LIMIT = "configured grants", "limit of harqdvp"
_FEW_PLACES = 2  # With no more, parts of packets may fill the carrier better.
_FULL_CARRIER = 0.99
_SHOWN_COUNTS, _SHOWN_BEYOND = 8, 1.3


class Capacity(NamedTuple):
    ues: int
    question: Question  # for that many
    limit: str
    curve: dict[int, Tail]  # by the UEs, at the answer's allocation


def _with_ues(question: Question, ues: int) -> Question:
    return replace(question, link=replace(question.link, ues=ues))


def _room(question: Question) -> int:
    """The most that can be asked for."""
    link, sizes = question.link, allocated_blocks(question.point, question.link).sizes
    return min(configured_room(link, sizes), MOST_UES) if link.access == "configured" else MOST_UES


def _ceiling(question: Question) -> int:
    """The most whose bytes the carrier holds, with no error."""
    link, blocks = question.link, allocated_blocks(question.point, question.link)
    if link.access == "configured":
        return _room(question)
    full = replace(link, ues=link.places)
    return min(math.floor(link.places / carrier_load(full, blocks) + 1e-9), MOST_UES)


def _candidates(request: Request) -> Iterator[Question]:
    """Narrowest first. Of those that the carrier holds equally many of, the widest fails least."""
    sizes = [*request.sizes, *wider_than(request.sizes[-1], request.most_blocks)]
    carrier = request.at(sizes[-1]).link.carrier_rb or sizes[-1]
    return map(request.at, {carrier // n_rb: n_rb for n_rb in sizes}.values())


def _most_at(search: Search, question: Question, meets: int, is_first: bool) -> int:
    """From a number that meets the target. After the first allocation, the answer is near it."""
    misses = _ceiling(question) + 1
    step = misses if is_first else 1
    while misses - meets > 1:
        ues = min(meets + step, (meets + misses) // 2)
        if search.meets(search.decided(_with_ues(question, ues), is_aside=True)):
            meets, step = ues, 2 * step
        else:
            misses = ues
    return meets


def _sized_for(search: Search, request: Request, ues: int) -> Question | None:
    """What `plan` answers for so many, which also tries split packets. None if nothing does."""
    try:
        sized = best_loaded(search, request.changed({"ues": ues}))
        question, tail = search.fewest_blocks(sized, is_aside=True)[-1]
    except InputError:  # Their configured grants do not fit, or they are past our limit.
        return None
    return question if search.meets(tail) else None


def _best(search: Search, request: Request) -> Question | None:
    """With its UEs, as far as quick looks tell."""
    best, most = None, 0
    for loads in request.loads:
        if best and best.link.places > _FEW_PLACES:
            break
        for load in loads:
            for question in _candidates(request.loaded(load)):
                if _ceiling(question) <= most:
                    break
                tail = search.decided(_with_ues(question, most + 1), is_aside=True)
                if search.meets(tail):
                    most = _most_at(search, question, most + 1, best is None)
                    best = _with_ues(question, most)
                elif best and tail.floor > search.target:  # Fewer places only crowd them more.
                    break
    while best and (other := _sized_for(search, request, most + 1)):
        most = _most_at(search, other, most + 1, False)
        best = _with_ues(other, most)
    return best


def _limit(question: Question, curve: dict[int, Tail], ues: int) -> str:
    """The cause that has grown most, from one UE to one too many."""
    if ues == _room(question):
        return OUR_LIMIT if ues == MOST_UES else CONFIGURED_GRANTS
    if (curve[ues + 1].carrier_share or 0) >= _FULL_CARRIER * usable_share(question.link):
        return causes.OVERLOAD
    alone, crowded = curve[1].causes, curve[ues + 1].causes
    return max(
        crowded, key=lambda name: crowded[name] - alone.get(name, 0), default=causes.QUEUEING
    )


def most_ues(search: Search, request: Request) -> Capacity | None:
    """None if not even one UE keeps the promise."""
    if (question := _best(search, request)) is None:
        return None
    ues, room, curve = question.link.ues, _room(question), dict[int, Tail]()

    def does_meet(count: int) -> bool:
        curve[count] = search.decided(_with_ues(question, count))
        return search.meets(curve[count])

    while ues and not does_meet(ues):
        ues -= 1
    if not ues:
        return None
    while ues < room and ues + 1 not in curve and does_meet(ues + 1):
        ues += 1
    shown = np.linspace(1, min(math.ceil(_SHOWN_BEYOND * ues) + 1, room), _SHOWN_COUNTS)
    for count in sorted(set(np.rint(shown).astype(int).tolist()) - set(curve)):
        curve[count] = search.tail(_with_ues(question, count))
    limit = _limit(question, curve, ues)
    return Capacity(ues, _with_ues(question, ues), limit, dict(sorted(curve.items())))
