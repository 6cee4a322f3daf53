"""Where the UEs' configured grants lie in the calendar.

The UEs are dealt out over the turns of a grant period, so that each occasion keeps room for
retransmissions. With T turns, UE u has turn u mod T, and there place u div T of the carrier.
"""

import bisect
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from harqdvp.support.arrays import Array, Ints
from harqdvp.support.errors import InputError
from harqdvp.system.frame.calendar import calendar_of, first_after_multiples
from harqdvp.system.frame.symbols import SYMBOLS
from harqdvp.system.link import Link
from harqdvp.system.mac.stacks import header_bytes
from harqdvp.system.phy.transport_blocks import attempt_symbols, tb_table

NO_TURN = -1


class ConfiguredGrants(NamedTuple):
    turns: int
    # These two are by open occasion.
    turn: Ints  # that begins in it
    kept: Ints  # the places, from the first on, that an attempt from there must leave alone


def _period_starts(link: Link, sizes: Ints) -> Array:
    """By open occasion: whether it is the first in its grant period that holds the most."""
    calendar = calendar_of(link)
    is_longest = np.zeros(calendar.period, bool)
    is_longest[calendar.is_open] = sizes == sizes.max()
    starts = first_after_multiples(is_longest, link.grant_period, calendar.ticks_a_slot)
    return np.asarray(starts[calendar.is_open])


def granted_occasions(link: Link, sizes: Ints) -> Array:
    """By open occasion: whether the scheduler can put new data in it."""
    if link.grant_period > 1 and link.access != "configured":
        return _period_starts(link, sizes)
    return np.asarray(sizes > 0)


def _turns_by_period(link: Link, sizes: Ints) -> list[list[int]]:
    """The occasions in which an attempt can begin and be over before the next period's."""
    longest, count = np.flatnonzero(sizes == sizes.max()).tolist(), len(sizes)
    longest += [occasion + count for occasion in longest]
    starts, periods = np.flatnonzero(_period_starts(link, sizes)).tolist(), []
    for start, end in zip(starts, [*starts[1:], starts[0] + count], strict=True):
        turns = [start]
        while (at := bisect.bisect_left(longest, turns[-1] + link.repetitions)) < len(longest):
            if longest[at] + link.repetitions > end:
                break
            turns.append(longest[at])
        periods.append(turns)
    return periods


def configured_room(link: Link, sizes: Ints) -> int:
    """The most UEs whose configured grants fit the carrier."""
    places = link.data_rb // max(link.min_rb, 1) if link.sizes_tbs else link.places
    return places * min(map(len, _turns_by_period(link, sizes)))


def widest_configured(link: Link, carrier_rb: int) -> int:
    """The most resource blocks that each UE's configured grant can have."""
    sizes = attempt_symbols(link).clip(max=SYMBOLS - 2)  # More symbols hold no more.
    side_by_side = math.ceil(link.ues / min(map(len, _turns_by_period(link, sizes))))
    if side_by_side > carrier_rb:
        raise InputError(
            f"access: the configured grants of {link.ues} UEs do not fit the carrier, even with one"
            f" resource block each. They need a carrier_rb of {side_by_side}, or a longer"
            " grant_period"
        )
    return carrier_rb // side_by_side


def configured_rb(link: Link) -> int:
    """Of one grant. Under link adaptation it has `min_rb`, or else a packet at the lowest MCS."""
    if not link.sizes_tbs:
        return link.n_rb
    if link.min_rb > 1:
        return min(link.min_rb, link.widest_rb)
    sizes = tb_table(link).sizes[-1, link.min_mcs]
    needed = int(sizes.searchsorted(link.packet_bytes + header_bytes(link)[0]))
    return min(needed, link.widest_rb, widest_configured(link, link.data_rb))


def configured_grants(link: Link, sizes: Ints) -> ConfiguredGrants:
    turn, held = np.full(len(sizes), NO_TURN), np.zeros(len(sizes), np.int64)
    if link.access != "configured":
        return ConfiguredGrants(1, turn, held)
    if link.sizes_tbs:
        link = replace(link, max_mcs=None, n_rb=configured_rb(link))
    periods = _turns_by_period(link, sizes)
    turns = min(link.ues, *map(len, periods))
    if link.ues > turns * link.places:
        is_blocked = link.cs_period and turns < max(map(len, periods))
        period = "the grant period with the blocked slot" if is_blocked else "a grant period"
        needed = math.ceil(link.ues / turns) * link.n_rb + link.pucch_rb
        raise InputError(
            f"access: the configured grants of {link.ues} UEs do not fit the carrier, which has"
            f" room for {turns * link.places} in {period}, at {link.n_rb} resource blocks each."
            f" They need a carrier_rb of {needed}, a longer"
            f" grant_period, {'a cs_period of none, ' * bool(is_blocked)}or a smaller n_rb"
        )
    for number, starts in enumerate(np.array([each[:turns] for each in periods]).T):
        turn[starts % len(sizes)] = number
        for repetition in range(link.repetitions):
            held[(starts + repetition) % len(sizes)] = math.ceil((link.ues - number) / turns)
    kept = np.max([np.roll(held, -n) for n in range(link.repetitions)], axis=0)
    return ConfiguredGrants(turns, turn, kept)
