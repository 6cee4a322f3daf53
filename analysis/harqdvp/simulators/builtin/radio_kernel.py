"""The radio of `builtin`: block fading, effective SINR and combining."""

import math
from typing import NamedTuple

from numpy.random import Generator

from harqdvp.simulators.builtin.error_curve_kernel import block_error_rate, safe_sinr
from harqdvp.support.arrays import Array, Floats
from harqdvp.support.compiled import compiled_without_allocation, inlined
from harqdvp.system.slot_rules_kernel import Rings, SlotRules, draw_arrivals, serve

# The entries of Radio.block.
BLOCK_ENDS, MEAN_DB, FIRST_TBLER, EVIDENCE, SAFE = range(5)


class Radio(NamedTuple):
    line_of_sight: Floats  # the amplitude, by multipath profile
    scatter: Array  # [profile, subband, mode]: the amplitude of each independent mode
    block_slots: float
    beta: float  # of the exponential effective SINR
    adds_sinrs: bool  # Chase combining, in place of incremental redundancy
    gap: Floats  # these three by attempt
    nats: Floats
    spread: Floats
    modes: Array  # from here on, the current block
    sinr: Floats
    block: Floats


@inlined
def _evidence(radio: Radio) -> float:
    """The mean of exp(-SINR/β) over the subbands, worked out once a block and only if needed."""
    if radio.block[EVIDENCE] < 0:
        total = 0.0
        for subband in range(len(radio.sinr)):
            total += math.exp(-radio.sinr[subband] / radio.beta)
        radio.block[EVIDENCE] = max(total / len(radio.sinr), 1e-300)
    return float(radio.block[EVIDENCE])


@inlined
def _error_rate(radio: Radio, evidence: float, attempt: int) -> float:
    effective = max(-radio.beta * math.log(evidence / attempt), 0.0)
    at = attempt - 1
    return block_error_rate(effective, radio.gap[at], radio.nats[at], radio.spread[at])


@inlined
def enter_block(radio: Radio, profile: int) -> float:
    """Begin a block with this profile and `radio.modes`. Returns its mean SINR."""
    total, weakest = 0.0, math.inf
    for subband in range(len(radio.sinr)):
        amplitude = complex(radio.line_of_sight[profile])
        for mode in range(len(radio.modes)):
            amplitude += radio.scatter[profile, subband, mode] * radio.modes[mode]
        sinr = amplitude.real**2 + amplitude.imag**2
        radio.sinr[subband] = sinr
        total += sinr
        weakest = min(weakest, sinr)
    block = radio.block
    block[MEAN_DB] = math.log(total / len(radio.sinr)) * (10 / math.log(10))
    block[EVIDENCE] = -1
    block[FIRST_TBLER] = 0.0 if weakest > block[SAFE] else _error_rate(radio, _evidence(radio), 1)
    return total / len(radio.sinr)


@inlined
def receive(radio: Radio, attempt: int, earlier: float) -> tuple[float, float, float]:
    block = radio.block
    if attempt == 1:
        return block[MEAN_DB], block[FIRST_TBLER], block[EVIDENCE]
    if radio.adds_sinrs:  # The effective SINRs add up as the evidence multiplies.
        combined = max(earlier * _evidence(radio), 1e-300)
        return block[MEAN_DB], _error_rate(radio, combined, 1), combined
    combined = earlier + _evidence(radio)
    return block[MEAN_DB], _error_rate(radio, combined, attempt), combined


@inlined
def _transmit(
    radio: Radio, rng: Generator, slot: int, attempt: int, earlier: float
) -> tuple[float, float, float]:
    if slot >= radio.block[BLOCK_ENDS]:
        profile = int(rng.random() * len(radio.line_of_sight))
        for mode in range(len(radio.modes)):
            radio.modes[mode] = complex(rng.standard_normal(), rng.standard_normal())
        enter_block(radio, profile)
        blocks = math.floor(slot / radio.block_slots + 1e-9) + 1
        radio.block[BLOCK_ENDS] = blocks * radio.block_slots - 1e-6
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
    radio.block[BLOCK_ENDS] = 0
    radio.block[SAFE] = safe_sinr(radio.gap[0], radio.nats[0], radio.spread[0])
    draw_arrivals(packets, rules, rng, 0)
    return serve(packets, transmissions, rules, rings, _transmit, radio, rng)
