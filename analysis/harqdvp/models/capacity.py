"""Whether a frame has the slots that its traffic needs, with its retransmissions."""

import bisect
import math
import random
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from harqdvp.support.arrays import Floats, Ints
from harqdvp.system.channel import Channel
from harqdvp.system.frame.calendar import Calendar, calendar_of
from harqdvp.system.link import Link

_FOLLOWED_ATTEMPTS = 64  # of persistent HARQ
_TRIED_GRANTS, _TRIED_ERROR_RATE = 2000, 0.7  # enough to meet each way in which retries pile up
_SAME_LOAD = 1e-12


def _retry_chances(link: Link, channel: Channel | None) -> Floats:
    """That a packet makes a second attempt, a third, and so on."""
    shares, per = (channel.shares, channel.per) if channel else ((1.0,), (link.per,))
    if link.persistent:
        per = [(*rates, *[rates[-1]] * _FOLLOWED_ATTEMPTS) for rates in per]
    return np.asarray(np.dot(shares, np.cumprod(per, axis=1)[:, :-1]))


def _grants_covered(calendar: Calendar, starts: Ints | None = None) -> float:
    """On average, by an attempt that begins in one of these ticks, or else in a grant."""
    grants = np.flatnonzero(calendar.is_granted)
    starts = grants if starts is None else starts
    periods, phases = np.divmod([starts, calendar.last_tick(starts) + 1], calendar.period)
    before, after = periods * len(grants) + grants.searchsorted(phases)
    return float(np.mean(after - before))


def grants_a_slot(link: Link) -> float:
    """The first attempts that can begin. One with repetitions can cover several grants."""
    calendar = calendar_of(link)
    grants = float(calendar.is_granted.mean()) * calendar.ticks_a_slot
    return grants / _grants_covered(calendar) if link.repetitions > 1 else grants


def capacity(link: Link, channel: Channel | None = None) -> float:
    """About the most packets a slot that it can carry."""
    calendar, chances = calendar_of(link), _retry_chances(link, channel)
    by_slots = calendar.is_open.mean() * link.ticks_a_slot / link.repetitions / (1 + chances.sum())
    if link.grant_period == 1:
        return float(by_slots)
    starts, grants_taken = np.flatnonzero(calendar.is_granted), 0.0
    for chance in chances:
        starts = calendar.retransmission(starts)
        grants_taken += chance * _grants_covered(calendar, starts)
    grants_taken /= _grants_covered(calendar)
    return float(min(by_slots, grants_a_slot(link) / (1 + grants_taken)))


def _can_take_a_grant(calendar: Calendar, most_retries: int) -> bool:
    """Whether a retransmission lands on a grant in a seeded run in which most attempts fail.

    A run is needed, as one can get there only because others have pushed it on.
    """
    period, rng = calendar.period, random.Random(0)
    opens, grants = (
        np.flatnonzero(each).tolist() for each in (calendar.is_open, calendar.is_granted)
    )
    due: deque[tuple[int, int]] = deque()

    def send(tick: int, retries: int) -> int:
        """Returns the tick from which the sender is free again."""
        if retries < most_retries and rng.random() < _TRIED_ERROR_RATE:
            due.append((tick + int(calendar.to_due[tick % period]), retries + 1))
        return tick + int(calendar.to_last[tick % period]) + 1

    def first_from(marks: list[int], tick: int) -> int:
        periods, place = divmod(bisect.bisect_left(marks, tick % period), len(marks))
        return int(tick - tick % period + periods * period + marks[place])

    free = 0
    for _ in range(max(_TRIED_GRANTS, 20 * len(grants))):
        grant = first_from(grants, free)
        while due and (tick := first_from(opens, max(due[0][0], free))) <= grant:
            if (free := send(tick, due.popleft()[1])) > grant:
                return True
        free = send(grant, 0)
    return False


def uses_every_grant(link: Link) -> bool:
    is_equal = math.isclose(link.arrival_prob, grants_a_slot(link), rel_tol=_SAME_LOAD)
    return is_equal and bool(link.traffic_period_ms)


def is_overloaded(link: Link, channel: Channel | None = None) -> bool:
    """Whether a backlog never clears.

    Periodic traffic can use every grant. Then each one that a retransmission takes, however
    rarely, leaves a packet behind for good.
    """
    if not uses_every_grant(link):
        return link.arrival_prob >= capacity(link, channel)
    rates: Sequence[float] = np.max(channel.per, axis=0).tolist() if channel else link.per
    rates = [*rates, *[rates[-1]] * (_FOLLOWED_ATTEMPTS * link.persistent)]
    retries = next((at for at, rate in enumerate(rates) if not rate), len(rates) - 1)
    return _can_take_a_grant(calendar_of(link), retries)


def overload_in_words(link: Link, channel: Channel | None = None) -> str:
    words = (
        f"overload: the load of {link.arrival_prob:.3g} packets a slot is at or above the frame's"
        f" capacity of about {capacity(link, channel):.3g}, with retransmissions, so the queue"
        " stays full"
    )
    if uses_every_grant(link):
        words = (
            "overload: the traffic uses every grant, so none is spare after a retransmission takes"
            " one. The backlog never clears, and in the long run the queue stays full"
        )
    if link.cs_period and not is_overloaded(replace(link, cs_period=None), channel):
        return f"{words}. It is owed to the blocked slot, which --cs-period none removes"
    return words
