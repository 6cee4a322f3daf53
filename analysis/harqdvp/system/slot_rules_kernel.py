"""The slot rules, played out packet by packet: the core of `queue-sim` and of `builtin`."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.support.compiled import compiled, compiled_without_allocation, inlined
from harqdvp.system.records import DELIVERED, DISCARDED, DROPPED

NEVER = 2**62

# (channel, generator, slot, attempt, what earlier attempts left) -> (SINR dB, TBLER, what is left)
Transmit = Callable[[Any, Generator, int, int, float], tuple[float, float, float]]


class SlotRules(NamedTuple):
    arrival_prob: float
    cs_period: int  # NEVER for no blocked slots
    queue_size: int
    round_trip: int
    attempts: int  # NEVER for persistent HARQ
    decode_slots: float
    slot_ms: float


class Rings(NamedTuple):
    """Ring buffers, each a power of two long."""

    queue: Ints
    retries: Ints  # rows of due slot, packet, attempt
    soft_bits: Floats  # what the receiver kept of each retry's earlier attempts

    @classmethod
    def for_rules(cls, rules: SlotRules) -> "Rings":
        places, retries = 1 << rules.queue_size.bit_length(), 1 << rules.round_trip.bit_length()
        return cls(np.empty(places, np.int64), np.empty((retries, 3), np.int64), np.empty(retries))


@inlined
def _draw_arrivals(packets: Array, arrival_prob: float, rng: Generator) -> None:
    mean_gap = -1 / np.log1p(-arrival_prob)
    slot = -1
    for index in range(len(packets)):
        slot += 1 + int(rng.standard_exponential() * mean_gap)
        packet = packets[index]
        packet["arrival_slot"] = slot
        packet["first_slot"] = -1
        packet["delay_ms"] = np.nan
        packet["attempts"] = 0
        packet["outcome"] = DROPPED


@inlined
def play(
    packets: Array,
    transmissions: Array,
    rules: SlotRules,
    rings: Rings,
    transmit: Transmit,
    channel: Any,
    rng: Generator,
) -> int:
    """Fill `packets`, and `transmissions` unless it is empty. Returns the transmissions made."""
    _draw_arrivals(packets, rules.arrival_prob, rng)
    queue, retries, soft_bits = rings.queue, rings.retries, rings.soft_bits
    queue_mask, retry_mask = len(queue) - 1, len(retries) - 1
    arrived = queued = dequeued = failed = retried = sent = 0
    next_arrival = packets[0]["arrival_slot"]
    next_due = NEVER
    next_blocked = 0 if rules.cs_period != NEVER else NEVER
    slot = -1
    while True:
        slot += 1
        if queued == dequeued:
            slot = max(slot, min(next_arrival, next_due))
            if slot == NEVER:
                return sent
        if slot == next_arrival:
            if queued - dequeued < rules.queue_size:
                queue[queued & queue_mask] = arrived
                queued += 1
            arrived += 1
            next_arrival = packets[arrived]["arrival_slot"] if arrived < len(packets) else NEVER
        if slot > next_blocked:
            next_blocked = -(-slot // rules.cs_period) * rules.cs_period
        if slot == next_blocked:
            continue

        if next_due <= slot:
            place = retried & retry_mask
            index, attempt, earlier = retries[place, 1], retries[place, 2], soft_bits[place]
            retried += 1
            next_due = retries[retried & retry_mask, 0] if retried < failed else NEVER
        else:
            index, attempt, earlier = queue[dequeued & queue_mask], 1, 0.0
            dequeued += 1
            packets[index]["first_slot"] = slot
        sinr_db, tbler, combined = transmit(channel, rng, slot, attempt, earlier)
        corrupt = tbler > 0 and rng.random() < tbler
        if len(transmissions):
            record = transmissions[sent]
            record["slot"] = slot
            record["packet"] = index
            record["sinr_db"] = sinr_db
            record["tbler"] = tbler
            record["attempt"] = attempt
            record["corrupt"] = corrupt
        sent += 1

        packet = packets[index]
        packet["attempts"] = min(attempt, 255)
        if not corrupt:
            packet["outcome"] = DELIVERED
            delay = slot - packet["arrival_slot"] + 1 + rules.decode_slots
            packet["delay_ms"] = delay * rules.slot_ms
        elif attempt == rules.attempts:
            packet["outcome"] = DISCARDED
        else:
            place = failed & retry_mask
            retries[place, 0] = slot + rules.round_trip
            retries[place, 1] = index
            retries[place, 2] = attempt + 1
            soft_bits[place] = combined
            failed += 1
            next_due = min(next_due, slot + rules.round_trip)


@inlined
def _fail_independently(
    per: Floats, _rng: Generator, _slot: int, attempt: int, _earlier: float
) -> tuple[float, float, float]:
    return np.nan, per[min(attempt, len(per)) - 1], 0.0


@compiled_without_allocation
def play_independent_errors(
    packets: Array,
    transmissions: Array,
    rules: SlotRules,
    rings: Rings,
    per: Floats,
    rng: Generator,
) -> int:
    return play(packets, transmissions, rules, rings, _fail_independently, per, rng)


@compiled
def count_violations(packets: Array, longest_ms: Floats, counts: Array) -> None:
    """Add to counts[i] the packets that were lost or took longer than longest_ms[i]."""
    shortest = longest_ms.min()
    for index in range(len(packets)):
        delay = packets[index]["delay_ms"]
        if not delay <= shortest:
            for deadline in range(len(longest_ms)):
                counts[deadline] += not delay <= longest_ms[deadline]
