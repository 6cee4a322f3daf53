"""The link's Markov chain over (retransmissions, queue, channel), from open slot to open slot."""

import math

import numpy as np

from harqdvp.models.chain_kernel import run_and_keep, run_steps
from harqdvp.models.line_kernel import LINE_BITS
from harqdvp.models.state_kernel import (
    ENDLESS,
    ENTRIES_PER_ROW,
    PENDING,
    ROW,
    STEP,
    UNTAGGED,
    Chances,
    Rules,
    Scope,
    States,
    Tally,
)
from harqdvp.models.steps import Steps, batch_sizes
from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.support.errors import TooLargeError
from harqdvp.system.channel import Channel
from harqdvp.system.link import Link

MAX_ENTRIES = 20_000_000  # 160 MB, of which a step holds two
RESOLUTION = 1e-30  # smaller probabilities are never kept
_REMEDY = "use queue-sim, or a shorter round trip, fewer attempts or a shorter queue"
# Small distributions are collected in one call, as Python's share of a step is then the larger.
_KEPT_ENTRIES, _FEWEST_KEPT_STEPS = 50_000, 4
_NOTHING = np.empty(0)
NOT_COUNTED = np.empty((1, 0))
_NO_LEVELS = np.empty((1, 0, 0))
_ROW_BYTES = np.dtype((np.void, ROW.itemsize))  # NumPy joins these far faster than records.


def untagged_rows(lines: Ints | list[int], levels: Ints | int) -> Array:
    rows = np.zeros(len(lines), ROW)
    rows["line"], rows["stage"], rows["levels"] = lines, UNTAGGED, levels
    return rows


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
        if link.persistent and len(per) == 1:  # The line can only hold a second attempt.
            per = np.vstack([per, per])
        self.link, self.steps, self.load, self.attempts = link, steps, load, len(per)
        self.places = int(steps.table["distance"].max())  # of the line
        bits = (self.attempts - 1).bit_length()
        if bits * (self.places + 1) > LINE_BITS and not stop_and_wait:
            raise TooLargeError(
                f"this link can have {self.places} retransmissions outstanding, and the limit is "
                f"{LINE_BITS // bits - 1}; {_REMEDY}"
            )
        classes = len(channel.shares)
        self.width = classes * math.ceil(channel.block_slots)
        self.levels = link.queue_size + 1
        self._refuse_if_large(self.levels * self.width * 2 * (self.attempts + 1))  # its outcomes
        self.lines = (
            (self.attempts - 1) * self.places + 1 if stop_and_wait else self.attempts**self.places
        )
        self.rules = Rules(
            queue_size=link.queue_size,
            attempts=self.attempts,
            persistent=bool(link.persistent),
            stop_and_wait=stop_and_wait,
            bits=bits,
            ones=sum(1 << bit for bit in range(0, LINE_BITS, max(bits, 1))),
            least_distance=int(steps.table["distance"].min()),
            classes=classes,
            width=self.width,
            most_entries=MAX_ENTRIES,
        )
        fresh, at_rest = _block_channel(channel, int(steps.table["gap"].max()))
        fail = np.vstack([per, np.zeros(classes)])
        self.chances = Chances(
            arrivals=batch_sizes(int(steps.table["batch"].max()), load, link.queue_size),
            outcomes=np.tile([1 - fail, fail], self.levels * self.width // classes),
            fresh=fresh,
        )
        self.empty = States(untagged_rows([0], levels=1), at_rest)
        # The steps of a period, for a chain with no tagged packet.
        self.period, self._standstill = steps.table.copy(), np.zeros(1, STEP)
        self.period["highest_level"] = self._standstill["highest_level"] = link.queue_size
        self._standstill["is_standstill"] = True

    @staticmethod
    def _refuse_if_large(entries: int) -> None:
        if entries > MAX_ENTRIES:
            raise TooLargeError(f"this link needs over {MAX_ENTRIES:,} states a slot; {_REMEDY}")

    def no_fates(self) -> Floats:
        return np.zeros(PENDING + self.attempts)

    def run(
        self,
        states: States,
        steps: Array,
        negligible: float,
        fates: Floats,
        *,
        horizon: int = ENDLESS,
        delivered: Floats = _NOTHING,
        by_level: Floats = _NO_LEVELS,
        sizes_behind: Floats = NOT_COUNTED,
    ) -> States:
        """The states after these steps. Scope and Tally describe the arguments."""
        scope = Scope(negligible=negligible, horizon=horizon, behind=sizes_behind)
        tally = Tally(fates=fates, delivered=delivered, by_level=by_level)
        after = States(*run_steps(states, steps, self.rules, self.chances, scope, tally))
        self._refuse_if_large(len(after.mass) + ENTRIES_PER_ROW * len(after.rows))
        return after

    def along(
        self, states: States, steps: Array, negligible: float, fates: Floats
    ) -> tuple[States, States, int]:
        """Take some of these steps. Returns the last state, all states unmerged, and how many."""
        if len(steps) == 1 or _FEWEST_KEPT_STEPS * len(states.mass) > _KEPT_ENTRIES:
            return (after := self.run(states, steps[:1], negligible, fates)), after, 1
        kept = States(np.empty(_KEPT_ENTRIES // self.width, ROW), np.empty(_KEPT_ENTRIES))
        scope = Scope(negligible=negligible, horizon=ENDLESS, behind=NOT_COUNTED)
        tally = Tally(fates=fates, delivered=_NOTHING, by_level=_NO_LEVELS)
        rows, mass, taken, made, entries = run_and_keep(
            states, steps, self.rules, self.chances, scope, tally, kept
        )
        if not taken:
            return self.along(states, steps[:1], negligible, fates)
        return States(rows, mass), States(kept.rows[:made], kept.mass[:entries]), taken

    def added_up(self, parts: list[States]) -> States:
        rows = np.concatenate([part.rows.view(_ROW_BYTES) for part in parts]).view(ROW)
        joined = States(rows, np.concatenate([part.mass for part in parts]))
        return self.run(joined, self._standstill, 0.0, self.no_fates())
