"""`queue-sim` for round trips: what the first link delivers is the traffic of the second."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from harqdvp.models.monte_carlo.scheduled_sim import run_length
from harqdvp.models.round_trip.kernel import play_arrived
from harqdvp.models.round_trip.route import Route
from harqdvp.models.round_trip.trip import arrival_ticks
from harqdvp.support.arrays import Floats, Ints
from harqdvp.support.errors import InputError
from harqdvp.support.intervals import BATCHES
from harqdvp.system.engine.rules import room_for, rules_of
from harqdvp.system.engine.state_kernel import BLOCK, TRACK
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.link import Link
from harqdvp.system.parameters.checks import whole_number
from harqdvp.system.phy.transport_blocks import stated_blocks
from harqdvp.system.records import DELIVERED, PACKET, TRANSMISSION

_MOST_RUNS = 200  # of a batch, each with offsets of its own
_MOST_PACKETS = 20_000_000
_NO_RECORDS = np.empty(0, TRANSMISSION), np.empty(0, BLOCK)


class _Leg:
    def __init__(self, link: Link) -> None:
        self.link, self.per = replace(link, extra_delay_ms=0.0), np.array(link.per)
        self.rules = rules_of(self.link, stated_blocks(self.link))
        self.room = room_for(self.link, self.rules)

    def cross(self, times: Floats, ues: Ints, rng: Generator) -> Floats:
        """When each packet is delivered, in ticks. A lost one is at infinity."""
        order = np.argsort(times, kind="stable")[: np.isfinite(times).sum()]
        packets, tracks = np.empty(len(order), PACKET), np.empty(len(order), TRACK)
        packets["arrival_slot"], tracks["ue"] = arrival_ticks(self.link, times[order]), ues[order]
        play_arrived(packets, tracks, *_NO_RECORDS, self.rules, self.room, self.per, rng)
        # The record's delay has few digits, and the next leg needs the very tick.
        ticks = np.rint((packets["delay_ms"] - self.link.delay_ms(0)) / self.link.tick_ms)
        ends = packets["arrival_slot"] + ticks.astype(float) + 1 + self.link.decode_ticks
        delivered = np.full(len(times), np.inf)
        delivered[order] = np.where(packets["outcome"] == DELIVERED, ends, np.inf)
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
    legs = [_Leg(link) for link in route.legs]
    cycle = math.lcm(*(calendar_of(link).period for link in route.legs))
    lengths = [run_length(link, stated_blocks(link)) for link in route.legs]
    warm_up, least, after = map(sum, zip(*lengths, strict=True))
    in_batch = math.ceil(packets / BATCHES / first.ues)
    runs = min(_MOST_RUNS, math.ceil(in_batch / least))
    counted = math.ceil(in_batch / runs)
    for _ in range(BATCHES):
        delays = []
        for _ in range(runs):
            arrivals = _arrivals(first, warm_up + counted + after, cycle, rng)
            times, ues = arrivals.ravel().astype(float), np.arange(arrivals.size) % first.ues
            for number, leg in enumerate(legs):
                times = leg.cross(times + number * route.turnaround_ms / first.tick_ms, ues, rng)
            ticks = times.reshape(arrivals.shape) - arrivals
            delays.append(ticks[warm_up : warm_up + counted].ravel())
        yield np.round(np.concatenate(delays) * first.tick_ms + first.extra_delay_ms, 10)
