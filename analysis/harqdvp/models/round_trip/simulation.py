"""`queue-sim` for round trips: what the first link delivers is the traffic of the second."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from harqdvp.models.round_trip.route import Route
from harqdvp.models.round_trip.trip import arrival_ticks
from harqdvp.support.arrays import Floats, Ints
from harqdvp.support.errors import InputError
from harqdvp.support.intervals import BATCHES
from harqdvp.system.engine.simulator import Simulator, key_of
from harqdvp.system.engine.state_kernel import LOST
from harqdvp.system.engine.warm_up import warm_up_of
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.link import Link
from harqdvp.system.parameters.checks import whole_number

_MOST_RUNS = 200  # of a batch, each with offsets of its own
_MOST_PACKETS = 20_000_000
_COUNTED_WARM_UPS = 4


def _cross(leg: Simulator, times: Floats, ues: Ints, rng: Generator) -> Floats:
    """When each packet is delivered, in ticks. A lost one is at infinity."""
    order = np.argsort(times, kind="stable")[: np.isfinite(times).sum()]
    key = rng.integers(2**63, dtype=np.uint64)
    fates = leg.fates_of(arrival_ticks(leg.link, times[order]), ues[order], key)
    ends = fates["arrival"] + fates["delay"].astype(float) + 1 + leg.link.decode_ticks
    delivered = np.full(len(times), np.inf)
    delivered[order] = np.where(fates["delay"] == LOST, np.inf, ends)
    return delivered


def _arrivals(link: Link, each: int, cycle: int, rng: Generator) -> Ints:
    """By packet and UE, from anywhere in the cycle."""
    if (period := link.traffic_period_ticks) is None:
        gaps = rng.geometric(link.arrival_prob / link.ticks_a_slot, (each, link.ues))
        return np.asarray(rng.integers(cycle) + np.cumsum(gaps, axis=0))
    numbers = rng.integers(cycle * period.denominator) + np.arange(each)[:, None]
    offsets = rng.integers(period.numerator, size=link.ues)
    if link.traffic_offset is not None:
        offsets[:] = link.traffic_offset * link.ticks_a_slot * period.denominator
    return np.asarray(-(-(numbers * period.numerator + offsets) // period.denominator))


def simulated_trips(route: Route, packets: int, seed: int) -> Iterator[Floats]:
    """The delays in ms of each of the independent batches. A lost packet's is infinite."""
    if not 1 <= packets <= _MOST_PACKETS:
        raise InputError(f"a round trip takes from 1 to {_MOST_PACKETS:,} packets, not {packets}")
    first, rng = route.legs[0], np.random.default_rng(whole_number("seed", seed, 0))
    legs = [Simulator.of(link) for link in route.legs]
    cycle = math.lcm(*(calendar_of(link).period for link in route.legs))
    each_a_tick = legs[0].packets_a_tick / first.ues
    warm_up = math.ceil(each_a_tick * sum(warm_up_of(leg, key_of(seed)).ticks for leg in legs))
    after = math.ceil(each_a_tick * sum(leg.lifetime for leg in legs))  # These can be in the way.
    in_batch = math.ceil(packets / BATCHES / first.ues)
    runs = min(_MOST_RUNS, math.ceil(in_batch / (_COUNTED_WARM_UPS * warm_up + after)))
    counted = math.ceil(in_batch / runs)
    for _ in range(BATCHES):
        delays = []
        for _ in range(runs):
            arrivals = _arrivals(first, warm_up + counted + after, cycle, rng)
            times, ues = arrivals.ravel().astype(float), np.arange(arrivals.size) % first.ues
            for number, leg in enumerate(legs):
                times = _cross(leg, times + number * route.turnaround_ms / first.tick_ms, ues, rng)
            ticks = times.reshape(arrivals.shape) - arrivals
            delays.append(ticks[warm_up : warm_up + counted].ravel())
        yield np.round(np.concatenate(delays) * first.tick_ms + first.extra_delay_ms, 10)
