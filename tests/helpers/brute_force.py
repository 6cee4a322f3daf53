"""A DVP counted in builtin's records, to hold importance sampling against."""

import time
from typing import NamedTuple

import numpy as np

from harqdvp.experiment.grid import settled
from harqdvp.planning.question import Question
from harqdvp.simulators.builtin.fitted import SHIPPED_FIT, BuiltinParameters
from harqdvp.simulators.builtin.run import simulate
from harqdvp.system.parameters.building import simulated_link
from harqdvp.system.phy.mcs import mcs_for
from harqdvp.system.point import Point

FIT = BuiltinParameters.read(SHIPPED_FIT)
SHARD = 1_000_000
APART_MS = 50  # Violations that are further apart are of different clusters.
PLACE_MS = 500  # The same with a speed, where one bad place can make many.


class Counted(NamedTuple):
    dvp: float
    relative: float  # the half-width of its 95% interval
    clusters: int
    packets: int
    simulating_seconds: float


def question(deadline_ms, survive=0, combining="ir", **values):
    point = Point(combining=combining, **values)
    mcs = mcs_for(point.n_rb, point.packet_bytes, "standard", point.mcs_table)
    point = settled(point._replace(mcs=mcs))
    return Question(point._asdict(), simulated_link(point), deadline_ms, survive + 1)


def brute_force(asked, clusters, least_shards=1):
    """Each shard has its own multipath profiles, whose scatter the interval leaves out."""
    sizes, shards, seconds = [], 0, 0.0
    while len(sizes) < clusters or shards < least_shards:
        shards, start = shards + 1, time.process_time()
        packets = simulate(asked.point, SHARD, shards, FIT).packets
        seconds += time.process_time() - start
        late = np.flatnonzero(~(packets["delay_ms"] <= asked.deadline_ms))
        if before := asked.in_a_row - 1:
            late = late[before:][late[before:] - late[:-before] == before]
        times_ms = packets["arrival_slot"][late] * asked.point.slot_ms
        apart_ms = PLACE_MS if asked.point.has_speed else APART_MS
        sizes += list(np.bincount(np.cumsum(np.diff(times_ms, prepend=-np.inf) > apart_ms))[1:])
    relative = 1.96 * np.linalg.norm(sizes) / np.sum(sizes)
    return Counted(np.sum(sizes) / shards / SHARD, relative, len(sizes), shards * SHARD, seconds)
