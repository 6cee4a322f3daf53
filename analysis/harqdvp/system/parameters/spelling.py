"""A parameter's value from what people type, in a flag or in an experiment."""

import re
from typing import Any

from harqdvp.support.errors import InputError
from harqdvp.support.quantities import parse_quantity, split_unit
from harqdvp.system.parameters.declaration import Parameter
from harqdvp.system.parameters.parts.cell import NUMEROLOGIES, ROUNDING

_NUMEROLOGY_BY_KHZ = {15 * 2**mu: mu for mu in NUMEROLOGIES}
_RATE = re.compile(r"(/\s*s|pps|hz)\s*$", re.IGNORECASE)
_COUNTED_IN = {"n_rb": "RB", "traffic_offset": "slots"}


def _numerology(text: str) -> int:
    """μ, or the subcarrier spacing, which no μ can be taken for."""
    value = parse_quantity(text, "kHz")
    if value in _NUMEROLOGY_BY_KHZ:
        return _NUMEROLOGY_BY_KHZ[int(value)]
    if split_unit(text)[1] or value != int(value):
        spacings = ", ".join(map(str, _NUMEROLOGY_BY_KHZ))
        raise InputError(f"{text[:40]!r} is neither a numerology nor a spacing of {spacings} kHz")
    return int(value)


def parse_value(declared: Parameter, typed: Any) -> Any:
    """Its range is for the caller to check."""
    if declared.kind is str:
        return declared.tidy(typed)
    if (word := str(typed).strip().lower()) in declared.words:
        return word
    if declared.name == "numerology" and isinstance(typed, str):
        return _numerology(typed)
    if declared.name == "arrival_prob" and _RATE.search(str(typed)):
        raise InputError(
            f"{typed!r} is a rate; give the packets a slot, or the time between two as the"
            " traffic's period"
        )
    number = parse_quantity(typed, declared.unit or _COUNTED_IN.get(declared.name, ""))
    if declared.kind is int and number != int(number):
        raise InputError(f"{typed!r} is not a whole number")
    return declared.kind(number)


def counts_slots(declared: Parameter) -> bool:
    return (declared.unit or _COUNTED_IN.get(declared.name)) == "slots"


def slots_in(declared: Parameter, time_ms: float, slot_ms: float) -> float:
    slots = time_ms / slot_ms
    if declared.kind is not int:
        return slots
    if abs(slots - round(slots)) > ROUNDING:
        raise InputError(
            f"{declared.name} must be a whole number of slots of {slot_ms:g} ms, not {time_ms:g} ms"
        )
    return round(slots)
