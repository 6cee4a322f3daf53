"""The keys of a site's sections, and their values as people type them."""

import unicodedata
from collections.abc import Callable, Collection, Mapping
from functools import partial
from numbers import Real
from typing import Any

from harqdvp.gnb.choice import chosen_cell
from harqdvp.gnb.reading import read_gnb
from harqdvp.planning.request.keys import RADIO_KEYS, SOURCE_KEYS
from harqdvp.planning.site.file import Keys, SiteFile
from harqdvp.readers.traffic_trace import read_trace
from harqdvp.support.errors import InputError, nearest_spelling
from harqdvp.support.notices import Notice, caution
from harqdvp.support.number_text import parse_whole
from harqdvp.support.quantities import is_time, parse_quantity
from harqdvp.system.link import LINK_KEYS
from harqdvp.system.parameters.checks import as_declared, require
from harqdvp.system.parameters.known_cell import AnyCell, as_known
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.parameters.parts.sharing import MOST_UES
from harqdvp.system.parameters.spelling import counts_slots, parse_value, slots_in
from harqdvp.system.parameters.targets import read_target

MOST_GROUPS, MOST_FLOWS, LONGEST_NAME, LOWEST_PRIORITY = 30, 60, 60, 127
DIRECTIONS = ("ul", "dl")
# A flow takes these from its group or from the cell, unless it has its own.
SHARED_KEYS = ("access", "grant_period", "n_rb", "mcs", "block_bytes", "queue_size")
_TRAFFIC = ("packet_bytes", "traffic_period_ms", "traffic_offset", "arrival_prob", *SOURCE_KEYS)
FLOW_KEYS = (
    *("direction", *_TRAFFIC, "full_buffer", "5qi", "service"),
    *("deadline_ms", "target", "survive", "priority", *SHARED_KEYS),
)
GROUP_KEYS = ("count", "distance_m", "snr_db", "speed_kmh", "tx_power_dbm", "flows", *SHARED_KEYS)
_OF_DEVICES = {"ues", "distance_m", *FLOW_KEYS} - set(SHARED_KEYS)
# Both directions have one frame and one carrier.
_OF_BOTH = (
    "numerology",
    "slot_ms",
    "tdd",
    "special_symbols",
    "carrier_ghz",
    "speed_kmh",
    "max_ues",
)
_OF_A_CELL = [
    n for n in dict.fromkeys((*LINK_KEYS, *RADIO_KEYS, *SHARED_KEYS)) if n not in _OF_DEVICES
]
DIRECTION_KEYS = tuple(name for name in _OF_A_CELL if name not in _OF_BOTH)
KNOWN_CELL_KEYS = ("gnb", "gnb_cell", "cell_preset")
CELL_KEYS = (*KNOWN_CELL_KEYS, *_OF_A_CELL, *DIRECTIONS)
_PLACES = {"the cell": CELL_KEYS, "a group": GROUP_KEYS, "a flow": FLOW_KEYS}
_OTHER_NAMES = {
    "ues": "count",
    "five_qi": "5qi",
    "period_ms": "traffic_period_ms",
    "rate": "per_second",
}
_UNITS = {"deadline_ms": "ms", "jitter_ms": "ms", "per_second": "pps", "mbps": "Mb/s", "fps": "fps"}
_TRUTHS = dict.fromkeys(("true", "yes", "on"), True) | dict.fromkeys(("false", "no", "off"), False)


def section(file: SiteFile, keys: Keys, data: Any, allowed: Collection[str]) -> dict[str, Any]:
    """With its keys in lower case."""
    if not isinstance(data, Mapping):
        raise file.error(keys, f"expected keys and values, such as `{next(iter(allowed))}:`")
    found: dict[str, Any] = {}
    for typed, value in data.items():
        if (key := str(typed).strip().lower()) in found:
            raise file.error((*keys, key), "the key is given twice")
        found[key] = value
    for key in found:
        if key not in allowed:
            other = _OTHER_NAMES.get(key, key)
            place = next((name for name, known in _PLACES.items() if other in known), None)
            hint = nearest_spelling(other, allowed)
            hint = f", which belongs to {place}" if place and other not in allowed else hint
            hint = (
                ", which both directions share"
                if allowed == DIRECTION_KEYS and key in CELL_KEYS
                else hint
            )
            listed = f"; allowed: {', '.join(allowed)}" * (len(allowed) <= len(FLOW_KEYS))
            raise file.error((*keys, key), f"unknown key {key!r}{hint}{listed}")
    return found


def named(file: SiteFile, keys: Keys, data: Any, kind: str, most: int) -> dict[str, Any]:
    if not (isinstance(data, Mapping) and data):
        raise file.error(keys, f"expected at least one {kind}, each as its name and its keys")
    if len(data) > most:
        raise file.error(keys, f"a site can have up to {most} {kind}s, and not {len(data)}")
    for name in map(str, data):
        is_one_line = not {"Cc", "Cs", "Zl", "Zp"} & set(map(unicodedata.category, name))
        if not (is_one_line and 0 < len(name.strip()) <= LONGEST_NAME):
            problem = f"a {kind}'s name must be one line of up to {LONGEST_NAME} characters"
            raise file.error(keys, f"{problem}, not {name[: 2 * LONGEST_NAME]!r}")
    return {str(name).strip(): value for name, value in data.items()}


def _whole(name: str, least: int, most: int, typed: Any) -> int:
    require(least <= (value := parse_whole(typed)) <= most, name, f"from {least} to {most}", value)
    return value


def _truth(typed: Any) -> bool:
    require(str(typed).lower() in _TRUTHS, "full_buffer", "true or false", typed)
    return _TRUTHS[str(typed).lower()]


def _target(typed: Any) -> float:
    target, reading = read_target(typed)
    if reading:
        caution(Notice("target", reading))
    return target


def _distances(typed: Any) -> tuple[float, float]:
    ends = list(typed) if isinstance(typed, list | tuple) else [typed]
    require(len(ends) in (1, 2), "distance_m", "one distance, or a range as [10, 80]", typed)
    metres = [parse_quantity(each, "m") for each in ends]
    require(min(metres) >= 0 < max(metres), "distance_m", "above 0", typed)
    return min(metres), max(metres)


def _direction(typed: Any) -> str:
    if str(typed).strip().lower() == "both":
        raise InputError("a flow has one direction; give one flow for ul and one for dl")
    return str(as_declared(DECLARED["direction"], typed))


_READERS: dict[str, Callable[[Any], Any]] = {
    "count": partial(_whole, "count", 0, MOST_UES),
    "priority": partial(_whole, "priority", 0, LOWEST_PRIORITY),
    "5qi": parse_whole,
    "survive": parse_whole,
    "service": str,
    "full_buffer": _truth,
    "target": _target,
    "distance_m": _distances,
    "direction": _direction,
    **{name: partial(parse_quantity, unit=unit) for name, unit in _UNITS.items()},
}


def _value(file: SiteFile, name: str, typed: Any, slot_ms: float) -> Any:
    if typed is None:
        raise InputError("it has no value")
    if name == "trace":
        path = file.beside(typed)
        return (
            file.read[path] if path in file.read else file.read.setdefault(path, read_trace(path))
        )
    if name in _READERS:
        return _READERS[name](typed)
    declared = DECLARED[name]
    require(isinstance(typed, str | Real), name, "one value", typed)
    if declared.takes_none and str(typed).strip().lower() == "none":
        return None
    if counts_slots(declared) and is_time(str(typed)):
        return slots_in(declared, parse_quantity(typed, "ms"), slot_ms)
    value = parse_value(declared, str(typed).strip())
    as_declared(declared, value, for_link=True)
    return value


def values_in(
    file: SiteFile, keys: Keys, typed: Mapping[str, Any], slot_ms: float
) -> dict[str, Any]:
    found = {}
    for name, value in typed.items():
        with file.at((*keys, name)):
            found[name] = _value(file, name, value, slot_ms)
    return found


def known_cell(file: SiteFile, cell: Mapping[str, Any]) -> AnyCell:
    preset, gnb = cell.get("cell_preset"), None
    if "gnb" in cell:
        with file.at(("cell", "gnb")):
            names = cell["gnb"] if isinstance(cell["gnb"], list | tuple) else [cell["gnb"]]
            number = _whole("gnb_cell", 1, 1000, cell["gnb_cell"]) if "gnb_cell" in cell else None
            if (which := (*map(file.beside, names), number)) not in file.read:
                file.read[which] = read_gnb(list(map(file.beside, names)), number)
            gnb = file.read[which]
    elif "gnb_cell" in cell:
        raise file.error(("cell", "gnb_cell"), "it picks a cell of the file that gnb gives")
    with file.at(("cell", "cell_preset")):
        if "cell_preset" in cell:
            as_known(preset := str(preset).strip().lower())
        return chosen_cell(preset, gnb)
