"""The slot rules by Monte Carlo."""

import math
from collections.abc import Sequence

import numpy as np

from harqdvp.support.errors import InputError
from harqdvp.support.intervals import BATCHES, Estimate, proportion
from harqdvp.system.link import Link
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


def slot_rules(link: Link) -> SlotRules:
    return SlotRules(
        arrival_prob=float(link.arrival_prob),
        cs_period=link.cs_period or NEVER,
        queue_size=link.queue_size,
        round_trip=link.round_trip_slots,
        attempts=NEVER if link.persistent else len(link.per),
        decode_slots=float(link.decode_slots),
        slot_ms=float(link.slot_ms),
    )


def queue_sim(
    link: Link, deadlines_ms: Sequence[float], packets: int = 1_000_000, seed: int = 1
) -> list[Estimate]:
    """The DVP at each deadline over at least `packets` arrivals, in independent batches."""
    if packets < 1 or seed < 0:
        raise InputError("queue-sim needs at least 1 packet and a seed of at least 0")
    if link.jams:
        return [Estimate(1.0, 1.0, 1.0)] * len(deadlines_ms)
    runs = math.ceil(packets / BATCHES / _PACKETS_AT_ONCE)
    counted = math.ceil(packets / BATCHES / runs)
    warm_up = min(_WARM_UP_PER_QUEUE_PLACE * link.queue_size, _PACKETS_AT_ONCE)
    records, no_transmissions = np.empty(warm_up + counted, PACKET), np.empty(0, TRANSMISSION)
    # Half a slot above the longest delay that is in time, to be clear of any rounding.
    slots = np.array([link.slots_within(deadline) for deadline in deadlines_ms])
    longest_ms = (slots + link.decode_slots + 0.5) * link.slot_ms
    rng, rules, per = np.random.default_rng(seed), slot_rules(link), np.array(link.per)
    rings = Rings.for_rules(rules)
    violations = np.zeros((BATCHES, len(deadlines_ms)), np.int64)
    for batch in violations:
        for _ in range(runs):
            play_independent_errors(records, no_transmissions, rules, rings, per, rng)
            count_violations(records[warm_up:], longest_ms, batch)
    arrivals = np.full(BATCHES, counted * runs)
    return [proportion(counts, arrivals) for counts in violations.T]
