"""The ticks in which a link's packets arrive."""

import math
from fractions import Fraction

import numpy as np

from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.system.link import Link


def chance_a_tick(link: Link) -> float:
    """Of a packet of random traffic."""
    return float(link.arrival_prob) / link.ticks_a_slot


def _one_cycle(period: Fraction, offset: int) -> Ints:
    """The arrivals repeat after as many ticks as the period's numerator."""
    return offset - (-np.arange(period.denominator) * period.numerator // period.denominator)


def can_arrive(link: Link, offset: int, ticks: int) -> Array:
    """A mark for each of so many ticks, which hold a whole number of the traffic's cycles."""
    if (period := link.traffic_period_ticks) is None:
        return np.ones(ticks, bool)
    marks = np.zeros((ticks // period.numerator, period.numerator), bool)
    marks[:, _one_cycle(period, offset) % period.numerator] = True
    return marks.ravel()


def arrival_shares(link: Link, ticks: int) -> Floats:
    """The share of all packets that arrives in each tick of a calendar that is so long."""
    if (period := link.traffic_period_ticks) is None or link.traffic_offset is None:
        return np.full(ticks, 1 / ticks)
    common = math.gcd(period.numerator, ticks)
    phases = _one_cycle(period, link.traffic_offset * link.ticks_a_slot) % common
    counts = np.tile(np.bincount(phases, minlength=common), ticks // common)
    return np.asarray(counts / counts.sum())
