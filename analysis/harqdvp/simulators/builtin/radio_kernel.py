"""The radio of `builtin`: fading in time, effective SINR and combining."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from harqdvp.simulators.builtin.error_curve_kernel import block_error_rate, safe_sinr
from harqdvp.simulators.builtin.fade_kernel import draw_fade, draw_fade_under
from harqdvp.simulators.builtin.gain_kernel import Fade, look
from harqdvp.simulators.builtin.tilt_kernel import Tilt
from harqdvp.support.arrays import Array, Floats
from harqdvp.support.compiled import compiled_without_allocation, inlined
from harqdvp.system.mac.slot_rules_kernel import Rings, SlotRules, draw_arrivals, serve

# A block is a stretch in which the SINRs stay the same. With a speed it is one slot.
FADING_BLOCK = np.dtype(
    [
        ("ends", float),  # in slots
        ("fade_ends", float),  # when the next one is drawn
        ("phase", float),  # the share of a fade that has passed at slot 0
        ("view", np.int64),  # the fade's
        ("mean_db", float),
        ("first_tbler", float),
        ("evidence", float),  # _UNKNOWN until it is needed
        ("safe_sinr", float),  # above which a first attempt never fails
        ("next_sum", np.int64),  # the row of the radio's sums that is the longest out of use
    ]
)
_UNKNOWN = -1.0
_LEAST_EVIDENCE = 1e-300  # so that it has a logarithm
# A slot on the border of two blocks belongs to the later one, whatever the rounding.
_BORDER_BLOCKS, _BORDER_SLOTS = 1e-9, 1e-6


class Radio(NamedTuple):
    fade: Fade
    tilt: Tilt
    block_slots: float  # from one draw of a fade to the next
    beta: float  # of the exponential effective SINR
    gap: Floats  # these three by attempt
    nats: Floats
    spread: Floats
    code_blocks: int
    # For Chase combining, a ring of [transmission, subband]: the SINRs of a block's attempts so
    # far. Empty for incremental redundancy.
    sums: Array
    block: Any  # a FADING_BLOCK record: the current one


@inlined
def _evidence_of(radio: Radio, sinr: Array) -> float:
    """The mean of exp(-SINR/β) over the subbands."""
    total, scale = 0.0, np.float32(-1 / radio.beta)
    for subband in range(radio.fade.subbands):
        total += math.exp(float(sinr[subband] * scale))
    return max(total / radio.fade.subbands, _LEAST_EVIDENCE)


@inlined
def _evidence(radio: Radio) -> float:
    """The current block's, worked out once and only if needed."""
    if radio.block["evidence"] == _UNKNOWN:
        radio.block["evidence"] = _evidence_of(radio, radio.fade.sinr[radio.block["view"]])
    return float(radio.block["evidence"])


@inlined
def _error_rate(radio: Radio, evidence: float, attempt: int) -> float:
    effective = max(-radio.beta * math.log(evidence / attempt), 0.0)
    at = attempt - 1
    rate = block_error_rate(effective, radio.gap[at], radio.nats[at], radio.spread[at])
    return -math.expm1(radio.code_blocks * math.log1p(-rate)) if radio.code_blocks > 1 else rate


@inlined
def restart(radio: Radio, phase: float) -> None:
    """Begin a run, whose first transmission draws a fade."""
    radio.block["ends"], radio.block["fade_ends"], radio.block["phase"] = 0.0, 0.0, phase
    radio.block["safe_sinr"] = safe_sinr(radio.gap[0], radio.nats[0], radio.spread[0])


@inlined
def _time_fade(radio: Radio, slot: int) -> None:
    block = radio.block
    fades = math.floor(slot / radio.block_slots + block["phase"] + _BORDER_BLOCKS) + 1
    block["fade_ends"] = (fades - block["phase"]) * radio.block_slots - _BORDER_SLOTS


@inlined
def begin_block(radio: Radio, slot: int) -> None:
    """Take the current fade as it is at this slot."""
    block, moves = radio.block, len(radio.fade.shifts) > 0
    block["view"] = look(radio.fade, slot if moves else 0)
    view = radio.fade.views[block["view"]]
    block["mean_db"], block["evidence"] = math.log(view["mean"]) * (10 / math.log(10)), _UNKNOWN
    is_safe = view["weakest"] > block["safe_sinr"]
    block["first_tbler"] = 0.0 if is_safe else _error_rate(radio, _evidence(radio), 1)
    block["ends"] = slot + 1 if moves else block["fade_ends"]


@inlined
def enter_block(radio: Radio, rng: Generator, slot: int, tilt_chance: float) -> float:
    """Begin this slot's block, with a new fade if one is due. Returns that fade's weight."""
    weight = 1.0
    if slot >= radio.block["fade_ends"]:
        weight = draw_fade_under(radio.fade, slot, radio.tilt, tilt_chance, rng)
        _time_fade(radio, slot)
    begin_block(radio, slot)
    return weight


@inlined
def _add_sinrs(radio: Radio, attempt: int, earlier_row: int) -> int:
    """Each subband's on its own, so a repetition in the same fade meets the same notch."""
    row, sinr = radio.block["next_sum"], radio.fade.sinr[radio.block["view"]]
    radio.block["next_sum"] = (row + 1) & (len(radio.sums) - 1)
    for subband in range(radio.fade.subbands):
        earlier = radio.sums[earlier_row, subband] if attempt > 1 else np.float32(0)
        radio.sums[row, subband] = earlier + sinr[subband]
    return int(row)


@inlined
def receive(radio: Radio, attempt: int, earlier: float) -> tuple[float, float, float]:
    """What an attempt leaves for the next is its evidence so far, or its row of the sums."""
    block = radio.block
    tbler, left = block["first_tbler"], block["evidence"]
    if len(radio.sums) and (attempt > 1 or tbler > 0):
        row = _add_sinrs(radio, attempt, int(earlier))
        left = float(row)
        if attempt > 1:
            tbler = _error_rate(radio, _evidence_of(radio, radio.sums[row]), 1)
    elif attempt > 1:
        left = earlier + _evidence(radio)
        tbler = _error_rate(radio, left, attempt)
    return block["mean_db"], tbler, left


@inlined
def advance(radio: Radio, rng: Generator, slot: int) -> None:
    """As `enter_block`, with no tilt to compile."""
    if slot >= radio.block["fade_ends"]:
        draw_fade(radio.fade, slot, rng)
        _time_fade(radio, slot)
    begin_block(radio, slot)


@inlined
def _transmit(
    radio: Radio, rng: Generator, slot: int, attempt: int, earlier: float
) -> tuple[float, float, float]:
    if slot >= radio.block["ends"]:
        advance(radio, rng, slot)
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
