"""The packets of plain runs, and random arrivals around a tagged packet."""

import numpy as np
from numpy.random import Generator

from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.support.compiled import compiled_without_allocation, helper
from harqdvp.system.engine.arrivals_kernel import Arrivals, draw_arrivals


@compiled_without_allocation
def draw_runs(
    packets: Array, tracks: Array, arrivals: Arrivals, starts: Ints, rng: Generator
) -> None:
    for row in range(len(packets)):
        draw_arrivals(packets[row], tracks[row], arrivals, rng, starts[row])


@helper
def _skipped(chance: float, rng: Generator) -> int:
    return int(min(rng.standard_exponential() / -np.log1p(-chance), 1e15))


@compiled_without_allocation
def draw_cells(
    cells: Ints, ends: Ints, borders: Ints, chances: Floats, ues: int, rng: Generator
) -> None:
    """The cells that have a packet. Cell c is UE c mod `ues` in tick c div `ues`.

    Each episode has three stretches between its `borders`, and its tagged packet in the cell that
    begins the last. `chances` is [episode, stretch, the tagged UE or the others].
    """
    found = 0
    for episode in range(len(borders)):
        tagged = borders[episode, 2]
        for stretch in range(3):
            start, end = borders[episode, stretch], borders[episode, stretch + 1]
            own_chance, chance = chances[episode, stretch, 0], chances[episode, stretch, 1]
            own = start + (tagged - start) % ues
            own += ues * _skipped(own_chance, rng) * (stretch < 2)
            other = start + _skipped(chance, rng) if ues > 1 else end
            while min(own, other) < end and found < len(cells):
                if own <= other:
                    cells[found], found = own, found + 1
                    own += ues * (1 + _skipped(own_chance, rng))
                    continue
                cells[found] = other
                found += (other - tagged) % ues != 0
                other += 1 + _skipped(chance, rng)
        ends[episode] = found
