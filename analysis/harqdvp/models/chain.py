"""The link's Markov chain over (retransmissions, queue, channel), from open slot to open slot."""

import math
from typing import NamedTuple

import numpy as np

from harqdvp.models import chain_kernel as kernel
from harqdvp.models.steps import Steps, batch_sizes
from harqdvp.support.arrays import Floats, Ints
from harqdvp.support.errors import TooLargeError
from harqdvp.system.channel import Channel
from harqdvp.system.link import Link

MAX_ENTRIES = 20_000_000
RESOLUTION = 1e-30  # smaller probabilities are never kept
_LINE_BITS = 62
_REMEDY = "use queue-sim, or a shorter round trip, fewer attempts or a shorter queue"
_KEPT_ENTRIES = 50_000
_NOTHING = np.empty(0)
NOT_COUNTED = np.empty((1, 0))
_NO_LEVELS = np.empty((1, 0, 0))


class States(NamedTuple):
    """A distribution, laid out as chain_kernel describes."""

    rows: Ints
    mass: Floats


def _block_channel(channel: Channel, longest_gap: int) -> tuple[Floats, Floats]:
    """The channel state by the slots since a block began, and at rest.

    A state is the slots left in the block, and then its class.
    """
    longest = math.ceil(channel.block_slots)
    lengths = np.zeros(longest)
    lengths[-1] = 1 - (longest - channel.block_slots)
    if longest > 1:
        lengths[-2] = longest - channel.block_slots
    left = [lengths]
    while len(left) < longest_gap:
        left.append(np.append(left[-1][1:], 0) + left[-1][0] * lengths)
    at_rest = np.cumsum(lengths[::-1])[::-1] / channel.block_slots
    fresh = (np.array(left)[:, :, None] * channel.shares).reshape(len(left), -1)
    return fresh, np.outer(at_rest, channel.shares).ravel()


class Chain:
    """Its states are taken just after an open slot."""

    def __init__(
        self, link: Link, channel: Channel | None, steps: Steps, load: float, stop_and_wait: bool
    ) -> None:
        """`load` is the probability of a packet in each slot in which one can arrive."""
        channel = channel or Channel((1.0,), (link.per,), 1)
        per = np.array(channel.per).T
        if link.persistent and len(per) == 1:  # A cell can only hold a second attempt.
            per = np.vstack([per, per])
        self.link, self.steps, self.load, self.attempts = link, steps, load, len(per)
        self.cells = int(steps.table[:, kernel.DISTANCE].max())
        bits = (self.attempts - 1).bit_length()
        if bits * (self.cells + 1) > _LINE_BITS and not stop_and_wait:
            raise TooLargeError(
                f"this link can have {self.cells} retransmissions outstanding, and the limit is "
                f"{_LINE_BITS // bits - 1}; {_REMEDY}"
            )
        self.width = len(channel.shares) * math.ceil(channel.block_slots)
        self.levels = link.queue_size + 1
        self._refuse_if_large(self.levels * self.width * 2 * (self.attempts + 1))
        self.lines = (
            (self.attempts - 1) * self.cells + 1 if stop_and_wait else self.attempts**self.cells
        )
        self._rules = kernel.Rules(
            link.queue_size,
            bits,
            self.attempts,
            bool(link.persistent),
            stop_and_wait,
            len(channel.shares),
            MAX_ENTRIES,
            int(steps.table[:, kernel.DISTANCE].min()),
            sum(1 << place for place in range(0, _LINE_BITS, max(bits, 1))),
        )
        self._fresh, at_rest = _block_channel(channel, int(steps.table[:, kernel.GAP].max()))
        self.empty = States(np.array([[0, kernel.UNTAGGED, 1]]), at_rest)
        fail = np.vstack([per, np.zeros(len(channel.shares))])
        self._weights = np.tile([1 - fail, fail], self.levels * self.width // len(channel.shares))
        self.sizes = batch_sizes(int(steps.table[:, kernel.BATCH].max()), load, link.queue_size)
        # The steps of a period, for a chain with no tagged packet.
        self.period = np.full((len(steps.table), kernel.BEHIND + 1), link.queue_size)
        self.period[:, :4] = steps.table

    @staticmethod
    def _refuse_if_large(entries: int) -> None:
        if entries > MAX_ENTRIES:
            raise TooLargeError(f"this link needs over {MAX_ENTRIES:,} states a slot; {_REMEDY}")

    def no_fates(self) -> Floats:
        return np.zeros(kernel.PENDING + self.attempts)

    def run(
        self,
        states: States,
        steps: Ints,
        negligible: float,
        fates: Floats,
        *,
        horizon: int = kernel.ENDLESS,
        delivered: Floats = _NOTHING,
        by_level: Floats = _NO_LEVELS,
        sizes_behind: Floats = NOT_COUNTED,
    ) -> States:
        after = States(
            *kernel.run_steps(
                *states,
                steps,
                horizon,
                self._rules,
                self.sizes,
                sizes_behind,
                self._weights,
                self._fresh,
                negligible,
                fates,
                delivered,
                by_level,
            )
        )
        self._refuse_if_large(len(after.mass) + 16 * len(after.rows))
        return after

    def along(
        self, states: States, steps: Ints, negligible: float, fates: Floats
    ) -> tuple[States, States, int]:
        """Take some of these steps. Returns the last state, all states unmerged, and how many."""
        if len(steps) == 1 or 4 * len(states.mass) > _KEPT_ENTRIES:
            return (after := self.run(states, steps[:1], negligible, fates)), after, 1
        kept = np.empty((_KEPT_ENTRIES // self.width, 3), np.int64), np.empty(_KEPT_ENTRIES)
        rows, mass, taken, made, entries = kernel.run_and_keep(
            *states,
            steps,
            self._rules,
            self.sizes,
            self._weights,
            self._fresh,
            negligible,
            fates,
            *kept,
        )
        if not taken:
            return self.along(states, steps[:1], negligible, fates)
        return States(rows, mass), States(kept[0][:made], kept[1][:entries]), taken

    def added_up(self, parts: list[States]) -> States:
        joined = States(*map(np.concatenate, zip(*parts, strict=True)))
        standstill = np.array([[0, 0, 0, 0, self.link.queue_size, 0, 0]])
        return self.run(joined, standstill, 0.0, self.no_fates())
