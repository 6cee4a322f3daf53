"""Follow one arriving packet through the link's chain."""

from dataclasses import dataclass, field

import numpy as np

from harqdvp.models.chain import RESOLUTION, Chain, refuse_if_large
from harqdvp.models.chain_kernel import (
    Slot,
    admit_behind,
    advance_channel,
    step_sent,
    step_waiting,
)
from harqdvp.support.arrays import Floats, Ints

MAX_TAGGED_STATES = 60_000_000
_STATES_AT_ONCE = 400_000  # small enough to stay in the CPU's cache


@dataclass
class Fate:
    """Where an arrival's probability has gone by the horizon."""

    pending: Floats  # still in the system, by its failures so far
    delivered: list[float] = field(default_factory=list)  # by slots since its arrival
    discarded: float = 0.0
    dropped: float = 0.0


def _packets_behind_that_matter(chain: Chain, horizon: int) -> int:
    """Later packets can delay a third or later attempt: their retries may stall just ahead of it.

    Each such attempt depends on the R - 1 slots before the previous one.
    """
    link = chain.link
    if link.cs_period is None:
        return 0
    attempts = (horizon - 1) // link.round_trip_slots + 1
    if not link.persistent:
        attempts = min(attempts, len(chain.per))
    return min(link.queue_size, max(0, attempts - 2) * (link.round_trip_slots - 1))


def follow_arrival(chain: Chain, horizon: int, tolerance: float) -> Fate:
    """The fate of a packet within `horizon` slots, averaged over the phase of its arrival."""
    state = chain.steady_state(tolerance)
    fate = Fate(pending=np.zeros(len(chain.per)))
    lines, queue_size = len(state), chain.link.queue_size
    at_least = np.cumsum(state.reshape(lines, chain.levels, -1).sum(axis=(0, 2))[::-1])
    # One level more than phase 0 reaches, as the blocked slot lifts the queue by one.
    positions = min(queue_size, horizon, 1 + int(np.sum(at_least > RESOLUTION)))
    behind = 1 + _packets_behind_that_matter(chain, horizon)
    states = (positions + chain.link.round_trip_slots) * lines * behind * chain.width
    refuse_if_large(states, MAX_TAGGED_STATES, "a shorter deadline")
    phases_at_once = max(1, _STATES_AT_ONCE // states)

    # Phases that meet no blocked slot before the horizon all fare alike, so they are added up.
    clear = np.zeros((lines, positions, chain.width))
    phases: list[int] = []
    starts: list[Floats] = []
    by_level = np.zeros(chain.levels)
    for phase, current in enumerate(chain.phases(state)):
        by_level += np.einsum("lqc->q", current)
        if phase > 0 and phase + horizon <= chain.period:
            clear += current[:, :positions]
            if phase + horizon < chain.period:
                continue
            starts.append(clear)
        else:
            starts.append(current[:, :positions].copy())
        phases.append(phase)
        if len(phases) == phases_at_once:
            _follow(chain, starts, np.array(phases), behind, horizon, fate)
            phases, starts = [], []
    if phases:
        _follow(chain, starts, np.array(phases), behind, horizon, fate)
    fate.dropped = by_level[queue_size] / chain.period
    fate.pending[0] += by_level[positions:queue_size].sum() / chain.period
    return fate


def _slot(chain: Chain, phases: Ints, fail: Floats) -> Slot:
    is_blocked = np.repeat(chain.blocked[phases % chain.period], chain.width)
    is_open = 1.0 - is_blocked
    return Slot(np.flatnonzero(is_blocked), is_open, (1 - fail) * is_open, fail * is_open)


def _follow(
    chain: Chain, starts: list[Floats], phases: Ints, behind: int, horizon: int, fate: Fate
) -> None:
    """Add to `fate` the packets that arrive at these phases and find these states."""
    link, line = chain.link, chain.line
    lines, positions, _ = starts[0].shape
    lanes = len(phases) * chain.width
    waiting = np.zeros((positions, lines, behind, lanes))
    waiting[:, :, 0] = np.concatenate(starts, axis=2).transpose(1, 0, 2) / chain.period
    sent = np.zeros((link.round_trip_slots, lines, behind, lanes))
    next_waiting, next_sent = np.empty_like(waiting), np.empty_like(sent)
    room_if_waiting = link.queue_size - 1 - np.arange(positions)
    room_if_sent = np.full(len(sent), link.queue_size)
    fail = np.tile(chain.per, len(phases))
    load = float(link.arrival_prob)

    for elapsed in range(horizon):
        slot = _slot(chain, phases + elapsed, fail)
        delivered, discarded = np.zeros(lanes), np.zeros(lanes)
        next_waiting = next_waiting[: len(waiting)]
        next_waiting[:], next_sent[:] = 0, 0
        step_sent(sent, next_sent, slot, line, delivered, discarded)
        step_waiting(waiting, next_waiting, next_sent, slot, line, delivered, discarded)
        waiting, next_waiting, sent, next_sent = next_waiting, waiting, next_sent, sent
        if elapsed == len(fate.delivered):
            fate.delivered.append(0.0)
        fate.delivered[elapsed] += delivered.sum()
        fate.discarded += discarded.sum()

        while len(waiting):  # Set aside the far positions: too late already, or too unlikely.
            farthest = waiting[-1].sum()
            if len(waiting) < horizon - elapsed and farthest > RESOLUTION:
                break
            fate.pending[0] += farthest
            waiting = waiting[:-1]
        if not len(waiting) and sent.sum() <= RESOLUTION:
            break
        for tagged, room in ((waiting, room_if_waiting), (sent, room_if_sent)):
            admit_behind(tagged, room, load)
            advance_channel(tagged.reshape(-1), chain.fading)

    unsettled = sent.sum(axis=(2, 3))
    fate.pending += np.bincount(line.cells.T.ravel(), unsettled.ravel(), len(fate.pending))
