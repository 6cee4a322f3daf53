"""The keywords of `plan`, checked and made into a link, a radio and a promise."""

from collections.abc import Mapping
from typing import Any

from harqdvp.gnb import GnbCell
from harqdvp.planning.answer.fields import LOWEST_CHECKED, LOWEST_TARGET
from harqdvp.planning.request.keys import MOST, MOST_SURVIVED, RADIO_KEYS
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
from harqdvp.system.parameters.known_cell import asks_for_adaptation, cell_values, stated_numerology
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.parameters.parts.adaptation import ADAPTATION_KEYS, NO_CARRIER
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
from harqdvp.system.phy.mcs import MCS_TABLES, QAM64
from harqdvp.system.point import Point

LONGEST_DEADLINE_MS = 3000  # that of the slowest named service


class _Usual(str):
    """A keyword's default, which a cell's own value goes before."""


class _UsualCount(int):
    """The same, which a service's own value goes before."""


USUAL_COMBINING, USUAL_SURVIVE = _Usual("ir"), _UsualCount(0)


def radio_of_cell(given: Mapping[str, Any]) -> dict[str, Any]:
    """What a preset or a gNB's file says of the radio, and no keyword does."""
    values = cell_values(given.get("cell"), given)
    unsaid = (n for n in RADIO_KEYS if given.get(n, USUAL_COMBINING) is USUAL_COMBINING)
    return {name: values[name] for name in unsaid if name in values}


def is_adaptive(given: Mapping[str, Any]) -> bool:
    if (asked := asks_for_adaptation(given)) is None:
        asked = "mcs" in cell_values(given.get("cell"), given)
    if not asked and given.get("max_mcs") is not None:
        raise InputError("max_mcs is for link adaptation, and mcs fixes the MCS; give only one")
    return asked


def _of_adaptation(values: Mapping[str, Any]) -> dict[str, Any]:
    """What a link needs to size its TBs, where the cell does not give it."""
    table = as_declared(DECLARED["mcs_table"], values.get("mcs_table", QAM64))
    as_declared(DECLARED["max_mcs"], values.get("max_mcs"), for_link=True)
    if not any(values.get(name) for name in ("bandwidth_mhz", "carrier_rb", "n_rb", "cell")):
        raise InputError(NO_CARRIER)
    return {"max_mcs": len(MCS_TABLES[table]) - 1, "n_rb": 1}


def link_of(asked: Mapping[str, Any], values: Mapping[str, Any]) -> Link:
    """`values` are those that were asked for, with the service's and the cell's radio."""
    given, adapts = {name: values[name] for name in LINK_KEYS if name in values}, is_adaptive(asked)
    if adapts or "cell" in asked or given.get("control_rb"):
        given |= {name: asked[name] for name in ("bandwidth_mhz", "mcs_table") if name in asked}
    if given.get("max_mcs", 0) is None:
        del given["max_mcs"]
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
    source = timing | (_of_adaptation(values) if adapts else unsized)
    radio = {name: values[name] for name in ("carrier_ghz",) if name in values}
    return build_link(NO_ERRORS, given, values.get("cell"), source, radio | dict(asked))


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


def in_a_row_of(link: Link, survive: int, is_video: bool) -> int:
    survive = whole_number("survive", survive, 0)
    require(survive <= MOST_SURVIVED, "survive", f"at most {MOST_SURVIVED}", survive)
    if survive and not (link.traffic_period_ms or is_video):
        raise InputError("survive is for periodic traffic; give traffic_period_ms")
    return survive + 1


def _radio_value(name: str, value: Any) -> Any:
    is_off = DECLARED[name].can_be_off and value in (None, "none")
    return 0.0 if is_off else as_declared(DECLARED[name], value)


def warn_of_unused(asked: Mapping[str, Any], link: Link) -> None:
    unused = [name for name in ADAPTATION_KEYS if name in asked and name in RADIO_KEYS]
    if unused and not link.sizes_tbs:
        caution(Notice("not-used", f"{unused[0]} changes nothing, as the MCS is fixed; see mcs"))
    if "target_snr" in asked and link.direction == "dl":
        caution(Notice("not-used", "target_snr changes nothing, as it is for the uplink"))
    cell = asked.get("cell")
    power = (
        cell.values_for(link.direction).get("tx_power_dbm") if isinstance(cell, GnbCell) else None
    )
    if cell and power is not None and "distance_m" not in asked:
        text = (
            f"{cell.name} limits a UE to {power:g} dBm, which only a distance can take account of"
        )
        caution(Notice("not-used", f"{text}; the SNR is taken to be within that power"))


def radio_of(values: Mapping[str, Any]) -> dict[str, Any]:
    radio = {name: values[name] for name in ("snr_db", *RADIO_KEYS) if name in values}
    require_budget_used(radio, [as_declared(DECLARED["channel"], radio["channel"])])
    if isinstance(distance := radio.get("distance_m"), str):
        require(distance == MOST, "distance_m", f"a number of metres or {MOST!r}", distance)
        radio["distance_m"] = NEAREST_M
    radio = {name: _radio_value(name, value) for name, value in radio.items()}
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
