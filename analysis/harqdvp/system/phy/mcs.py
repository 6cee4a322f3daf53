"""Which MCS carries a packet: by the paper's rule, or by the standard's transport block size."""

import bisect
import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from harqdvp.support.errors import InputError


class Scheme(NamedTuple):
    """A row of an MCS table."""

    order: int  # bits of a modulation symbol
    efficiency: float  # data bits of one
    lowest_efficiency: float  # that the table has for this modulation

    @property
    def largest_code_block(self) -> int:
        """In bits."""
        return 3840 if self.efficiency / self.order <= 1 / 4 else 8448

    def code_blocks(self, bits: float) -> int:
        """Of a transport block of so many bits with its CRC: TS 38.212, 5.2.2 and 6.2.2."""
        largest = self.largest_code_block
        return 1 if bits <= largest else math.ceil(bits / (largest - _CRC_BITS))


def _table(rates: Mapping[int, Sequence[float]]) -> tuple[Scheme, ...]:
    return tuple(
        Scheme(order, order * rate / 1024, order * each[0] / 1024)
        for order, each in rates.items()
        for rate in each
    )


QAM64 = "qam64"
# 3GPP TS 38.214, Tables 5.1.3.1-1 to -3: the code rates × 1024 of each modulation order.
MCS_TABLES = {
    QAM64: _table(
        {
            2: (120, 157, 193, 251, 308, 379, 449, 526, 602, 679),
            4: (340, 378, 434, 490, 553, 616, 658),
            6: (438, 466, 517, 567, 616, 666, 719, 772, 822, 873, 910, 948),
        }
    ),
    "qam256": _table(
        {
            2: (120, 193, 308, 449, 602),
            4: (378, 434, 490, 553, 616, 658),
            6: (466, 517, 567, 616, 666, 719, 772, 822, 873),
            8: (682.5, 711, 754, 797, 841, 885, 916.5, 948),
        }
    ),
    "low-se": _table(
        {
            2: (30, 40, 50, 64, 78, 99, 120, 157, 193, 251, 308, 379, 449, 526, 602),
            4: (340, 378, 434, 490, 553, 616),
            6: (438, 466, 517, 567, 616, 666, 719, 772),
        }
    ),
}
EFFICIENCY = tuple(each.efficiency for each in MCS_TABLES[QAM64])
# The MCS whose efficiency each CQI has, by Tables 5.2.2.1-2 to -4. The lowest CQIs share MCS 0.
CQI_MCS = {
    QAM64: (0, 2, 4, 6, 8, 11, 13, 15, 18, 20, 22, 24, 26, 28),
    "qam256": (0, *range(1, 28, 2)),
    "low-se": tuple(range(0, 29, 2)),
}
_CRC_BITS = 24
# Table 5.1.3.2-1: the transport block sizes up to 3824 bits.
_SMALL_SIZES = (
    *range(24, 193, 8),
    *range(208, 385, 16),
    *range(408, 577, 24),
    *range(608, 769, 32),
    *range(808, 929, 40),
    *(984, 1032, 1064, 1128, 1160, 1192, 1224, 1256, 1288, 1320, 1352, 1416, 1480, 1544, 1608),
    *(1672, 1736, 1800, 1864, 1928, 2024, 2088, 2152, 2216, 2280, 2408, 2472, 2536, 2600, 2664),
    *(2728, 2792, 2856, 2976, 3104, 3240, 3368, 3496, 3624, 3752, 3824),
)

MCS_RULES = PAPER, STANDARD = "paper", "standard"
MAX_BLOCKS = 273
_COUNTED_BLOCKS = 100_000  # Far past any carrier, an estimate will do.
_PAPER_ELEMENTS, _PAPER_HEADER_BYTES = 134.16, 8
ELEMENTS_PER_BLOCK = 132  # 12 symbols, one of them for DMRS
HEADER_BYTES = 12  # of PDCP, RLC and the MAC, and a buffer report


def elements_in(symbols: int) -> int:
    """Of a resource block. A slot gives two symbols to control, and an occasion one to DMRS."""
    return min(12 * (symbols - 1), ELEMENTS_PER_BLOCK)


def scheme_of(mcs: int, table: str = QAM64) -> Scheme:
    schemes = MCS_TABLES[table]
    if not 0 <= mcs < len(schemes):
        which = f" in the table {table}" * (table != QAM64)
        raise InputError(f"mcs must be from 0 to {len(schemes) - 1}{which}, not {mcs}")
    return schemes[mcs]


def transport_block_bits(
    mcs: int, n_rb: int, elements: int = ELEMENTS_PER_BLOCK, table: str = QAM64
) -> int:
    """TS 38.214, section 5.1.3.2, for one layer and so many resource elements a block."""
    scheme = scheme_of(mcs, table)
    bits = min(156, elements) * n_rb * scheme.efficiency
    if bits <= 3824:
        step = 2 ** max(3, math.floor(math.log2(bits)) - 6)
        return _SMALL_SIZES[bisect.bisect_left(_SMALL_SIZES, bits // step * step)]
    step = 2 ** (math.floor(math.log2(bits - _CRC_BITS)) - 5)
    with_crc = max(3840, step * math.floor((bits - _CRC_BITS) / step + 0.5)) + _CRC_BITS
    unit = 8 * scheme.code_blocks(with_crc)
    return int(unit * math.ceil(with_crc / unit) - _CRC_BITS)


def largest_packet(table: str = QAM64, n_rb: int = MAX_BLOCKS) -> int:
    """In bytes, by the standard's rule."""
    return transport_block_bits(len(MCS_TABLES[table]) - 1, n_rb, table=table) // 8 - HEADER_BYTES


@lru_cache(maxsize=4096)
def fewest_blocks_for(
    mcs: int,
    packet_bytes: int,
    rule: str = PAPER,
    table: str = QAM64,
    elements: int = ELEMENTS_PER_BLOCK,
) -> int:
    """The smallest allocation in which this MCS carries a packet. It may be past MAX_BLOCKS."""
    efficiency = scheme_of(mcs, table).efficiency
    if rule == PAPER and elements == ELEMENTS_PER_BLOCK:  # It knows only whole slots.
        bits = 8 * (packet_bytes + _PAPER_HEADER_BYTES)
        return math.ceil(bits / (_PAPER_ELEMENTS * efficiency))
    bits = 8 * (packet_bytes + HEADER_BYTES)
    n_rb = max(1, int(0.8 * bits / (elements * efficiency)))
    while n_rb <= _COUNTED_BLOCKS and transport_block_bits(mcs, n_rb, elements, table) < bits:
        n_rb += 1
    return n_rb


def mcs_for(
    n_rb: int,
    packet_bytes: int,
    rule: str = PAPER,
    table: str = QAM64,
    elements: int = ELEMENTS_PER_BLOCK,
) -> int:
    """The lowest MCS that carries a packet in `n_rb` resource blocks."""
    for mcs in range(len(MCS_TABLES[table])):
        if (least := fewest_blocks_for(mcs, packet_bytes, rule, table, elements)) <= n_rb:
            return mcs
    allowed = f"allowed: {least} to {MAX_BLOCKS}"
    if least > MAX_BLOCKS:
        allowed = f"with the table {table} it needs {least}, and a carrier has {MAX_BLOCKS}"
    raise InputError(
        f"n_rb: no MCS fits a packet of {packet_bytes} bytes in {n_rb} resource blocks; {allowed}"
    )


def require_carried(
    mcs: int,
    n_rb: int,
    packet_bytes: int,
    rule: str,
    table: str = QAM64,
    elements: int = ELEMENTS_PER_BLOCK,
) -> None:
    least = fewest_blocks_for(mcs, packet_bytes, rule, table, elements)
    if least > min(n_rb, MAX_BLOCKS):
        raise InputError(
            f"mcs: MCS {mcs} cannot carry a packet of {packet_bytes} bytes in "
            f"{min(n_rb, MAX_BLOCKS)} resource blocks; by the {rule} rule it needs {least}"
        )


def allocations(
    packet_bytes: int, rule: str = PAPER, table: str = QAM64, elements: int = ELEMENTS_PER_BLOCK
) -> list[int]:
    """Each N_RB at which a lower MCS becomes possible."""
    indices = range(len(MCS_TABLES[table]))
    sizes = {fewest_blocks_for(mcs, packet_bytes, rule, table, elements) for mcs in indices}
    return sorted(size for size in sizes if size <= MAX_BLOCKS)
