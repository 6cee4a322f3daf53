"""The types of the commands' values."""

import argparse
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice, caution
from harqdvp.support.number_text import parse_whole
from harqdvp.support.quantities import is_time, parse_quantity
from harqdvp.system.parameters.declaration import Parameter, between
from harqdvp.system.parameters.method_names import METHODS
from harqdvp.system.parameters.spelling import counts_slots, parse_value
from harqdvp.system.parameters.targets import read_target

Value = TypeVar("Value")
_LIKE_DECIMAL_COMMAS = re.compile(r"0,\d+(,0,\d+)*")


class Milliseconds(NamedTuple):
    """A time where slots are counted. The slot's length is known only with all the flags."""

    value: float


class Target(NamedTuple):
    dvp: float
    reading: str | None = None  # how it was understood, if not as typed


def _typed(parse: Callable[[str], Value]) -> Callable[[str], Value]:
    def convert(text: str) -> Value:
        try:
            return parse(text)
        except InputError as error:
            message = str(error).replace("a list as [a, b]", "give one value")
            raise argparse.ArgumentTypeError(message) from None

    return convert


def quantity(unit: str) -> Callable[[str], float]:
    return _typed(lambda text: parse_quantity(text, unit))


def quantities(unit: str) -> Callable[[str], list[float]]:
    return _typed(lambda text: [parse_quantity(part, unit) for part in text.split(",")])


number, numbers = quantity(""), quantities("")
whole = _typed(parse_whole)
wholes = _typed(lambda text: [parse_whole(part) for part in text.split(",")])


def within(parse: Callable[[str], Value], low: float, high: float) -> Callable[[str], Value]:
    """For a flag of one number or several, which no parameter declares."""
    allowed = between(low, high)

    def convert(text: str) -> Value:
        value = parse(text)
        if not all(map(allowed.holds, value if isinstance(value, list) else [value])):
            raise argparse.ArgumentTypeError(f"must be {allowed.text}, not {text}")
        return value

    return convert


seed = within(whole, 0, 1e15)


def error_rates(text: str) -> list[float]:
    rates = numbers(text)
    if _LIKE_DECIMAL_COMMAS.fullmatch(text.strip()) and any(rates):
        meant = re.sub(r"0,(\d+)", r"0.\1", text.strip())
        hint = f"for {meant}, write decimals with a point"
        if max(rates) > 1:
            raise argparse.ArgumentTypeError(f"a comma separates the attempts; {hint}")
        attempts = "two" if len(rates) == 2 else len(rates)
        listed = " and ".join(f"{rate:g}" for rate in rates)
        message = f"--per {text} is {attempts} attempts, with error rates of {listed}; {hint}"
        caution(Notice("ambiguous-input", message))
    return rates


target = _typed(lambda text: Target(*read_target(text)))


def methods(text: str) -> list[str]:
    names = [word.strip().lower() for word in text.split(",")]
    if unknown := [name for name in names if name not in METHODS]:
        raise argparse.ArgumentTypeError(f"must be one of {', '.join(METHODS)}, not {unknown[0]!r}")
    return names


def picture(text: str) -> Path:
    if Path(text).suffix.lower() not in (".png", ".pdf", ".svg"):
        raise argparse.ArgumentTypeError(f"must end in .png, .pdf or .svg, not {text!r}")
    return Path(text)


def value_of(declared: Parameter) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        if declared.takes_none and text.strip().lower() == "none":
            return None
        if declared.name == "ues" and text.strip().lower() in ("most", "max"):
            raise InputError("give a number here; harqdvp plan --ues most finds the most UEs")
        if counts_slots(declared) and is_time(text):
            return Milliseconds(parse_quantity(text, "ms"))
        return parse_value(declared, text.strip())

    return _typed(parse)
