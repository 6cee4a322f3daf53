"""A grid's `gnb` and `cell_preset`, as plain values.

The jobs get only those, so they read no configuration, and a changed one gives new points.
"""

import itertools
from collections.abc import Iterator
from typing import Any, TypeVar

from harqdvp.experiment.own_run import OwnRun
from harqdvp.experiment.point_keys import Grid, Selection
from harqdvp.gnb.choice import chosen_cell
from harqdvp.support.notices import Notice, caution
from harqdvp.system.parameters.known_cell import AnyCell, cell_values
from harqdvp.system.parameters.parts.radio import ADAPTIVE_MCS
from harqdvp.system.point import PARAMETERS

Source = TypeVar("Source", bound=OwnRun)
_CELL_KEYS = {"gnb", "cell_preset"}
_CHANGE_THE_CELL = (
    *("direction", "access", "numerology", "tdd", "sr_period", "bandwidth_mhz", "carrier_rb"),
    *("mcs_table", "min_mcs", "min_rb", "noise_figure_db", "interference_db"),
)


def _say_what_is_assumed(cell: AnyCell, given: dict[str, Any], values: dict[str, Any]) -> None:
    if not isinstance(cell, str | None):
        for name, why in cell.assumed_for(given.get("direction", "ul")).items():
            if name not in given:
                text = f"{cell.name}: assuming {name} {values.get(name, 'none')}, as {why}"
                caution(Notice("assumed", text))


def _blocks_of(cell: AnyCell, cell_name: str, block: Grid) -> Iterator[Grid]:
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
        spelt = Grid.model_validate(values | own)
        spelt._cell = cell_name, sorted(set(values) - set(stated))
        yield spelt
        _say_what_is_assumed(cell, given, values)


def with_cells_spelt_out(blocks: list[Grid]) -> list[Grid]:
    spelt = []
    for block in blocks:
        cells = {" + ".join(files): chosen_cell(None, files) for files in block.gnb or ()}
        cells |= {name: name for name in block.cell_preset or ()}
        found = [each for name, cell in cells.items() for each in _blocks_of(cell, name, block)]
        given = {key for each in found if each._cell for key in each._cell[1]}
        for each in found:  # What one cell sets and another leaves out is that cell's too.
            each._cell = each._cell and (each._cell[0], sorted(given))
        spelt += found or [block]
    return spelt


def with_cell_in_point(source: Source) -> Source:
    """The values that its `point` states override those of its `gnb`."""
    if not source.gnb:
        return source
    cell = chosen_cell(None, source.gnb)
    given = {name: values[0] for name, values in source.point.given().items()}
    given = {"direction": source.direction} | given
    values = cell_values(cell, given, is_simulated=False) | {"cs_period": "none"}
    _say_what_is_assumed(cell, given, values)
    point = Selection.model_validate(
        values | given | {"cs_period": given.get("cs_period") or "none"}
    )
    return source.model_copy(update={"point": point, "gnb": None})
