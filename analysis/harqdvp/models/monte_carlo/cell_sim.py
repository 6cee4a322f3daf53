"""`queue-sim` on the engine, for bytes and several UEs."""

import math
from collections.abc import Iterator

import numpy as np

from harqdvp.support.arrays import Array, Ints
from harqdvp.support.errors import TooLargeError
from harqdvp.support.intervals import BATCHES, Estimate, proportion
from harqdvp.support.notices import Notice, caution
from harqdvp.system.engine.simulator import Simulator, key_of
from harqdvp.system.engine.warm_up import UNSETTLED, replications_for, warm_up_of
from harqdvp.system.link import Link

_PACKETS_AT_ONCE = 500_000
_COUNTED_WARM_UPS = 4
_MOST_TBS = 2e9  # some minutes


def cell_runs(link: Link, packets: int, seed: int) -> Iterator[tuple[int, Array]]:
    """A batch, and the fates of some of its packets. The batches are independent."""
    cell = Simulator.of(link)
    if packets * (parts := cell.blocks.packet_bytes / cell.blocks.sizes.max()) > _MOST_TBS:
        raise TooLargeError(
            f"block_bytes: a packet takes {math.ceil(parts):,} blocks, and queue-sim plays up to"
            f" {_MOST_TBS:g} in all; give larger blocks, or fewer packets"
        )
    warm_up, runs = (
        warm_up_of(cell, key_of(seed, 0)),
        math.ceil(packets / BATCHES / _PACKETS_AT_ONCE),
    )
    if not warm_up.settles:
        caution(Notice("unsettled", UNSETTLED))
    window, replications = replications_for(
        cell, warm_up, packets / BATCHES / runs, _COUNTED_WARM_UPS
    )
    for run in range(BATCHES * runs):
        yield run // runs, cell.fates(window, key_of(seed, 1, run), replications)


def worst_ues(violations: Array, arrivals: Array) -> Array:
    """Marks in counts by [batch, UE]. Half of the batches pick the UE that the others count.

    The highest of many estimates would be too high by chance.
    """
    halves = np.arange(len(violations)) % 2
    shares = [
        violations[halves != half].sum(axis=0) / arrivals[halves != half].sum(axis=0).clip(1)
        for half in (0, 1)
    ]
    return np.asarray(np.argmax(shares, axis=1)[halves, None] == np.arange(violations.shape[1]))


def worst_ue(violations: Array, arrivals: Array) -> Estimate:
    picked = worst_ues(violations, arrivals)
    worst = proportion(violations[picked], arrivals[picked])
    everyone = proportion(violations.sum(axis=1), arrivals.sum(axis=1))
    return Estimate(*(float(np.fmax(*pair)) for pair in zip(worst, everyone, strict=True)))


def cell_dvp(
    link: Link, ticks_within: Ints, packets: int, seed: int
) -> tuple[list[Estimate], list[Estimate]]:
    """At each deadline: for all packets, and for the worst UE."""
    order = np.argsort(ticks_within)
    missed = np.zeros((BATCHES, len(order) + 1, link.ues), np.int64)  # by the deadlines missed
    for batch, fates in cell_runs(link, packets, seed):
        bins = (
            np.searchsorted(ticks_within[order], fates["delay"], "right") * link.ues + fates["ue"]
        )
        missed[batch] += np.bincount(bins, minlength=missed[0].size).reshape(-1, link.ues)
    arrivals, *at_least = np.cumsum(missed[:, ::-1], axis=1)[:, ::-1].transpose(1, 0, 2)
    violations = [at_least[at] for at in np.argsort(order)]
    return (
        [proportion(counts.sum(axis=1), arrivals.sum(axis=1), link.ues) for counts in violations],
        [worst_ue(counts, arrivals) for counts in violations],
    )
