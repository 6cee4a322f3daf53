"""The one list of changes that advice tries: to a link's flags, and to a gNB's own settings."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from harqdvp.gnb import GnbCell
from harqdvp.gnb.levers import variants_of
from harqdvp.gnb.levers.lever import Lever
from harqdvp.models.round_trip.route import OF_THE_UPLINK
from harqdvp.planning.request.request import Request
from harqdvp.planning.search.lowest_snr import HIGHEST_SNR_DB
from harqdvp.rare_events.estimate import DvpEstimate
from harqdvp.system import causes
from harqdvp.system.frame.symbols import MINI_SLOTS, SYMBOLS
from harqdvp.system.link import LINK_KEYS, Link
from harqdvp.system.parameters.known_cell import cell_values
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.parameters.spelling import counts_slots
from harqdvp.system.phy.carrier import numerology_problem, wider_carrier
from harqdvp.system.phy.link_budget import NEAREST_M
from harqdvp.system.point import Point

PATTERNS = ("DDDSU", "DDSU", "DDSUU", "DSUUU")
_GRANT_PERIODS = (0.125, 0.25, 0.5, 1)  # of the time between a UE's packets
_MORE_SNR_DB = 6
MOST_ANTENNAS = _MOST_ATTEMPTS = 8
_LOW_SE = "low-se"
_LONGER_QUEUE = 4
_MOST_REPETITIONS = 8
_WIDER_GUARD_BLOCKS = 2
_LOWER_MCS, _LOWEST_BLER_TARGET = (0.7, 0.4, 0.1), 1e-3  # The first are shares of the mean MCS.
_OF_A_SITE = {"bandwidth_mhz", "carrier_rb", "rx_antennas", "distance_m", "snr_db"}
_BY_THE_BLOCKED_SLOT = {causes.BLOCKED_SLOT, causes.OVERLOAD}

# What a stack's levers move. An initial grant keeps its size where it comes unasked.
_MOVED = ("tdd", "special_symbols", "k1", "k2", "gnb_lead", "access", "sr_period", "grant_period")
_UNSET: dict[str, Any] = OF_THE_UPLINK | {"sr_period": 1, "special_symbols": None}
Changes = Iterator[tuple[str, dict[str, Any]]]
Result = TypeVar("Result")


class Option(NamedTuple):
    description: str
    values: dict[str, Any]  # the link's keys. For a stack's settings, a dict of them by direction.
    settings: Mapping[str, Any] = {}  # by the stack's own keys
    notes: tuple[str, ...] = ()  # what else each of its levers costs or needs


def ranked(
    options: Iterable[Option], tried: Callable[[Option], tuple[Any, Result] | None]
) -> list[tuple[Any, Option, Result]]:
    """`tried` gives a cost and a result by the method that answered, or None if it does not help.

    The cheapest is first, and of equal ones the first in the list.
    """
    found = ((option, tried(option)) for option in options)
    return sorted(
        ((got[0], option, got[1]) for option, got in found if got), key=lambda each: each[0]
    )


def _configured_grants(link: Link) -> Changes:
    """A longer period holds more UEs or wider grants, and makes a packet wait longer."""
    for period in sorted({1, *(max(1, int(n / link.arrival_prob)) for n in _GRANT_PERIODS)}):
        every = "in every slot" if period == 1 else f"every {period} slots"
        if link.access != "configured":
            yield f"a configured grant {every}", {"access": "configured", "grant_period": period}
        elif period not in (1, link.grant_period):
            yield f"a grant {every}", {"grant_period": period}


def _frame_changes(request: Request, estimate: DvpEstimate) -> Changes:
    link = request.question.link
    if link.cs_period and _BY_THE_BLOCKED_SLOT & set(estimate.causes):
        yield "no blocked slot", {"cs_period": None}
    if causes.OVERFLOW in estimate.causes:
        yield "a longer queue", {"queue_size": link.queue_size * _LONGER_QUEUE}
    if link.ues > 1 and link.access != "standing":
        yield from _configured_grants(link)
    elif link.asks_for_grants:
        yield "pre-scheduling", {"access": "standing"}
    if link.asks_for_grants and link.sr_period > 1:
        yield "an SR occasion in every slot", {"sr_period": 1}
    if link.grant_period > 1:
        yield "a grant in every slot", {"grant_period": 1}
    for pattern in PATTERNS if "tdd" in link.beyond_the_paper else ():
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


def _in_half_slots(request: Request) -> dict[str, Any]:
    """The times that were stated stay as long. A period of one slot stays one of every slot."""
    stated = _stated(request)
    slots = {n: getattr(request.question.link, n) for n in LINK_KEYS if n in stated}
    return {
        name: 1 if value == 1 and name.endswith("period") else 2 * value
        for name, value in slots.items()
        if value and counts_slots(DECLARED[name])
    }


def _radio_changes(request: Request, estimate: DvpEstimate) -> Changes:
    link, point = request.question.link, estimate.question.point
    if link.cs_period and not _BY_THE_BLOCKED_SLOT & set(estimate.causes):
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
        if not (link.traffic_period_ms or request.question.source):  # the same packets a second
            values["arrival_prob"] = float(f"{link.arrival_prob / 2:.4g}")
        yield "twice the subcarrier spacing", values
    if point.rx_antennas < MOST_ANTENNAS:
        antennas = min(2 * point.rx_antennas, MOST_ANTENNAS)
        yield f"{antennas} receive antennas", {"rx_antennas": antennas}
    if point.mcs_table != _LOW_SE and estimate.allocation[1] == 0:
        yield "the low spectral efficiency MCS table", {"mcs_table": _LOW_SE}
    if causes.DISCARDS in estimate.causes and point.attempts < _MOST_ATTEMPTS:
        attempts = min(2 * point.attempts, _MOST_ATTEMPTS)
        yield f"{attempts} HARQ attempts", {"attempts": attempts}
    if point.distance_m >= 2 * NEAREST_M and not request.finds_distance:
        yield "half the distance", {"distance_m": point.distance_m / 2}
    elif "snr_db" in request.given and point.snr_db < HIGHEST_SNR_DB:
        yield f"{_MORE_SNR_DB} dB more SNR", {"snr_db": round(point.snr_db + _MORE_SNR_DB, 6)}


def lower_bler_target(point: Point) -> float | None:
    if not (point.is_adaptive and point.bler_target > _LOWEST_BLER_TARGET):
        return None
    return max(float(f"{point.bler_target / 10:.2g}"), _LOWEST_BLER_TARGET)


def _mac_changes(request: Request, estimate: DvpEstimate) -> Changes:
    link, point, found = request.question.link, estimate.question.point, estimate.causes
    if point.is_adaptive and (mean := estimate.allocation[1]) > link.min_mcs:
        for mcs in sorted({max(int(mean * share), link.min_mcs) for share in _LOWER_MCS}):
            yield f"a highest MCS of {mcs}", {"max_mcs": mcs}
    if lower := lower_bler_target(point):
        yield f"a BLER target of {lower:g}", {"bler_target": lower}
    if causes.DRX in found:
        yield "no DRX", dict.fromkeys(("drx_cycle", "drx_on", "drx_inactivity"))
    if causes.REORDERING in found:
        yield "delivery out of order", {"reordering_ms": 0}
    if causes.SCHEDULING_ORDER in found:
        yield "the oldest packet first", {"ue_order": "oldest"}
    if causes.ADMISSION in found:
        yield f"room for {link.ues} UEs", {"max_ues": link.ues}
    for cause, name in (
        (causes.GRANTS_PER_SLOT, "grants_per_slot"),
        (causes.HARQ_PROCESSES, "harq_processes"),
    ):
        if cause in found and (now := getattr(link, name)):
            yield f"{2 * now} {cause}", {name: 2 * now}


def frame_changes(request: Request, estimate: DvpEstimate) -> list[Option]:
    changes = (*_frame_changes(request, estimate), *_mac_changes(request, estimate))
    return [Option(*each) for each in changes]


def site_changes(request: Request, estimate: DvpEstimate) -> list[Option]:
    """For a known cell, whose stack may lack all else: the carrier, the antennas and the SNR."""
    changes = (*_symbol_changes(request), *_radio_changes(request, estimate))
    return [Option(*each) for each in changes if each[1].keys() <= _OF_A_SITE]


def radio_changes(request: Request, estimate: DvpEstimate) -> list[Option]:
    return [Option(*each) for each in _radio_changes(request, estimate)]


def _moved(before: GnbCell, after: GnbCell, leg: Link) -> dict[str, Any] | None:
    """None if a flag has overridden what it moves.

    Of a lead from elsewhere, what is over the file's stays, as that of a slow host would.
    """
    old, new = (_UNSET | cell.values_for(leg.direction) for cell in (before, after))
    moved = {name: new[name] for name in _MOVED if new[name] != old[name]}
    if "gnb_lead" in moved:
        lead = leg.gnb_lead or 0
        moved["gnb_lead"] = min(lead, new["gnb_lead"] + max(0, lead - old["gnb_lead"]))
    # Whether the stack accepts a change, and what it does, rests on these too.
    kept = {*moved, "tdd", *["access"] * (leg.direction == "ul")} - {"gnb_lead"}
    is_the_files = all(getattr(leg, name) == old[name] for name in kept)
    return moved if is_the_files and leg.numerology == old["numerology"] else None


def stack_changes(cell: GnbCell, levers: list[Lever], legs: Sequence[Link]) -> Iterator[Option]:
    """Each combination of the levers that the stack accepts. Overridden values are None."""
    for variant in variants_of(cell, levers):
        values = {leg.direction: _moved(cell, variant.cell, leg) for leg in legs}
        names, notes = zip(*((lever.name, lever.note) for lever in variant.levers), strict=True)
        yield Option(", ".join(names), values, variant.settings, notes)
