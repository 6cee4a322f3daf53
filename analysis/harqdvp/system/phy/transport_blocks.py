"""What a transport block holds in each occasion."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from harqdvp.support.arrays import Ints
from harqdvp.support.errors import InputError
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.frame.symbols import SYMBOLS
from harqdvp.system.link import Link
from harqdvp.system.mac.stacks import PACKET_HEADER_BYTES as PACKET_HEADER_BYTES
from harqdvp.system.mac.stacks import elements_of, header_bytes
from harqdvp.system.parameters.building import simulated_link
from harqdvp.system.parameters.parts.control import LENA
from harqdvp.system.phy.mcs import MAX_BLOCKS, MCS_TABLES, transport_block_bits
from harqdvp.system.point import Point

_CRC_BYTES = 3


class Blocks(NamedTuple):
    packet_bytes: int  # that a packet takes of them
    sizes: Ints  # by open occasion of the calendar; 0 where not even the headers fit

    def largest_packet(self, packet_bytes: int) -> int:
        """That one block holds whole. `packet_bytes` is the traffic's, without the headers."""
        return int(self.sizes.max()) - (self.packet_bytes - packet_bytes)


class TbTable(NamedTuple):
    """What a TB holds of packets with their headers. It is negative where its own do not fit."""

    sizes: Ints  # [length of occasion, MCS, RBs]
    lengths: Ints  # the first index, by open occasion


def attempt_symbols(link: Link) -> Ints:
    """By open occasion: the shortest of those that an attempt fills from there."""
    calendar = calendar_of(link)
    symbols = calendar.lengths[calendar.is_open] * (SYMBOLS // calendar.ticks_a_slot)
    if link.stack == LENA and not link.counts_symbols:  # These have control in both directions.
        symbols -= np.resize([kind in "SF" for kind in link.tdd], calendar.period)[calendar.is_open]
    return np.asarray(np.min([np.roll(symbols, -n) for n in range(link.repetitions)], axis=0))


def most_elements(link: Link) -> int:
    """Of a resource block, in the longest occasion."""
    return elements_of(link, int(attempt_symbols(link).max()))


def _tb_bytes(stack: str | None, mcs: int, n_rb: int, elements: int, table: str) -> int:
    if stack == LENA:  # It does not round as TS 38.214 does, and takes the CRC out.
        return int(elements * n_rb * MCS_TABLES[table][mcs].efficiency / 8) - _CRC_BYTES
    return transport_block_bits(mcs, n_rb, elements, table) // 8 if elements and n_rb else 0


@lru_cache(maxsize=32)
def _all_tb_bytes(stack: str | None, elements: int, table: str) -> Ints:
    """By [MCS, RBs]. Where the standard's size falls with one more RB, the lower one counts."""
    sizes = [
        [_tb_bytes(stack, mcs, n_rb, elements, table) for n_rb in range(MAX_BLOCKS, -1, -1)]
        for mcs in range(len(MCS_TABLES[table]))
    ]
    return np.minimum.accumulate(np.array(sizes), axis=1)[:, ::-1]


def tb_table(link: Link) -> TbTable:
    """For a link that sizes its TBs."""
    symbols, lengths = np.unique(attempt_symbols(link), return_inverse=True)
    sizes = [
        _all_tb_bytes(link.stack, elements_of(link, each), link.mcs_table)[:, : link.widest_rb + 1]
        for each in symbols.tolist()
    ]
    return TbTable(np.array(sizes) - header_bytes(link)[1], lengths)


def _no_room(name: str, n_rb: int, mcs: int, most: int, link: Link) -> InputError:
    return InputError(
        f"{name}: {n_rb} resource blocks at MCS {mcs} hold {max(most, 0)} bytes beside their"
        f" headers, in {attempt_symbols(link).max()} symbols; give more of them, or a higher MCS"
    )


def sized_blocks(link: Link, mcs: int) -> Blocks:
    """The largest at this MCS."""
    table, header = tb_table(link), header_bytes(link)[0]
    sizes = table.sizes[table.lengths, mcs, -1]
    return Blocks(link.packet_bytes + header, np.where(sizes > header, sizes, 0))


def stated_blocks(link: Link) -> Blocks:
    """With no radio, every occasion holds the same, unless the link sizes its TBs."""
    if link.max_mcs is not None:
        if not (blocks := sized_blocks(link, link.max_mcs)).sizes.any():
            raise _no_room("n_rb", link.widest_rb, link.max_mcs, 0, link)
        return blocks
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
    if not point.has_bytes or point.is_adaptive:
        return stated_blocks(link)
    lengths, which = np.unique(attempt_symbols(link), return_inverse=True)
    sizes = [
        _tb_bytes(link.stack, point.mcs, point.n_rb, elements_of(link, symbols), point.mcs_table)
        for symbols in lengths.tolist()
    ]
    of_packet, of_tb = header_bytes(link)
    holds = np.array(sizes)[which] - of_packet - of_tb
    if (most := int(holds.max())) < (point.block_bytes or 1):
        raise _no_room(
            "block_bytes" if point.block_bytes else "n_rb", point.n_rb, point.mcs, most, link
        )
    if point.block_bytes:
        return Blocks(point.packet_bytes, holds.clip(0, point.block_bytes))
    return Blocks(point.packet_bytes + of_packet, np.where(holds > 0, holds + of_packet, 0))
