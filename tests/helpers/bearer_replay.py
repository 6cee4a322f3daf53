"""RLC AM and PDCP's delivery in order, as docs/gnb-model.md has them."""

import itertools
import math
from fractions import Fraction

from scheduler_replay import TIMERS, Piece


def in_ticks(link, time_ms):
    return math.ceil(Fraction(str(time_ms or 0)) * 2**link.numerology * link.ticks_a_slot)


class RlcAm:
    def __init__(self, cell, number):
        self.cell, self.number, link = cell, number, cell.link
        self.reassembly, self.poll, self.prohibit = (
            in_ticks(link, each)
            for each in (link.reassembly_ms, link.poll_ms, link.status_prohibit_ms)
        )
        self.trip = int(cell.calendar.to_due[cell.calendar.is_open].mean())
        self.missing = {}  # TB: when the receiver saw that it is, or infinity
        self.given_up, self.lost_bytes = [], []
        self.poll_expires, self.report_arrives, self.last_report = 0, math.inf, -math.inf

    def new_block(self, tick, block):
        if block.content:
            self.poll_expires = tick + self.poll

    def give_up(self, block):
        """Returns the bytes that are not sent again."""
        lost = []
        for _, same in itertools.groupby(block.content, id):
            first, *others = same
            if first.times_lost < 32 and self.cell.flow_of(first).link.rlc == "am":
                again = Piece(first)
                again.times_lost = first.times_lost + 1
                self.lost_bytes.append([again] * (1 + len(others)))
            else:
                lost += [first, *others]
        if block.content and self.lost_bytes:
            self.given_up.append(block)
        return lost

    def attempt_ends(self, last, block, is_decoded):
        if block.content and is_decoded:
            self.missing.pop(block, None)
            for other, seen in self.missing.items():
                if other.first_sent < block.first_sent:
                    self.missing[other] = min(seen, last)
            if last >= self.last_report + self.prohibit:
                self.last_report = last
        elif block.content:
            self.missing.setdefault(block, math.inf)
        if self.lost_bytes:
            self.poll_expires = max(self.poll_expires, last + 1)
            seen = min(self.missing[each] for each in self.given_up)
            if seen < math.inf and self.report_arrives == math.inf:
                soonest = self.last_report + self.prohibit
                self.last_report = max(seen + self.reassembly, soonest, last)
                self.report_arrives = self.last_report + self.trip
            self.cell.at(min(self.poll_expires, self.report_arrives), self.resend, kind=TIMERS)

    def resend(self, tick):
        if not self.lost_bytes or tick < min(self.poll_expires, self.report_arrives):
            return
        self.cell.reached.add("a status report" if tick == self.report_arrives else "a poll")
        for content in reversed(self.lost_bytes):
            self.cell.enqueue(self.number, content, tick, is_resent=True)
        for block in self.given_up:
            del self.missing[block]
        self.given_up, self.lost_bytes, self.report_arrives = [], [], math.inf


class Pdcp:
    """The state variables of TS 38.323, 5.2.2."""

    def __init__(self, cell, reordering_ms):
        self.cell, self.reordering = cell, in_ticks(cell.link, reordering_ms)
        self.counts, self.stored = {}, {}  # packet: its COUNT, and the other way round
        self.rx_next = self.rx_deliv = self.rx_reord = 0
        self.expires = None

    def submit(self, packet):
        self.counts[packet] = len(self.counts)

    def receive(self, tick, packet):
        if (count := self.counts[packet]) < self.rx_deliv:
            self.cell.reached.add("too late for PDCP")
            self.cell.lost.add(packet)
            return
        self.stored[count], self.rx_next = packet, max(self.rx_next, count + 1)
        self.deliver(tick, self.rx_deliv)

    def expire(self, tick):
        if tick == self.expires:
            self.cell.reached.add("t-Reordering expires")
            self.deliver(tick, self.rx_reord)

    def deliver(self, tick, at_least_to):
        while self.rx_deliv < at_least_to or self.rx_deliv in self.stored:
            if (packet := self.stored.pop(self.rx_deliv, None)) is not None:
                self.cell.done[packet] = max(self.cell.done[packet], tick)
            self.rx_deliv += 1
        if self.rx_deliv >= self.rx_reord:
            self.expires = None
        if self.expires is None and self.rx_deliv < self.rx_next:
            self.rx_reord, self.expires = self.rx_next, tick + self.reordering
            self.cell.at(self.expires, self.expire, kind=TIMERS)
