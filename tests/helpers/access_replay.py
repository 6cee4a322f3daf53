"""SRs, BSRs and initial grants by each stack's rules in docs/gnb-model.md."""

import itertools

from flow_replay import FlowReplay
from harqdvp.system.mac.stacks import header_bytes
from harqdvp.system.parameters.parts.cell import REQUESTS

SRSRAN, OAI, LENA = "srsran", "oai", "5g-lena"
# TS 38.321, Table 6.1.3.1-1
_BSR_LEVELS = (
    *(10, 14, 20, 28, 38, 53, 74, 102, 142, 198, 276, 384, 535, 745, 1038, 1446, 2014, 2806, 3909),
    *(5446, 7587, 10570, 14726, 20516, 28581, 39818, 55474, 77284, 107669, 150000),
)


class AccessReplay(FlowReplay):
    """It also has the UEs that give up, after the tick `last_arrival`."""

    def __init__(self, link, *others, groups, last_arrival):
        super().__init__(link, *others, groups=groups)
        self.last_arrival, self.tb_header = last_arrival, header_bytes(link)[1]
        self.repeats_srs, self.next_sr = link.stack in (SRSRAN, OAI), {}
        self.failures, self.failures_before = [0] * link.ues, {}
        if link.stack == LENA and link.asks_for_grants:
            self.to_ready = max(self.to_ready, link.k2)
        period = link.sr_period * link.ticks_a_slot
        self.sr_turns = [
            start
            for start in range(period * (link.stack == SRSRAN and link.sr_period > 1))
            if all(self.calendar.lengths[start::period] == link.ticks_a_slot)
        ]

    def join(self, tick, packet):
        self.failures_before[packet] = self.failures[self.packets[packet].ue]
        super().join(tick, packet)

    def gives_up(self, tick, number):
        buffer = self.ues[number].buffer
        if tick <= self.last_arrival or not buffer:
            return False
        return self.failures[number] - self.failures_before[buffer[0]] > 256

    def is_sr_occasion(self, tick, number):
        if not self.sr_turns:
            return self.calendar.is_request[tick % self.calendar.period]
        own = self.sr_turns[number % len(self.sr_turns)]
        return tick % (self.link.sr_period * self.link.ticks_a_slot) == own

    def ask(self, number, soonest):
        self.ues[number].asks = True
        tick = next(t for t in itertools.count(soonest) if self.is_sr_occasion(t, number))
        if self.repeats_srs:  # Whether the UE has a TB there is known a tick later.
            self.at(tick + 1, self.request_if_pending, number)
        elif self.next_sr.get(number) != tick:
            self.at(tick, self.request, number)
        self.next_sr[number] = tick

    def request_if_pending(self, later, number):
        ue, tick = self.ues[number], later - 1
        if self.next_sr[number] != tick or not ue.asks:
            return
        if ue.busy_until >= tick:
            self.reached.add("an SR behind a TB")
            self.ask(number, later)
        else:
            self.request(tick, number)

    def request(self, tick, number):
        if self.gives_up(tick, number):
            self.reached.add("a UE gives up")
            self.next_sr[number] = None
            return
        is_missed = self.radio.is_missed(tick, number)
        self.failures[number] += is_missed
        super().request(tick, number)
        if self.repeats_srs and not is_missed:
            self.ask(number, tick + 1)

    def answer_at(self, tick, number):
        if self.link.stack == LENA and self.next_link(number).answer_bytes is None:
            self.at(tick, self.answer, number, 12)
        else:
            super().answer_at(tick, number)

    def answer(self, _, number, size):
        ue = self.ues[number]
        if ue.buffer or self.link.stack:
            ue.answer = size
        else:
            ue.asks = False
        self.learn_priority(number)

    def use_answer(self, ue, block, holds):
        if not self.link.stack:
            super().use_answer(ue, block, holds)
            return
        left = (ue.answer or 0) - holds - self.tb_header
        ue.answer = left if self.link.stack == LENA and left > 0 else None
        if self.repeats_srs or not ue.buffer:
            ue.asks = False

    def hear_report(self, tick, block):
        if self.link.stack != LENA:
            super().hear_report(tick, block)
            return
        waiting = len(self.ues[block.ue].buffer)
        level = waiting and next(each for each in _BSR_LEVELS if each >= waiting + self.tb_header)
        self.at(self.after(tick, self.calendar.to_reported), self.grant_level, block.ue, level)

    def grant_level(self, _, number, level):
        if level or not self.ues[number].buffer:
            self.ues[number].answer = level or None
        self.learn_priority(number)

    def lose_report(self, tick, block):
        due = self.after(tick, self.calendar.to_due)
        if self.link.stack != LENA or not self.accesses(block.ue) & set(REQUESTS):
            super().lose_report(tick, block)
        elif due <= self.last_arrival or (
            self.ues[block.ue].buffer and not self.gives_up(due, block.ue)
        ):
            self.answer_at(due, block.ue)
