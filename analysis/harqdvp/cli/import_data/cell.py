"""What `harqdvp import` shows of a gNB's configuration."""

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from harqdvp.cli.common import arguments
from harqdvp.cli.common.output import Rows, as_table, paragraph, print_json, print_rows
from harqdvp.gnb.cell import GnbCell
from harqdvp.gnb.facts import ASSUMED, DIRECTIONS, Fact
from harqdvp.gnb.lookup import Found
from harqdvp.gnb.reading import read_gnb
from harqdvp.support.console import kept_notices, notices_as_json
from harqdvp.support.notices import Notice, caution
from harqdvp.system.parameters.checks import as_declared
from harqdvp.system.parameters.known_cell import cell_values
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.parameters.parts.adaptation import ADAPTATION_KEYS
from harqdvp.system.parameters.parts.rlc import AM_TIMERS
from harqdvp.system.parameters.presets import OF_THE_UPLINK

_NEVER_MODELLED = "several MIMO layers, other cells' load, handover, random access and the core"
_FLAG = "flag"  # an origin
_ORDER = (
    *("numerology", "tdd", "special_symbols", "k1", "k2", "gnb_lead", "ue_capability", "access"),
    *("sr_period", "first_grant_bytes", "grant_period", "attempts", "repetitions", "combining"),
    *("harq_processes", "carrier_ghz", "bandwidth_mhz", "carrier_rb", "rx_antennas", "stack"),
    *("mcs", "mcs_table", *ADAPTATION_KEYS, "target_snr", "tx_power_dbm", "ue_order", "max_ues"),
    *("grants_per_slot", "acks_per_slot", "control_rb", "rlc", *AM_TIMERS, "reordering_ms"),
    "buffer_bytes",
)


def _facts(cell: GnbCell, direction: str, flags: Mapping[str, Any]) -> dict[str, Fact]:
    """In the order in which they are shown, and as the flags leave them."""
    facts = cell.facts_for(direction)
    if flags:
        flags = {n: v for n, v in flags.items() if direction == "ul" or n not in OF_THE_UPLINK}
        # The file's limit on the power is shown even with no distance, which would use it.
        power = {name: fact.value for name, fact in facts.items() if name == "tx_power_dbm"}
        values = power | cell_values(cell, flags | {"direction": direction}) | flags
        facts = {
            name: facts[name]
            if name not in flags and facts[name].value == value
            else Fact(value, _FLAG)
            for name, value in values.items()
            if name in flags or name in facts
        }
    return {name: facts[name] for name in (*_ORDER, *facts) if name in facts}


def _setting_in_words(cell: GnbCell, setting: Found) -> str:
    name = setting.key.rpartition(".")[2]
    if setting.place is None:
        return name
    file, line = setting.place
    return f"{name} ({f'{Path(file).name}, ' * ((file,) != cell.files)}line {line})"


def _row(cell: GnbCell, name: str, fact: Fact, direction: str) -> dict[str, Any]:
    settings = ", ".join(_setting_in_words(cell, each) for each in fact.settings)
    return {
        "key": name,
        "direction": direction,
        "value": "none" if fact.value is None else fact.value,
        "unit": DECLARED[name].unit,
        "origin": fact.origin,
        "from": "; ".join(filter(None, (settings, fact.why))),
    }


def _rows(cell: GnbCell, flags: Mapping[str, Any]) -> list[dict[str, Any]]:
    up, down = (_facts(cell, direction, flags) for direction in DIRECTIONS)
    rows = []
    for name in up | down:
        ways = {"both": up} if up.get(name) == down.get(name) else {"ul": up, "dl": down}
        rows += [_row(cell, name, of[name], way) for way, of in ways.items() if name in of]
    return rows


def _setting_as_json(setting: Found) -> dict[str, Any]:
    file, line = setting.place or (None, None)
    return {"key": setting.key, "value": setting.value, "file": file, "line": line}


def _as_json(cell: GnbCell, direction: str, flags: Mapping[str, Any]) -> dict[str, Any]:
    facts = _facts(cell, direction, flags)
    return {
        "format": f"the configuration of {cell.stack}",
        "stack": cell.stack,
        "cells": cell.cells,
        "direction": direction,
        "cell": {name: fact.value for name, fact in facts.items() if fact.value is not None},
        "origins": {name: fact.origin for name, fact in facts.items()},
        "settings": {n: list(map(_setting_as_json, fact.settings)) for n, fact in facts.items()},
        "assumed": [
            f"{name}: {fact.why}" for name, fact in facts.items() if fact.origin == ASSUMED
        ],
        "not_modelled": [
            {
                "key": key,
                "file": place and place.file,
                "line": place and place.line,
                "effect": effect,
            }
            for key, place, effect in cell.unmodelled
        ],
    }


def _print_in_words(cell: GnbCell, rows: Rows) -> None:
    which = f" It has {cell.cells} cells, and this is cell {cell.index + 1}." * (cell.cells > 1)
    print(f"Read the configuration of {cell.stack}.{which}", as_table(rows), sep="\n\n")
    print("\nThese affect delay, and are not modelled:")
    for key, place, effect in cell.unmodelled:
        print(paragraph(f"- {key}{f' ({place})' * bool(place)}: {effect}"))
    print(paragraph(f"- in any cell: {_NEVER_MODELLED}"))


def _flags(cell: GnbCell, options: argparse.Namespace) -> dict[str, Any]:
    options.known_cell = cell  # which counts a flag's ms in its slots
    flags = arguments.link_flags(options)
    return {
        n: as_declared(DECLARED[n], v, for_link=True) for n, v in flags.items() if n != "direction"
    }


def show_cell(options: argparse.Namespace) -> None:
    """The files of `--gnb` are laid over that of the path."""
    options.gnb = [options.path, *(options.gnb or ())]
    with kept_notices() as notices:
        cell = read_gnb(options.gnb, options.gnb_cell)
        for name in ("method", "per", "plot", "cell_preset", "cell"):
            if vars(options)[name]:
                hint = "see --gnb-cell" if name == "cell" else "for a delay, see --gnb of dvp"
                text = f"`{name}` does not apply to a gNB's configuration; {hint}"
                caution(Notice("not-used", text))
        rows = _rows(cell, flags := _flags(cell, options))
        shown = _as_json(cell, "dl" if options.direction == "dl" else "ul", flags)
    if options.format == "json":
        print_json(shown | notices_as_json(notices))
    elif options.format == "csv":
        print_rows(rows, "csv")
    else:
        _print_in_words(cell, rows)
