"""The records and tuples that the solver's kernels share. solver.py has a worked example.

They are compiled into the kernels, so this file is named like one: a change renews the cache.
"""

from typing import Any, NamedTuple

import numpy as np

from harqdvp.support.arrays import Array, Floats

Record = Any  # one element of an array of records


# The stages of the tagged packet, and what a row's levels count in each:
UNTAGGED = 0  # There is none. The packets in the queue.
QUEUED = 1  # It is in the queue, with room for all later packets that matter. Those ahead of it.
WAITING = 2  # It is in the queue, and later packets may overflow. Those behind it.
SENT = 3  # It is in the line. The packets in the queue.

# The states that differ only in their level and channel state.
ROW = np.dtype(
    [
        ("line", np.int64),  # the booked retransmissions, as line_kernel packs them
        ("stage", np.int32),
        ("position", np.int32),  # WAITING: the packets ahead of it. SENT: its place in the line.
        ("levels", np.int64),  # It holds the levels from 0 to this, less one.
    ]
)

# An open occasion.
STEP = np.dtype(
    [
        ("gap", np.int64),  # slots since the step before; 0 within one slot
        ("is_granted", np.int64),  # It can carry a new packet.
        ("distance", np.int64),  # steps until a failure in it is due
        ("batch", np.int64),  # ticks whose arrivals join the queue just before it
        ("highest_level", np.int64),  # Higher ones are counted as this one.
        ("crowded", np.int64),  # steps for which the tagged packet's booking can be pushed back
        ("slots_behind", np.int64),  # ticks whose arrivals have joined behind the tagged packet
    ]
)

# The fates, by which probability leaves the chain. One that is still pending after n failures has
# the fate PENDING + n. PRUNED is a second count, of what became pending by being dropped.
DELIVERED, DISCARDED, PRUNED, PENDING = range(4)
# The outcomes of a step. An idle one passes, unless attempts have repetitions and so leave a hold.
PASSED, FAILED, IDLE = range(3)
ENDLESS = 1 << 40  # a horizon that is never reached
ENTRIES_PER_ROW = 16  # A row and its route take about the memory of so many probabilities.


class States(NamedTuple):
    """A distribution. It holds only the states that are reached."""

    rows: Array  # of ROW
    mass: Floats  # by row, then level, then channel state


class Rules(NamedTuple):
    """What is the same in each step."""

    queue_size: int
    attempts: int
    persistent: bool
    stop_and_wait: bool
    repetitions: int
    bits: int  # of a place in the line
    places: int  # of the line
    ones: int  # a line with 1 in each place
    least_distance: int  # of any step
    classes: int  # of the channel
    width: int  # the channel's states: by the slots left in the block, then by class


class Chances(NamedTuple):
    """The probabilities of what can happen in a step."""

    arrivals: Floats  # [ticks of a batch, packets]
    outcomes: Floats  # [outcome, earlier failures, level × channel state]; the last: no packet
    fresh: Floats  # [slots since a block began, channel state]


class Scope(NamedTuple):
    """How far, and how finely, a distribution is followed."""

    negligible: float  # A row's top level is dropped if it holds no more than this.
    horizon: int  # A tagged packet that is not delivered within so many steps is pending.
    behind: Floats  # [ticks, packets] that join behind a QUEUED packet


class Tally(NamedTuple):
    """What the steps add to. All but the fates may be empty."""

    fates: Floats
    delivered: Floats  # the tagged packet's deliveries, by step, in place of fates[DELIVERED]
    by_level: Floats  # [batch, whether the queue is served, level] before the arrivals
    kept: States  # the states after each step, one after the other


class Turn(NamedTuple):
    """The step that is being taken."""

    step: Record  # a STEP
    left: int  # steps after it within the horizon
    negligible: float
    batch: Floats  # the distribution of the packets that join
    behind: Floats  # that of all packets behind a QUEUED one
