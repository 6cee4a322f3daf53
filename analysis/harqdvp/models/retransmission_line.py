"""The outstanding retransmissions, as a finite automaton.

They form a line of R cells, one for each slot of the coming round trip. A cell holds 0 if its slot
is free, or else the number of failures of the packet that will be sent in it.
"""

from typing import NamedTuple

import numpy as np

from harqdvp.support.arrays import Array, Ints

FREE = 0
HOLD = -1


class Line(NamedTuple):
    """Tables with a row for each state. State 0 is the empty line."""

    cells: Array
    action: Ints  # FREE, HOLD, or the failures so far of the packet to send now
    after_success: Ints  # also after an idle slot
    after_failure: Ints
    after_block: Ints
    first_gap: Ints  # a blocked slot stalls the cells before this one
    last_attempt: int  # the action whose failure discards; HOLD if none does


def _failures_after(sent: Ints, attempts: int, persistent: bool) -> Ints:
    return np.where(sent + 1 < attempts, sent + 1, attempts - 1 if persistent else 0)


def parallel_line(round_trip: int, attempts: int, persistent: bool) -> Line:
    """Parallel HARQ. A state is the cells read as a number in base M, the first cell lowest."""
    states = np.arange(attempts**round_trip)
    weights = attempts ** np.arange(round_trip + 1)
    cells = states[:, None] // weights % attempts  # with a free cell behind the last
    first_gap = np.argmin(cells, axis=1)
    stalled = weights[first_gap]
    action = np.ascontiguousarray(cells[:, 0])
    shifted = states // attempts
    return Line(
        cells=cells[:, :-1].astype(np.int16),
        action=action,
        after_success=shifted,
        after_failure=shifted + _failures_after(action, attempts, persistent) * weights[-2],
        after_block=states % stalled + states // (stalled * attempts) * stalled,
        first_gap=first_gap,
        last_attempt=HOLD if persistent else attempts - 1,
    )


def stop_and_wait_line(round_trip: int, attempts: int, persistent: bool) -> Line:
    """Nothing else is sent while a retransmission is outstanding, and no slot is blocked."""
    states = np.arange(1 + (attempts - 1) * round_trip)
    failures = (states + round_trip - 1) // round_trip
    position = np.where(states > 0, (states - 1) % round_trip, 0)
    cells = np.zeros((len(states), round_trip), np.int16)
    cells[states, position] = failures
    shifted = np.where(position > 0, states - 1, 0)
    return Line(
        cells=cells,
        action=np.where(position > 0, HOLD, failures),
        after_success=shifted,
        after_failure=_failures_after(failures, attempts, persistent) * round_trip,
        after_block=shifted,
        first_gap=np.zeros_like(states),
        last_attempt=HOLD if persistent else attempts - 1,
    )
