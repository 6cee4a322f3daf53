"""The gNB of docs/gnb-model.md, byte by byte and RB by RB, sharing no code with the kernels."""

import itertools
import math
from collections import Counter
from typing import NamedTuple

from access_replay import LENA, SRSRAN, AccessReplay
from adaptation_replay import Adapting, HighestMcs, fewest_rbs
from bearer_replay import Pdcp, RlcAm
from harqdvp.system.mac.configured_grants import configured_rb
from harqdvp.system.mac.stacks import header_bytes
from harqdvp.system.phy.transport_blocks import tb_table
from order_replay import Drx, Order, Pucch


class Attempt(NamedTuple):
    tick: int
    ue: int
    attempt: int
    bytes: int
    mcs: int
    first_rb: int  # With a fixed allocation, these two count allocations.
    rbs: int
    is_corrupt: bool


class MacReplay(AccessReplay):
    """`starts` has the state of each UE's outer loop. `processes` are those that a UE has."""

    def __init__(self, link, *others, groups, origin, last_arrival, processes, starts):
        super().__init__(link, *others, last_arrival=last_arrival)
        self.origin, self.free_processes, ues = origin, [processes] * link.ues, range(link.ues)
        self.least_rb = self.most_rb = self.own_rb = 1
        if link.sizes_tbs:
            self.table, self.least_bytes = tb_table(link), header_bytes(link)[0] + 1
            self.least_rb, self.most_rb = min(link.min_rb, link.widest_rb), link.widest_rb
            self.own_rb = configured_rb(link) if link.access == "configured" else 0
            usable = self.table.sizes[-1, link.min_mcs :, -1] >= self.least_bytes
            self.lowest_mcs = link.min_mcs + usable.tolist().index(True)
            self.busy_until = [-1] * link.data_rb
        is_adaptive = self.radio.point is not None
        self.loops = [
            Adapting(self, n, starts[n]) if is_adaptive else HighestMcs(link) for n in ues
        ]
        self.order, self.drx = Order(self, groups), link.drx_cycle and Drx(self)
        self.pucch = link.acks_per_slot and link.direction == "dl" and Pucch(link)
        self.rlc = [RlcAm(self, n) for n in ues if link.rlc == "am"]
        self.pdcp = [Pdcp(self) for _ in ues if link.reordering_ms]
        self.grants_in, self.lost_bytes = Counter(), Counter()
        self.fills_answers = (
            link.answer_bytes is None or link.stack == LENA or (link.stack and is_adaptive)
        )

    def join(self, tick, packet):
        number = self.packets[packet].ue
        if number >= (self.link.max_ues or math.inf):
            self.reached.add("not admitted")
            self.dropped.add(packet)
            return
        super().join(tick, packet)
        if self.pdcp and packet not in self.dropped:
            self.pdcp[number].submit(packet)

    def occasion(self, tick):
        self.now, self.slot = tick, tick // self.link.ticks_a_slot
        self.index = int(self.calendar.is_open[: tick % self.calendar.period].sum())
        self.size, self.chosen = int(self.blocks.sizes[self.index]), []
        self.kept, self.is_taken = self.grants.kept[self.index] * self.own_rb, False
        turn, turns = self.grants.turn[self.index], self.grants.turns
        own = {n: n // turns * self.own_rb for n in range(self.link.ues) if n % turns == turn}
        for block in sorted(self.retries, key=lambda block: block.due):
            if block.due <= tick and block.size <= self.size and self.is_idle(block.ue):
                if block.ue in own and block.rbs <= self.own_rb:
                    self.take(block, own[block.ue], is_dynamic=False)
                elif self.has_control(block.ue):
                    self.grant_again(block)
        for number, first_rb in own.items():
            if self.ues[number].buffer and self.is_idle(number) and self.has_process(number):
                usual = self.loops[number].mcs(tick)
                mcs = next(m for m in itertools.count(usual) if self.holds(m, self.own_rb))
                self.take(self.make(number, mcs, self.own_rb), first_rb, is_dynamic=False)
        if self.is_granted[self.index]:
            self.grant_new_data([n for n in range(self.link.ues) if self.is_waiting(n)])
        for block in self.chosen:
            self.transmit(tick, block)

    def is_idle(self, number):
        return self.ues[number].busy_until < self.now

    def has_process(self, number):
        return self.free_processes[number] > 0 or self.reached.add("no HARQ process")

    @property
    def last_slot(self):
        """Of this occasion's repetitions."""
        return self.after(self.now, self.calendar.to_last) // self.link.ticks_a_slot

    def has_control(self, number):
        if self.grants_in[self.slot] == self.link.grants_per_slot:
            return self.reached.add("no grant")
        if self.pucch and not self.pucch.with_room(self.last_slot, number):
            return self.reached.add("no ACK")
        return True

    def is_waiting(self, number):
        ue = self.ues[number]
        if not (self.is_idle(number) and (ue.granted > ue.sent or ue.answer is not None)):
            return False
        is_pending = ue.asks or any(block.ue == number for block in self.retries)
        if self.drx and not (is_pending or self.drx.is_awake(self.now, number)):
            return self.reached.add("asleep")
        return self.has_process(number)

    def free_rbs(self):
        """The highest that lie side by side, from the top down."""
        rbs = range(len(self.busy_until) - 1, self.kept - 1, -1)
        runs = itertools.groupby(rbs, lambda rb: self.busy_until[rb] < self.now)
        return next((list(run) for is_free, run in runs if is_free and not self.is_taken), [])

    def take(self, block, first_rb, is_dynamic=True):
        last = self.ues[block.ue].busy_until = self.after(self.now, self.calendar.to_last)
        assert max(self.busy_until[first_rb : first_rb + block.rbs]) < self.now
        self.busy_until[first_rb : first_rb + block.rbs] = [last] * block.rbs
        block.first_rb, block.is_dynamic = first_rb, is_dynamic
        block.put_off = self.pucch.take(self.last_slot, block.ue) if self.pucch else 0
        self.grants_in[self.slot] += is_dynamic
        self.chosen.append(block)
        if block in self.retries:
            self.retries.remove(block)

    def grant_again(self, block):
        if self.link.stack != LENA:
            if len(free := self.free_rbs()) >= block.rbs:
                self.take(block, free[block.rbs - 1])
        elif not self.is_taken and all(
            rb >= self.kept and self.busy_until[rb] < self.now
            for rb in range(block.first_rb, block.first_rb + block.rbs)
        ):
            self.take(block, block.first_rb)
            self.is_taken = True

    def sized(self, number, most):
        """The MCS and the RBs. With none, the UE waits."""
        ue, loop = self.ues[number], self.loops[number]
        if not self.link.sizes_tbs or most < self.least_rb:
            return 0, int(most >= self.least_rb)
        mcs, header = loop.mcs(self.now), self.tb_header * (self.link.stack == LENA)
        if ue.granted > ue.sent:
            sizes = self.table.sizes[self.table.lengths[self.index]]
            size = max(ue.granted - ue.sent - header, 1)
        else:
            sizes, size = self.table.sizes[-1], ue.answer - header
        if sizes[mcs, most] < min(size, self.least_bytes):
            return 0, 0
        rbs = fewest_rbs(sizes[mcs], size, self.least_rb, most)
        return loop.within_power(sizes, size, mcs, most) if rbs > loop.full_power_rb else (mcs, rbs)

    def share_of(self, waiting):
        """The RBs of a grant at most, and those that are left over."""
        is_dealt = self.link.stack == LENA and self.link.ue_order == "round-robin"
        if len(waiting) < 2 or not (
            self.link.sizes_tbs and (is_dealt or self.link.stack == SRSRAN)
        ):
            return math.inf, 0
        parts = len(waiting) if is_dealt else min(max(len(waiting) // 4, 1), 8)
        free, wants = len(self.free_rbs()), []
        grants = self.link.grants_per_slot or len(waiting) + self.grants_in[self.slot]
        for number in waiting[: grants - self.grants_in[self.slot]]:
            if sum(min(each, max(free // parts, 1)) for each in wants) < free:
                wants.append(self.sized(number, self.most_rb)[1])
        if sum(wants) <= free:
            return math.inf, 0
        self.reached.add("a divided slot")
        left = [free - sum(min(each, share) for each in wants) for share in range(free + 1)]
        return max((share, spare) for share, spare in enumerate(left) if spare >= 0)

    def grant_new_data(self, waiting):
        for number in waiting:  # OpenAirInterface's loop steps here.
            self.loops[number].mcs(self.now)
        waiting.sort(key=lambda number: self.order.key(self.now, number))
        share, spare = self.share_of(waiting)
        for number in filter(self.has_control, waiting):
            ue, free = self.ues[number], self.free_rbs()
            mcs, rbs = self.sized(number, self.most_rb)
            most = wanted = rbs
            if wanted > share:
                most, spare = max(share + (spare > 0), self.least_rb), spare - 1
            if min(most, len(free)) < wanted:
                mcs, rbs = self.sized(number, min(most, len(free)))
                if not rbs:  # A share that is of no use is not kept to.
                    mcs, rbs = self.sized(number, min(wanted, len(free)))
            if rbs:
                is_limited = ue.granted <= ue.sent and not self.fills_answers
                block = self.make(number, mcs, rbs, ue.answer if is_limited else math.inf)
                self.take(block, free[rbs - 1])
                if self.drx:
                    self.drx.grant(self.now, number)

    def holds(self, mcs, rbs):
        if not self.link.sizes_tbs:
            return self.size
        return max(int(self.table.sizes[self.table.lengths[self.index], mcs, rbs]), 0)

    def make(self, number, mcs, rbs, most=math.inf):
        holds = self.holds(mcs, rbs)
        block = self.new_block(number, min(holds, most), self.size)
        block.mcs, block.rbs, block.tb_bytes, block.heard = mcs, rbs, holds + self.tb_header, []
        self.free_processes[number] -= 1
        self.loops[number].count_tb()
        self.order.serve(self.now, number, min(holds, most))
        if self.rlc:
            self.rlc[number].new_block(self.now, block)
        return block

    def transmit(self, tick, block):
        self.count_attempt(tick, block)
        number, last, is_corrupt = block.ue, self.after(tick, self.calendar.to_last), True
        block.due = self.after(tick, self.calendar.to_due) + block.put_off * self.link.ticks_a_slot
        is_last = not self.link.persistent and block.attempt == len(self.link.per)
        if block.is_dynamic and self.radio.misses_grant(tick, number):
            self.reached.add("a missed grant")
        else:
            is_corrupt, measured = self.radio.receive(tick, block)
            what = len(block.content), block.mcs, block.first_rb, block.rbs, is_corrupt
            self.sent.append((block.oldest, Attempt(tick, number, block.attempt, *what)))
            is_misheard = is_corrupt and self.radio.mishears(tick, number)
            if is_misheard:
                self.reached.add("a NACK taken for an ACK")
                is_last = True
            heard = self.slot, measured, len(block.heard) == 1, is_corrupt and not is_misheard
            self.at(block.due, lambda _: self.loops[number].learn(block.mcs, *heard))
        self.failures[number] += is_corrupt and not block.content
        if is_corrupt and not is_last:
            self.retries.append(block)
        else:
            self.at(block.due, self.release, number)
            (self.give_up if is_corrupt else self.decode)(tick, block)
        if self.rlc:
            self.rlc[number].attempt_ends(last, block, not is_corrupt)

    def release(self, _, number):
        self.free_processes[number] += 1

    def give_up(self, tick, block):
        lost = self.rlc[block.ue].give_up(block) if self.rlc else block.content
        self.lost.update(lost)
        self.lost_bytes.update(lost)
        self.lose_report(tick, block)

    def decode(self, tick, block):
        super().decode(tick, block)
        for packet in reversed(
            dict.fromkeys(block.content[::-1] if self.pdcp else ())
        ):  # by last byte
            if self.received[packet] == self.packets[packet].size:
                self.pdcp[block.ue].receive(self.done[packet], packet)

    def delay(self, packet):
        return None if packet in self.lost else super().delay(packet)
