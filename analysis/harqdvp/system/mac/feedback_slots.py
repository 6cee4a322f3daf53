"""The uplink slots in which a downlink TB's HARQ feedback can go, where PUCCH's room is limited."""

import numpy as np

from harqdvp.support.arrays import Ints
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.frame.tdd import DATA_SLOTS
from harqdvp.system.link import Link

_MOST_K1_VALUES, _LONGEST_K1 = 8, 15  # of dl-DataToUL-ACK in TS 38.331
NO_SLOT = -1


def k1_values(tdd: str, least: int) -> list[int]:
    """As srsRAN chooses them: each downlink slot's soonest, then its next, while there is room.

    >>> k1_values("DDDDDDSUUU", 4)
    [4, 5, 6, 7, 8, 9, 11, 12]
    """
    usable = [
        [k1 for k1 in range(least, _LONGEST_K1 + 1) if tdd[(slot + k1) % len(tdd)] in "UF"]
        for slot, kind in enumerate(tdd)
        if kind in DATA_SLOTS["dl"]
    ]
    in_turn = (each[n] for n in range(_LONGEST_K1 + 1) for each in usable if n < len(each))
    return sorted(list(dict.fromkeys(in_turn))[:_MOST_K1_VALUES])


def feedback_slots(link: Link) -> Ints:
    """[open occasion, choice, 0 or 1]: the slots up to it, or NO_SLOT; and the ticks it adds."""
    calendar, tdd = calendar_of(link), link.tdd
    values = k1_values(tdd, max(link.k1, 1))
    by_slot = np.full((len(tdd), _MOST_K1_VALUES, 2), NO_SLOT)
    for slot in range(len(tdd)):
        own = [k1 for k1 in values if tdd[(slot + k1) % len(tdd)] in "UF"] or [_LONGEST_K1]
        by_slot[slot, : len(own)] = [(k1, (k1 - own[0]) * link.ticks_a_slot) for k1 in own]
    starts = np.flatnonzero(calendar.is_open)
    first, last = starts // link.ticks_a_slot, calendar.last_tick(starts) // link.ticks_a_slot
    table = by_slot[last % len(tdd)]  # K1 counts from the last repetition.
    table[..., 0] += (last - first)[:, None] * (table[..., 0] != NO_SLOT)
    return table
