"""The points of an experiment."""

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any

from harqdvp.experiment.point_keys import Grid, Selection
from harqdvp.support.errors import InputError
from harqdvp.system.mcs import EFFICIENCY, allocations, fewest_blocks_for, mcs_for
from harqdvp.system.point import Point

MAX_POINTS = 10_000
EXTERNAL = "external"  # the scenario of data that the user brings


def _size(block: Grid) -> int:
    others = math.prod(
        len(values) for name, values in block if name not in ("n_rb", "packet_bytes")
    )
    return others * sum(len(block.n_rb or allocations(size)) for size in block.packet_bytes)


def grid_points(blocks: list[Grid]) -> list[Point]:
    size = sum(map(_size, blocks))
    if size > MAX_POINTS:
        raise InputError(f"grid: it has {size:,} points and the limit is {MAX_POINTS:,}")
    points = []
    for block in blocks:
        axes = {name: values for name, values in block if name != "n_rb"}
        for values in itertools.product(*axes.values()):
            point = Point(**dict(zip(axes, values, strict=True)))
            for n_rb in block.n_rb or allocations(point.packet_bytes):
                points.append(point._replace(n_rb=n_rb, mcs=mcs_for(n_rb, point.packet_bytes)))
    return list(dict.fromkeys(points))


def external_point(values: Mapping[str, Any]) -> Point:
    """A point of the user's own data. N_RB and the MCS follow from each other if one is missing."""
    point = Point.from_row(Point(scenario=EXTERNAL)._asdict() | dict(values))
    if not 0 <= point.mcs < len(EFFICIENCY):
        raise InputError(f"mcs must be from 0 to {len(EFFICIENCY) - 1}, not {point.mcs}")
    if "mcs" in values and "n_rb" not in values:
        return point._replace(n_rb=fewest_blocks_for(point.mcs, point.packet_bytes))
    if "n_rb" in values and "mcs" not in values:
        return point._replace(mcs=mcs_for(point.n_rb, point.packet_bytes))
    return point


def single_values(selection: Selection) -> dict[str, Any]:
    return {name: values[0] for name, values in selection.given().items()}


def same_value(left: Any, right: Any) -> bool:
    """Equal, but for the rounding of a typed fraction: 0.333333 is 1/3."""
    if isinstance(left, str) or isinstance(right, str):
        return bool(left == right)
    return math.isclose(left, right, rel_tol=1e-5)


def select(points: Iterable[Point], wanted: Mapping[str, list[Any]]) -> list[Point]:
    return [
        point
        for point in points
        if all(
            any(same_value(getattr(point, name), value) for value in values)
            for name, values in wanted.items()
        )
    ]


def varying(points: list[Point]) -> list[str]:
    """The parameters that tell the points apart. The MCS counts only if it varies alone."""
    names = [name for name in Point._fields if len({getattr(p, name) for p in points}) > 1]
    allocations_seen = {(point.n_rb, point.packet_bytes) for point in points}
    if len({(p.n_rb, p.packet_bytes, p.mcs) for p in points}) == len(allocations_seen):
        return [name for name in names if name != "mcs"]
    return names
