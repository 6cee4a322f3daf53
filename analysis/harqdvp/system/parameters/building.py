"""The one place where a link is built: from a source's values, a known cell, then the flags."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from harqdvp.support.errors import InputError, UnknownKeyError
from harqdvp.support.notices import Notice, caution
from harqdvp.system.link import LINK_KEYS, LINK_PARAMETERS, MAC_KEYS, SIZE_KEYS, Link
from harqdvp.system.parameters.attempts import rates_in_cell
from harqdvp.system.parameters.checks import as_declared
from harqdvp.system.parameters.known_cell import AnyCell, cell_values, stated_numerology
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.parameters.parts.adaptation import NO_CARRIER
from harqdvp.system.parameters.parts.cell import UNBLOCKED, require_same_slot
from harqdvp.system.parameters.parts.harq import ATTEMPTS
from harqdvp.system.parameters.parts.rlc import AM, AM_TIMERS
from harqdvp.system.parameters.parts.timing import SLOT_TIMING, require_one_timing, symbol_keys
from harqdvp.system.parameters.parts.traffic import BOTH_KINDS_OF_TRAFFIC
from harqdvp.system.phy.carrier import blocks_in, carrier_blocks, shared_blocks
from harqdvp.system.point import FIRST_COLUMNS, PARAMETERS, Point

SIMULATED_ROUND_TRIP = 3  # 5G-LENA's shortest, which `builtin` and a known cell in slots have too
NO_ERRORS = (0.0,) * ATTEMPTS  # for a radio to replace


def feedback_for(round_trip_slots: int, values: Mapping[str, Any]) -> float:
    """The τ_f that makes up this round trip with the values' τ_d."""
    declared = DECLARED["decode_slots"]
    decode = as_declared(declared, values.get("decode_slots", declared.default), for_link=True)
    return max(0.0, round_trip_slots - 1 - float(decode))


def _overlaid(below: Mapping[str, Any], above: Mapping[str, Any]) -> dict[str, Any]:
    """A new kind of traffic or of timing, or a new way to give the slot, replaces the old."""
    outdated = []
    if above.get("traffic_period_ms"):
        outdated += ["arrival_prob"]
    elif "arrival_prob" in above:
        outdated += ["traffic_period_ms", "traffic_offset"]
    if "numerology" in above:
        outdated += ["slot_ms"]
    elif "slot_ms" in above:
        outdated += ["numerology"]
    if symbol_keys({**below, **above}):
        outdated += [*SLOT_TIMING, *["cs_period"] * (not symbol_keys(below))]
    return {name: value for name, value in below.items() if name not in outdated} | dict(above)


def stated_values(
    given: Mapping[str, Any], cell: AnyCell = None, simulated_with: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """What the user has said of the link, by its keys and by a preset or a gNB's file.

    Only a link that is simulated takes the cell's MAC, as the solvers have none. `simulated_with`
    then has any keywords of its radio, on which that can depend.
    """
    if unknown := set(given) - {*LINK_KEYS, *SIZE_KEYS, "bandwidth_mhz", "persistent", "attempts"}:
        raise UnknownKeyError.of(unknown, LINK_KEYS)
    require_one_timing([name for name in SLOT_TIMING if name in given], given)
    of_cell = cell_values(cell, {**(simulated_with or {}), **given}, simulated_with is not None)
    taken = (*LINK_KEYS, *["mcs_table"] * ("max_mcs" in of_cell))
    values = {name: value for name, value in of_cell.items() if name in taken}
    if cell and not symbol_keys({**values, **given}):
        values["feedback_slots"] = feedback_for(SIMULATED_ROUND_TRIP, given)
    values |= given
    if "numerology" in values and "slot_ms" in values:
        require_same_slot(
            *(as_declared(DECLARED[name], values[name]) for name in ("numerology", "slot_ms"))
        )
    if "arrival_prob" in values and values.get("traffic_period_ms"):
        raise InputError(BOTH_KINDS_OF_TRAFFIC)
    return values


def _carrier_rb(bandwidth_mhz: float, values: Mapping[str, Any], carrier_ghz: float | None) -> int:
    numerology = stated_numerology(values) or 0
    mhz = as_declared(DECLARED["bandwidth_mhz"], bandwidth_mhz)
    if carrier_ghz is None:
        return blocks_in(mhz, numerology)
    ghz = as_declared(DECLARED["carrier_ghz"], carrier_ghz)
    return carrier_blocks(Point(bandwidth_mhz=mhz, numerology=numerology, carrier_ghz=ghz))


def build_link(
    per: Sequence[float],
    given: Mapping[str, Any],
    cell: AnyCell = None,
    source: Mapping[str, Any] | None = None,
    simulated_with: Mapping[str, Any] | None = None,
) -> Link:
    """`source` has what a file or a simulator says. All else takes the paper's value."""
    source = source or {}
    direction = {"direction": source["direction"]} if "direction" in source else {}
    values = _overlaid(source, stated_values(direction | dict(given), cell, simulated_with))
    if (bandwidth := values.pop("bandwidth_mhz", None)) is not None and "carrier_rb" not in given:
        values["carrier_rb"] = _carrier_rb(
            bandwidth, values, (simulated_with or {}).get("carrier_ghz")
        )
    per = rates_in_cell(per, values, cell)
    values.pop("attempts", None)
    if values.get("max_mcs") is not None and not (values.get("carrier_rb") or "n_rb" in values):
        raise InputError(NO_CARRIER)
    link = Link(per, **values)
    _warn_of_unused(link, given)
    return link


def _warn_of_unused(link: Link, given: Mapping[str, Any]) -> None:
    unused_if = {
        ("sr_period", "request_lead", "first_grant_bytes"): (
            not link.asks_for_grants and "access" not in given,
            "the UE is pre-scheduled; see access",
        ),
        ("nack_to_ack", "acks_per_slot"): (link.direction == "ul", "the uplink has no ACKs"),
        ("control_rb",): (link.direction == "dl", "PUCCH is in the uplink"),
        AM_TIMERS: (link.rlc != AM, "RLC sends nothing again; see rlc"),
        ("min_mcs", "min_rb"): (not link.sizes_tbs, "the allocation is fixed"),
        ("queue_size",): (bool(link.buffer_bytes), "buffer_bytes replaces it"),
    }
    for names, (is_unused, reason) in unused_if.items():
        if is_unused and (name := next((name for name in names if name in given), None)):
            caution(Notice("not-used", f"{name} changes nothing, as {reason}"))


def without_mac(link: Link) -> Link:
    """What the solvers take of a stack's link. Any other stays as it is."""
    defaults = {name: DECLARED[name].link_default for name in (*MAC_KEYS, "ue_order")}
    return replace(link, **defaults) if link.stack else link


def values_of(link: Link) -> dict[str, Any]:
    """The link as the `source` of another, without the values that only follow from others."""
    return {n: v for n, v in asdict(link).items() if n != "per" and n not in link._unstated}


def changed(link: Link, given: Mapping[str, Any], cell: AnyCell = None) -> Link:
    return build_link(link.per, given, cell, values_of(link))


def link_values(point: Point) -> dict[str, Any]:
    values = {name: getattr(point, name) for name in LINK_PARAMETERS}
    values = {n: v for n, v in values.items() if v != PARAMETERS[n].default or n in FIRST_COLUMNS}
    if point.cs_period == UNBLOCKED:
        values["cs_period"] = None
    if point.has_bytes:
        values |= {name: getattr(point, name) for name in SIZE_KEYS}
        values["carrier_rb"] = shared_blocks(point)
    values.pop("max_mcs", None)
    if point.is_adaptive:
        values["max_mcs"] = point.highest_mcs
    return {n: v for n, v in values.items() if n != "arrival_prob" or not point.traffic_period_ms}


def simulated_link(point: Point, round_trip_slots: int = SIMULATED_ROUND_TRIP) -> Link:
    """The point's link with a simulator's timing."""
    values = link_values(point)
    if not point.counts_symbols:
        values["feedback_slots"] = feedback_for(round_trip_slots, values)
    return Link((0.0,) * point.attempts, **values)


def frame_of(point: Point) -> Link:
    """The link of a point that has no allocation yet."""
    return simulated_link(point._replace(n_rb=1, control_rb=0))


def point_of(link: Link, radio: Mapping[str, Any]) -> Point:
    """The other face of a link. `radio` has the parameters that no link has."""
    values = {name: value for name in LINK_PARAMETERS if (value := getattr(link, name)) is not None}
    return Point.from_row({"cs_period": UNBLOCKED} | values | dict(radio))
