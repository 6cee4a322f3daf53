"""Whether a carrier has the bytes that its UEs' traffic needs, with its retransmissions."""

import numpy as np

from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.link import Link
from harqdvp.system.mac.configured_grants import configured_grants, granted_occasions
from harqdvp.system.phy.transport_blocks import Blocks

_FOLLOWED_ATTEMPTS = 64  # of persistent HARQ
_SAME_LOAD = 1e-9


def _attempts_a_block(link: Link) -> float:
    per = (*link.per, *[link.per[-1]] * (_FOLLOWED_ATTEMPTS * link.persistent))
    return float(1 + np.cumprod(per)[:-1].sum())


def usable_share(link: Link) -> float:
    """Of the carrier's resource blocks: those that whole allocations can take."""
    return link.places * link.n_rb / (link.carrier_rb or link.n_rb)


def carrier_load(link: Link, blocks: Blocks) -> float:
    """The traffic over about the most that can be carried, which is with every block full."""
    sizes, slots = blocks.sizes, calendar_of(link).period / link.ticks_a_slot
    _, turn, kept = configured_grants(link, sizes)
    owned = sizes[turn == 0].sum() / (link.repetitions if link.grant_period == 1 else 1)
    shared = np.minimum(link.places - kept, link.ues) / link.ues / link.repetitions  # of one UE
    most = min(owned + sizes @ shared, sizes.sum() / link.repetitions) / _attempts_a_block(link)
    if link.grant_period > 1 and link.access != "configured":
        granted = sizes[granted_occasions(link, sizes)].sum()
        most = min(most, granted * min(link.places / link.ues, 1))
    return float(link.arrival_prob * blocks.packet_bytes * slots / most)


def carrier_overload(link: Link, blocks: Blocks) -> str | None:
    """In words. Periodic traffic can fill the carrier exactly."""
    load = carrier_load(link, blocks)
    if load <= 1 + (_SAME_LOAD if link.traffic_period_ms else -_SAME_LOAD):
        return None
    whose = f"{link.ues} UEs' traffic" if link.ues > 1 else "traffic"
    excess = "about all that" if round(load, 2) == 1 else f"{load:.3g} times what"
    return (
        f"overload: the {whose} is {excess} the blocks can carry, with"
        " retransmissions, so the queues stay full"
    )
