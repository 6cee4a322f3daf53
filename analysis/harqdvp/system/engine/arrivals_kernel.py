"""The packets of all UEs, in order of arrival."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from harqdvp.support.arrays import Array, Ints
from harqdvp.support.compiled import helper
from harqdvp.system.engine.state_kernel import NEVER, NONE


class Arrivals(NamedTuple):
    chance: float  # of a packet at one UE in one tick, for random traffic
    # Periodic traffic counts in parts of a tick, so that its period is a whole number.
    parts: int
    period: int  # 0 for random traffic
    offset: int  # NONE if each UE has its own
    # After so many packets on average, one UE slips to a new offset, so that a long run averages
    # over them all. It only ever waits longer, which makes no packet late. 0 for never.
    packets_a_slip: float
    upcoming: Ints  # a ring of [time, UE] in order of time, with a row for each UE


@helper
def sort_in(upcoming: Ints, first: int, earlier: int, time: int, ue: int) -> None:
    """Put a UE into the ring, among the `earlier` rows from `first` on."""
    at = first + earlier - len(upcoming) * (first + earlier >= len(upcoming))
    for _ in range(earlier):
        before = at - 1 if at else len(upcoming) - 1
        if upcoming[before, 0] <= time:
            break
        upcoming[at, 0], upcoming[at, 1] = upcoming[before, 0], upcoming[before, 1]
        at = before
    upcoming[at, 0], upcoming[at, 1] = time, ue


@helper
def draw_offsets(arrivals: Arrivals, rng: Generator, start: int) -> None:
    """Each UE's first packet, in the period that begins at `start`."""
    for ue in range(len(arrivals.upcoming)):
        offset = int(rng.random() * arrivals.period) if arrivals.offset == NONE else arrivals.offset
        sort_in(arrivals.upcoming, 0, ue, start + offset, ue)


@helper
def _packets_to_a_slip(arrivals: Arrivals, rng: Generator) -> int:
    if not arrivals.packets_a_slip:
        return NEVER
    return 1 + int(rng.standard_exponential() / -np.log1p(-1 / arrivals.packets_a_slip))


@helper
def fill_periodic(packets: Array, tracks: Array, arrivals: Arrivals, rng: Generator) -> None:
    """From the offsets in `upcoming`."""
    upcoming, parts, first = arrivals.upcoming, arrivals.parts, 0
    to_slip = _packets_to_a_slip(arrivals, rng)
    for index in range(len(packets)):
        time, ue = upcoming[first, 0], upcoming[first, 1]
        packets[index]["arrival_slot"] = time if parts == 1 else (time + parts - 1) // parts
        tracks[index]["ue"] = ue
        to_slip -= 1
        if not to_slip:
            time += int(rng.random() * arrivals.period)
            to_slip = _packets_to_a_slip(arrivals, rng)
        first = first + 1 if first + 1 < len(upcoming) else 0
        sort_in(upcoming, first, len(upcoming) - 1, time + arrivals.period, ue)


@helper
def fill_random(
    packets: Array, tracks: Array, arrivals: Arrivals, rng: Generator, tick: int
) -> None:
    """Every UE has a chance in every tick, one after the other."""
    mean_gap, ues, ue = -1 / np.log1p(-arrivals.chance), len(arrivals.upcoming), -1
    for index in range(len(packets)):
        ticks, ue = divmod(ue + 1 + int(rng.standard_exponential() * mean_gap), ues)
        tick += ticks
        packets[index]["arrival_slot"], tracks[index]["ue"] = tick, ue


@helper
def draw_arrivals(
    packets: Array, tracks: Array, arrivals: Arrivals, rng: Generator, start: int
) -> None:
    """From so many periods on, or for random traffic so many ticks."""
    if arrivals.period:
        draw_offsets(arrivals, rng, start * arrivals.period)
        fill_periodic(packets, tracks, arrivals, rng)
    else:
        fill_random(packets, tracks, arrivals, rng, start)
