"""A grid's `gnb` and `cell_preset`, as plain values.

The jobs get only those, so they read no configuration, and a changed one gives new points.
"""

import itertools
from collections.abc import Iterator
from typing import Any

from harqdvp.experiment.point_keys import Grid
from harqdvp.gnb.choice import chosen_cell
from harqdvp.support.notices import Notice, caution
from harqdvp.system.parameters.known_cell import AnyCell, cell_values
from harqdvp.system.parameters.parts.radio import ADAPTIVE_MCS
from harqdvp.system.point import PARAMETERS

_CELL_KEYS = {"gnb", "cell_preset"}
_CHANGE_THE_CELL = (
    *("direction", "access", "numerology", "tdd", "sr_period", "bandwidth_mhz", "carrier_rb"),
    *("mcs_table", "min_mcs", "min_rb", "noise_figure_db", "interference_db"),
)


def _blocks_of(cell: AnyCell, block: Grid) -> Iterator[Grid]:
    stated: dict[str, list[Any]] = {
        name: getattr(block, name) for name in block.model_fields_set - _CELL_KEYS
    }
    axes = {name: stated[name] for name in _CHANGE_THE_CELL if name in stated}
    if stated.get("scenario") == ["downlink"]:
        axes["direction"] = ["dl"]
    for chosen in itertools.product(*axes.values()):
        given = {name: values[0] for name, values in stated.items() if values}
        given |= dict(zip(axes, chosen, strict=True))
        if ADAPTIVE_MCS in (stated.get("mcs") or ()):
            given["mcs"] = ADAPTIVE_MCS
        values = cell_values(cell, given) | {"cs_period": "none"}
        own = stated | {name: [given[name]] for name in axes}
        own = {
            name: [*map(PARAMETERS[name].as_typed, each)] if name in PARAMETERS and each else each
            for name, each in own.items()
        }
        yield Grid.model_validate(values | own)
        if not isinstance(cell, str | None):
            for name, why in cell.assumed_for(given.get("direction", "ul")).items():
                if name not in stated:
                    text = f"{cell.name}: assuming {name} {values.get(name, 'none')}, as {why}"
                    caution(Notice("assumed", text))


def with_cells_spelt_out(blocks: list[Grid]) -> list[Grid]:
    spelt = []
    for block in blocks:
        cells = [chosen_cell(None, files) for files in block.gnb or ()]
        cells += block.cell_preset or ()
        spelt += [each for cell in cells for each in _blocks_of(cell, block)] or [block]
    return spelt
