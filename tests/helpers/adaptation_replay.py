"""One UE's link adaptation, as docs/gnb-model.md has it."""

import math

from access_replay import OAI, SRSRAN
from bearer_replay import in_ticks


def fewest_rbs(sizes, size, least, most):
    return next((rbs for rbs in range(least, most) if sizes[rbs] >= size), most)


class HighestMcs:
    """With given error rates."""

    full_power_rb = math.inf

    def __init__(self, link):
        self.highest = link.max_mcs or 0

    def mcs(self, _):
        return self.highest

    def count_tb(self):
        pass

    def learn(self, *_):
        pass


class Adapting:
    """The cell's radio is a `Fading`. `start` is a state of the outer loop."""

    def __init__(self, cell, number, start):
        self.cell, self.number, self.radio, link = cell, number, cell.radio, cell.link
        self.point, self.range = self.radio.point, range(cell.lowest_mcs, link.max_mcs + 1)
        self.has_window = link.stack == OAI and bool(self.point.bler_target)
        self.full_power_rb = math.inf if link.stack == SRSRAN else self.radio.full_power_rb[number]
        self.csi_period = round(self.point.csi_period / link.slot_ms)
        self.csi_phase = self.radio.csi_phase(number, self.csi_period)
        self.csi_age = int(cell.calendar.to_due[cell.calendar.is_open].min()) // link.ticks_a_slot
        self.window_mcs, self.sinr_db, self.offset_db, self.bler = start
        self.measured, self.window_from, self.tbs, self.failures = -math.inf, cell.origin, 0, 0

    def take(self, slot, sinr_db):
        if self.radio.cqis:
            sinr_db = max([self.radio.cqis[0], *(c for c in self.radio.cqis if c <= sinr_db)])
        self.measured, self.sinr_db = slot, sinr_db

    def supported(self, tick):
        if self.csi_period:
            slot = tick // self.cell.link.ticks_a_slot - self.csi_age
            slot -= (slot - self.csi_phase) % self.csi_period
            if slot > self.measured:
                self.take(slot, self.radio.carrier_db(slot, self.number))
        level = self.sinr_db + self.offset_db
        return max([self.range[0], *(m for m in self.range if self.radio.thresholds[m] <= level)])

    def mcs(self, tick):
        if not self.has_window:
            return self.supported(tick)
        if tick - self.window_from >= in_ticks(self.cell.link, 100):
            if self.tbs:
                self.bler = 0.9 * self.bler + 0.1 * self.failures / self.tbs
            is_down = self.tbs < 4 or self.bler > 1.5 * self.point.bler_target
            is_up = not is_down and self.bler < 0.5 * self.point.bler_target
            if self.window_mcs + is_up - is_down in self.range and is_up != is_down:
                self.cell.reached.add("OAI steps up" if is_up else "OAI steps down")
                self.window_mcs += is_up - is_down
            self.window_from, self.tbs, self.failures = tick, 0, 0
        if self.csi_period:
            self.window_mcs = min(self.window_mcs, self.supported(tick))
        return self.window_mcs

    def count_tb(self):
        self.tbs += 1

    def learn(self, mcs, slot, sinr_db, is_first, is_nack):
        """`sinr_db` is None where TBs are not measured."""
        if sinr_db is not None and slot >= self.measured:
            self.take(slot, sinr_db)
        link, target = self.cell.link, self.point.bler_target
        self.failures += is_first and is_nack
        if not is_first or not target or self.has_window:
            return
        odds = target / (1 - target)
        rise = 0.5 * odds
        if link.stack == SRSRAN:
            if mcs == self.range[0 if is_nack else -1]:
                self.cell.reached.add("srsRAN's loop rests")
                return
            rise = 0.001 if link.direction == "ul" else 0.002
        self.offset_db += -rise / odds if is_nack else rise
        if abs(self.offset_db) > self.point.olla_limit_db:
            self.cell.reached.add("the outer loop's limit")
            self.offset_db = math.copysign(self.point.olla_limit_db, self.offset_db)

    def within_power(self, sizes, size, highest, fewest, most):
        """The MCS and the RBs."""
        options, lowest = [], highest if self.has_window else self.range[0]
        for mcs in range(highest, lowest - 1, -1):
            offset_db = max(self.offset_db, 0) if mcs == lowest else self.offset_db
            spare_db = self.sinr_db + offset_db - self.radio.thresholds[mcs]
            widest = int(
                min(self.full_power_rb * 10 ** (0 if self.has_window else spare_db / 10), most)
            )
            least = fewest_rbs(sizes[mcs], self.cell.least_bytes, fewest, most)
            if least <= widest or mcs == lowest:
                options.append((mcs, fewest_rbs(sizes[mcs], size, least, max(widest, least))))
        self.cell.reached.add("a power limit")
        return max(options, key=lambda option: min(sizes[option], size))
