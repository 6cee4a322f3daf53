"""The calendar as the chain sees it: a step for each open slot, with the arrivals before it."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from harqdvp.models.state_kernel import STEP
from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.system.calendar import Calendar


@dataclass(frozen=True, eq=False)
class Steps:
    period: int
    slots: Ints  # of each step
    table: Array  # a STEP for each, with the fields that the calendar decides
    # These have an entry for each slot in which a packet can arrive.
    arrival_slots: Ints
    first_step: Ints  # at or after it joins, counting on past the period's end
    earlier: Ints  # arrival slots of the same batch that come before it
    waits: Ints  # in slots: none, that for a grant, and that with the one for a usable slot

    def slots_of(self, steps: Ints) -> Ints:
        return np.asarray(
            self.slots[steps % len(self.slots)] + steps // len(self.slots) * self.period
        )

    def at_or_after(self, slots: Ints) -> Ints:
        periods, phases = np.divmod(slots, self.period)
        return np.asarray(periods * len(self.slots) + np.searchsorted(self.slots, phases))


def steps_of(calendar: Calendar, can_arrive: Array, with_waits: bool) -> Steps:
    """`can_arrive` marks the slots of a whole number of the calendar's periods."""
    period = len(can_arrive)
    slots = np.flatnonzero(np.resize(calendar.is_open, period))
    arrivals = np.flatnonzero(can_arrive)
    table = np.zeros(len(slots), STEP)
    waits = np.zeros((len(arrivals), 3), np.int64)
    if with_waits:
        for_slot, for_grant = calendar.waits(arrivals)
        waits[:, 1], waits[:, 2] = for_grant, for_grant + for_slot
    steps = Steps(period, slots, table, arrivals, arrivals.copy(), arrivals.copy(), waits)
    phases = slots % calendar.period
    first = steps.at_or_after(arrivals + calendar.to_join[arrivals % calendar.period])
    table["gap"] = np.diff(slots, prepend=slots[-1] - period)
    table["is_granted"] = calendar.is_granted[phases]
    table["distance"] = steps.at_or_after(slots + calendar.to_due[phases]) - np.arange(len(slots))
    table["batch"] = np.bincount(first % len(slots), minlength=len(slots))
    # A batch can begin in the period before.
    two_periods = np.concatenate([first - len(slots), first])
    steps.first_step[:] = first
    steps.earlier[:] = len(first) + np.arange(len(first)) - np.searchsorted(two_periods, first)
    return steps


@lru_cache(maxsize=8)
def batch_sizes(slots: int, probability: float, most: int) -> Floats:
    """P(k packets arrive in n slots) as [n, k], for n up to `slots`. `most` stands for any more."""
    table = np.zeros((slots + 1, min(slots, most) + 1))
    table[0, 0] = 1
    for before, after in pairwise(table):
        after[:-1] = before[:-1] * (1 - probability)
        after[-1] = before[-1]
        after[1:] += before[:-1] * probability
    return table
