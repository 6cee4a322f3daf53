"""The paper's choice of MCS for an allocation."""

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

ELEMENTS_PER_BLOCK = 134.16
HEADER_BYTES = 8
MAX_BLOCKS = 100


def fewest_blocks_for(mcs: int, packet_bytes: int) -> int:
    """The smallest allocation in which this MCS carries a packet."""
    return math.ceil(8 * (packet_bytes + HEADER_BYTES) / (ELEMENTS_PER_BLOCK * EFFICIENCY[mcs]))


def mcs_for(n_rb: int, packet_bytes: int) -> int:
    """The lowest MCS that carries a packet in `n_rb` resource blocks."""
    for mcs in range(len(EFFICIENCY)):
        if fewest_blocks_for(mcs, packet_bytes) <= n_rb:
            return mcs
    least = fewest_blocks_for(len(EFFICIENCY) - 1, packet_bytes)
    raise InputError(
        f"n_rb: no MCS fits a packet of {packet_bytes} bytes in {n_rb} resource blocks; "
        f"allowed: {least} to {MAX_BLOCKS}"
    )


def allocations(packet_bytes: int) -> list[int]:
    """Each N_RB at which a lower MCS becomes possible."""
    sizes = {fewest_blocks_for(mcs, packet_bytes) for mcs in range(len(EFFICIENCY))}
    return sorted(size for size in sizes if size <= MAX_BLOCKS)


def lowest_efficiency(mcs: int) -> float:
    """The efficiency of the lowest code rate that has this MCS's modulation."""
    return EFFICIENCY[MODULATION_ORDER.index(MODULATION_ORDER[mcs])]
