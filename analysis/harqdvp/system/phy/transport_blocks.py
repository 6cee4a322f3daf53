"""What a transport block holds in each occasion."""

import math
from typing import NamedTuple

import numpy as np

from harqdvp.support.arrays import Ints
from harqdvp.support.errors import InputError
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.frame.symbols import SYMBOLS
from harqdvp.system.link import Link
from harqdvp.system.parameters.building import simulated_link
from harqdvp.system.phy.mcs import HEADER_BYTES, elements_in, transport_block_bits
from harqdvp.system.point import Point

PACKET_HEADER_BYTES = 6  # of HEADER_BYTES: PDCP, RLC and the MAC's subheader, which each packet has


class Blocks(NamedTuple):
    packet_bytes: int  # that a packet takes of them
    sizes: Ints  # by open occasion of the calendar; 0 where not even the headers fit

    def largest_packet(self, packet_bytes: int) -> int:
        """That one block holds whole. `packet_bytes` is the traffic's, without the headers."""
        return int(self.sizes.max()) - (self.packet_bytes - packet_bytes)


def attempt_symbols(link: Link) -> Ints:
    """By open occasion: the shortest of those that an attempt fills from there."""
    calendar = calendar_of(link)
    symbols = calendar.lengths[calendar.is_open] * (SYMBOLS // calendar.ticks_a_slot)
    return np.asarray(np.min([np.roll(symbols, -n) for n in range(link.repetitions)], axis=0))


def most_elements(link: Link) -> int:
    """Of a resource block, in the longest occasion."""
    return elements_in(int(attempt_symbols(link).max()))


def stated_blocks(link: Link) -> Blocks:
    """With no radio, every occasion holds the same."""
    occasions = int(calendar_of(link).is_open.sum())
    return Blocks(link.packet_bytes, np.full(occasions, link.block_bytes or link.packet_bytes))


def blocks_a_packet(point: Point) -> int:
    """At least, with no error."""
    if not point.has_bytes:
        return 1
    blocks = allocated_blocks(point, simulated_link(point))
    return math.ceil(blocks.packet_bytes / int(blocks.sizes.max()))


def allocated_blocks(point: Point, link: Link) -> Blocks:
    """By TS 38.214, less the headers. The point's own `block_bytes` can only lower that."""
    if not point.has_bytes:
        return stated_blocks(link)
    lengths, which = np.unique(attempt_symbols(link), return_inverse=True)
    bits = [
        transport_block_bits(point.mcs, point.n_rb, elements_in(symbols), point.mcs_table)
        for symbols in lengths.tolist()
    ]
    holds = np.array(bits)[which] // 8 - HEADER_BYTES
    if (most := int(holds.max())) < (point.block_bytes or 1):
        raise InputError(
            f"{'block_bytes' if point.block_bytes else 'n_rb'}: {point.n_rb} resource blocks at MCS"
            f" {point.mcs} hold {max(most, 0)} bytes beside their headers, in {lengths[-1]}"
            " symbols; give more of them, or a higher MCS"
        )
    if point.block_bytes:
        return Blocks(point.packet_bytes, holds.clip(0, point.block_bytes))
    sizes = np.where(holds > 0, holds + PACKET_HEADER_BYTES, 0)
    return Blocks(point.packet_bytes + PACKET_HEADER_BYTES, sizes)
