"""The gNB of docs/gnb-model.md, byte by byte and RB by RB, sharing no code with the kernels."""

import functools
import itertools
import math
from collections import Counter
from typing import NamedTuple

from access_replay import LENA, SRSRAN, AccessReplay
from adaptation_replay import Adapting, HighestMcs, fewest_rbs
from bearer_replay import Pdcp, RlcAm
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.mac.configured_grants import granted_occasions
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
    """`starts` has the state of each UE's outer loop. `processes` are those that a UE has.

    Of the engine's `rules` it takes only where the configured grants lie.
    """

    def __init__(self, link, *others, groups, origin, last_arrival, processes, starts, rules):
        super().__init__(link, *others, groups=groups, last_arrival=last_arrival)
        self.occasions, self.configured = rules.occasions, rules.configured.tolist()
        self.origin, self.free_processes, ues = origin, [processes] * link.ues, range(link.ues)
        self.least_rb = self.most_rb = 1
        if link.sizes_tbs:
            self.table, self.least_bytes = tb_table(link), header_bytes(link)[0] + 1
            self.least_rb, self.most_rb = min(link.min_rb, link.widest_rb), link.widest_rb
            usable = self.table.sizes[-1, link.min_mcs :, -1] >= self.least_bytes
            self.lowest_mcs = link.min_mcs + usable.tolist().index(True)
            self.busy_until = [-1] * link.data_rb
        is_adaptive = self.radio.point is not None
        self.loops = [
            Adapting(self, n, starts[n]) if is_adaptive else HighestMcs(link) for n in ues
        ]
        self.order, self.drx = Order(self), link.drx_cycle and Drx(self)
        self.pucch = link.acks_per_slot and link.direction == "dl" and Pucch(link)
        self.rlc = [RlcAm(self, n) for n in ues if any(f.link.rlc == "am" for f in self.flows)]
        self.pdcp = {
            (n, at): Pdcp(self, flow.link.reordering_ms)
            for n in ues
            for at, flow in enumerate(self.flows)
            if flow.link.reordering_ms
        }
        self.grants_in, self.lost_bytes = Counter(), Counter()
        self.fills_answers = link.stack == LENA or (link.stack and is_adaptive)

    def pdcp_of(self, packet):
        return self.pdcp.get((self.packets[packet].ue, self.packets[packet].flow))

    def is_granted_to(self, number):
        link = self.next_link(number)
        granted = granted_occasions(link, self.blocks.sizes[: calendar_of(link).is_open.sum()])
        return granted[self.index % len(granted)]

    def mcs(self, number):
        flow = self.next_flow(number)
        if flow.mcs is not None or not self.link.sizes_tbs:
            return flow.mcs or 0
        carries = self.table.sizes[-1, :, flow.link.widest_rb] >= self.least_bytes
        return max(self.loops[number].mcs(self.now), int(carries.argmax()))

    def join(self, tick, packet):
        number = self.packets[packet].ue
        if number >= (self.link.max_ues or math.inf):
            self.reached.add("not admitted")
            self.dropped.add(packet)
            return
        super().join(tick, packet)
        if self.pdcp_of(packet) and packet not in self.dropped:
            self.pdcp_of(packet).submit(packet)

    def occasion(self, tick):
        self.now, self.slot = tick, tick // self.link.ticks_a_slot
        self.index = int(self.calendar.is_open[: tick % self.calendar.period].sum())
        self.size, self.chosen = int(self.blocks.sizes[self.index]), []
        self.kept, first, end = self.occasions[self.index][
            ["kept", "first_configured", "end_configured"]
        ].item()
        own, self.is_taken = self.configured[first:end], False
        for block in sorted(self.retries, key=lambda block: block.due):
            if block.due <= tick and block.size <= self.size and self.is_idle(block.ue):
                if fitting := [at for n, at, rbs, _ in own if n == block.ue and block.rbs <= rbs]:
                    self.take(block, fitting[0], is_dynamic=False)
                elif self.has_control(block.ue):
                    self.grant_again(block)
        for number, first_rb, rbs, _ in own:
            if self.ues[number].buffer and self.is_idle(number) and self.has_process(number):
                mcs = next(m for m in itertools.count(self.mcs(number)) if self.holds(m, rbs))
                self.take(self.make(number, mcs, rbs), first_rb, is_dynamic=False)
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
        if not self.is_granted_to(number):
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
        if not self.link.sizes_tbs:
            return 0, min(most, 1)
        flow = self.next_flow(number)
        least, most = min(flow.link.min_rb, flow.link.widest_rb), min(most, flow.link.widest_rb)
        if most < least:
            return 0, 0
        mcs, header = self.mcs(number), self.tb_header * (self.link.stack == LENA)
        block_bytes = flow.block_bytes or math.inf
        if ue.granted > ue.sent:
            sizes = self.table.sizes[self.table.lengths[self.index]]
            size = max(min(ue.granted - ue.sent, block_bytes) - header, 1)
        else:
            sizes, size = self.table.sizes[-1], min(ue.answer, block_bytes) - header
        if sizes[mcs, most] < min(size, self.least_bytes):
            return 0, 0
        rbs = fewest_rbs(sizes[mcs], size, least, most)
        if rbs > loop.full_power_rb and flow.mcs is None:
            return loop.within_power(sizes, size, mcs, least, most)
        return mcs, rbs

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

    def dealt_by_weight(self, waiting):
        """5G-LENA's RBs for each UE, if they are too few."""
        is_weighed = self.link.stack == LENA and self.link.ue_order in ("proportional-fair", "qos")
        if len(waiting) < 2 or not (is_weighed and self.link.sizes_tbs):
            return None
        wants, dealt = {n: self.sized(n, self.most_rb) for n in waiting}, dict.fromkeys(waiting, 0)
        if sum(rbs for _, rbs in wants.values()) <= len(self.free_rbs()):
            return None

        @functools.cache
        def weight(number, rbs):
            added = rbs and self.holds(wants[number][0], rbs)
            return round(1e6 * self.order.weight(self.now, number, added))

        self.reached.add("RBs dealt by weight")
        for _ in self.free_rbs():
            wanting = (n for n in waiting if dealt[n] < wants[n][1])
            dealt[max(wanting, key=lambda n: weight(n, dealt[n]))] += 1
        return dealt

    def grant_new_data(self, waiting):
        for number in waiting:  # OpenAirInterface's loop steps here.
            self.loops[number].mcs(self.now)
        waiting.sort(key=lambda number: self.order.key(self.now, number))
        for number in waiting:
            self.order.waited[number] += 1
        (share, spare), dealt = self.share_of(waiting), self.dealt_by_weight(waiting)
        for number in filter(self.has_control, waiting):
            ue, free = self.ues[number], self.free_rbs()
            mcs, rbs = self.sized(number, self.most_rb)
            most, wanted = dealt[number] if dealt else rbs, rbs
            if wanted > share:
                most, spare = min(max(share + (spare > 0), self.least_rb), wanted), spare - 1
            if min(most, len(free)) < wanted:
                mcs, rbs = self.sized(number, min(most, len(free)))
                if not rbs:  # A share that is of no use is not kept to.
                    mcs, rbs = self.sized(number, min(wanted, len(free)))
            if rbs:
                is_filled = self.fills_answers or self.next_link(number).answer_bytes is None
                is_limited = ue.granted <= ue.sent and not is_filled
                block = self.make(number, mcs, rbs, ue.answer if is_limited else math.inf)
                self.take(block, free[rbs - 1])
                if self.drx:
                    self.drx.grant(self.now, number)

    def holds(self, mcs, rbs):
        if not self.link.sizes_tbs:
            return self.size
        return max(int(self.table.sizes[self.table.lengths[self.index], mcs, rbs]), 0)

    def make(self, number, mcs, rbs, most=math.inf):
        holds, flow = self.holds(mcs, rbs), self.next_flow(number)
        most = min(most, flow.block_bytes or math.inf)
        block = self.new_block(number, min(holds, most), self.size)
        block.is_adapted = flow.mcs is None
        block.mcs, block.rbs, block.tb_bytes, block.heard = mcs, rbs, holds + self.tb_header, []
        self.free_processes[number] -= 1
        if block.is_adapted:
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
            heard = (
                self.slot,
                measured,
                len(block.heard) == 1 and block.is_adapted,
                is_corrupt and not is_misheard,
            )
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
        for packet in reversed(dict.fromkeys(block.content[::-1])):  # by last byte
            if self.pdcp_of(packet) and self.received[packet] == self.packets[packet].size:
                self.pdcp_of(packet).receive(self.done[packet], packet)

    def delay(self, packet):
        return None if packet in self.lost else super().delay(packet)
