"""The slot rules, played out packet by packet: the core of `queue-sim` and of `builtin`.

A "slot" here is a tick of the calendar, which is a symbol under the timing in symbols.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.support.compiled import compiled, compiled_without_allocation, inlined
from harqdvp.support.intervals import BATCHES
from harqdvp.system.frame.arrivals import chance_a_tick
from harqdvp.system.frame.calendar import calendar_of, first_of
from harqdvp.system.link import Link
from harqdvp.system.records import DELIVERED, DISCARDED, DROPPED

NEVER = 2**62
_CLOSED, _OPEN, _GRANTED = range(3)

# (channel, generator, slot, attempt, what earlier attempts left) -> (SINR dB, TBLER, what is left)
Transmit = Callable[[Any, Generator, int, int, float], tuple[float, float, float]]


class SlotRules(NamedTuple):
    use: Array  # by slot of the calendar: _CLOSED, _OPEN or _GRANTED
    to_open: Ints  # to the next open occasion after it
    to_last: Ints  # empty if every attempt takes one slot
    to_due: Ints
    to_join: Ints  # empty if every packet joins as it arrives
    arrival_prob: float
    traffic_period: int  # 0 for Bernoulli arrivals
    period_parts: int  # The period is `traffic_period` over this.
    traffic_offset: int
    stretch: int  # periodic packets after which the offset moves on by a slot
    queue_size: int
    attempts: int  # NEVER for persistent HARQ
    decode_ticks: float
    tick_ms: float
    extra_delay_ms: float

    @classmethod
    def of(cls, link: Link, packets: int) -> "SlotRules":
        """With no offset given, each twentieth of the packets has a stretch at every offset."""
        calendar, ticks = calendar_of(link), np.arange(calendar_of(link).period)
        period, parts = (link.traffic_period_ticks or 0).as_integer_ratio()
        moves = period and link.traffic_offset is None
        return cls(
            use=calendar.is_open.astype(np.uint8) + calendar.is_granted,
            to_open=first_of(calendar.is_open, ticks + 1) - ticks,
            to_last=calendar.to_last[: None if calendar.to_last.any() else 0],
            to_due=calendar.to_due,
            to_join=calendar.to_join[: None if calendar.to_join.any() else 0],
            arrival_prob=chance_a_tick(link),
            traffic_period=period,
            period_parts=parts,
            traffic_offset=(link.traffic_offset or 0) * link.ticks_a_slot,
            stretch=max(1, packets // (BATCHES * period)) if moves else NEVER,
            queue_size=link.queue_size,
            attempts=NEVER if link.persistent else len(link.per),
            decode_ticks=float(link.decode_ticks),
            tick_ms=float(link.tick_ms),
            extra_delay_ms=float(link.extra_delay_ms),
        )


class Rings(NamedTuple):
    """Ring buffers, each a power of two long."""

    queue: Ints
    retries: Ints  # rows of due slot, packet, attempt
    soft_bits: Floats  # what the receiver kept of each retry's earlier attempts

    @classmethod
    def for_rules(cls, rules: SlotRules) -> "Rings":
        places, retries = (1 << int(n).bit_length() for n in (rules.queue_size, rules.to_due.max()))
        return cls(np.empty(places, np.int64), np.empty((retries, 3), np.int64), np.empty(retries))


@inlined
def draw_arrivals(packets: Array, rules: SlotRules, rng: Generator, start: int) -> None:
    mean_gap = -1 / np.log1p(-rules.arrival_prob)
    slot = -1
    for index in range(len(packets)):
        if rules.traffic_period:
            slot = index * rules.traffic_period
            if rules.period_parts > 1:
                slot = -(-slot // rules.period_parts)
            slot += rules.traffic_offset + index // rules.stretch
        else:
            slot += 1 + int(rng.standard_exponential() * mean_gap)
        packets[index]["arrival_slot"] = start + slot


@inlined
def _joins(packets: Array, index: int, to_join: Ints) -> int:
    if index == len(packets):
        return NEVER
    slot: int = packets[index]["arrival_slot"]
    return slot + to_join[slot % len(to_join)] if len(to_join) else slot


@inlined
def serve(
    packets: Array,
    transmissions: Array,
    rules: SlotRules,
    rings: Rings,
    transmit: Transmit,
    channel: Any,
    rng: Generator,
) -> int:
    """Settle `packets`, fill `transmissions` unless it is empty, and return their number."""
    queue, retries, soft_bits = rings.queue, rings.retries, rings.soft_bits
    queue_mask, retry_mask = len(queue) - 1, len(retries) - 1
    arrived = queued = dequeued = failed = retried = sent = 0
    next_arrival = _joins(packets, 0, rules.to_join)
    next_due = NEVER
    slot, period_start, period = -1, 0, len(rules.use)
    while True:
        slot += 1
        if queued == dequeued:
            slot = max(slot, min(next_arrival, next_due))
            if slot == NEVER:
                return sent
        while slot >= next_arrival:
            packet = packets[arrived]
            packet["first_slot"], packet["attempts"] = -1, 0
            packet["delay_ms"], packet["outcome"] = np.nan, DROPPED
            if queued - dequeued < rules.queue_size:
                queue[queued & queue_mask] = arrived
                queued += 1
            arrived += 1
            next_arrival = _joins(packets, arrived, rules.to_join)
        if slot >= period_start + period:
            period_start = slot - slot % period
        phase = np.uint64(slot - period_start)
        if rules.use[phase] < (_OPEN if next_due <= slot else _GRANTED):
            slot += rules.to_open[phase] - 1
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

        packet, due = packets[index], slot + rules.to_due[phase]
        packet["attempts"] = min(attempt, 255)
        if len(rules.to_last):  # It holds the sender until its end.
            slot += rules.to_last[phase]
        if not corrupt:
            packet["outcome"] = DELIVERED
            delay = slot - packet["arrival_slot"] + 1 + rules.decode_ticks
            packet["delay_ms"] = delay * rules.tick_ms + rules.extra_delay_ms
        elif attempt == rules.attempts:
            packet["outcome"] = DISCARDED
        else:
            place = failed & retry_mask
            retries[place, 0] = due
            retries[place, 1] = index
            retries[place, 2] = attempt + 1
            soft_bits[place] = combined
            failed += 1
            next_due = min(next_due, due)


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
    draw_arrivals(packets, rules, rng, 0)
    return serve(packets, transmissions, rules, rings, _fail_independently, per, rng)


@compiled
def count_violations(packets: Array, longest_ms: Floats, counts: Array) -> None:
    """Add to counts[i] the packets that were lost or took longer than longest_ms[i]."""
    shortest = longest_ms.min()
    for index in range(len(packets)):
        delay = packets[index]["delay_ms"]
        if not delay <= shortest:
            for deadline in range(len(longest_ms)):
                counts[deadline] += not delay <= longest_ms[deadline]
