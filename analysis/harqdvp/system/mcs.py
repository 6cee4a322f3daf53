"""Which MCS carries a packet: by the paper's rule, or by the standard's transport block size."""

import bisect
import math

from harqdvp.support.errors import InputError

# 3GPP TS 38.214, Table 5.1.3.1-1: the code rates × 1024 of each modulation order, by MCS index.
_RATES = {
    2: (120, 157, 193, 251, 308, 379, 449, 526, 602, 679),
    4: (340, 378, 434, 490, 553, 616, 658),
    6: (438, 466, 517, 567, 616, 666, 719, 772, 822, 873, 910, 948),
}
MODULATION_ORDER = tuple(order for order, rates in _RATES.items() for _ in rates)
EFFICIENCY = tuple(order * rate / 1024 for order, rates in _RATES.items() for rate in rates)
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
MAX_BLOCKS = 100
_PAPER_ELEMENTS, _PAPER_HEADER_BYTES = 134.16, 8
ELEMENTS_PER_BLOCK = 132  # 12 symbols, one of them for DMRS
HEADER_BYTES = 12  # of PDCP, RLC and the MAC, and a buffer report


def transport_block_bits(mcs: int, n_rb: int, elements: int = ELEMENTS_PER_BLOCK) -> int:
    """TS 38.214, section 5.1.3.2, for one layer and so many resource elements a block."""
    bits = min(156, elements) * n_rb * EFFICIENCY[mcs]
    if bits <= 3824:
        step = 2 ** max(3, math.floor(math.log2(bits)) - 6)
        return _SMALL_SIZES[bisect.bisect_left(_SMALL_SIZES, bits // step * step)]
    step = 2 ** (math.floor(math.log2(bits - 24)) - 5)
    with_crc = max(3840, step * math.floor((bits - 24) / step + 0.5)) + 24
    if EFFICIENCY[mcs] / MODULATION_ORDER[mcs] <= 1 / 4:
        code_blocks = math.ceil(with_crc / 3816)
    else:
        code_blocks = math.ceil(with_crc / 8424) if with_crc - 24 > 8424 else 1
    return int(8 * code_blocks * math.ceil(with_crc / (8 * code_blocks)) - 24)


def fewest_blocks_for(mcs: int, packet_bytes: int, rule: str = PAPER) -> int:
    """The smallest allocation in which this MCS carries a packet. It may be past MAX_BLOCKS."""
    if rule == PAPER:
        bits = 8 * (packet_bytes + _PAPER_HEADER_BYTES)
        return math.ceil(bits / (_PAPER_ELEMENTS * EFFICIENCY[mcs]))
    bits = 8 * (packet_bytes + HEADER_BYTES)
    n_rb = max(1, int(0.8 * bits / (ELEMENTS_PER_BLOCK * EFFICIENCY[mcs])))
    while transport_block_bits(mcs, n_rb) < bits:
        n_rb += 1
    return n_rb


def mcs_for(n_rb: int, packet_bytes: int, rule: str = PAPER) -> int:
    """The lowest MCS that carries a packet in `n_rb` resource blocks."""
    for mcs in range(len(EFFICIENCY)):
        if fewest_blocks_for(mcs, packet_bytes, rule) <= n_rb:
            return mcs
    least = fewest_blocks_for(len(EFFICIENCY) - 1, packet_bytes, rule)
    raise InputError(
        f"n_rb: no MCS fits a packet of {packet_bytes} bytes in {n_rb} resource blocks; "
        f"allowed: {least} to {MAX_BLOCKS}"
    )


def require_carried(mcs: int, n_rb: int, packet_bytes: int, rule: str) -> None:
    least = fewest_blocks_for(mcs, packet_bytes, rule)
    if least > min(n_rb, MAX_BLOCKS):
        raise InputError(
            f"mcs: MCS {mcs} cannot carry a packet of {packet_bytes} bytes in "
            f"{min(n_rb, MAX_BLOCKS)} resource blocks; by the {rule} rule it needs {least}"
        )


def allocations(packet_bytes: int, rule: str = PAPER) -> list[int]:
    """Each N_RB at which a lower MCS becomes possible."""
    sizes = {fewest_blocks_for(mcs, packet_bytes, rule) for mcs in range(len(EFFICIENCY))}
    return sorted(size for size in sizes if size <= MAX_BLOCKS)


def lowest_efficiency(mcs: int) -> float:
    """The efficiency of the lowest code rate that has this MCS's modulation."""
    return EFFICIENCY[MODULATION_ORDER.index(MODULATION_ORDER[mcs])]
