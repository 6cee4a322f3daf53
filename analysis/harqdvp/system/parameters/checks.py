"""Checks of the values that a program hands to the models."""

import math
from collections.abc import Iterable
from numbers import Real
from typing import Any

from harqdvp.support.errors import InputError
from harqdvp.system.parameters.declaration import Parameter, plain_word

LONGEST_DEADLINE_MS = 1e9


def is_number(value: object) -> bool:
    if type(value) is float:  # Most are, and the general test is slow.
        return math.isfinite(value)
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def require(holds: bool, name: str, allowed: str, value: object) -> None:
    if not holds:
        raise InputError(f"{name} must be {allowed}, not {value!r}")


def whole_number(name: str, value: float, least: int) -> int:
    is_whole = is_number(value) and value == int(value)
    require(is_whole and value >= least, name, f"a whole number of at least {least}", value)
    return int(value)


def probabilities(name: str, values: Iterable[float]) -> tuple[float, ...]:
    listed = tuple(values) if isinstance(values, Iterable) else ()
    holds = bool(listed) and all(is_number(p) and 0 <= p <= 1 for p in listed)
    require(holds, name, "one or more probabilities from 0 to 1", values)
    return tuple(float(p) for p in listed)


def as_declared(declared: Parameter, value: Any, for_link: bool = False) -> Any:
    """The value in the parameter's own type and spelling, or an InputError."""
    if value is None and for_link and declared.takes_none:
        return None
    if isinstance(value, str) and plain_word(value) in declared.words:
        return declared.words[plain_word(value)]
    allowed = (for_link and declared.in_models) or declared.allowed
    is_right_kind = isinstance(value, str) if declared.kind is str else is_number(value)
    plain = value
    if is_right_kind:
        plain = declared.tidy(value) if declared.kind is str else declared.kind(value)
    holds = is_right_kind and (declared.kind is not int or plain == value) and allowed.holds(plain)
    whole = "a whole number " * (declared.kind is int and not allowed.text.startswith("one of"))
    require(bool(holds), declared.name, whole + allowed.text, value)
    return plain


def checked_deadline(deadline_ms: float) -> float:
    holds = is_number(deadline_ms) and 0 < deadline_ms <= LONGEST_DEADLINE_MS
    require(holds, "the deadline", "a positive number of ms, up to 1e9", deadline_ms)
    return float(deadline_ms)


def checked_deadlines(deadlines_ms: float | Iterable[float]) -> list[float]:
    """The deadlines as a list, or an InputError."""
    listed = list(deadlines_ms) if isinstance(deadlines_ms, Iterable) else [deadlines_ms]
    holds = bool(listed) and all(is_number(d) and 0 < d <= LONGEST_DEADLINE_MS for d in listed)
    require(holds, "deadlines", "one or more positive numbers of ms, up to 1e9", deadlines_ms)
    return [float(deadline) for deadline in listed]
