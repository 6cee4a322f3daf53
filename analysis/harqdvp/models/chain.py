"""The link's Markov chain over (phase, retransmissions, queue, channel), and its steady state."""

import math
from collections.abc import Iterator

import numpy as np

from harqdvp.models.chain_kernel import Fading, run_slots
from harqdvp.models.markov import stationary
from harqdvp.models.retransmission_line import FREE, parallel_line, stop_and_wait_line
from harqdvp.support.arrays import Array, Floats
from harqdvp.support.errors import HarqDvpError, TooLargeError
from harqdvp.system.link import Channel, Link

MAX_STATES = 20_000_000
MAX_CS_PERIOD = 100_000
RESOLUTION = 1e-30  # smaller probabilities are not iterated to convergence

_SLOTS_PER_CHECK = 40
_PLAIN_CHECKS = 12
_REBALANCED_CHECKS = 300
_DIRECT_AFTER_CHECKS = 60
_DIRECT_STATES = 2500
_MAX_STATE_UPDATES = 4e11


def refuse_if_large(states: int, limit: int, remedy: str) -> None:
    if states > limit:
        size = f"{states:,}" if states < 10**15 else f"about 1e{math.log10(states):.0f}"
        raise TooLargeError(
            f"this link needs {size} states a slot and the limit is {limit:,}; "
            f"use queue-sim, or {remedy}"
        )


def _fading(channel: Channel) -> tuple[Fading, Floats]:
    """The channel's moves, and its stationary distribution."""
    longest = math.ceil(channel.block_slots)
    lengths = np.zeros(longest)
    lengths[-1] = 1 - (longest - channel.block_slots)
    if longest > 1:
        lengths[-2] = longest - channel.block_slots
    slots_left = np.cumsum(lengths[::-1])[::-1] / channel.block_slots
    fresh = np.outer(lengths, channel.shares).ravel()
    return Fading(len(channel.shares), fresh), np.outer(slots_left, channel.shares).ravel()


class Chain:
    """A state is an array [retransmission line, queue × channel], before the slot's arrival."""

    def __init__(self, link: Link, channel: Channel | None, stop_and_wait: bool = False) -> None:
        channel = channel or Channel((1.0,), (link.per,), 1)
        per = np.array(channel.per).T
        if link.persistent and len(per) == 1:  # A cell can only hold a second attempt.
            per = np.vstack([per, per])
        round_trip, attempts = link.round_trip_slots, len(per)
        longest_block = math.ceil(channel.block_slots)
        lines = 1 + (attempts - 1) * round_trip if stop_and_wait else attempts**round_trip
        self.width = len(channel.shares) * longest_block
        self.levels = link.queue_size + 1
        remedy = "a shorter round trip, fewer attempts or a shorter queue"
        refuse_if_large(lines * self.levels * self.width, MAX_STATES, remedy)
        refuse_if_large(lines * round_trip, MAX_STATES, remedy)  # the line's own tables
        if (link.cs_period or 0) > MAX_CS_PERIOD:
            raise TooLargeError(f"cs_period is limited to {MAX_CS_PERIOD:,}; use queue-sim")

        self.link = link
        build_line = stop_and_wait_line if stop_and_wait else parallel_line
        self.line = build_line(round_trip, attempts, link.persistent)
        self.fading, self._channel_at_rest = _fading(channel)
        self.per: Floats = np.tile(per, longest_block)  # by attempt and channel state
        self.period = link.cs_period or 1
        self.blocked = np.arange(self.period) == (0 if link.cs_period else -1)
        self._per_by_level = np.tile(self.per, self.levels)
        self._spare = np.empty((lines, self.levels * self.width))

    def _run(self, state: Floats, blocked: Array) -> None:
        load = float(self.link.arrival_prob)
        run_slots(state, self._spare, blocked, load, self.line, self._per_by_level, self.fading)

    def phases(self, state: Floats) -> Iterator[Floats]:
        """Run `state` through a period, showing it as [line, queue, channel] before each slot."""
        for phase in range(self.period):
            yield state.reshape(-1, self.levels, self.width)
            self._run(state, self.blocked[phase : phase + 1])

    def steady_state(self, tolerance: float) -> Floats:
        """The stationary distribution at phase 0, with every entry to a relative `tolerance`."""
        state = np.zeros_like(self._spare)
        state[0, : self.width] = self._channel_at_rest
        slots = np.tile(self.blocked, math.ceil(_SLOTS_PER_CHECK / self.period))
        previous, last_change = np.empty_like(state), math.inf
        checks = int(_MAX_STATE_UPDATES / (max(state.size, 1000) * len(slots)))
        for check in range(max(checks, _PLAIN_CHECKS)):
            previous[:] = state
            self._run(state, slots)
            change = self._relative_change(previous, state)
            # In plain iteration the changes shrink geometrically, and their sum is the error.
            ratio = change / last_change if 2 <= check < _PLAIN_CHECKS else 1.0
            if change * ratio / max(1 - ratio, 0.01) <= tolerance:
                return np.asarray(state / state.sum())
            last_change = change
            if check == _DIRECT_AFTER_CHECKS and state.size <= _DIRECT_STATES:
                return self._solve_directly()
            if check >= _PLAIN_CHECKS:
                state += previous  # Error rates of 0 and 1 can make the chain almost periodic.
                state /= 2
                if check % 4 == 0 and check < _REBALANCED_CHECKS:
                    self._rebalance_queue(state, previous)
        raise HarqDvpError("this link's chain mixes too slowly to solve exactly; use queue-sim")

    def _relative_change(self, previous: Floats, state: Floats) -> float:
        change = np.subtract(state, previous, out=self._spare)
        np.abs(change, out=change)
        change /= state + RESOLUTION
        return float(change.max())

    def _rebalance_queue(self, state: Floats, scratch: Floats) -> None:
        """Scale the queue's levels so that the flows between them balance.

        Near full load the queue length is a slow random walk; this jumps to its end.
        """
        load = self.link.arrival_prob
        is_free = self.line.action == FREE
        up, down = np.zeros(self.levels), np.zeros(self.levels)
        scratch[:] = state
        for is_blocked, current in zip(self.blocked, self.phases(scratch), strict=True):
            serves = (is_free & ~is_blocked).astype(float)
            up += np.tensordot(1 - serves, current, 1).sum(axis=1) * load
            down += np.tensordot(serves, current, 1).sum(axis=1)
        down[:-1] *= 1 - load
        known = (up[:-1] > 1e-250) & (down[1:] > 1e-250)
        steps = np.log(np.where(known, up[:-1], 1)) - np.log(np.where(known, down[1:], 1))
        scale = np.append(0, np.cumsum(steps))
        state *= np.repeat(np.exp(np.maximum(scale - scale.max(), -200)), self.width)
        state /= state.sum()

    def _solve_directly(self) -> Floats:
        """Eliminate the matrix of one period, with the states in order of queue length."""
        shape = self._spare.shape
        matrix = np.eye(self._spare.size)
        for row in matrix:
            self._run(row.reshape(shape), self.blocked)
        states = np.arange(len(matrix)).reshape(-1, self.levels, self.width)
        order = states.transpose(1, 0, 2).ravel()
        state = np.empty(len(matrix))
        state[order] = stationary(matrix[np.ix_(order, order)])
        return state.reshape(shape)
