"""Which gNB's file or preset a point came from, for the tables and the figures to name."""

from collections.abc import Sequence
from dataclasses import dataclass

from harqdvp.experiment.grid import grid_points
from harqdvp.experiment.point_keys import Grid
from harqdvp.system.point import Point

GNB = "gnb"  # the column, and what a figure can compare


@dataclass(frozen=True)
class NamedCell:
    name: str
    keys: list[str]  # those whose values it gave
    grid: Grid


def named_cells(blocks: Sequence[Grid] | None) -> list[NamedCell]:
    return [NamedCell(*block._cell, block) for block in blocks or () if block._cell]


def cells_by_point(cells: Sequence[NamedCell]) -> dict[Point, NamedCell]:
    """Files that differ in nothing that is simulated share their points."""
    found: dict[Point, NamedCell] = {}
    for cell in cells:
        for point in grid_points([cell.grid]):
            other = found.setdefault(point, cell)
            if cell.name not in other.name.split(" = "):
                found[point] = NamedCell(f"{other.name} = {cell.name}", cell.keys, cell.grid)
    return found
