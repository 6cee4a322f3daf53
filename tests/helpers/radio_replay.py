"""What a replay asks of the air: drawn verdicts, and a receiver for the engine's fading."""

import math
from statistics import NormalDist

import numpy as np
from numba import njit

from harqdvp.simulators.builtin.cell_radio_kernel import forget_fade, load_fade
from harqdvp.simulators.builtin.radio_kernel import observe
from harqdvp.system.engine import random_kernel as draws
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.phy.mcs import CQI_MCS
from keyed_draws import uniform_of


class ErrorRates:
    point = None

    def __init__(self, link, key):
        self.link, self.key = link, key

    def is_missed(self, *_):
        return False

    def misses_grant(self, tick, ue):
        return uniform_of(self.key, draws.MISSED_GRANTS, ue, tick) < self.link.missed_grant

    def mishears(self, tick, ue):
        is_downlink = self.link.direction == "dl"
        return is_downlink and uniform_of(self.key, draws.NACKS, ue, tick) < self.link.nack_to_ack

    def bler(self, _, block):
        """And the TB's measurement, if it is one."""
        return self.link.per[min(len(block.heard) + 1, len(self.link.per)) - 1], None

    def receive(self, tick, block):
        bler, measured = self.bler(tick, block)
        block.heard.append(self.sinrs(tick, block))
        return bool(uniform_of(self.key, draws.VERDICTS, block.ue, tick) < bler), measured

    def sinrs(self, *_):
        return None


@njit(_nrt=False)
def _look(radio, ue, slot):
    forget_fade(radio, ue)
    load_fade(radio, ue, slot)
    observe(radio, ue, slot)


def _eesm(sinrs, beta):
    return -beta * math.log(max(np.mean(np.exp(-np.array(sinrs) / beta)), 1e-300))


class Fading(ErrorRates):
    """Under link adaptation. The gains and the error curves are those of the cell's last play."""

    def __init__(self, cell, point, key):
        super().__init__(cell.link, key)
        self.point, self.radio, mac = point, cell.errors.model, cell.rules.mac
        self.thresholds, self.full_power_rb = mac.thresholds_db.tolist(), mac.ues["full_power_rb"]
        has_cqi = point.stack and point.direction == "dl"
        self.cqis = [self.thresholds[mcs] for mcs in CQI_MCS[point.mcs_table] if has_cqi]

    def csi_phase(self, ue, period):
        return int(uniform_of(self.key, draws.CSI_PHASES, ue) * period)

    def subbands(self, slot, ue):
        _look(self.radio, ue, slot)
        return self.radio.sinr[ue, : self.radio.fading.subbands].astype(float)

    def effective_db(self, sinrs, rbs):
        for beta, needed, margin_db in self.radio.adaptation.modulations[::-1]:
            effective = sinrs[0] if len(sinrs) == 1 else _eesm(sinrs, beta)
            if (effective := effective / 10 ** (margin_db / math.sqrt(rbs) / 10)) >= needed:
                break
        return 10 * math.log10(effective)

    def carrier_db(self, slot, ue):
        return self.effective_db(self.subbands(slot, ue), self.link.data_rb)

    def is_missed(self, tick, ue):
        link, lengths = self.link, calendar_of(self.link).lengths
        symbols = lengths[tick % len(lengths)] if link.counts_symbols else 14
        sinr = self.subbands(tick // link.ticks_a_slot, ue)[0] / link.repetitions
        chance = NormalDist(math.sqrt(24 * symbols * sinr + 1)).cdf(math.sqrt(2 * math.log(1000)))
        return uniform_of(self.key, draws.SR_VERDICTS, ue, tick) < chance

    def power_share(self, block):
        return min(self.full_power_rb[block.ue] / block.rbs, 1)

    def sinrs(self, tick, block):
        """At the middles of as many equal parts as subbands would cover its RBs."""
        carrier = self.subbands(tick // self.link.ticks_a_slot, block.ue)
        parts = -(-block.rbs * len(carrier) // self.link.data_rb)
        middles = block.first_rb + (np.arange(parts) + 0.5) * block.rbs / parts
        own = carrier[(middles * (len(carrier) / self.link.data_rb)).astype(int)]
        return (own * self.power_share(block)).astype(np.float32).astype(float)

    def measurement(self, block, sinrs):
        if self.link.direction == "dl" and self.link.stack != "5g-lena":
            return None
        if self.link.stack == "srsran":
            return 10 * math.log10(sinrs.mean())
        return self.effective_db(sinrs, block.rbs) - 10 * math.log10(self.power_share(block))

    def bler(self, tick, block):
        attempts, is_chase = (
            [*block.heard, self.sinrs(tick, block)],
            self.point.combining == "chase",
        )
        curve = self.radio.adaptation.curves[block.mcs, 0 if is_chase else len(block.heard)]
        effective = _eesm(np.sum(attempts, axis=0) if is_chase else attempts, curve["beta"])
        power, bits = 1 + effective / curve["gap"], 8 * block.tb_bytes + 24
        code_blocks = math.ceil(bits / curve["code_block_bits"])
        deviation = curve["spread"] * math.sqrt((1 - power**-2) * code_blocks / bits)
        passes = NormalDist(curve["nats"], deviation + 1e-300).cdf(math.log(power))
        return 1 - passes**code_blocks, self.measurement(block, attempts[-1])
