"""The most UEs that keep the promise, over all allocations.

A miss shows after a few violations, while a promise takes a long count. So the search comes from
above: each round counts ten times as long, and lowers the most that each allocation may carry.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from harqdvp.models.carrier_load import carrier_load
from harqdvp.planning.request.request import Request
from harqdvp.planning.search.allocation import wider_than
from harqdvp.planning.search.verdicts import Verdicts
from harqdvp.rare_events.estimate import DvpEstimate
from harqdvp.rare_events.question import Question
from harqdvp.system import causes
from harqdvp.system.mac.configured_grants import configured_room
from harqdvp.system.parameters.parts.sharing import MOST_UES
from harqdvp.system.phy.transport_blocks import allocated_blocks

CONFIGURED_GRANTS, OUR_LIMIT = "configured grants", "limit of harqdvp"
_FIRST_PACKETS, _LONGER = 30_000, 10
_FULL_CARRIER = 0.99
_SHOWN_COUNTS, _SHOWN_BEYOND = 8, 1.3


class Capacity(NamedTuple):
    question: Question  # with the most UEs
    limit: str
    curve: dict[int, DvpEstimate]  # by the UEs, at the answer's allocation


def _most_configurable(question: Question) -> int:
    """Or admitted."""
    link, sizes = question.link, allocated_blocks(question.point, question.link).sizes
    room = configured_room(link, sizes) if link.access == "configured" else MOST_UES
    return min(room, link.max_ues or MOST_UES, MOST_UES)


def _ceiling(question: Question) -> int:
    """The most whose bytes the carrier holds, with no error."""
    link, blocks = question.link, allocated_blocks(question.point, question.link)
    if link.access == "configured":
        return _most_configurable(question)
    full = replace(
        link,
        ues=math.ceil(link.data_rb / link.widest_rb) if link.sizes_tbs else link.places,
        max_ues=None,
    )
    most = math.floor(full.ues / carrier_load(full, blocks) + 1e-9)
    return min(most, _most_configurable(question))


def _allocations(request: Request) -> Iterator[Question]:
    """Narrowest first. Of those that the carrier holds equally many of, the widest fails least."""
    sizes = [*request.sizes, *wider_than(request.sizes[-1], request.most_blocks)]
    carrier = request.at(sizes[-1]).link.data_rb
    return map(request.at, {carrier // n_rb: n_rb for n_rb in sizes}.values())


def last_that_passes(passes: Callable[[int], bool], least: int, most: int, from_above: bool) -> int:
    """`least` is taken to pass. From above, the steps begin small and double."""
    fails, step = most + 1, 1 if from_above else most
    while fails - least > 1:
        ues, step = max(fails - step, (least + fails) // 2), 2 * step
        least, fails = (ues, fails) if passes(ues) else (least, ues)
    return least


def _best(verdicts: Verdicts, request: Request) -> Question | None:
    questions = [q for tier in request.payload_tiers() for each in tier for q in _allocations(each)]
    possible = {question: _ceiling(question) for question in questions}
    packets, is_last, best = _FIRST_PACKETS / _LONGER, False, None
    while not is_last:
        is_first, packets = packets < _FIRST_PACKETS, _LONGER * packets
        if is_last := _LONGER * packets > 3 * verdicts.step_packets:
            packets = verdicts.step_packets

        def passes(
            question: Question, ues: int, packets: float = packets, is_last: bool = is_last
        ) -> bool:
            estimate = verdicts.step(question.with_link(ues=ues), packets)
            return verdicts.meets(estimate) if is_last else not verdicts.is_out_of_reach(estimate)

        best, most = None, 0
        for question in sorted(possible, key=possible.__getitem__, reverse=True):
            least = most + 1 if best or is_first else 0  # Later, the first is likely the best.
            if possible[question] > most and (not least or passes(question, least)):
                ues = last_that_passes(
                    partial(passes, question), least, possible[question], not is_first
                )
                best, most = (question.with_link(ues=ues), ues) if ues else (None, 0)
            possible[question] = min(possible[question], most)
    return best


def _limit(question: Question, curve: dict[int, DvpEstimate]) -> str:
    """The cause that has grown most, from one UE to one too many."""
    if (ues := question.link.ues) == question.link.max_ues:
        return causes.ADMISSION
    if ues == _most_configurable(question):
        return OUR_LIMIT if ues == MOST_UES else CONFIGURED_GRANTS
    if curve[ues + 1].allocation_share >= _FULL_CARRIER:
        return causes.OVERLOAD
    alone, crowded = curve[1].causes, curve[ues + 1].causes
    return max(
        crowded, key=lambda name: crowded[name] - alone.get(name, 0), default=causes.OTHER_UES
    )


def most_ues(verdicts: Verdicts, request: Request) -> Capacity | None:
    """None if not even one UE is shown to keep the promise."""
    if (question := _best(verdicts, request)) is None:
        return None
    ues, most, curve = question.link.ues, _most_configurable(question), dict[int, DvpEstimate]()
    while ues and not verdicts.meets(
        curve.setdefault(ues, verdicts.reported(question.with_link(ues=ues)))
    ):
        ues -= 1
    if not ues:
        return None
    if ues < most and ues + 1 not in curve:
        curve[ues + 1] = verdicts.step(question.with_link(ues=ues + 1))
    shown = np.linspace(1, min(math.ceil(_SHOWN_BEYOND * ues) + 1, most), _SHOWN_COUNTS)
    for count in sorted(set(np.rint(shown).astype(int).tolist()) - set(curve)):
        curve[count] = verdicts.glance(question.with_link(ues=count))
    question = question.with_link(ues=ues)
    return Capacity(question, _limit(question, curve), dict(sorted(curve.items())))
