"""If nothing meets the target: the one change that helps most, and what to allocate under it."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from harqdvp.planning.answer.fields import Change
from harqdvp.planning.answer.notices import may_be_far_off
from harqdvp.planning.question import Question, Tail
from harqdvp.planning.request.request import Request
from harqdvp.planning.search.best_payload import best_loaded
from harqdvp.planning.search.longest_distance import longest_distance
from harqdvp.planning.search.search import HIGHEST_SNR_DB, Search
from harqdvp.support.errors import InputError
from harqdvp.system import causes
from harqdvp.system.frame.symbols import MINI_SLOTS, SYMBOLS
from harqdvp.system.frame.ue_timing import timing_caveats
from harqdvp.system.link import LINK_KEYS, Link
from harqdvp.system.parameters.known_cell import cell_values
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.parameters.spelling import counts_slots
from harqdvp.system.phy.carrier import numerology_problem, wider_carrier
from harqdvp.system.phy.link_budget import NEAREST_M
from harqdvp.system.phy.mcs import mcs_for
from harqdvp.system.phy.transport_blocks import allocated_blocks, most_elements
from harqdvp.system.point import Point

_PATTERNS = ("DDDSU", "DDSU", "DDSUU", "DSUUU")
_GRANT_PERIODS = (0.125, 0.25, 0.5, 1)  # of the time between a UE's packets
_WORTH_A_CHANGE = 0.7
# The first change that is enough, or this close to the best, is taken: it costs the cell least.
_AS_GOOD = 1.3
_MORE_SNR_DB = 6
_MOST_ANTENNAS = _MOST_ATTEMPTS = 8
_LOW_SE = "low-se"
_LONGER_QUEUE = 4
_MOST_REPETITIONS = 8
_WIDER_GUARD_BLOCKS = 2
_BY_THE_BLOCKED_SLOT = {causes.BLOCKED_SLOT, causes.OVERLOAD}

Changes = Iterator[tuple[str, dict[str, Any]]]


def _configured_grants(link: Link) -> Changes:
    """A longer period holds more UEs or wider grants, and makes a packet wait longer."""
    for period in sorted({1, *(max(1, int(n / link.arrival_prob)) for n in _GRANT_PERIODS)}):
        every = "in every slot" if period == 1 else f"every {period} slots"
        if link.access != "configured":
            yield f"grant-free access {every}", {"access": "configured", "grant_period": period}
        elif period not in (1, link.grant_period):
            yield f"a grant {every}", {"grant_period": period}


def _frame_changes(request: Request, tail: Tail) -> Changes:
    link = request.question.link
    if link.cs_period and _BY_THE_BLOCKED_SLOT & set(tail.causes):
        yield "no blocked slot", {"cs_period": None}
    if causes.OVERFLOW in tail.causes:
        yield "a longer queue", {"queue_size": link.queue_size * _LONGER_QUEUE}
    if link.ues > 1 and link.access != "standing":
        yield from _configured_grants(link)
    elif link.asks_for_grants:
        yield "grant-free access", {"access": "standing"}
    if link.asks_for_grants and link.sr_period > 1:
        yield "a request period of one slot", {"sr_period": 1}
    if link.grant_period > 1:
        yield "a grant in every slot", {"grant_period": 1}
    for pattern in _PATTERNS if "tdd" in link.beyond_the_paper else ():
        if pattern != link.tdd:
            yield f"the pattern {pattern}", {"tdd": pattern}
    if request.has_bytes:
        yield from _symbol_changes(request)


def _stated(request: Request) -> dict[str, Any]:
    return cell_values(request.given.get("cell"), request.given) | dict(request.given)


def _symbol_changes(request: Request) -> Changes:
    """Only a link with bytes gets these, as they would turn another's rules into other ones."""
    link, point = request.question.link, request.question.point
    for symbols in reversed(MINI_SLOTS) if link.counts_symbols else ():
        if symbols < (link.mini_slot or SYMBOLS):
            yield f"mini-slots of {symbols} symbols", {"mini_slot": symbols}
    if link.counts_symbols and link.ue_capability != 2:
        yield "a UE of capability 2", {"ue_capability": 2}
    if link.repetitions > 1:
        yield "no repetitions", {"repetitions": 1}
    if link.repetitions < _MOST_REPETITIONS:
        yield f"{2 * link.repetitions} repetitions", {"repetitions": 2 * link.repetitions}
    if wider := wider_carrier(point):
        stated = {"carrier_rb": wider[1]} if "carrier_rb" in _stated(request) else {}
        yield f"a carrier of {wider[0]:g} MHz", {"bandwidth_mhz": wider[0]} | stated


def _like(best: Question, request: Request, changed: Request) -> dict[str, Any]:
    """An allocation under a change whose block holds as much, or for a part of a packet its MCS."""
    point, link = best.point, changed.question.link
    holds = allocated_blocks(point, best.link).largest_packet(point.packet_bytes)
    # Shorter occasions need more resource blocks, and new ones may be each UE's own.
    wider = most_elements(best.link) / most_elements(link)
    if link.ues == 1 or link.access == best.link.access == "configured":
        wider *= changed.most_blocks / request.most_blocks
    n_rb = min(math.ceil(point.n_rb * wider), changed.most_blocks)
    is_same_table = changed.question.point.mcs_table == point.mcs_table
    if "mcs" in request.given or (holds < point.packet_bytes and is_same_table):
        return {"n_rb": n_rb, "mcs": point.mcs}
    return {"n_rb": n_rb, "mcs": mcs_for(n_rb, *changed.loaded(request.carrying[0]).carrying)}


def _in_half_slots(request: Request) -> dict[str, Any]:
    """The times that were stated stay as long. A period of one slot stays one of every slot."""
    stated = _stated(request)
    slots = {n: getattr(request.question.link, n) for n in LINK_KEYS if n in stated}
    return {
        name: 1 if value == 1 and name.endswith("period") else 2 * value
        for name, value in slots.items()
        if value and counts_slots(DECLARED[name])
    }


def _other_changes(request: Request, point: Point, tail: Tail) -> Changes:
    link = request.question.link
    if link.cs_period and not _BY_THE_BLOCKED_SLOT & set(tail.causes):
        yield "no blocked slot", {"cs_period": None}
    if link.traffic_offset is None and not numerology_problem(
        point._replace(numerology=link.numerology + 1)
    ):
        values: dict[str, Any] = {"numerology": link.numerology + 1}
        values |= _in_half_slots(request)
        if blocks := _stated(request).get("carrier_rb"):  # Its guard bands get wider too.
            values["carrier_rb"] = max(1, blocks // 2 - _WIDER_GUARD_BLOCKS)
        if "slot_ms" in request.given:
            values["slot_ms"] = link.slot_ms / 2
        if not link.traffic_period_ms:  # the same packets a second
            values["arrival_prob"] = float(f"{link.arrival_prob / 2:.4g}")
        yield "slots half as long", values
    if point.rx_antennas < _MOST_ANTENNAS:
        antennas = min(2 * point.rx_antennas, _MOST_ANTENNAS)
        yield f"{antennas} receive antennas", {"rx_antennas": antennas}
    if point.mcs_table != _LOW_SE and point.mcs == 0:
        yield "the MCS table of low rates", {"mcs_table": _LOW_SE}
    if causes.DISCARDS in tail.causes and point.attempts < _MOST_ATTEMPTS:
        attempts = min(2 * point.attempts, _MOST_ATTEMPTS)
        yield f"{attempts} attempts", {"attempts": attempts}
    if point.distance_m >= 2 * NEAREST_M:
        yield "half the distance", {"distance_m": point.distance_m / 2}
    elif "snr_db" in request.given and point.snr_db < HIGHEST_SNR_DB:
        yield f"{_MORE_SNR_DB} dB more SNR", {"snr_db": round(point.snr_db + _MORE_SNR_DB, 6)}


class _Try(NamedTuple):
    tail: Tail
    description: str
    values: dict[str, Any]
    fixed: dict[str, Any]  # the allocation, and the SNR if that was to be found


def _tried(search: Search, request: Request, best: Question, changes: Changes) -> Iterator[_Try]:
    caveats = len(timing_caveats(request.question.link))
    for description, values in changes:
        fixed: dict[str, Any] = {} if "n_rb" in request.given else {"n_rb": best.point.n_rb}
        try:
            if request.has_bytes:
                fixed = _like(best, request, request.changed(values))
            fixed |= {"snr_db": best.point.snr_db} if request.finds_snr else {}
            changed = request.changed(fixed | values)
            if len(timing_caveats(changed.question.link)) <= caveats:
                yield _Try(search.tail(changed.at(changed.sizes[0])), description, values, fixed)
        except InputError:  # such as a pattern whose only uplink slot is blocked
            continue


def best_change(
    search: Search, request: Request, best: Question, tail: Tail, finds_distance: bool = False
) -> Change | None:
    """One to the frame or the grants if any is enough, and else one to the radio too.

    Its DVP is what `plan` answers when it is given the change's values.
    """
    tried = list(_tried(search, request, best, _frame_changes(request, tail)))
    if not any(search.meets(found) for found, *_ in tried):
        tried += _tried(search, request, best, _other_changes(request, best.point, tail))
    lowest = min((found.dvp for found, *_ in tried), default=1.0)
    if lowest > _WORTH_A_CHANGE * tail.dvp:
        return None
    good = max(min(_AS_GOOD * lowest, _WORTH_A_CHANGE * tail.dvp), search.target)
    found, description, values, fixed = next(each for each in tried if each[0].dvp <= good)
    if found.floor <= search.target:  # Then see how little it needs.
        changed = best_loaded(search, request.changed(values).loaded(None))
        if finds_distance:
            values |= {"distance_m": longest_distance(search, changed)}
            changed = changed.changed(values)
        question, least = (
            search.lowest_snr(changed.at(best.point.n_rb))
            if request.finds_snr
            else search.fewest_blocks(changed, is_aside=True)
        )[-1]
        if search.meets(least):
            fixed = {name: getattr(question.point, name) for name in fixed}
    changed = request.changed(values := values | fixed)
    final = search.decided(question := changed.at(changed.sizes[0]))
    point, is_met = question.point, search.meets(final)
    is_rough = may_be_far_off(question, final, search.target)
    return Change(description, values, final.dvp, point.n_rb, point.mcs, is_met, is_rough)
