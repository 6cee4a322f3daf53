"""A simulator fills its blocks by the allocation. The models must be told what these hold."""

from harqdvp.system.parameters.building import simulated_link, without_mac
from harqdvp.system.phy.transport_blocks import allocated_blocks
from harqdvp.system.point import Point

SIMULATED = ("lena", "recorded", "builtin")  # the folders of results that have such blocks
SHORT_OCCASION = (
    "an S slot's transport block is too small for a packet, and the models take it to hold one, so"
    " they are too good"
)


def block_values(point: Point) -> dict[str, int]:
    """For the point's link: the mean block, unless one packet in each is right or on the safe side.

    That is so for one UE whose packet fits, which keeps `exact` and `burst`.
    """
    if not point.has_bytes or point.block_bytes or point.is_adaptive:
        return {}
    blocks = allocated_blocks(point, link := simulated_link(point))
    if not without_mac(link).beyond_one_packet and blocks.sizes.max() >= blocks.packet_bytes:
        return {}
    packets = blocks.sizes.mean() / blocks.packet_bytes
    if blocks.sizes.max() >= blocks.packet_bytes:  # A short occasion must not split every packet.
        packets = max(packets, 1)
    return {"block_bytes": max(1, int(packets * point.packet_bytes))}


def has_short_occasion(point: Point) -> bool:
    """Whether the longest blocks hold a packet, and others do not."""
    if not point.counts_symbols or point.is_adaptive:
        return False
    blocks = allocated_blocks(point, simulated_link(point))
    return bool(blocks.sizes.min() < blocks.packet_bytes <= blocks.sizes.max())
