"""The scheduler of docs/system-model.md, byte by byte, sharing no code with the kernels."""

import heapq
import itertools
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from harqdvp.system.frame.calendar import calendar_of, first_of
from harqdvp.system.mac.configured_grants import configured_grants, granted_occasions
from harqdvp.system.parameters.parts.cell import REQUESTS

JOINS, TIMERS, CONTROL = range(3)  # the order within a tick


class Packet(NamedTuple):
    arrival: int
    ue: int
    size: int
    flow: int = 0


class Piece(int):
    """The number of a packet, for all of it or for a part that RLC sends again."""

    is_begun, times_lost = False, 0


@dataclass
class Ue:
    buffer: list = field(default_factory=list)  # the Piece of each byte that waits
    sent: int = 0
    granted: int = 0
    heard: int = 0
    announced: int = 0
    answer: int | None = None
    asks: bool = False
    busy_until: int = -1

    @property
    def accepted(self):
        return self.sent + len(self.buffer)


@dataclass(eq=False)
class Block:
    ue: int
    content: list
    size: int
    report: int
    oldest: int | None  # of the packets that waited when it was made
    attempt: int = 0
    first_sent: int = 0
    due: int = 0


class Replay:
    """The `radio` has `is_corrupt(tick, ue, attempt)` and `is_missed(tick, ue)`, for an SR.

    A buffer is full from `buffer_bytes` on.
    """

    def __init__(self, link, blocks, packets, buffer_bytes, radio):
        self.link, self.blocks, self.buffer_bytes, self.radio = link, blocks, buffer_bytes, radio
        self.calendar, self.grants = calendar_of(link), configured_grants(link, blocks.sizes)
        self.is_granted = granted_occasions(link, blocks.sizes)
        self.ues, self.retries = [Ue() for _ in range(link.ues)], []
        self.packets, self.line = packets, list(range(link.ues))
        self.busy_until = [-1] * link.places
        self.agenda, self.serial, self.to_ready = [], itertools.count(), self.calendar.to_ready
        self.sent, self.dropped, self.lost, self.missed_srs = [], set(), set(), 0
        self.received, self.done, self.harq_delay = defaultdict(int), {}, {}
        self.first_sent, self.attempts = {}, defaultdict(int)

    def play(self, ticks):
        """Only the occasions of this range are used."""
        for number, packet in enumerate(self.packets):
            self.at(packet.arrival + self.to_ready, self.join, number, kind=JOINS)
        for tick in ticks:
            if self.calendar.is_open[tick % self.calendar.period]:
                while self.agenda and self.agenda[0][0] <= tick:
                    when, *_, happen, values = heapq.heappop(self.agenda)
                    happen(when, *values)
                self.occasion(tick)
        return self

    def at(self, tick, happen, *values, kind=CONTROL):
        heapq.heappush(self.agenda, (tick, kind, next(self.serial), happen, values))

    def after(self, tick, waits):
        return tick + int(waits[tick % self.calendar.period])

    def ask(self, number, soonest):
        self.ues[number].asks = True
        self.at(int(first_of(self.calendar.is_request, np.array(soonest))), self.request, number)

    def join(self, _, packet):
        arrival, number, size, _ = self.packets[packet]
        if self.is_full(packet):
            self.dropped.add(packet)
        else:
            self.enqueue(number, [Piece(packet)] * size, arrival)

    def is_full(self, packet):
        return len(self.ues[self.packets[packet].ue].buffer) >= self.buffer_bytes

    def accesses(self, _number):
        """Those of a UE's flows."""
        return {self.link.access}

    def next_link(self, _number):
        """That of the flow whose bytes go next."""
        return self.link

    def enqueue(self, number, content, arrival):
        ue = self.ues[number]
        ue.buffer += content
        if self.link.access == "standing":
            ue.granted = ue.accepted
        elif self.link.asks_for_grants and not ue.asks and ue.announced <= ue.sent:
            self.ask(number, arrival + self.calendar.to_ask)

    def request(self, tick, number):
        if self.radio.is_missed(tick, number):
            self.missed_srs += 1
            self.ask(number, tick + 1)
        else:
            self.answer_at(self.after(tick, self.calendar.to_answer), number)

    def answer_at(self, tick, number):
        size = self.next_link(number).answer_bytes
        headers = self.blocks.packet_bytes - self.link.packet_bytes
        size = len(self.ues[number].buffer) if size is None else size and size + headers
        self.at(tick, self.answer, number, size)

    def answer(self, _, number, size):
        ue = self.ues[number]
        ue.answer, ue.asks = (size, True) if ue.buffer else (None, False)

    def grant(self, _, number, upto):
        self.ues[number].granted = max(self.ues[number].granted, upto)

    def occasion(self, tick):
        index = int(self.calendar.is_open[: tick % self.calendar.period].sum())
        size, turns = int(self.blocks.sizes[index]), self.grants.turns
        owners = [n for n in range(self.link.ues) if n % turns == self.grants.turn[index]]
        free = [
            place
            for place in range(self.grants.kept[index], self.link.places)
            if self.busy_until[place] < tick
        ]

        def is_idle(number):
            return self.ues[number].busy_until < tick

        chosen = []

        def take(block, place):
            last = self.after(tick, self.calendar.to_last)
            self.ues[block.ue].busy_until = self.busy_until[place] = last
            chosen.append(block)

        for block in list(self.retries):
            can_go = block.due <= tick and block.size <= size and is_idle(block.ue)
            if can_go and (block.ue in owners or free):
                self.retries = [other for other in self.retries if other is not block]
                take(block, block.ue // turns if block.ue in owners else free.pop())
        for number in owners:
            if self.ues[number].buffer and is_idle(number):
                take(self.new_block(number, size, size), number // turns)
        known = [
            (ue.buffer[0] if self.link.ue_order == "oldest" else self.line.index(number), number)
            for number, ue in enumerate(self.ues)
            if is_idle(number) and (ue.granted > ue.sent or ue.answer is not None)
        ]
        for _, number in sorted(known)[: len(free) * self.is_granted[index]]:
            ue = self.ues[number]
            is_limited = ue.granted <= ue.sent and self.link.answer_bytes is not None
            most = min(size, ue.answer) if is_limited else size
            take(self.new_block(number, most, size), free.pop())
        for block in chosen:
            self.transmit(tick, block)

    def new_block(self, number, most, size):
        ue = self.ues[number]
        self.line.remove(number)
        self.line.append(number)
        block = Block(number, ue.buffer[:most], size, ue.accepted, next(iter(ue.buffer), None))
        ue.buffer, ue.sent = ue.buffer[most:], ue.sent + len(block.content)
        ue.announced = ue.accepted
        self.use_answer(ue, block, most)
        return block

    def use_answer(self, ue, block, _):
        if ue.answer is not None:
            ue.answer -= len(block.content)
            if ue.answer <= 0 or not ue.buffer:
                ue.answer, ue.asks = None, False

    def count_attempt(self, tick, block):
        block.attempt += 1
        if block.attempt == 1:
            block.first_sent = tick
        for packet in set(block.content):
            self.first_sent.setdefault(packet, tick)
            self.attempts[packet] = max(self.attempts[packet], block.attempt)

    def transmit(self, tick, block):
        self.count_attempt(tick, block)
        is_corrupt = self.radio.is_corrupt(tick, block.ue, block.attempt)
        sent = tick, block.ue, block.attempt, len(block.content), is_corrupt
        self.sent.append((block.oldest, sent))
        if not is_corrupt:
            self.decode(tick, block)
        elif self.link.persistent or block.attempt < len(self.link.per):
            block.due = self.after(tick, self.calendar.to_due)
            self.retries.append(block)
        else:
            self.lost.update(block.content)
            self.lose_report(tick, block)

    def decode(self, tick, block):
        last = self.after(tick, self.calendar.to_last)
        for packet in block.content:
            self.received[packet] += 1
            self.done[packet], self.harq_delay[packet] = last, tick - block.first_sent
        if self.accesses(block.ue) != {"standing"}:
            self.hear_report(tick, block)

    def hear_report(self, tick, block):
        ue = self.ues[block.ue]
        if block.report > max(ue.heard, ue.sent):
            ue.heard, ue.announced = block.report, max(ue.announced, block.report)
            self.at(self.after(tick, self.calendar.to_reported), self.grant, block.ue, block.report)

    def lose_report(self, tick, block):
        ue = self.ues[block.ue]
        if self.accesses(block.ue) & set(REQUESTS) and block.report == ue.announced:
            ue.announced = ue.heard
            if ue.buffer and ue.heard <= ue.sent and not ue.asks:
                self.ask(block.ue, self.after(tick, self.calendar.to_due))

    def delay(self, packet):
        """In ticks. None if it is not delivered."""
        arrival, _, size, _ = self.packets[packet]
        return self.done[packet] - arrival if self.received[packet] == size else None
