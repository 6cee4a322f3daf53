"""What the frame and the traffic cost by themselves, with no error. It is known exactly."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from harqdvp.models.markov.causes import split_by_cause
from harqdvp.support.arrays import Array
from harqdvp.system import causes
from harqdvp.system.frame.calendar import calendar_of, distinct_offsets
from harqdvp.system.link import Link


def _late_in_one_cycle(link: Link, offset: int, slots: int, before: int, is_full: bool) -> Array:
    """For periodic packets until they repeat, and for `before` more ahead of those."""
    calendar, period = calendar_of(link), int(link.traffic_period_slots or 1)
    cycle = calendar.period // math.gcd(period, calendar.period)
    warm_up = 2 * cycle + int(calendar.to_join.max()) // period + before
    arrivals = offset + period * np.arange(warm_up + cycle)
    grants = np.flatnonzero(calendar.is_granted)
    periods, phases = np.divmod(calendar.first_chance(arrivals), calendar.period)
    soonest = (periods * len(grants) + np.searchsorted(grants, phases)).tolist()  # grant numbers
    free, used = soonest[0] + link.queue_size * is_full, []
    for number in soonest:
        free = max(free, number)
        has_room = free - number < link.queue_size
        used.append(free if has_room else -1)
        free += has_room
    periods, places = np.divmod(used, len(grants))
    delays = periods * calendar.period + grants[places] - arrivals
    return np.asarray((periods < 0) | (delays >= slots))[warm_up - before :]


def _replayed(link: Link, deadline_ms: float, in_a_row: int, is_full: bool) -> float:
    shares = []
    for offset in distinct_offsets(link):
        late = _late_in_one_cycle(
            link, offset, link.slots_within(deadline_ms), in_a_row - 1, is_full
        )
        shares.append(np.lib.stride_tricks.sliding_window_view(late, in_a_row).all(axis=1).mean())
    return float(np.mean(shares))


@lru_cache(maxsize=32)
def error_free_causes(
    link: Link, deadline_ms: float, in_a_row: int = 1, is_full: bool = False
) -> dict[str, float]:
    """By cause. `is_full` is for a queue that earlier errors have filled for good."""
    single = split_by_cause(replace(link, per=(0,)), deadline_ms)
    if not link.traffic_period_ms or (in_a_row == 1 and not is_full):
        return single
    total = _replayed(link, deadline_ms, in_a_row, is_full or causes.OVERLOAD in single)
    if is_full:
        single = single | {causes.OVERLOAD: total - sum(single.values())}
    return causes.scaled_to(total, single)
