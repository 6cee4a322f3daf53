"""Whether a carrier has the bytes that its UEs' traffic needs, with its retransmissions."""

from typing import NamedTuple

import numpy as np

from harqdvp.models.capacity import capacity, is_overloaded, overload_in_words
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.link import Link
from harqdvp.system.mac.configured_grants import (
    NO_TURN,
    configured_grants,
    configured_rb,
    granted_occasions,
)
from harqdvp.system.phy.transport_blocks import Blocks

_FOLLOWED_ATTEMPTS = 64  # of persistent HARQ
_SAME_LOAD = 1e-9


def _attempts_a_block(link: Link) -> float:
    per = (*link.per, *[link.per[-1]] * (_FOLLOWED_ATTEMPTS * link.persistent))
    return float(1 + np.cumprod(per)[:-1].sum())


def carrier_share(link: Link, blocks: Blocks, dynamic_grants_a_tick: float) -> float:
    """Of the resource blocks in its direction. A configured grant takes its own, used or not.

    Where TBs are sized, the dynamic grants are counted in resource blocks.
    """
    turns, turn, _ = configured_grants(link, blocks.sizes)
    configured = np.ceil((link.ues - turn[turn != NO_TURN]) / turns).sum()
    unit, most = (1, link.data_rb) if link.sizes_tbs else (link.n_rb, link.n_rb * link.places)
    rbs = dynamic_grants_a_tick * calendar_of(link).period * unit
    rbs += configured and configured * configured_rb(link)
    used = min(rbs * link.repetitions / np.count_nonzero(blocks.sizes), most)
    return float(used / (link.carrier_rb or link.n_rb))


def carrier_load(link: Link, blocks: Blocks) -> float:
    """The traffic over about the most that can be carried, which is with every block full."""
    sizes, slots = blocks.sizes, calendar_of(link).period / link.ticks_a_slot
    _, turn, held = configured_grants(link, sizes)
    kept = held.astype(float)
    owned = sizes[turn == 0].sum() / (link.repetitions if link.grant_period == 1 else 1)
    places: float = link.places
    if link.sizes_tbs:  # In units of the widest allocation, which `sizes` are of.
        width = configured_rb(link) / link.widest_rb if link.access == "configured" else 0
        places, kept, owned = link.data_rb / link.widest_rb, kept * width, owned * width
    ues = min(link.ues, link.max_ues or link.ues)
    side_by_side = min(ues, link.grants_per_slot or ues)
    shared = np.minimum(places - kept, side_by_side) / ues / link.repetitions  # of one UE
    most = min(owned + sizes @ shared, sizes.sum() / link.repetitions) / _attempts_a_block(link)
    if link.grant_period > 1 and link.access != "configured":
        granted = sizes[granted_occasions(link, sizes)].sum()
        most = min(most, granted * min(places / ues, 1))
    return float(link.arrival_prob * blocks.packet_bytes * slots / most)


def carrier_overload(link: Link, blocks: Blocks) -> str | None:
    """In words. Periodic traffic can fill the carrier exactly."""
    load = carrier_load(link, blocks)
    if load <= 1 + (_SAME_LOAD if link.traffic_period_ms else -_SAME_LOAD):
        return None
    whose = f"{link.ues} UEs' traffic" if link.ues > 1 else "traffic"
    excess = "about all that" if round(load, 2) == 1 else f"{load:.3g} times what"
    return (
        f"overload: the {whose} is {excess} the allocations can carry, with"
        " retransmissions, so the queues stay full"
    )


class Load(NamedTuple):
    share: float  # of about the most that can be carried
    overload: str | None  # in words


def load_of(link: Link, blocks: Blocks | None) -> Load:
    """With no `blocks`, each carries one packet."""
    if blocks:
        return Load(carrier_load(link, blocks), carrier_overload(link, blocks))
    overload = overload_in_words(link) if is_overloaded(link) else None
    return Load(link.arrival_prob / capacity(link), overload)
