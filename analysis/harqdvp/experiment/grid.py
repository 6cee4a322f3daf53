"""The points of an experiment."""

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any

from harqdvp.experiment.allocations import points_by_allocation, unasked_count
from harqdvp.experiment.point_keys import Grid, Selection
from harqdvp.support.errors import InputError
from harqdvp.system.parameters.building import frame_of
from harqdvp.system.parameters.parts.cell import UNBLOCKED
from harqdvp.system.parameters.parts.radio import (
    require_antennas_to_correlate,
    require_one_kind_of_fading,
)
from harqdvp.system.parameters.parts.timing import SLOT_TIMING, require_one_timing
from harqdvp.system.parameters.parts.traffic import BOTH_KINDS_OF_TRAFFIC
from harqdvp.system.phy.carrier import CARRIER_KEYS, require_on_carrier
from harqdvp.system.phy.link_budget import require_budget_used, with_its_snr
from harqdvp.system.phy.mcs import (
    PAPER,
    fewest_blocks_for,
    mcs_for,
    scheme_of,
)
from harqdvp.system.point import PARAMETERS, Point

MAX_POINTS = 10_000
EXTERNAL = "external"  # the scenario of data that the user brings
_CARRIED_BY = ("packet_bytes", "mcs_table")  # With N_RB, these give the MCS.


def _axes(block: Grid) -> dict[str, list[Any]]:
    return {
        name: values for name, values in block if name in PARAMETERS and name not in ("n_rb", "mcs")
    }


def _size(block: Grid) -> int:
    others = math.prod(len(v) for name, v in _axes(block).items() if name not in _CARRIED_BY)
    sizes = (
        len(block.n_rb or (block.mcs and [0]) or ()) or unasked_count(size, table)
        for size, table in itertools.product(block.packet_bytes, block.mcs_table)
    )
    return others * sum(sizes) * len(block.mcs or [0]) * len(block.mcs_rule)


def settled(point: Point) -> Point:
    """The point, checked as a whole, with the values that follow from the others."""
    require_one_kind_of_fading(point)
    if point.scenario == "downlink" and point.has_frame:
        point = point._replace(direction="dl")
    if not point.has_frame and point.traffic_offset == Point().traffic_offset:
        return point
    return point._replace(arrival_prob=float(frame_of(point).arrival_prob))


def _stated(block: Grid) -> set[str]:
    """Less those that say `none`."""
    nones = {n for n, p in PARAMETERS.items() if p.none and getattr(block, n) == [p.default]}
    return block.model_fields_set - nones


def _on_its_carrier(point: Point, block: Grid) -> Point:
    if CARRIER_KEYS & _stated(block):
        require_on_carrier(point)
    return with_its_snr(point)


def _with_its_timing(point: Point, block: Grid) -> Point:
    require_one_timing([key for key in SLOT_TIMING if key in _stated(block)], point._asdict())
    is_unblocked = point.counts_symbols and "cs_period" not in _stated(block)
    return settled(point._replace(cs_period=UNBLOCKED) if is_unblocked else point)


def grid_points(blocks: list[Grid]) -> list[Point]:
    size = sum(map(_size, blocks))
    if size > MAX_POINTS:
        raise InputError(f"grid: it has {size:,} points and the limit is {MAX_POINTS:,}")
    points = []
    for block in blocks:
        if "arrival_prob" in block.model_fields_set and all(block.traffic_period_ms):
            raise InputError(f"grid: {BOTH_KINDS_OF_TRAFFIC}")
        require_budget_used(_stated(block), block.channel)
        require_antennas_to_correlate(max(block.antenna_correlation), max(block.rx_antennas))
        axes = _axes(block)
        for values in itertools.product(*axes.values()):
            point = _with_its_timing(Point(**dict(zip(axes, values, strict=True))), block)
            sized = points_by_allocation(block, point, bool(CARRIER_KEYS & _stated(block)))
            points += [_on_its_carrier(each, block) for each in sized]
    return list(dict.fromkeys(points))


def external_point(values: Mapping[str, Any]) -> Point:
    """A point of the user's own data. N_RB and the MCS follow from each other if one is missing."""
    point = settled(Point.from_row(Point(scenario=EXTERNAL)._asdict() | dict(values)))
    scheme_of(point.mcs, point.mcs_table)
    carried = (point.packet_bytes, PAPER, point.mcs_table)
    if "mcs" in values and "n_rb" not in values:
        return point._replace(n_rb=fewest_blocks_for(point.mcs, *carried))
    if "n_rb" in values and "mcs" not in values:
        return point._replace(mcs=mcs_for(point.n_rb, *carried))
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


def _follows(points: list[Point], name: str, *others: str) -> bool:
    keys = [tuple(getattr(point, other) for other in others) for point in points]
    return len(set(zip(keys, (getattr(p, name) for p in points), strict=True))) == len(set(keys))


def varying(points: list[Point]) -> list[str]:
    """The parameters that tell the points apart, without those that only follow from others."""
    names = [name for name in Point._fields if len({getattr(p, name) for p in points}) > 1]
    followers: dict[str, tuple[str, ...]] = {
        "mcs": ("n_rb", "mini_slot", "block_bytes", *_CARRIED_BY)
    }
    if all(point.carrier_rb == point.n_rb for point in points):
        followers["carrier_rb"] = ("n_rb",)
    elif all(point.bandwidth_mhz for point in points):
        followers["carrier_rb"] = ("bandwidth_mhz", "numerology")
    if any(point.traffic_period_ms for point in points):
        followers["arrival_prob"] = ("traffic_period_ms", "numerology")
    if all(point.distance_m for point in points):
        followers["snr_db"] = tuple(name for name in names if name != "snr_db")
    return [
        name
        for name in names
        if not (name in followers and _follows(points, name, *followers[name]))
    ]
