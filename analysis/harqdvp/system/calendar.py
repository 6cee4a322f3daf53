"""A link's slot rules as periodic arrays. The solvers and the simulators read nothing else."""

from dataclasses import dataclass

import numpy as np

from harqdvp.support.arrays import Array, Ints
from harqdvp.support.errors import TooLargeError
from harqdvp.system.link import Link

MAX_PERIOD = 100_000


@dataclass(frozen=True, eq=False)
class Calendar:
    """An entry for each slot of one period. The waits count slots from that one."""

    is_open: Array  # it can carry a retransmission
    is_granted: Array  # it can carry a new packet
    to_due: Ints  # after a failure in it
    to_join: Ints  # until a packet that arrives in it joins the queue

    @property
    def period(self) -> int:
        return len(self.is_open)


def calendar_of(link: Link) -> Calendar:
    period = link.cs_period or 1
    if period > MAX_PERIOD:
        raise TooLargeError(f"cs_period is limited to {MAX_PERIOD:,}; use queue-sim")
    is_open = np.arange(period) != (0 if link.cs_period else -1)
    waits = np.zeros(period, np.int64)
    return Calendar(is_open, is_open, waits + link.round_trip_slots, waits)
