"""A DVP counted in builtin's records, as a study would, to hold the estimator against."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from harqdvp.experiment.grid import settled
from harqdvp.rare_events.question import Question
from harqdvp.simulators.builtin.fitted import SHIPPED_FIT, BuiltinParameters
from harqdvp.simulators.builtin.run import simulate
from harqdvp.support.intervals import proportion
from harqdvp.system.parameters.building import simulated_link
from harqdvp.system.phy.mcs import mcs_for
from harqdvp.system.point import Point

FIT = BuiltinParameters.read(SHIPPED_FIT)
FEWEST_SHARDS = 32
ROUNDING_MS = 1e-4  # of the records' single precision


class Counted(NamedTuple):
    dvp: float
    low: float
    high: float
    violations: int
    packets: int

    @property
    def relative(self):
        """The half-width of the 95% interval."""
        return (self.high - self.low) / 2 / self.dvp


def question(deadline_ms, survive=0, combining="ir", **values):
    """Of the paper's kind of link."""
    point = Point(combining=combining, **values)
    mcs = mcs_for(point.n_rb, point.packet_bytes, "standard", point.mcs_table)
    point = settled(point._replace(mcs=mcs))
    return Question(point._asdict(), simulated_link(point), deadline_ms, survive + 1)


def deciding_delays(asked, packets, seed):
    """For each packet, the shortest of its UE's last `in_a_row` delays. A loss is infinite.

    A replication's first packets have none, as those before them are of another replication.
    """
    records = simulate(asked.point, packets, seed, FIT)
    delays = np.nan_to_num(records.packets["delay_ms"], nan=np.inf)
    if asked.in_a_row == 1:
        return delays
    order = slice(None) if records.ues is None else np.argsort(records.ues, kind="stable")
    arrivals, before = records.packets["arrival_slot"][order], asked.in_a_row - 1
    spans = arrivals[before:] - arrivals[:-before]
    follow_each_other = abs(spans - before * float(asked.link.traffic_period_ticks)) < 1
    return sliding_window_view(delays[order], asked.in_a_row).min(axis=1)[follow_each_other]


def brute_force(asked, violations, most_packets=math.inf, shard=50_000):
    """Until it has so many violations. Each shard has its own seed and multipath profiles."""
    late, judged = [], []
    while len(late) < FEWEST_SHARDS or (
        sum(late) < violations and len(late) * shard < most_packets
    ):
        delays = deciding_delays(asked, shard, len(late) + 1)
        late.append(int(np.count_nonzero(delays > asked.deadline_ms + ROUNDING_MS)))
        judged.append(len(delays))
    return Counted(*proportion(np.array(late), np.array(judged)), sum(late), sum(judged))


def covers(estimate, counted):
    """Whether the 95% interval of their difference holds 0 (Zou and Donner, 2008)."""
    lower, upper = sorted((estimate, counted), key=lambda each: each.dvp)
    return upper.dvp - lower.dvp <= math.hypot(lower.high - lower.dvp, upper.dvp - upper.low)
