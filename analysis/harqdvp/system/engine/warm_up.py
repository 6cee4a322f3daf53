"""How long a replication runs before it counts, for every user of the engine.

All estimate one number: the long-run share of late or lost packets, as a mean over the drops and
over the UEs' offsets. Each replication draws those anew, and keeps them. Its warm-up is found by
coupling: the same random numbers are played with and without an outage at the start, and the cell
has forgotten its past once both have the same mean delay.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from harqdvp.system.engine.mac_state_kernel import BY_QOS, BY_THROUGHPUT
from harqdvp.system.engine.simulator import Simulator, error_rates
from harqdvp.system.engine.state_kernel import LOST, Window

_PILOT_PACKETS, _FEWEST_PILOTS = 2000, 2  # in replications of the length that is tried
_LONGEST_PILOT_PACKETS, _LONGEST_PILOT_DOUBLINGS = 20_000, 3  # whichever is the longer
_SAME_DELAY, _COMMON_BLER = 0.01, 0.1
_WARM_UP_SHARE = 1 / 16  # of what is counted, at least, so that its bias ends in a long count
_AVERAGED_SLOTS = 300  # three time constants
_FEWEST_OFFSETS = 32  # the replications that sample them, in a pilot or a short count
# A real RLC buffer takes minutes to fill or to drain. A mean delay past any deadline says enough.
_HOPELESS_MS, _PATIENCE_MS = 1000, 4000
UNSETTLED = (
    "the cell does not forget a backlog within the longest warm-up, so its delay depends on its"
    " past. The DVP is that of the worse of two starts, with empty and with full buffers"
)


class WarmUp(NamedTuple):
    ticks: int
    settles: bool = True  # or else the delay still depended on the start, and the worse is taken
    outage: int = 0
    settling: int = 0  # as in Window


def _period(simulator: Simulator) -> int:
    """The shortest, in whole ticks. A source needs no warm-up of its own."""
    return min((math.ceil(f.period or 1) for f in simulator.flows if f.is_periodic), default=1)


def _averaging_ticks(simulator: Simulator) -> int:
    """In which the average throughputs of unlike UEs come apart."""
    mac, a_slot = simulator.rules.mac, simulator.link.ticks_a_slot
    if not mac or mac.rules["order"] not in (BY_THROUGHPUT, BY_QOS) or len(simulator.groups) == 1:
        return 0
    slowest = min(sum(flow.packets_a_tick for flow in group.flows) for group in simulator.groups)
    ticks = max(1 / slowest, a_slot) if mac.rules["averages_while_waiting"] else a_slot
    return math.ceil(
        min(_AVERAGED_SLOTS * ticks, _LONGEST_PILOT_PACKETS / simulator.packets_a_tick)
    )


def _pilot(
    simulator: Simulator, ticks: int, outage: int, key: np.uint64, replications: int
) -> tuple[float, int]:
    """The mean of the flows' mean delays, and the longest wait for a first attempt."""
    patience = math.ceil(_PATIENCE_MS / simulator.link.tick_ms)
    fates = simulator.fates(Window(ticks, ticks, outage, patience), key, replications)
    if not len(fates := fates[fates["delay"] != LOST]):
        return 1.0, 0
    means = [fates["delay"][fates["flow"] == flow].mean() for flow in np.unique(fates["flow"])]
    return 1 + float(np.mean(means)), int((fates["delay"] - fates["harq_delay"]).max())


def _two_starts(
    simulator: Simulator, ticks: int, outage: int, key: np.uint64
) -> tuple[float, float]:
    """The mean delay, and what is added by a start that is behind any backlog that it shows.

    A few replications can show that the start matters, but only a sample of the cell's offsets and
    drops can show that it does not.
    """
    packets = max(_PILOT_PACKETS, len(simulator.rules.times))  # A trace may have one burst.
    few = int(max(_FEWEST_PILOTS, packets / max(simulator.packets_a_tick * ticks, 1)))
    for replications in sorted({few, max(few, _FEWEST_OFFSETS)}):
        empty, longest_wait = _pilot(simulator, ticks, 0, key, replications)
        added = _pilot(simulator, ticks, max(outage, longest_wait), key, replications)[0] - empty
        if abs(added) > _SAME_DELAY * empty:
            return empty, added
    return empty, 0.0


def warm_up_of(simulator: Simulator, key: np.uint64) -> WarmUp:
    """For replications that each begin anew."""
    slots = max(simulator.errors.coherence_slots, simulator.errors.drop_slots)
    warm_up = _of_the_queues(simulator, key, slots)
    return warm_up._replace(ticks=warm_up.ticks + _averaging_ticks(simulator))


def shortest_warm_up(simulator: Simulator, key: np.uint64) -> WarmUp:
    """Many UEs' offsets take many short replications, which then hand on what is slow to settle."""
    drop_ticks = math.ceil(simulator.errors.drop_slots * simulator.link.ticks_a_slot)
    has_offsets = simulator.link.ues > 1 and any(flow.draws_offsets for flow in simulator.flows)
    if not (has_offsets and (settling := max(drop_ticks, _averaging_ticks(simulator)))):
        return warm_up_of(simulator, key)
    return _of_the_queues(simulator, key, simulator.errors.coherence_slots)._replace(
        settling=settling
    )


def _of_the_queues(simulator: Simulator, key: np.uint64, coherence_slots: float) -> WarmUp:
    link, rate = simulator.link, simulator.packets_a_tick
    life = max(_period(simulator), simulator.lifetime)
    ticks = shortest = life + simulator.aftermath + math.ceil(coherence_slots * link.ticks_a_slot)
    # Periodic packets queue for about a period by themselves. Random ones have no such limit.
    is_periodic = all(flow.is_periodic for flow in simulator.flows)
    outage = _period(simulator) if is_periodic else life
    longest = max(_LONGEST_PILOT_PACKETS / rate, ticks << _LONGEST_PILOT_DOUBLINGS)
    while True:
        empty, added = _two_starts(simulator, ticks, outage, key)
        if simulator.rules.mac and empty * link.tick_ms > _HOPELESS_MS:
            return WarmUp(ticks, settles=False)
        if not added or 2 * ticks > longest:
            break
        ticks *= 2
    if not added:
        return WarmUp(ticks)
    if is_periodic and added > 0:
        # Traffic that takes every grant keeps a backlog for ever, but only errors can give it one.
        with_errors = replace(simulator, errors=error_rates([_COMMON_BLER] * len(link.per)))
        empty, still_added = _two_starts(with_errors, ticks, outage, key)
        if still_added and empty <= life:
            return WarmUp(shortest)
    to_fill = math.ceil(min(link.queue_size * link.ues / rate, ticks / 2)) * (added > 0)
    return WarmUp(ticks + to_fill, False, to_fill)


def replications_for(
    simulator: Simulator,
    warm_up: WarmUp,
    packets: float,
    counted_warm_ups: int,
    fewest_offsets: int = _FEWEST_OFFSETS,
) -> tuple[Window, int]:
    """A window, and how many of them count about so many packets.

    Where UEs draw offsets, those can decide the tail, so that short replications learn more of it.
    Each then counts for `counted_warm_ups` times its warm-up.
    """
    ticks = counted = packets / simulator.packets_a_tick
    if any(flow.draws_offsets for flow in simulator.flows):
        counted = min(ticks / fewest_offsets, counted_warm_ups * warm_up.ticks)
    counted = max(counted, min(warm_up.ticks, ticks))
    counted = math.ceil(counted / _period(simulator)) * _period(simulator)
    window = Window(max(warm_up.ticks, int(_WARM_UP_SHARE * counted)), counted, warm_up.outage)
    return window._replace(settling=warm_up.settling), math.ceil(ticks / counted)
