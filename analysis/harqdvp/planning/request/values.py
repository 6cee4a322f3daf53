"""The keywords of `plan`, checked and made into a link, a radio and a promise."""

from collections.abc import Mapping
from typing import Any

from harqdvp.planning.answer.fields import LOWEST_CHECKED, LOWEST_TARGET
from harqdvp.planning.request.keys import MOST, RADIO_KEYS
from harqdvp.planning.request.services import service
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice, caution
from harqdvp.system.link import LINK_KEYS, Link
from harqdvp.system.parameters.building import (
    NO_ERRORS,
    SIMULATED_ROUND_TRIP,
    build_link,
    feedback_for,
)
from harqdvp.system.parameters.checks import as_declared, is_number, require, whole_number
from harqdvp.system.parameters.known_cell import cell_values, stated_numerology
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.parameters.parts.cell import NUMEROLOGIES, slot_ms_of
from harqdvp.system.parameters.parts.radio import (
    require_antennas_to_correlate,
    require_one_kind_of_fading,
)
from harqdvp.system.parameters.parts.sharing import LARGEST_PACKET_BYTES
from harqdvp.system.parameters.targets import checked_target
from harqdvp.system.phy.carrier import (
    CARRIER_KEYS,
    carrier_blocks,
    numerology_problem,
)
from harqdvp.system.phy.link_budget import NEAREST_M, require_budget_used
from harqdvp.system.point import Point

MOST_SURVIVED = 10
LONGEST_DEADLINE_MS = 1000
_TRAFFIC_KEYS = {"arrival_prob", "traffic_period_ms"}


class _Usual(str):
    """A keyword's default, which a cell's own value goes before."""


USUAL_COMBINING = _Usual("ir")


def radio_of_cell(given: Mapping[str, Any]) -> dict[str, Any]:
    """What a preset or a gNB's file says of the radio, and no keyword does."""
    values = cell_values(given.get("cell"), given)
    unsaid = (n for n in RADIO_KEYS if given.get(n, USUAL_COMBINING) is USUAL_COMBINING)
    return {name: values[name] for name in unsaid if name in values}


def from_service(given: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The values that a 5QI fills in, and what that assumes."""
    if (five_qi := given.get("five_qi")) is None:
        return {}, []
    promised, assumed = service(five_qi), []
    values: dict[str, Any] = {
        "deadline_ms": promised.budget_ms - promised.core_ms,
        "target": promised.error_rate,
        "packet_bytes": promised.burst_bytes,
    }
    if "deadline_ms" not in given:
        assumed.append(
            f"that the core takes {promised.core_ms:g} of 5QI {five_qi}'s {promised.budget_ms:g} ms"
        )
    if not _TRAFFIC_KEYS & set(given):
        values["traffic_period_ms"] = promised.budget_ms
        assumed.append(
            f"one burst in each delay budget of {promised.budget_ms:g} ms (--traffic-period-ms)"
        )
    return values, assumed


def link_of(values: Mapping[str, Any]) -> Link:
    given = {name: values[name] for name in LINK_KEYS if name in values}
    if isinstance(ues := given.get("ues"), str):
        require(ues == MOST, "ues", f"a number of UEs or {MOST!r}", ues)
        given["ues"] = 1
    if "slot_ms" in given and "numerology" not in given:  # The fading needs the subcarriers' width.
        slots = ", ".join(f"{slot_ms_of(mu):g}" for mu in NUMEROLOGIES)
        numerology = stated_numerology(given)
        require(numerology is not None, "slot_ms", f"one of {slots}", given["slot_ms"])
        given["numerology"] = numerology
    timing = {"feedback_slots": feedback_for(SIMULATED_ROUND_TRIP, given)}
    unsized = {"n_rb": 1} if given.get("ues", 1) != 1 else {}  # The search finds the allocation.
    return build_link(NO_ERRORS, given | unsized, values.get("cell"), timing)


def deadline_of(link: Link, deadline_ms: float) -> float:
    holds = is_number(deadline_ms) and 0 < deadline_ms <= LONGEST_DEADLINE_MS
    require(holds, "the deadline", f"above 0 and at most {LONGEST_DEADLINE_MS} ms", deadline_ms)
    if link.ticks_within(deadline_ms) == 0:
        hint = "" if link.counts_symbols else "; see numerology, and mini_slot for a part of a slot"
        raise InputError(
            f"a deadline of {deadline_ms:g} ms is under one transmission, which takes"
            f"{' over' * link.counts_symbols} {link.delay_ms(0):.4g} ms"
            f"{' with extra_delay_ms' * bool(link.extra_delay_ms)}{hint}"
        )
    return float(deadline_ms)


def target_of(target: float) -> float:
    if (target := checked_target(target)) < LOWEST_TARGET:
        raise InputError(
            f"a target of {target:g} is below what harqdvp can resolve, which is {LOWEST_TARGET:g}"
        )
    if target < LOWEST_CHECKED:
        text = f"DVPs below {LOWEST_CHECKED:g} have not been checked against plain simulation"
        caution(Notice("not-validated", text))
    return target


def in_a_row_of(link: Link, survive: int) -> int:
    survive = whole_number("survive", survive, 0)
    require(survive <= MOST_SURVIVED, "survive", f"at most {MOST_SURVIVED}", survive)
    if survive and not link.traffic_period_ms:
        raise InputError("survive is for periodic traffic; give traffic_period_ms")
    return survive + 1


def radio_of(values: Mapping[str, Any]) -> dict[str, Any]:
    radio = {name: values[name] for name in ("snr_db", *RADIO_KEYS) if name in values}
    require_budget_used(radio, [as_declared(DECLARED["channel"], radio["channel"])])
    if isinstance(distance := radio.get("distance_m"), str):
        require(distance == MOST, "distance_m", f"a number of metres or {MOST!r}", distance)
        radio["distance_m"] = NEAREST_M
    radio = {name: as_declared(DECLARED[name], value) for name, value in radio.items()}
    size = whole_number("packet_bytes", values["packet_bytes"], 1)
    require(size <= LARGEST_PACKET_BYTES, "packet_bytes", f"at most {LARGEST_PACKET_BYTES}", size)
    return radio | {"packet_bytes": size}


def check_radio(point: Point, given: Mapping[str, Any]) -> None:
    require_one_kind_of_fading(point)
    require_antennas_to_correlate(point.antenna_correlation, point.rx_antennas)
    if CARRIER_KEYS & set(given):
        carrier_blocks(point)
    elif problem := numerology_problem(point):
        caution(Notice("not-validated", f"{problem}; --carrier sets it"))
