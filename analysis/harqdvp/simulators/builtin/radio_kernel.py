"""The radio of `builtin`: block fading, effective SINR and combining."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from harqdvp.simulators.builtin.error_curve_kernel import block_error_rate, safe_sinr
from harqdvp.simulators.builtin.fade_kernel import Fade, Tilt, draw_fade
from harqdvp.support.arrays import Array, Floats
from harqdvp.support.compiled import compiled_without_allocation, inlined
from harqdvp.system.slot_rules_kernel import Rings, SlotRules, draw_arrivals, serve

FADING_BLOCK = np.dtype(
    [
        ("ends", float),  # in slots
        ("phase", float),  # the share of a block that has passed at slot 0
        ("mean_db", float),
        ("first_tbler", float),
        ("evidence", float),  # _UNKNOWN until it is needed
        ("safe_sinr", float),  # above which a first attempt never fails
    ]
)
_UNKNOWN = -1.0
_LEAST_EVIDENCE = 1e-300  # so that it has a logarithm
# A slot on the border of two blocks belongs to the later one, whatever the rounding.
_BORDER_BLOCKS, _BORDER_SLOTS = 1e-9, 1e-6


class Radio(NamedTuple):
    fade: Fade
    tilt: Tilt
    block_slots: float
    beta: float  # of the exponential effective SINR
    adds_sinrs: bool  # Chase combining, in place of incremental redundancy
    gap: Floats  # these three by attempt
    nats: Floats
    spread: Floats
    block: Any  # a FADING_BLOCK record: the current one


@inlined
def _evidence(radio: Radio) -> float:
    """The mean of exp(-SINR/β) over the subbands, worked out once a block and only if needed."""
    if radio.block["evidence"] == _UNKNOWN:
        total, sinr = 0.0, radio.fade.sinr
        for subband in range(len(sinr)):
            total += math.exp(-sinr[subband] / radio.beta)
        radio.block["evidence"] = max(total / len(sinr), _LEAST_EVIDENCE)
    return float(radio.block["evidence"])


@inlined
def _error_rate(radio: Radio, evidence: float, attempt: int) -> float:
    effective = max(-radio.beta * math.log(evidence / attempt), 0.0)
    at = attempt - 1
    return block_error_rate(effective, radio.gap[at], radio.nats[at], radio.spread[at])


@inlined
def restart(radio: Radio, phase: float) -> None:
    """Begin a run, whose first transmission draws a fade."""
    radio.block["ends"], radio.block["phase"] = 0.0, phase
    radio.block["safe_sinr"] = safe_sinr(radio.gap[0], radio.nats[0], radio.spread[0])


@inlined
def enter_block(radio: Radio, rng: Generator, slot: int, tilt_chance: float) -> float:
    """Draw the fade of the block that this slot is in. Returns its weight."""
    mean, weakest, weight = draw_fade(radio.fade, radio.tilt, tilt_chance, rng)
    block = radio.block
    block["mean_db"], block["evidence"] = math.log(mean) * (10 / math.log(10)), _UNKNOWN
    is_safe = weakest > block["safe_sinr"]
    block["first_tbler"] = 0.0 if is_safe else _error_rate(radio, _evidence(radio), 1)
    blocks = math.floor(slot / radio.block_slots + block["phase"] + _BORDER_BLOCKS) + 1
    block["ends"] = (blocks - block["phase"]) * radio.block_slots - _BORDER_SLOTS
    return weight


@inlined
def receive(radio: Radio, attempt: int, earlier: float) -> tuple[float, float, float]:
    block = radio.block
    if attempt == 1:
        return block["mean_db"], block["first_tbler"], block["evidence"]
    if radio.adds_sinrs:  # The effective SINRs add up as the evidence multiplies.
        combined = max(earlier * _evidence(radio), _LEAST_EVIDENCE)
        return block["mean_db"], _error_rate(radio, combined, 1), combined
    combined = earlier + _evidence(radio)
    return block["mean_db"], _error_rate(radio, combined, attempt), combined


@inlined
def _transmit(
    radio: Radio, rng: Generator, slot: int, attempt: int, earlier: float
) -> tuple[float, float, float]:
    if slot >= radio.block["ends"]:
        enter_block(radio, rng, slot, 0.0)
    return receive(radio, attempt, earlier)


@compiled_without_allocation
def play_fading(
    packets: Array,
    transmissions: Array,
    rules: SlotRules,
    rings: Rings,
    radio: Radio,
    rng: Generator,
) -> int:
    restart(radio, 0.0)
    draw_arrivals(packets, rules, rng, 0)
    return serve(packets, transmissions, rules, rings, _transmit, radio, rng)
