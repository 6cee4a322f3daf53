"""One pass over the fates of a log."""

import numpy as np

from harqdvp.support.arrays import Array
from harqdvp.support.compiled import compiled_without_allocation
from harqdvp.system.engine.state_kernel import LOST


@compiled_without_allocation
def as_packets(
    fates: Array, shortest_ms: float, tick_ms: float, packets: Array, ues: Array
) -> None:
    """Fill in a PACKET and its UE for each."""
    for row in range(len(fates)):
        fate, packet = fates[row], packets[row]
        packet["arrival_slot"], packet["first_slot"] = fate["arrival"], fate["first_sent"]
        packet["attempts"], packet["outcome"], ues[row] = (
            fate["attempts"],
            fate["outcome"],
            fate["ue"],
        )
        packet["delay_ms"] = (
            np.nan if fate["delay"] == LOST else shortest_ms + fate["delay"] * tick_ms
        )
