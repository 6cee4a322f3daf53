"""Who is awake, who goes first, and whose feedback has room, by docs/gnb-model.md."""

import itertools
import math
from collections import defaultdict

import numpy as np

from access_replay import LENA, OAI, SRSRAN
from bearer_replay import in_ticks
from harqdvp.system.mac.feedback_slots import k1_values
from harqdvp.system.phy.mcs import MCS_TABLES


def pdcch_of(link, tick):
    """The tick of the grant for an occasion."""
    if link.direction == "dl":
        return tick
    latest = tick // link.ticks_a_slot - max(link.k2, link.counts_symbols)
    slot = next(s for s in itertools.count(latest, -1) if link.tdd[s % len(link.tdd)] != "U")
    return slot * link.ticks_a_slot


class Drx:
    def __init__(self, cell):
        self.link = link = cell.link
        self.cycle = round(link.drx_cycle / link.slot_ms) * link.ticks_a_slot
        period, sizes = cell.calendar.period, cell.blocks.sizes
        best = np.flatnonzero(cell.calendar.is_open)[cell.is_granted & (sizes == sizes.max())]
        grants = {pdcch_of(link, tick) % period for tick in best.tolist()}
        self.starts = [
            next(t for t in itertools.count(ue * self.cycle // link.ues) if t % period in grants)
            for ue in range(link.ues)
        ]
        self.last_grant = [-math.inf] * link.ues

    def is_awake(self, tick, ue):
        """By its timers alone."""
        link, pdcch = self.link, pdcch_of(self.link, tick)
        is_on = (pdcch - self.starts[ue]) % self.cycle < in_ticks(link, link.drx_on)
        return is_on or pdcch <= self.last_grant[ue] + in_ticks(link, link.drx_inactivity)

    def grant(self, tick, ue):
        self.last_grant[ue] = pdcch_of(self.link, tick)


class Pucch:
    def __init__(self, link):
        self.link, self.k1s = link, k1_values(link.tdd, max(link.k1, 1))
        self.ues_in, self.last = defaultdict(set), defaultdict(int)

    def choices(self, slot):
        tdd = self.link.tdd
        return [slot + k1 for k1 in self.k1s if tdd[(slot + k1) % len(tdd)] in "UF"] or [slot + 15]

    def with_room(self, slot, ue):
        return [
            each
            for each in self.choices(slot)
            if each >= self.last[ue] and len(self.ues_in[each] | {ue}) <= self.link.acks_per_slot
        ]

    def take(self, slot, ue):
        """Returns the slots by which the feedback is put off."""
        self.last[ue] = self.with_room(slot, ue)[0]
        self.ues_in[self.last[ue]].add(ue)
        return self.last[ue] - self.choices(slot)[0]


class Order:
    def __init__(self, cell):
        self.cell, self.link, self.waited = cell, cell.link, [0] * cell.link.ues
        self.served = [0.0] * len(self.waited)  # the logarithm of the bytes, each as if sent at 0

    def clock(self, tick, number):
        """The slots by which the UE's average has decayed."""
        slots = (tick - self.cell.origin) / self.link.ticks_a_slot
        return self.waited[number] if self.link.stack == LENA else slots

    def serve(self, tick, number, size):
        grown = math.log(max(size, 1)) - self.clock(tick, number) * math.log(0.99)
        self.served[number] = np.logaddexp(self.served[number], grown)

    def weight(self, tick, number, added=0):
        """Its logarithm. A decay that is the same for all is left out."""
        link, flow, buffer = self.link, self.cell.next_flow(number), self.cell.ues[number].buffer
        average = self.served[number] + self.waited[number] * (link.stack == LENA) * math.log(0.99)
        average, factor = np.logaddexp(average, math.log(added) if added else -math.inf), 1.0
        if link.sizes_tbs:
            factor = MCS_TABLES[link.mcs_table][self.cell.loops[number].mcs(tick)].efficiency
        if link.ue_order == "qos":
            factor *= max(100 - self.cell.priority(number), 1)
            if link.direction == "dl":
                age = tick - self.cell.packets[buffer[0]].arrival
                budget = in_ticks(link, flow.delay_budget_ms)
                if link.stack == SRSRAN:
                    factor *= max(age, 1) / max(budget, 1)
                elif budget:
                    factor *= budget / max(budget - age, 0.1)
        return math.log(factor) - average * (2 if link.stack == SRSRAN else 1)

    def key(self, tick, number):
        ue, order = self.cell.ues[number], self.link.ue_order
        if order == "round-robin":
            return (self.cell.line.index(number),)
        if order in ("oldest", "priority"):
            priority = self.cell.priority(number) * (order == "priority")
            return priority, ue.buffer[0] if ue.buffer else -1, number
        goes_first = self.link.stack in (SRSRAN, OAI) and ue.answer is not None
        return not goes_first, -round(1e6 * self.weight(tick, number)), number
