"""One slot of the link's Markov chain, and of the chain that follows a tagged packet.

Every step only multiplies and adds probabilities. The last axis of each array ends in the channel
state: the slots left in the block, then the class.
"""

from typing import NamedTuple

import numpy as np

from harqdvp.models.retransmission_line import FREE, HOLD, Line
from harqdvp.support.arrays import Floats
from harqdvp.support.compiled import compiled, inlined


class Fading(NamedTuple):
    """How the channel state moves."""

    classes: int
    fresh: Floats  # the distribution of the channel state as a block begins


@compiled
def advance_channel(flat: Floats, fading: Fading) -> None:
    """Move the channel on by a slot, in place."""
    width, classes = len(fading.fresh), fading.classes
    if width == 1:
        return
    fresh = fading.fresh
    kept = width - classes
    moved = np.zeros(width)
    for start in range(0, len(flat), width):
        state = flat[start : start + width]
        ended = 0.0
        for index in range(classes):
            ended += state[index]
        later = state[classes:]
        for index in range(kept):
            moved[index] = later[index]
        for index in range(width):
            state[index] = moved[index] + ended * fresh[index]


@inlined
def _add_weighted(target: Floats, source: Floats, weights: Floats) -> None:
    for lane in range(len(weights)):
        target[lane] += source[lane] * weights[lane]


@compiled
def _serve(
    source: Floats,
    target: Floats,
    is_blocked: bool,
    load: float,
    line: Line,
    succeed: Floats,
    fail: Floats,
    width: int,
) -> None:
    size = source.shape[1]
    ones, arrived = np.ones(size), np.empty(size)
    stays, moves = np.ones(size), np.full(size - width, load)
    stays[: size - width] = 1 - load  # An arrival at a full queue changes nothing.
    flat = target.reshape(-1)
    for index in range(len(flat)):
        flat[index] = 0.0
    for index in range(len(source)):
        for entry in range(size):
            arrived[entry] = source[index, entry] * stays[entry]
        _add_weighted(arrived[width:], source[index], moves)
        action = line.action[index]
        passed, failed = line.after_success[index], line.after_failure[index]
        if is_blocked or action == HOLD:
            _add_weighted(target[line.after_block[index]], arrived, ones)
        elif action == FREE:
            _add_weighted(target[passed], arrived, ones[:width])
            _add_weighted(target[passed], arrived[width:], succeed[0, width:])
            _add_weighted(target[failed], arrived[width:], fail[0, width:])
        else:
            _add_weighted(target[passed], arrived, succeed[action])
            _add_weighted(target[failed], arrived, fail[action])


@compiled
def run_slots(
    state: Floats,
    spare: Floats,
    blocked: np.ndarray,
    load: float,
    line: Line,
    fail: Floats,
    fading: Fading,
) -> None:
    """Advance state[line, queue × channel] in place, by a slot for each entry of `blocked`."""
    succeed = 1 - fail
    source, target = state, spare
    for is_blocked in blocked:
        _serve(source, target, is_blocked, load, line, succeed, fail, len(fading.fresh))
        advance_channel(target.reshape(-1), fading)
        source, target = target, source
    if len(blocked) % 2:
        result, copy = spare.reshape(-1), state.reshape(-1)
        for index in range(len(result)):
            copy[index] = result[index]


@inlined
def _add_lanes(target: Floats, source: Floats, lanes: np.ndarray) -> None:
    for lane in lanes:
        target[lane] += source[lane]


@inlined
def _shift_up(lower: Floats, upper: Floats, load: float) -> None:
    for lane in range(len(lower)):
        upper[lane] += lower[lane] * load
        lower[lane] *= 1 - load


class Slot(NamedTuple):
    """One slot, as each lane meets it. A lane is an arrival phase and a channel state."""

    blocked: np.ndarray  # the lanes whose slot is blocked
    is_open: Floats  # 0 in those lanes, else 1
    succeed: Floats  # by attempt and lane; 0 where blocked
    fail: Floats


@compiled
def step_waiting(
    waiting: Floats,
    after: Floats,
    sent: Floats,
    slot: Slot,
    line: Line,
    delivered: Floats,
    discarded: Floats,
) -> None:
    """Serve a slot while the tagged packet is in waiting[ahead, line, behind, lane].

    What still waits is added to `after`, and what is sent and fails to `sent`, as step_sent has it.
    """
    for ahead in range(waiting.shape[0]):
        for index in range(waiting.shape[1]):
            action = line.action[index]
            passed, failed = line.after_success[index], line.after_failure[index]
            for behind in range(waiting.shape[2]):
                mass = waiting[ahead, index, behind]
                _add_lanes(after[ahead, line.after_block[index], behind], mass, slot.blocked)
                if action == HOLD:
                    _add_weighted(after[ahead, passed, behind], mass, slot.is_open)
                elif action != FREE or ahead > 0:
                    left = ahead - 1 if action == FREE else ahead
                    _add_weighted(after[left, passed, behind], mass, slot.succeed[action])
                    _add_weighted(after[left, failed, behind], mass, slot.fail[action])
                else:
                    _add_weighted(delivered, mass, slot.succeed[0])
                    is_last = line.last_attempt == FREE
                    fate = discarded if is_last else sent[-1, failed, behind]
                    _add_weighted(fate, mass, slot.fail[0])


@compiled
def step_sent(
    sent: Floats, after: Floats, slot: Slot, line: Line, delivered: Floats, discarded: Floats
) -> None:
    """Serve a slot while the tagged packet awaits a retry, in sent[cell, line, queue, lane]."""
    for cell in range(sent.shape[0]):
        for index in range(sent.shape[1]):
            if line.cells[index, cell] == 0:
                continue
            action = line.action[index]
            passed, failed = line.after_success[index], line.after_failure[index]
            stalled = cell if cell < line.first_gap[index] else cell - 1
            for queue in range(sent.shape[2]):
                mass = sent[cell, index, queue]
                _add_lanes(after[stalled, line.after_block[index], queue], mass, slot.blocked)
                if cell == 0:
                    _add_weighted(delivered, mass, slot.succeed[action])
                    fate = discarded if action == line.last_attempt else after[-1, failed, queue]
                    _add_weighted(fate, mass, slot.fail[action])
                elif action == HOLD or (action == FREE and queue == 0):
                    _add_weighted(after[cell - 1, passed, queue], mass, slot.is_open)
                else:
                    left = queue - 1 if action == FREE else queue
                    _add_weighted(after[cell - 1, passed, left], mass, slot.succeed[action])
                    _add_weighted(after[cell - 1, failed, left], mass, slot.fail[action])


@compiled
def admit_behind(tagged: Floats, room: np.ndarray, load: float) -> None:
    """Let a packet arrive behind the tagged one; room[first index] of them fit in the queue."""
    for first in range(tagged.shape[0]):
        for index in range(tagged.shape[1]):
            for behind in range(min(room[first], tagged.shape[2] - 1) - 1, -1, -1):
                _shift_up(tagged[first, index, behind], tagged[first, index, behind + 1], load)
