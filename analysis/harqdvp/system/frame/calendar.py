"""A link's occasions and what follows each, laid out once for the solvers and the simulators.

An occasion is a stretch in which one TB can be sent: a slot, or under the timing in symbols a part
of one. Time is counted in ticks, which are slots or symbols. docs/system-model.md has the rules.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from harqdvp.support.arrays import Array, Ints
from harqdvp.support.errors import InputError, TooLargeError
from harqdvp.system.frame.turnarounds import first_of as first_of
from harqdvp.system.frame.turnarounds import turnarounds_of
from harqdvp.system.link import Link
from harqdvp.system.parameters.parts.cell import Cell

MAX_PERIOD = 10_000_000  # ticks


@dataclass(frozen=True, eq=False)
class Calendar:
    """An entry for each tick of one period. An occasion is marked at its first tick.

    The waits count ticks from their entry's own.
    """

    ticks_a_slot: int
    lengths: Ints  # of the occasion in the link's direction that begins here; 0 if none does
    is_open: Array  # it is not blocked, so it can carry a retransmission
    is_granted: Array  # it can carry a new packet
    is_request: Array  # a scheduling request can leave in an occasion that begins here
    to_last: Ints  # to the last tick of an attempt, with its repetitions
    to_due: Ints  # until it can be sent again, if it fails
    to_reported: Ints  # until a buffer report in it has brought its grant
    to_answer: Ints  # until a request has brought its grant
    to_join: Ints  # until a packet that arrives, and asks for itself, joins the queue
    to_ready: int  # from an arrival until the sender could send it, with a grant at hand
    to_ask: int  # and until it could send a request

    @property
    def period(self) -> int:
        return len(self.is_open)

    @property
    def is_data(self) -> Array:
        return np.asarray(self.lengths > 0)

    def first_chance(self, arrivals: Ints) -> Ints:
        """Where the first attempt begins, with nothing else in its way."""
        return first_of(self.is_granted, arrivals + self.to_join[arrivals % self.period])

    def retransmission(self, failures: Ints) -> Ints:
        return first_of(self.is_open, failures + self.to_due[failures % self.period])

    def last_tick(self, attempts: Ints) -> Ints:
        """A delay is `link.delay_ms` of this less the arrival."""
        return np.asarray(attempts + self.to_last[attempts % self.period])

    def waits(self, arrivals: Ints) -> tuple[Ints, Ints]:
        """For an occasion in the link's direction, and then for a grant."""
        ready = arrivals + self.to_ready
        for_slot = first_of(self.is_data, ready) - ready
        granted, unasked = self.first_chance(arrivals), first_of(self.is_open, ready)
        return for_slot, self.last_tick(granted) - self.last_tick(unasked)

    def letters(self) -> str:
        """For each tick: g if it is granted, o if only open, b if blocked, - if it has no data."""
        kinds = self.is_data.astype(int) + self.is_open + self.is_granted
        return "".join(np.array(list("-bog"))[kinds])


def first_after_multiples(marked: Array, slots: int, ticks_a_slot: int) -> Array:
    """The first mark from each multiple of so many slots on. With one slot, every mark."""
    every = slots * ticks_a_slot if slots > 1 else 1
    chosen = np.zeros(len(marked), bool)
    chosen[first_of(marked, np.arange(0, len(marked), every)) % len(marked)] = True
    return chosen


def last_of_repeated(marked: Array, lengths: Ints, starts: Ints, repetitions: int) -> Ints:
    """The last tick of so many marked occasions in a row."""
    for _ in range(repetitions - 1):
        starts = first_of(marked, starts + 1)
    return np.asarray(starts + lengths[starts % len(lengths)] - 1)


def periods_of(cell: Cell) -> dict[str, int]:
    """What repeats, and after how many slots."""
    asks = cell.asks_for_grants
    return {
        "tdd": len(cell.tdd),
        "cs_period": cell.cs_period or 1,
        "grant_period": cell.grant_period,
        "sr_period": cell.sr_period if asks else 1,
    }


def common_period(periods: dict[str, int], limit: int, remedy: str = "") -> int:
    if (period := math.lcm(*periods.values())) > limit:
        parts = ", ".join(f"{name} {slots}" for name, slots in periods.items() if slots > 1)
        raise TooLargeError(
            f"the calendar ({parts}) repeats after {period:,} slots, and the limit is {limit:,}; "
            f"{remedy}choose shorter periods, or ones that divide each other"
        )
    return period


def distinct_offsets(link: Link) -> list[int]:
    """The offsets of periodic traffic to average over, in ticks. The others repeat their ticks."""
    if (period := link.traffic_period_ticks) is None or link.traffic_offset is not None:
        return [(link.traffic_offset or 0) * link.ticks_a_slot]
    calendar = math.lcm(*periods_of(link).values()) * link.ticks_a_slot
    return list(range(math.gcd(period.numerator, calendar)))


def _unblocked(is_data: Array, cell: Cell) -> Array:
    if not cell.cs_period:
        return is_data
    has_data = np.asarray(is_data.reshape(-1, cell.ticks_a_slot).any(axis=1))
    is_blocked = first_after_multiples(has_data, cell.cs_period, 1)
    if not (is_open := is_data & ~np.repeat(is_blocked, cell.ticks_a_slot)).any():
        raise InputError(
            f"tdd: with cs_period {cell.cs_period}, every {cell.direction} slot of {cell.tdd} is"
            f" blocked; a cs_period above {len(cell.tdd)} leaves some open"
        )
    return np.asarray(is_open)


@lru_cache(maxsize=4)
def calendar_of(link: Link) -> Calendar:
    a_slot = link.ticks_a_slot
    ticks = np.arange(common_period(periods_of(link), MAX_PERIOD // a_slot) * a_slot)
    turns = turnarounds_of(link, len(ticks))
    lengths, is_data = turns.data, turns.data > 0
    is_open, last = _unblocked(is_data, link), ticks.copy()
    last[is_open] = last_of_repeated(is_open, lengths, ticks[is_open], link.repetitions)

    joins, answers, is_request = ticks + turns.to_ready, ticks, np.zeros(len(ticks), bool)
    if link.asks_for_grants:
        is_request = first_after_multiples(turns.uplink > 0, link.sr_period, a_slot)
        answers = turns.due(ticks + np.maximum(turns.uplink - 1, 0))
        asked = first_of(is_request, ticks + turns.to_ask)
        joins = asked + (answers - ticks)[asked % len(ticks)]
    if link.reports_first:
        report = last_of_repeated(is_data, lengths, first_of(is_data, joins), link.repetitions)
        joins = turns.due(report + turns.to_read_report)
    return Calendar(
        ticks_a_slot=a_slot,
        lengths=lengths,
        is_open=is_open,
        is_granted=first_after_multiples(is_open, link.grant_period, a_slot),
        is_request=is_request,
        to_last=last - ticks,
        to_due=turns.due(last) - ticks,
        to_reported=turns.due(last + turns.to_read_report) - ticks,
        to_answer=answers - ticks,
        to_join=joins - ticks,
        to_ready=turns.to_ready,
        to_ask=turns.to_ask,
    )
