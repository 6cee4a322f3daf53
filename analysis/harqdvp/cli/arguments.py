"""Argument types, and the flags that describe a link."""

import argparse
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

from harqdvp.support.errors import InputError
from harqdvp.support.number_text import parse_number, parse_whole
from harqdvp.system.building import stated_values
from harqdvp.system.link import LINK_KEYS, LINK_PARAMETERS
from harqdvp.system.method_names import METHODS
from harqdvp.system.parameter import Parameter
from harqdvp.system.parts import DECLARED
from harqdvp.system.point import PARAMETERS
from harqdvp.system.presets import CELL_PRESETS

Value = TypeVar("Value")


def _typed(parse: Callable[[str], Value]) -> Callable[[str], Value]:
    def convert(text: str) -> Value:
        try:
            return parse(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


number = _typed(parse_number)
whole = _typed(parse_whole)
numbers = _typed(lambda text: [parse_number(part) for part in text.split(",")])
wholes = _typed(lambda text: [parse_whole(part) for part in text.split(",")])

_PARSERS: dict[type, Callable[[str], Any]] = {float: number, int: whole}
TIMING = tuple(name for name in LINK_KEYS if name not in LINK_PARAMETERS)
SELECTORS = tuple(name for name in PARAMETERS if name not in LINK_PARAMETERS)


def methods(text: str) -> list[str]:
    names = [word.strip().lower() for word in text.split(",")]
    if unknown := [name for name in names if name not in METHODS]:
        raise argparse.ArgumentTypeError(f"must be one of {', '.join(METHODS)}, not {unknown[0]!r}")
    return names


def _picture(text: str) -> Path:
    if Path(text).suffix.lower() not in (".png", ".pdf", ".svg"):
        raise argparse.ArgumentTypeError(f"must end in .png, .pdf or .svg, not {text!r}")
    return Path(text)


def add_plot_flag(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument(
        "--plot", type=_picture, metavar="FILE", help=f"draw {what}: PNG, PDF or SVG"
    )


def _add_flag(group: Any, flag: str, name: str, kind: Callable[[str], Any], meaning: str) -> None:
    meaning = meaning.replace("%", "%%")
    group.add_argument(
        flag, dest=name, type=kind, default=argparse.SUPPRESS, metavar="X", help=meaning
    )


def _parser(declared: Parameter) -> Callable[[str], Any]:
    parse = declared.tidy if declared.kind is str else _PARSERS[declared.kind]
    if declared.takes_none:
        return lambda text: None if text.lower() == "none" else parse(text)
    return parse


def add_link_flags(
    parser: argparse.ArgumentParser, description: str, without: Iterable[str] = ()
) -> None:
    group = parser.add_argument_group("the link", description)
    group.add_argument(
        "--cell-preset",
        choices=CELL_PRESETS,
        type=str.lower,
        help="a cell that people run; the other flags go before it",
    )
    for declared in (DECLARED[name] for name in LINK_KEYS if name not in without):
        meaning = declared.description + ", or none" * declared.can_be_off
        meaning += f": {declared.allowed.text}" * (declared.kind is str)
        _add_flag(
            group,
            declared.cli_flag,
            declared.name,
            _parser(declared),
            f"{meaning} ({declared.shown_default})",
        )


def add_point_flags(group: Any, names: Iterable[str]) -> None:
    for name in names:
        declared = PARAMETERS[name]
        _add_flag(group, declared.cli_flag, name, _parser(declared), declared.description)


def given(options: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names if name in options}


def link_flags(options: argparse.Namespace) -> dict[str, Any]:
    return given(options, (*LINK_KEYS, "persistent"))


def link_values(options: argparse.Namespace) -> dict[str, Any]:
    """Those that were given, by a flag or by the preset."""
    return stated_values(link_flags(options), options.cell_preset)


def add_format_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--format", choices=("table", "json", "csv"), default="table")
