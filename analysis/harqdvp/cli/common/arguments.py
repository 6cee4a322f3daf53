"""The flags that several commands share."""

import argparse
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from harqdvp.cli.common.values import Milliseconds, picture, value_of, whole, within
from harqdvp.cli.common.values import methods as methods
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice, caution
from harqdvp.system.link import LINK_KEYS, LINK_PARAMETERS, MAC_KEYS, SIZE_KEYS, Link
from harqdvp.system.mac.mac_words import LEFT_OUT_BY_SOLVERS
from harqdvp.system.parameters.building import stated_values
from harqdvp.system.parameters.declaration import Parameter
from harqdvp.system.parameters.known_cell import (
    AnyCell,
    as_known,
    cell_in_words,
    cell_values,
    stated_slot_ms,
    with_one_packet_a_block,
)
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.parameters.presets import CELL_PRESETS
from harqdvp.system.parameters.spelling import slots_in
from harqdvp.system.point import PARAMETERS

TIMING = tuple(name for name in LINK_KEYS if name not in LINK_PARAMETERS)
SIZES = (*SIZE_KEYS, "bandwidth_mhz")  # of a link with bytes or several UEs
SELECTORS = tuple(name for name in PARAMETERS if name not in LINK_PARAMETERS)


def add_plot_flag(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument(
        "--plot", type=picture, metavar="FILE", help=f"draw {what}: PNG, PDF or SVG"
    )


def _add_flag(group: Any, declared: Parameter, default: str | None) -> None:
    meaning = declared.description + ", or none" * declared.can_be_off
    meaning += f": {declared.allowed.text}" * (declared.kind is str)
    group.add_argument(
        declared.cli_flag,
        dest=declared.name,
        type=value_of(declared),
        default=argparse.SUPPRESS,
        metavar=declared.placeholder,
        help=(f"{meaning} ({default})" if default else meaning).replace("%", "%%"),
    )


def add_link_flags(
    parser: argparse.ArgumentParser,
    description: str,
    without: Iterable[str] = (),
    defaults: Mapping[str, str] | None = None,
) -> None:
    """`defaults` has the words for those that are not the declared ones."""
    group = parser.add_argument_group("the link", description)
    group.add_argument(
        "--cell-preset",
        choices=CELL_PRESETS,
        type=str.lower,
        help="the default cell of a gNB stack; the other flags override it",
    )
    group.add_argument(
        "--gnb",
        action="append",
        type=Path,
        metavar="FILE",
        help="read the cell from a configuration of srsRAN, OCUDU, OpenAirInterface or Amarisoft; "
        "repeat it for srsRAN's overlays. The other flags override it",
    )
    group.add_argument(
        "--gnb-cell",
        type=within(whole, 1, 1000),
        metavar="N",
        help="which cell of that file, from 1",
    )
    mac = parser.add_argument_group("the gNB's MAC and RLC", "A preset or --gnb sets these.")
    for declared in (DECLARED[name] for name in LINK_KEYS if name not in without):
        default = (defaults or {}).get(declared.name, declared.shown_default)
        _add_flag(mac if declared.name in MAC_KEYS else group, declared, default)


def add_size_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "sizes", "For --block-bytes, --first-grant-bytes, --ues and --max-mcs."
    )
    add_point_flags(group, SIZES, {name: DECLARED[name].shown_default for name in SIZES})


def add_point_flags(
    group: Any, names: Iterable[str], defaults: Mapping[str, str] | None = None
) -> None:
    for name in names:
        _add_flag(group, DECLARED[name], (defaults or {}).get(name))


def given(options: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names if name in options}


def known_cell(options: argparse.Namespace) -> AnyCell:
    """The preset's name, or the cell of the gNB's files, which are read once."""
    if not options.gnb:
        if options.gnb_cell is not None:
            raise InputError("--gnb-cell picks a cell of the file that --gnb gives")
        return options.cell_preset  # type: ignore[no-any-return]
    if "known_cell" not in options:
        from harqdvp.gnb.choice import chosen_cell
        from harqdvp.gnb.reading import read_gnb

        cell = read_gnb(options.gnb, options.gnb_cell)
        options.known_cell = chosen_cell(options.cell_preset, cell)
    return options.known_cell  # type: ignore[no-any-return]


def cell_keyword(options: argparse.Namespace) -> dict[str, Any]:
    """The same, as a function of the API takes it."""
    return {"gnb" if options.gnb else "cell_preset": known_cell(options)}


def link_flags(options: argparse.Namespace, usual_slot_ms: float | None = None) -> dict[str, Any]:
    """Those that were given. `usual_slot_ms` is None where a file may bring its own slot."""
    flags = given(options, (*LINK_KEYS, "persistent"))
    for name, value in flags.items():
        if not isinstance(value, Milliseconds):
            continue
        slot_ms = stated_slot_ms(flags) or stated_slot_ms(cell_values(known_cell(options), {}))
        if (slot_ms := slot_ms or usual_slot_ms) is None:
            raise InputError(f"{name} is counted in slots; to give it in ms, give --numerology too")
        flags[name] = slots_in(DECLARED[name], value.value, slot_ms)
    return flags


def link_values(options: argparse.Namespace) -> dict[str, Any]:
    """Those that were given, by a flag, or by the preset or the gNB's file."""
    return stated_values(link_flags(options), known_cell(options))


def cell_notes(options: argparse.Namespace, link: Link) -> list[str]:
    """What an answer took of the preset or of the gNB's file, and what it assumed."""
    flags = link_flags(options, usual_slot_ms=1.0) | given(options, SIZES)
    return cell_in_words(known_cell(options), flags, link)


def for_methods(link: Link, methods: Iterable[str], options: argparse.Namespace) -> Link:
    """Where only the exact solver is asked, a cell's own grants are simplified for it."""
    is_cells_own = known_cell(options) and not given(options, ("access", "first_grant_bytes"))
    return with_one_packet_a_block(link) if is_cells_own and "queue-sim" not in methods else link


def warn_of_solved_cell(options: argparse.Namespace) -> None:
    if cell := known_cell(options):
        caution(Notice("not-modelled", LEFT_OUT_BY_SOLVERS.format(as_known(cell).stack)))


def add_format_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--format",
        choices=("table", "json", "csv"),
        type=str.lower,
        default="table",
        help="the form of the output (table)",
    )
