"""How long a replication runs before it counts, for every user of the engine.

All estimate one number: the long-run share of late or lost packets, as a mean over the drops and
over the UEs' offsets. Each replication draws those anew, and keeps them. Its warm-up is found by
coupling: the same random numbers are played with and without an outage at the start, and the cell
has forgotten its past once both have the same mean delay.
"""

import math
from typing import NamedTuple

import numpy as np

from harqdvp.system.engine.simulator import Simulator
from harqdvp.system.engine.state_kernel import LOST, Window

_PILOT_PACKETS, _FEWEST_PILOTS = 2000, 2  # in replications of the length that is tried
_LONGEST_PILOT_PACKETS, _LONGEST_PILOT_DOUBLINGS = 20_000, 3  # whichever is the longer
_SAME_DELAY = 0.01
_WARM_UP_SHARE = 1 / 16  # of what is counted, at least, so that its bias ends in a long count
_FEWEST_OFFSETS = 32  # the replications that a short count is cut into, for them
UNSETTLED = (
    "the cell does not forget a backlog within the longest warm-up, so its delay depends on its past."
    " The DVP is that of the worse of two starts, with empty and with full buffers"
)


class WarmUp(NamedTuple):
    ticks: int
    settles: bool = True  # or else the delay still depended on the start, and the worse is taken
    outage: int = 0


def _period(simulator: Simulator) -> int:
    """The longest, in whole ticks."""
    return max(math.ceil(flow.period or 1) for flow in simulator.flows)


def _mean_delay(simulator: Simulator, ticks: int, outage: int, key: np.uint64) -> float:
    replications = max(
        _FEWEST_PILOTS, int(_PILOT_PACKETS / max(simulator.packets_a_tick * ticks, 1))
    )
    delays = simulator.fates(Window(ticks, ticks, outage), key, replications)["delay"]
    delivered = delays[delays != LOST]
    return 1 + float(delivered.mean()) if len(delivered) else 1.0


def warm_up_of(simulator: Simulator, key: np.uint64) -> WarmUp:
    link, rate = simulator.link, simulator.packets_a_tick
    life = max(_period(simulator), simulator.lifetime)
    ticks = life + math.ceil(simulator.errors.coherence_slots * link.ticks_a_slot)
    # Periodic packets queue for about a period by themselves. Random ones have no such limit.
    outage = _period(simulator) if all(flow.period for flow in simulator.flows) else life
    longest = max(_LONGEST_PILOT_PACKETS / rate, ticks << _LONGEST_PILOT_DOUBLINGS)
    while ticks <= longest:
        empty, behind = (_mean_delay(simulator, ticks, each, key) for each in (0, outage))
        if abs(behind - empty) <= _SAME_DELAY * empty:
            return WarmUp(ticks)
        ticks *= 2
    to_fill = math.ceil(min(link.queue_size * link.ues / rate, ticks / 4)) * (behind > empty)
    return WarmUp(ticks // 2 + to_fill, False, to_fill)


def replications_for(
    simulator: Simulator, warm_up: WarmUp, packets: float, counted_warm_ups: int
) -> tuple[Window, int]:
    """A window, and how many of them count about so many packets.

    Where UEs draw offsets, those can decide the tail, so that short replications learn more of it.
    Each then counts for `counted_warm_ups` times its warm-up.
    """
    ticks = counted = packets / simulator.packets_a_tick
    if any(flow.draws_offsets for flow in simulator.flows):
        counted = min(ticks / _FEWEST_OFFSETS, counted_warm_ups * warm_up.ticks)
    counted = max(counted, min(warm_up.ticks, ticks))
    counted = math.ceil(counted / _period(simulator)) * _period(simulator)
    window = Window(max(warm_up.ticks, int(_WARM_UP_SHARE * counted)), counted, warm_up.outage)
    return window, math.ceil(ticks / counted)
