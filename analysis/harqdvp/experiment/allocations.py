"""A grid's allocations: N_RB and the MCS, either of which follows from the other."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from harqdvp.experiment.point_keys import WIDEST_UNASKED, Grid
from harqdvp.support.errors import InputError
from harqdvp.system.mac.configured_grants import configured_grants
from harqdvp.system.parameters.building import frame_of, simulated_link
from harqdvp.system.parameters.parts.adaptation import ADAPTATION_KEYS, NO_CARRIER
from harqdvp.system.parameters.parts.radio import ADAPTIVE_MCS
from harqdvp.system.phy import mcs as mcs_rules
from harqdvp.system.phy.carrier import carrier_blocks, shared_blocks
from harqdvp.system.phy.transport_blocks import allocated_blocks, most_elements
from harqdvp.system.point import PARAMETERS, Point

_TO_SPLIT = "To split the packet, give both n_rb and mcs"


class _Load(NamedTuple):
    """What one block is to carry, in the order of the MCS rules' arguments."""

    size: int
    rule: str
    table: str
    elements: int = mcs_rules.ELEMENTS_PER_BLOCK


@lru_cache(maxsize=256)
def _unasked_sizes(load: _Load) -> list[int]:
    mcs_rules.mcs_for(mcs_rules.MAX_BLOCKS, *load)  # It says so if nothing holds the packet.
    sizes = mcs_rules.allocations(*load)
    return [size for size in sizes if size <= WIDEST_UNASKED] or sizes


def unasked_count(packet_bytes: int, table: str) -> int:
    """About how many allocations a block gets that names none."""
    sizes = mcs_rules.allocations(packet_bytes, mcs_rules.PAPER, table)
    return sum(size <= WIDEST_UNASKED for size in sizes) or len(sizes)


def _pairs(block: Grid, load: _Load, can_split: bool) -> Iterator[tuple[int, int]]:
    if block.mcs is None:
        for n_rb in block.n_rb or _unasked_sizes(load):
            yield n_rb, mcs_rules.mcs_for(n_rb, *load)
    for mcs in block.mcs or ():
        for n_rb in block.n_rb or [mcs_rules.fewest_blocks_for(mcs, *load)]:
            if not (can_split and block.n_rb):
                mcs_rules.require_carried(mcs, n_rb, *load)
            yield n_rb, mcs


def _adaptive_pairs(block: Grid, point: Point) -> list[tuple[int, int]]:
    """`n_rb` is the widest allocation."""
    if not (block.n_rb or point.carrier_rb or point.bandwidth_mhz):
        raise InputError(NO_CARRIER)
    return [(n_rb, ADAPTIVE_MCS) for n_rb in block.n_rb or [shared_blocks(point._replace(n_rb=1))]]


def _pairs_for_bytes(block: Grid, point: Point) -> list[tuple[int, int]]:
    size, elements = point.block_bytes or point.packet_bytes, most_elements(frame_of(point))
    try:
        return list(_pairs(block, _Load(size, mcs_rules.STANDARD, point.mcs_table, elements), True))
    except InputError as error:
        raise InputError(f"{error}. {_TO_SPLIT}") from None


def _with_bytes(point: Point, names_ues: bool) -> Point:
    """One UE among several counts has bytes as the others do, which its carrier then says."""
    if names_ues:
        point = point._replace(carrier_rb=shared_blocks(point))
    link = simulated_link(point)
    configured_grants(link, allocated_blocks(point, link).sizes)  # Each says if it does not fit.
    return point


def points_by_allocation(block: Grid, point: Point, has_carrier: bool) -> list[Point]:
    names_ues = "ues" in block.model_fields_set
    if ADAPTIVE_MCS in (block.mcs or ()):
        fixed = block.model_copy(update={"mcs": [m for m in block.mcs or () if m != ADAPTIVE_MCS]})
        sized = (point._replace(n_rb=n_rb, mcs=mcs) for n_rb, mcs in _adaptive_pairs(block, point))
        others = points_by_allocation(fixed, point, has_carrier) if fixed.mcs else []
        return [_with_bytes(each, names_ues) for each in sized] + others
    point = point._replace(**{name: PARAMETERS[name].default for name in ADAPTATION_KEYS})
    if has_bytes := point.has_bytes or names_ues:
        pairs = _pairs_for_bytes(block, point)
    else:
        loads = (_Load(point.packet_bytes, rule, point.mcs_table) for rule in block.mcs_rule)
        pairs = [pair for load in loads for pair in _pairs(block, load, can_split=False)]
    # Allocations that were asked for stay, to be refused by name.
    if not (block.n_rb or block.mcs) and (has_carrier or point.carrier_rb):
        most = point.carrier_rb or carrier_blocks(point)
        most -= point.control_rb * (point.direction == "ul")
        pairs = [pair for pair in pairs if pair[0] <= most] or pairs
    points = [point._replace(n_rb=n_rb, mcs=mcs) for n_rb, mcs in pairs]
    return [_with_bytes(each, names_ues) for each in points] if has_bytes else points
