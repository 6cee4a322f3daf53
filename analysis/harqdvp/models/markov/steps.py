"""The calendar as the chain sees it: a step for each open occasion, with the arrivals before it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from harqdvp.models.markov.state_kernel import STEP
from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.system.frame.calendar import Calendar


@dataclass(frozen=True, eq=False)
class Steps:
    period: int  # in ticks
    ends: Ints  # the last tick of an attempt that begins in each step
    table: Array  # a STEP for each, with the fields that the calendar decides
    # These have an entry for each tick in which a packet can arrive.
    first_step: Ints  # at or after it joins, counting on past the period's end
    earlier: Ints  # arrival ticks of the same batch that come before it
    # The tick from which a delay counts: by arrival, by offset of the traffic that has these same
    # steps, and by the wait that is taken off, as waits_of has them.
    origins: Ints

    def ends_of(self, steps: Ints) -> Ints:
        periods, phases = np.divmod(steps, len(self.ends))
        return np.asarray(self.ends[phases] + periods * self.period)

    def first_to_end_from(self, ticks: Ints) -> Ints:
        return _at_or_after(self.ends, self.period, ticks)


def _at_or_after(marks: Ints, period: int, ticks: Ints) -> Ints:
    """The number of the first mark at or after each tick. The marks repeat."""
    periods = (ticks - marks[0]) // period
    return np.asarray(periods * len(marks) + marks.searchsorted(ticks - periods * period))


def waits_of(calendar: Calendar, arrivals: Ints, with_waits: bool) -> Ints:
    """By arrival, in ticks: none, that for a grant, and that with the one for an occasion."""
    waits = np.zeros((len(arrivals), 3), np.int64)
    if with_waits:
        for_slot, for_grant = calendar.waits(arrivals)
        waits[:, 1], waits[:, 2] = for_grant, for_grant + for_slot
    return waits


def steps_of(calendar: Calendar, can_arrive: Array, with_waits: bool) -> Steps:
    """`can_arrive` marks the ticks of a whole number of the calendar's periods."""
    period = len(can_arrive)
    starts = np.flatnonzero(np.resize(calendar.is_open, period))
    arrivals, phases = np.flatnonzero(can_arrive), starts % calendar.period
    first = _at_or_after(starts, period, arrivals + calendar.to_join[arrivals % calendar.period])
    due = _at_or_after(starts, period, starts + calendar.to_due[phases])
    table = np.zeros(len(starts), STEP)
    table["gap"] = np.diff(np.append(starts[-1] - period, starts) // calendar.ticks_a_slot)
    table["is_granted"] = calendar.is_granted[phases]
    table["distance"] = due - np.arange(len(starts))
    table["batch"] = np.bincount(first % len(starts), minlength=len(starts))
    # A batch can begin in the period before.
    two_periods = np.concatenate([first - len(starts), first])
    earlier = len(first) + np.arange(len(first)) - np.searchsorted(two_periods, first)
    origins = arrivals[:, None] + waits_of(calendar, arrivals, with_waits)
    return Steps(period, starts + calendar.to_last[phases], table, first, earlier, origins[:, None])


def shared(each_offset: Iterable[Steps], has_channel: bool) -> list[Steps]:
    """Join those that are the same from their first arrival on: one chain serves them all."""
    found: dict[bytes, tuple[Steps, list[Ints]]] = {}
    for steps in each_offset:
        numbers = steps.first_step[0] + np.arange(len(steps.ends))
        table, ends = steps.table.take(numbers, mode="wrap"), steps.ends_of(numbers)
        table["gap"] *= has_channel
        parts = (table, ends - ends[0], steps.first_step - numbers[0], steps.earlier)
        _, origins = found.setdefault(b"".join(part.tobytes() for part in parts), (steps, []))
        origins.append(steps.origins - ends[0])
    return [
        replace(steps, origins=np.hstack(origins) + steps.ends_of(steps.first_step[0]))
        for steps, origins in found.values()
    ]


@lru_cache(maxsize=8)
def batch_sizes(ticks: int, probability: float, most: int) -> Floats:
    """P(k packets arrive in n ticks) as [n, k], for n up to `ticks`. `most` stands for any more."""
    table = np.zeros((ticks + 1, min(ticks, most) + 1))
    table[0, 0] = 1
    for before, after in pairwise(table):
        after[:-1] = before[:-1] * (1 - probability)
        after[-1] = before[-1]
        after[1:] += before[:-1] * probability
    return table
