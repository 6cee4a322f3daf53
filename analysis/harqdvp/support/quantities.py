"""Numbers with their units, as people type them."""

import math
import re
from decimal import Decimal

from harqdvp.support.errors import InputError
from harqdvp.support.number_text import parse_number

_SECONDS = {
    "s": "1",
    "sec": "1",
    "ms": "1e-3",
    "msec": "1e-3",
    "us": "1e-6",
    "μs": "1e-6",
    "ns": "1e-9",
}
_HERTZ = {"hz": "1", "fps": "1", "pps": "1", "khz": "1e3", "mhz": "1e6", "ghz": "1e9"}
_BYTES = {
    "b": "1",
    "byte": "1",
    "bytes": "1",
    "kb": "1000",
    "kib": "1024",
    "mb": "1e6",
    "bit": "0.125",
}
# Each kind of quantity: the size of each of its units, in lower case.
_KINDS = (
    _SECONDS,
    _HERTZ,
    _BYTES | {"bits": "0.125", "kbit": "125"},
    {"slot": "1", "slots": "1"},
    {"rb": "1", "rbs": "1", "prb": "1", "prbs": "1"},
    {"bit/s": "1", "bps": "1", "kb/s": "1e3", "kbit/s": "1e3", "kbps": "1e3"}
    | {
        "mb/s": "1e6",
        "mbit/s": "1e6",
        "mbps": "1e6",
        "gb/s": "1e9",
        "gbit/s": "1e9",
        "gbps": "1e9",
    },
    {"m": "1", "km": "1000"},
    {"km/h": "1", "kmh": "1", "kph": "1", "m/s": "3.6"},
)
_MILLIWATTS = {"mw": 1, "w": 1000}
_WITH_UNIT = re.compile(r"(.*\d\.?)\s*([^\W\d_]+(?:/[^\W\d_]+)?)", re.DOTALL)


def split_unit(text: str) -> tuple[str, str]:
    """
    >>> split_unit("1e-3 S"), split_unit("1/3")
    (('1e-3', 's'), ('1/3', ''))
    """
    found = _WITH_UNIT.fullmatch(text.strip())
    return (found[1], found[2].casefold()) if found else (text, "")


def is_time(text: str) -> bool:
    return split_unit(text)[1] in _SECONDS


def parse_quantity(value: object, unit: str) -> float:
    """The value in `unit`, which a bare number has.

    >>> parse_quantity("1.5kB", "bytes"), parse_quantity("300 µs", "ms")
    (1500.0, 0.3)
    """
    number, typed = split_unit(value) if isinstance(value, str) and unit else (value, "")
    if not typed:
        return parse_number(value)
    own = unit.casefold()
    if own == "dbm" and typed in _MILLIWATTS and parse_number(number) > 0:
        return 10 * math.log10(parse_number(number) * _MILLIWATTS[typed])
    sizes = next((kind for kind in _KINDS if own in kind), {own: "1"})
    if typed not in sizes:
        raise InputError(f"{str(value)[:40]!r} is not in {unit}, nor in a unit that converts to it")
    return float(Decimal(repr(parse_number(number))) * Decimal(sizes[typed]) / Decimal(sizes[own]))
