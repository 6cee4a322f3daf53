"""A cell that is known by a preset or from a gNB's file, and what the flags leave of it."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, Protocol

from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice, caution
from harqdvp.system.frame.special_retries import special_retries_in_words
from harqdvp.system.link import LINK_KEYS, Link
from harqdvp.system.link_words import as_flags
from harqdvp.system.parameters.checks import as_declared, require
from harqdvp.system.parameters.declaration import plain_word
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.parameters.parts.adaptation import ADAPTATION_KEYS
from harqdvp.system.parameters.parts.cell import numerology_of, slot_ms_of
from harqdvp.system.parameters.parts.radio import ADAPTIVE, ADAPTIVE_MCS
from harqdvp.system.parameters.parts.timing import SLOT_TIMING, SYMBOL_TIMING, symbol_keys
from harqdvp.system.parameters.presets import CELL_PRESETS, Preset
from harqdvp.system.phy.carrier import blocks_in
from harqdvp.system.phy.mcs import MAX_BLOCKS, MCS_TABLES, QAM64
from harqdvp.system.point import MAC_PARAMETERS

# What a cell says of one kind of access means nothing under another.
_KEPT_BY_ACCESS = {
    "sr_period": ("request", "request-report"),
    "first_grant_bytes": ("request",),
    "grant_period": ("configured",),
}
_OF_THE_CARRIER = ("bandwidth_mhz", "carrier_rb")
_USUAL_MHZ = 20  # for a preset, whose link adaptation needs a carrier
_OFF = [name for name, declared in DECLARED.items() if declared.can_be_off]


class KnownCell(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def stack(self) -> str: ...

    def values_for(self, direction: str) -> dict[str, Any]:
        """By their grid keys, those of the radio among them."""

    def assumed_for(self, direction: str) -> dict[str, str]:
        """The reason for each value that is only assumed."""

    def following(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """What the stack works out from these, which are its own under the flags. None is unset."""

    def admission_in_words(self, values: Mapping[str, Any]) -> str:
        """What limits the UEs that it admits, with the key or the constant that raises it."""


AnyCell = KnownCell | str | None  # Text is a preset's name.


def as_known(cell: KnownCell | str) -> KnownCell:
    if hasattr(cell, "values_for") and not isinstance(cell, str):
        return cell
    require(cell in tuple(CELL_PRESETS), "cell_preset", f"one of {', '.join(CELL_PRESETS)}", cell)
    return Preset(str(cell))


def _plain(name: str, given: Mapping[str, Any], default: Any) -> Any:
    return as_declared(DECLARED[name], given[name], for_link=True) if name in given else default


def stated_slot_ms(values: Mapping[str, Any]) -> float | None:
    """A slot is given by its length, or else by the numerology."""
    numerology = _plain("numerology", values, None)
    usual = None if numerology is None else slot_ms_of(numerology)
    return _plain("slot_ms", values, usual)  # type: ignore[no-any-return]


def stated_numerology(values: Mapping[str, Any]) -> int | None:
    """None also for a slot that no numerology has."""
    return numerology_of(stated_slot_ms(values) or 0)


def _at_numerology(values: dict[str, Any], numerology: int | None) -> dict[str, Any]:
    """The carrier stays as wide, and so holds another number of resource blocks."""
    rest = {
        n: v for n, v in values.items() if n not in ("numerology", "carrier_rb", "bandwidth_mhz")
    }
    if numerology is None:
        return rest
    rest["numerology"] = numerology
    if "carrier_rb" not in values:
        return rest
    try:
        blocks = blocks_in(values.get("bandwidth_mhz", -1), numerology)
    except InputError:
        scaled = int(values["carrier_rb"] * 2.0 ** (values["numerology"] - numerology))
        return rest | {"carrier_rb": min(max(scaled, 1), MAX_BLOCKS)}
    return rest | {"carrier_rb": blocks, "bandwidth_mhz": values["bandwidth_mhz"]}


def asks_for_adaptation(given: Mapping[str, Any]) -> bool | None:
    """None if these leave it to the cell."""
    if "mcs" in given:
        return plain_word(str(given["mcs"])) == ADAPTIVE or given["mcs"] == ADAPTIVE_MCS
    if "max_mcs" in given:
        return given["max_mcs"] not in (None, DECLARED["max_mcs"].default) or None
    return False if given.get("n_rb") or given.get("block_bytes") else None


def under_flags(values: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """A cell's values with those given in their place, each in its plain form."""
    merged = dict(values) | {name: given[name] for name in ("five_qi",) if name in given}
    for name, value in given.items():
        with suppress(KeyError, InputError):  # Whoever builds the link names a bad value.
            merged[name] = as_declared(DECLARED[name], value, for_link=True)
    if given.get("bandwidth_mhz") and not given.get("carrier_rb"):
        with suppress(KeyError, InputError):
            merged["carrier_rb"] = blocks_in(merged["bandwidth_mhz"], merged["numerology"])
    return merged


def _with_its_mac(
    cell: KnownCell, values: dict[str, Any], given: Mapping[str, Any]
) -> dict[str, Any]:
    outdated = ["buffer_bytes"] * ("queue_size" in given)
    if asks_for_adaptation(given) is False:
        outdated += ["mcs", *ADAPTATION_KEYS]
    elif not any(each.get(key) for key in _OF_THE_CARRIER for each in (values, given)):
        usual = {"bandwidth_mhz": _USUAL_MHZ, "carrier_rb": blocks_in(_USUAL_MHZ, 1)}
        values |= _at_numerology(usual | {"numerology": 1}, values.get("numerology", 1))
    if "drx_cycle" in given and not given["drx_cycle"]:
        outdated += ["drx_on", "drx_inactivity"]
    values |= cell.following(merged := under_flags(values, given))
    if "max_mcs" in values:
        top = len(MCS_TABLES[merged.get("mcs_table", QAM64)]) - 1
        values["max_mcs"] = min(values["max_mcs"], top)
    return {n: v for n, v in values.items() if n not in outdated and (v is not None or n in _OFF)}


def cell_values(
    cell: AnyCell, given: Mapping[str, Any], is_simulated: bool = True
) -> dict[str, Any]:
    """The cell's values that go with those given, which are then laid over them."""
    if cell is None:
        return {}
    cell = as_known(cell)
    values = _of_the_frame(cell, given)
    kept = _with_its_mac(cell, values, given) if is_simulated else values
    access = _plain("access", given, values.get("access"))
    outdated = [name for name, kinds in _KEPT_BY_ACCESS.items() if access not in kinds]
    outdated += [] if is_simulated else ["mcs", "ue_order", *MAC_PARAMETERS]
    outdated += ["tx_power_dbm"] * (not given.get("distance_m"))
    return {name: value for name, value in kept.items() if name not in outdated}


def _of_the_frame(cell: KnownCell, given: Mapping[str, Any]) -> dict[str, Any]:
    values = cell.values_for(_plain("direction", given, "ul")) | {"cs_period": None}
    if stated_slot_ms(given) and (numerology := stated_numerology(given)) != values["numerology"]:
        values = _at_numerology(values, numerology)
    outdated = [*_OF_THE_CARRIER] if any(map(given.get, _OF_THE_CARRIER)) else []
    if not set("UF") & set(_plain("tdd", given, "F")):  # The uplink then needs its part of S.
        outdated += ["special_symbols"]
    in_slots = [n for n in SLOT_TIMING if n in given] + ["slot_ms"] * ("numerology" not in values)
    if in_slots and (symbols := symbol_keys(values)) and not symbol_keys(given):
        text = (
            f"{in_slots[0]} is for the timing in slots, so {cell.name} loses its timing in symbols"
            f" ({as_flags({name: values[name] for name in symbols})}), and the answer is too good"
            " for a real gNB. To keep that, use gnb_lead or extra_delay_ms instead"
        )
        caution(Notice("not-modelled", text))
        outdated += SYMBOL_TIMING
    return {name: value for name, value in values.items() if name not in outdated}


def cell_in_words(
    cell: AnyCell, given: Mapping[str, Any], link: Link, radio: Collection[str] = ()
) -> list[str]:
    """For an answer's assumptions: what it took of the cell, and which of that is a guess.

    `radio` names what it took beyond the link, so that the error rates are the cell's own.
    """
    if cell is None:
        return []
    cell, given = as_known(cell), {**given, "direction": link.direction}
    of_cell = cell_values(cell, given, bool(radio or link.stack or link.sizes_tbs))
    values = {n: v for n, v in of_cell.items() if n in radio or n not in given}
    used = {n: v for n, v in values.items() if n in LINK_KEYS and v and getattr(link, n) == v}
    used |= {name: values[name] for name in radio if name in values}
    used = {name: value for name, value in used.items() if name not in MAC_PARAMETERS}  # said apart
    found = [f"the cell of {cell.name}: {as_flags(used)}"]
    for name, why in cell.assumed_for(link.direction).items():
        is_unset = name not in given and name not in cell.values_for(link.direction)
        if name in (*LINK_KEYS, *radio) and (name in values or is_unset):
            found.append(f"{name} {values.get(name, 'none')}, as {why}")
    is_solved_srsran = cell.stack == "srsRAN" and not (radio or link.sizes_tbs)
    return found + (special_retries_in_words(link) if is_solved_srsran else [])


def with_one_packet_a_block(link: Link) -> Link:
    """The nearest link that `exact` solves, if only a cell's grants are beyond it."""
    if link.beyond_one_packet == ["first_grant_bytes"]:
        text = (
            f"a packet of {link.packet_bytes} bytes exceeds the initial uplink grant of"
            f" {link.first_grant_bytes}, and exact has no segmentation: it takes access"
            " request-report, in which the whole packet waits for the second grant. That is"
            " pessimistic for frequent packets"
        )
        caution(Notice("not-modelled", text))
        return replace(link, access="request-report", first_grant_bytes=None)
    if link.beyond_one_packet == ["access"]:
        text = (
            "exact has no BSRs beside a configured grant: it takes pre-scheduling, with a grant for"
            f" one packet every {link.grant_period} slots"
        )
        caution(Notice("not-modelled", text))
        return replace(link, access="standing")
    return link
