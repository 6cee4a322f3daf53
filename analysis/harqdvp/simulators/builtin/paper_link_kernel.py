"""The radio under the slot rules: one UE, whose fades come from NumPy's generator in turn."""

import math
from typing import NamedTuple

from numpy.random import Generator

from harqdvp.simulators.builtin.fading_kernel import draw_fade
from harqdvp.simulators.builtin.radio_kernel import Radio, observe, receive
from harqdvp.support.arrays import Array, Ints
from harqdvp.support.compiled import compiled_without_allocation, helper, inlined
from harqdvp.system.mac.slot_rules_kernel import Rings, SlotRules, draw_arrivals, serve

# A slot on the border of two fades belongs to the later one, whatever the rounding.
_BORDER_FADES, _BORDER_SLOTS = 1e-9, 1e-6


class Receiver(NamedTuple):
    radio: Radio
    sums: Array  # for Chase combining: a ring of [transmission, subband]
    sent: Ints  # its one element counts the transmissions


@helper
def _uniform(rng: Generator) -> float:
    return rng.random()


@helper
def _normal(rng: Generator) -> float:
    return rng.standard_normal()


@inlined
def _transmit(
    receiver: Receiver, rng: Generator, slot: int, attempt: int, earlier: float
) -> tuple[float, float, float]:
    radio, channel = receiver.radio, receiver.radio.channels[0]
    if slot >= channel["fade_ends"]:
        channel["profile"] = draw_fade(radio.fading, radio.rays[0], rng, _uniform, _normal)
        fades = math.floor(slot / radio.fade_slots + _BORDER_FADES) + 1
        channel["origin"], channel["fade_ends"] = slot, fades * radio.fade_slots - _BORDER_SLOTS
    if slot >= channel["ends"]:
        observe(radio, 0, slot)
    receiver.sent[0] += 1
    row = receiver.sent[0] & (len(receiver.sums) - 1)
    bler, soft_bits = receive(radio, 0, attempt, earlier, receiver.sums, row)
    return channel["mean_sinr"], bler, soft_bits


@compiled_without_allocation
def play_paper_link(
    packets: Array,
    transmissions: Array,
    rules: SlotRules,
    rings: Rings,
    receiver: Receiver,
    rng: Generator,
) -> int:
    """The records' SINRs are still linear."""
    draw_arrivals(packets, rules, rng, 0)
    return serve(packets, transmissions, rules, rings, _transmit, receiver, rng)
