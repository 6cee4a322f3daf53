"""The receiver of `builtin`: effective SINR, combining and error rates, for each UE's channel."""

import math
from typing import Any, NamedTuple

import numpy as np

from harqdvp.simulators.builtin.error_curve_kernel import block_error_rate
from harqdvp.simulators.builtin.fading_kernel import Fading, look
from harqdvp.support.arrays import Array, Floats
from harqdvp.support.compiled import helper

# A UE's channel, as it was last looked at. The times are slots.
CHANNEL = np.dtype(
    [
        ("gain", float),  # these two: its SNR and its speed, over those of the radio's tables
        ("speed", float),
        ("key", np.uint64),  # of its fades
        ("stream", np.uint64),
        ("start", float),  # of its fade number 0
        ("past_fades", np.int64),  # those before that, which earlier replications met
        ("fade_begins", float),
        ("fade_ends", float),
        ("profile", np.int64),
        ("rays", np.int64),  # their row
        ("origin", np.int64),  # of the rays' phases
        ("begins", float),  # The SINRs stay the same from here, and up to the next.
        ("ends", float),
        ("mean_sinr", float),
        ("first_bler", float),
        ("evidence", float),  # _UNKNOWN until it is needed
    ]
)
# A fade that stands in for one of a UE's own. Its rays are the last row.
PLANTED = np.dtype([(name, np.int64) for name in ("ue", "fade", "profile", "origin")])
_UNKNOWN = -1.0
_LEAST_EVIDENCE = 1e-300  # so that it has a logarithm
CURVE = np.dtype([(name, float) for name in ("beta", "gap", "nats", "spread", "code_block_bits")])


class Adaptation(NamedTuple):
    """For a receiver whose TBs each have an MCS and RBs of their own."""

    curves: Array  # [MCS, attempt]
    modulations: Floats  # rows of [β, the SINR from which it is used, dB of margin in one RB]
    carrier_rb: int
    measures_mean: bool  # of a TB's SINRs, and not the effective one
    sinrs: Array  # to work in


NO_ADAPTATION = Adaptation(np.empty((0, 0), CURVE), np.empty((0, 3)), 0, False, np.empty(0, "f4"))


class Radio(NamedTuple):
    fading: Fading
    fade_slots: float  # from one draw of a fade to the next: a coherence interval, or a drop
    beta: float  # of the exponential effective SINR
    gap: Floats  # these three by attempt
    nats: Floats
    spread: Floats
    safe_sinr: float  # above which a first attempt never fails
    code_blocks: int
    repetitions: int  # whose SINRs the tables have added up
    channels: Array  # these three by UE
    rays: Array
    sinr: Array
    planted: Any
    adaptation: Adaptation


@helper
def _evidence_of(radio: Radio, sinr: Array) -> float:
    """The mean of exp(-SINR/β) over the subbands."""
    total, scale = 0.0, np.float32(-1 / radio.beta)
    for subband in range(radio.fading.subbands):
        total += math.exp(float(sinr[subband] * scale))
    return max(total / radio.fading.subbands, _LEAST_EVIDENCE)


@helper
def _evidence(radio: Radio, ue: int) -> float:
    channel = radio.channels[ue]
    if channel["evidence"] == _UNKNOWN:
        channel["evidence"] = _evidence_of(radio, radio.sinr[ue])
    return float(channel["evidence"])


@helper
def _error_rate(radio: Radio, evidence: float, attempt: int) -> float:
    effective = max(-radio.beta * math.log(evidence / attempt), 0.0)
    at = attempt - 1
    rate = block_error_rate(effective, radio.gap[at], radio.nats[at], radio.spread[at])
    return -math.expm1(radio.code_blocks * math.log1p(-rate)) if radio.code_blocks > 1 else rate


@helper
def observe(radio: Radio, ue: int, slot: int) -> None:
    """Take the UE's current fade as it is at this slot."""
    fading, channel, sinr = radio.fading, radio.channels[ue], radio.sinr[ue]
    elapsed = (slot - channel["origin"]) * channel["speed"]
    look(fading, channel["profile"], radio.rays[channel["rays"]], elapsed, channel["gain"], sinr)
    total, weakest = 0.0, sinr[0]
    for subband in range(np.uint64(fading.subbands)):
        total, weakest = total + sinr[subband], min(weakest, sinr[subband])
    channel["mean_sinr"], channel["evidence"] = total / fading.subbands, _UNKNOWN
    is_safe, moves = weakest > radio.safe_sinr, len(fading.shifts) > 0
    channel["first_bler"] = 0.0 if is_safe else _error_rate(radio, _evidence(radio, ue), 1)
    channel["begins"] = slot if moves else channel["fade_begins"]
    channel["ends"] = slot + 1 if moves else channel["fade_ends"]


@helper
def receive(
    radio: Radio, ue: int, attempt: int, earlier: float, sums: Array, row: int
) -> tuple[float, float]:
    """The BLER, and what the attempt leaves for the next: its evidence so far, or its row.

    `sums` has columns only for Chase combining, and gets the SINRs of all attempts so far. Each
    subband's add up on their own, so a repetition in the same fade meets the same notch.
    """
    bler, left = radio.channels[ue]["first_bler"], radio.channels[ue]["evidence"]
    if sums.shape[1] and (attempt > 1 or bler > 0):
        for subband in range(radio.fading.subbands):
            before = sums[int(earlier), subband] if attempt > 1 else np.float32(0)
            sums[row, subband] = before + radio.sinr[ue, subband]
        left = float(row)
        if attempt > 1:
            bler = _error_rate(radio, _evidence_of(radio, sums[row]), 1)
    elif attempt > 1:
        left = earlier + _evidence(radio, ue)
        bler = _error_rate(radio, left, attempt)
    return bler, left
