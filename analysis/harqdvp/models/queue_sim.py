"""The slot rules by Monte Carlo."""

import math
from collections.abc import Sequence

import numpy as np

from harqdvp.support.errors import InputError
from harqdvp.support.intervals import BATCHES, Estimate, proportion
from harqdvp.system.calendar import distinct_offsets
from harqdvp.system.link import Link, longest_in_time_ms
from harqdvp.system.records import PACKET, TRANSMISSION
from harqdvp.system.slot_rules_kernel import (
    NEVER,
    Rings,
    SlotRules,
    count_violations,
    play_independent_errors,
)

_PACKETS_AT_ONCE = 1_000_000
_WARM_UP_PER_QUEUE_PLACE = 50


def _rules_by_offset(link: Link) -> list[SlotRules]:
    """Each offset of periodic traffic is a system of its own, and gets runs of its own."""
    rules = SlotRules.of(link, 0)._replace(stretch=NEVER)
    return [rules._replace(traffic_offset=offset) for offset in distinct_offsets(link)]


def queue_sim(
    link: Link, deadlines_ms: Sequence[float], packets: int = 1_000_000, seed: int = 1
) -> list[Estimate]:
    """The DVP at each deadline over at least `packets` arrivals, in independent batches."""
    if packets < 1 or seed < 0:
        raise InputError("queue-sim needs at least 1 packet and a seed of at least 0")
    if link.jams:
        return [Estimate(1.0, 1.0, 1.0)] * len(deadlines_ms)
    systems = _rules_by_offset(link)
    repeats = math.ceil(packets / BATCHES / len(systems) / _PACKETS_AT_ONCE)
    runs = repeats * len(systems)
    counted = math.ceil(packets / BATCHES / runs)
    if period := link.traffic_period_slots:  # Meet each slot of the calendar equally often.
        cycle = len(systems[0].use) // math.gcd(period, len(systems[0].use))
        counted = math.ceil(counted / cycle) * cycle
    warm_up = min(_WARM_UP_PER_QUEUE_PLACE * link.queue_size, _PACKETS_AT_ONCE)
    records, no_transmissions = np.empty(warm_up + counted, PACKET), np.empty(0, TRANSMISSION)
    longest_ms = np.array([longest_in_time_ms(link, deadline) for deadline in deadlines_ms])
    rng, per = np.random.default_rng(seed), np.array(link.per)
    rings = Rings.for_rules(systems[0])
    violations = np.zeros((BATCHES, len(deadlines_ms)), np.int64)
    for batch in violations:
        for rules in systems * repeats:
            play_independent_errors(records, no_transmissions, rules, rings, per, rng)
            count_violations(records[warm_up:], longest_ms, batch)
    arrivals = np.full(BATCHES, counted * runs)
    return [proportion(counts, arrivals) for counts in violations.T]
