"""The fate of a packet that meets no other: its attempts follow from the calendar alone."""

import math
from typing import NamedTuple

import numpy as np

from harqdvp.models.markov.chain import RESOLUTION, block_channel
from harqdvp.models.markov.steps import waits_of
from harqdvp.models.markov.tagged import Fate
from harqdvp.support.arrays import Floats, Ints
from harqdvp.system.channel import Channel
from harqdvp.system.frame.arrivals import arrival_shares
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.link import Link

LONE_LOAD = 1e-15  # of random traffic, in which no packet is taken to meet another
_MOST_ATTEMPTS = 300  # Persistent HARQ that needs more is left to the chain.


def _error_rates(link: Link, channel: Channel) -> Floats | None:
    """By attempt and class, for the attempts that a packet can make. None if they have no end."""
    per = np.array(channel.per).T
    if link.persistent:
        per = per[np.minimum(np.arange(max(_MOST_ATTEMPTS, len(per))), len(per) - 1)]
    is_over = np.cumprod(per.max(axis=1)) <= RESOLUTION * link.persistent
    if is_over.any():
        return np.asarray(per[: is_over.argmax() + 1])
    return None if link.persistent else per


def _outcomes_in_fades(channel: Channel, per: Floats, gaps: Ints) -> Floats:
    """That it passes at each attempt, and that it fails at all; with these slots between them."""
    fresh, at_rest = block_channel(channel, int(gaps.max(initial=1)))
    classes, found = len(channel.shares), np.empty((len(per) + 1, gaps.shape[1]))
    for case, own_gaps in enumerate(gaps.T.tolist()):
        mass = at_rest.reshape(-1, classes)  # by the slots left in the block, and by class
        for attempt, gap in enumerate([0, *own_gaps]):
            ended = mass[:gap].sum(axis=1)
            moved = (ended @ fresh[gap - 1 - np.arange(len(ended))]).reshape(mass.shape)
            moved[: len(mass) - len(ended)] += mass[gap:]
            found[attempt, case] = moved.sum(axis=0) @ (1 - per[attempt])
            mass = moved * per[attempt]
        found[-1, case] = mass.sum()
    return found


def _outcomes(channel: Channel, per: Floats, slots: Ints) -> Floats:
    """The same by arrival, for attempts that begin in these slots."""
    if len(channel.shares) == 1:
        reached = np.cumprod(np.append(1, per))
        return np.asarray(reached * np.append(1 - per, 1))[:, None]
    gaps, cases = np.unique(np.diff(slots, axis=0), axis=1, return_inverse=True)
    return _outcomes_in_fades(channel, per, gaps)[:, cases.ravel()]


class _Lives(NamedTuple):
    """Of a packet that fails as often as it can, for each tick in which it can arrive."""

    arrivals: Ints
    shares: Floats
    starts: Ints  # by attempt and arrival
    per: Floats  # by attempt and class


def _lives(link: Link, channel: Channel) -> _Lives | None:
    """None if a packet can meet another.

    None too for whole slots with no repetitions, whose chain is small where packets are rare.
    """
    period = link.traffic_period_ticks
    if not link.has_long_attempts or (period is None and link.arrival_prob > LONE_LOAD):
        return None
    if (per := _error_rates(link, channel)) is None:
        return None
    calendar = calendar_of(link)
    arrivals = np.flatnonzero(shares := arrival_shares(link, calendar.period))
    starts = [calendar.first_chance(arrivals)]
    next_packet = calendar.first_chance(arrivals + math.floor(period)) if period else math.inf
    while (calendar.last_tick(starts[-1]) < next_packet).all():
        if len(starts) == len(per):
            return _Lives(arrivals, shares[arrivals], np.array(starts), per)
        starts.append(calendar.retransmission(starts[-1]))
    return None


def or_independent(link: Link, channel: Channel | None) -> Channel:
    return channel or Channel((1.0,), (link.per,), 1)


def is_alone(link: Link, channel: Channel | None = None) -> bool:
    return _lives(link, or_independent(link, channel)) is not None


def lone_fate(link: Link, channel: Channel, with_waits: bool) -> Fate | None:
    """To its end, whatever the horizon. None unless the packet `is_alone`."""
    if (lives := _lives(link, channel)) is None:
        return None
    calendar = calendar_of(link)
    outcomes = _outcomes(channel, lives.per, lives.starts // calendar.ticks_a_slot) * lives.shares
    delays, passed = calendar.last_tick(lives.starts) - lives.arrivals, outcomes[:-1].ravel()
    delivered = [
        np.bincount((delays - wait).ravel(), passed, delays.max() + 1)
        for wait in waits_of(calendar, lives.arrivals, with_waits).T
    ]
    discarded = 0.0 if link.persistent else float(outcomes[-1].sum())
    return Fate(np.zeros(len(link.per)), np.array(delivered), discarded)
