"""Numbers as people type them."""

import math
import re
from numbers import Real

from harqdvp.support.errors import InputError

_DECIMAL = r"[+-]?(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_NUMBER = re.compile(rf"({_DECIMAL})\s*(?:/\s*({_DECIMAL})|(%))?", re.ASCII)


def parse_number(value: object) -> float:
    """Read `0.5`, `1/3`, `1e6`, `1_000_000` or `0.1%`.

    >>> parse_number("1/4"), parse_number("0.1%")
    (0.25, 0.001)
    """
    if isinstance(value, bool) or not isinstance(value, str | Real):
        kind = {list: "a list", dict: "a mapping", type(None): "nothing"}.get(type(value))
        raise InputError(f"expected a number, not {kind or value}")
    text = str(value).replace("\N{MINUS SIGN}", "-").replace("\xa0", " ").replace("\u202f", " ")
    match = _NUMBER.fullmatch(text.strip())
    if match is None:
        hint = "; write decimals with a point, no thousands separators, and a list as [a, b]"
        raise InputError(f"{text[:40]!r} is not a number{hint if ',' in text else ''}")
    numerator, denominator, percent = match.groups()
    if percent and "e" not in numerator.lower():
        number = float(f"{numerator}e-2")  # exactly what the plain decimal would give
    else:
        divisor = 100.0 if percent else float(denominator or 1)
        number = float(numerator) / divisor if divisor else math.inf
    if not math.isfinite(number):
        raise InputError(f"{text[:40]!r} is not a finite number")
    return number + 0.0  # no negative zero


def parse_whole(value: object) -> int:
    number = parse_number(value)
    if number != int(number):
        raise InputError(f"{value!r} is not a whole number")
    return int(number)
