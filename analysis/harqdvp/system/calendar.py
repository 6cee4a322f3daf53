"""A link's slot rules as periodic arrays. The solvers and the simulators read nothing else.

docs/cells.md has the rules in words.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from harqdvp.support.arrays import Array, Ints
from harqdvp.support.errors import TooLargeError
from harqdvp.system.link import Link
from harqdvp.system.parts.cell import Cell
from harqdvp.system.tdd import DATA_SLOTS, DOWNLINK_CONTROL, UPLINK_CONTROL

MAX_PERIOD = 10_000_000


@dataclass(frozen=True, eq=False)
class Calendar:
    """An entry for each slot of one period. The waits count slots from that one."""

    is_data: Array  # it has the link's direction
    is_open: Array  # it is not blocked either, so it can carry a retransmission
    is_granted: Array  # it can carry a new packet
    is_request: Array  # a scheduling request can leave in it
    to_due: Ints  # after a failure in it
    to_join: Ints  # until a packet that arrives in it joins the queue

    @property
    def period(self) -> int:
        return len(self.is_open)

    def first_chance(self, arrivals: Ints) -> Ints:
        """The first slot that can carry a packet, with nothing else in its way."""
        return first_of(self.is_granted, arrivals + self.to_join[arrivals % self.period])

    def retransmission(self, failures: Ints) -> Ints:
        return first_of(self.is_open, failures + self.to_due[failures % self.period])

    def waits(self, arrivals: Ints) -> tuple[Ints, Ints]:
        """For a slot in the link's direction, and then for a grant."""
        for_slot = first_of(self.is_data, arrivals) - arrivals
        return for_slot, self.first_chance(arrivals) - first_of(self.is_open, arrivals)

    def letters(self) -> str:
        """For each slot: g if it is granted, o if only open, b if blocked, - if it has no data."""
        kinds = self.is_data.astype(int) + self.is_open + self.is_granted
        return "".join(np.array(list("-bog"))[kinds])


def first_of(marked: Array, slots: Ints) -> Ints:
    """The first marked slot at or after each of these. The marks repeat."""
    places = np.flatnonzero(marked)
    periods, phases = np.divmod(slots, len(marked))
    later = np.append(places, places[0] + len(marked))[np.searchsorted(places, phases)]
    return np.asarray(periods * len(marked) + later)


def _first_after_multiples(marked: Array, every: int) -> Array:
    chosen = np.zeros(len(marked), bool)
    chosen[first_of(marked, np.arange(0, len(marked), every)) % len(marked)] = True
    return chosen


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
    """The offsets of periodic traffic to average over. The others repeat their slots."""
    if link.traffic_period_slots is None or link.traffic_offset is not None:
        return [link.traffic_offset or 0]
    return list(range(math.gcd(link.traffic_period_slots, math.lcm(*periods_of(link).values()))))


@lru_cache(maxsize=2)
def calendar_of(cell: Cell) -> Calendar:
    period = common_period(periods_of(cell), MAX_PERIOD)
    slots = np.arange(period)
    is_data, down, up = (
        np.resize([kind in kinds for kind in cell.tdd], period)
        for kinds in (DATA_SLOTS[cell.direction], DOWNLINK_CONTROL, UPLINK_CONTROL)
    )
    is_open = is_data.copy()
    if cell.cs_period:
        is_open &= ~_first_after_multiples(is_data, cell.cs_period)

    def due(failures: Ints) -> Ints:
        if cell.direction == "ul":
            return first_of(down, failures + cell.round_trip_slots) + cell.k2
        return first_of(up, failures + cell.k1) + cell.round_trip_slots

    joins, is_request = slots, np.zeros(period, bool)
    if cell.asks_for_grants:
        is_request = _first_after_multiples(up, cell.sr_period)
        joins = due(first_of(is_request, slots + cell.request_lead))
    if cell.access == "request-report":  # The report is read a slot after the first grant.
        joins = due(first_of(is_data, joins) + 1)
    is_granted = _first_after_multiples(is_open, cell.grant_period)
    return Calendar(is_data, is_open, is_granted, is_request, due(slots) - slots, joins - slots)
