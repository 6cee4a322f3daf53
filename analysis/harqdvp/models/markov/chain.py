"""The link's Markov chain over (retransmissions, queue, channel), from occasion to occasion."""

import math
from functools import lru_cache

import numpy as np

from harqdvp.models.markov.chain_kernel import Progress, Workspace, add_rows, run_steps
from harqdvp.models.markov.line_kernel import HOLD_BIT, LINE_BITS, filled_with_ones
from harqdvp.models.markov.merge_kernel import LOOKUP_PER_ROW, merge_rows
from harqdvp.models.markov.move_kernel import SPAN
from harqdvp.models.markov.route_kernel import ROUTE, ROUTES_PER_ROW, ROWS_PER_ROW, TARGET
from harqdvp.models.markov.state_kernel import (
    ENDLESS,
    ENTRIES_PER_ROW,
    PENDING,
    ROW,
    UNTAGGED,
    Chances,
    Rules,
    Scope,
    States,
    Tally,
)
from harqdvp.models.markov.steps import Steps, batch_sizes
from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.support.errors import TooLargeError
from harqdvp.system.channel import Channel
from harqdvp.system.link import Link

MAX_ENTRIES = 20_000_000  # 160 MB, of which a step holds two
RESOLUTION = 1e-30  # smaller probabilities are never kept
_REMEDY = "use queue-sim, or a shorter round trip, fewer attempts or a shorter queue"
# Small distributions are collected in one call, as Python's share of a step is then the larger.
_KEPT_ENTRIES, _FEWEST_KEPT_STEPS = 50_000, 4
_FIRST_ROWS, _FIRST_ENTRIES = 1024, 16_384  # of a workspace; most links need no more
_GROWTH = 3  # Memory that is never written costs nothing, and each new workspace does.
_NO_STATES = States(np.empty(0, ROW), np.empty(0))
_NOTHING = np.empty(0)
NONE_BEHIND = np.ones((1, 1))
_NO_LEVELS = np.empty((1, 0, 0))
_ROW_BYTES = np.dtype(
    (np.void, ROW.itemsize)
)  # NumPy joins and copies these far faster than records.


def untagged_rows(lines: Ints | list[int], levels: Ints | int) -> Array:
    rows = np.zeros(len(lines), ROW)
    rows["line"], rows["stage"], rows["levels"] = lines, UNTAGGED, levels
    return rows


@lru_cache(maxsize=4)  # Each offset of periodic traffic asks for the same.
def block_channel(channel: Channel, longest_gap: int) -> tuple[Floats, Floats]:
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
    """Its states are taken just after an open occasion."""

    def __init__(
        self, link: Link, channel: Channel, steps: Steps, load: float, stop_and_wait: bool
    ) -> None:
        """`load` is the probability of a packet in each tick in which one can arrive."""
        per = np.array(channel.per).T
        if link.persistent and len(per) == 1:  # The line can only hold a second attempt.
            per = np.vstack([per, per])
        self.link, self.steps, self.load, self.attempts = link, steps, load, len(per)
        self.most_entries = MAX_ENTRIES
        # The solver's guesses of work and of error count time in slots, or else in mini-slots.
        self.usual_ticks = link.mini_slot or link.ticks_a_slot
        self.length = steps.period / self.usual_ticks
        self.places = int(steps.table["distance"].max())  # of the line
        bits = (self.attempts - 1).bit_length()
        room = HOLD_BIT if link.repetitions > 1 else LINE_BITS
        if bits * (self.places + 1) > room and not stop_and_wait:
            raise TooLargeError(
                f"this link can have {self.places} retransmissions outstanding, and the limit is "
                f"{room // bits - 1}; {_REMEDY}"
            )
        classes = len(channel.shares)
        self.width = classes * math.ceil(channel.block_slots)
        self.levels = link.queue_size + 1
        self._refuse_if_large(self.levels * self.width * 2 * (self.attempts + 1))  # its outcomes
        self.lines = (
            (self.attempts - 1) * self.places + 1 if stop_and_wait else self.attempts**self.places
        )
        self.lines *= link.repetitions
        self.rules = Rules(
            queue_size=link.queue_size,
            attempts=self.attempts,
            persistent=bool(link.persistent),
            stop_and_wait=stop_and_wait,
            repetitions=link.repetitions,
            bits=bits,
            places=self.places,
            ones=filled_with_ones(bits),
            least_distance=int(steps.table["distance"].min()),
            classes=classes,
            width=self.width,
        )
        fresh, at_rest = block_channel(channel, int(steps.table["gap"].max()))
        fail = np.vstack([per, np.zeros(classes)])
        self.chances = Chances(
            arrivals=batch_sizes(int(steps.table["batch"].max()), load, link.queue_size),
            outcomes=np.tile([1 - fail, fail], self.levels * self.width // classes),
            fresh=fresh,
        )
        self.empty = States(untagged_rows([0], levels=1), at_rest)
        # The steps of a period, for a chain with no tagged packet.
        self.period = steps.table.copy()
        self.period["highest_level"] = link.queue_size
        self._space = self._workspace(_FIRST_ROWS, _FIRST_ENTRIES)

    def _workspace(self, rows: int, entries: int) -> Workspace:
        """For steps from at least so many rows, to so many entries."""
        outcomes, _, row_entries = self.chances.outcomes.shape
        outcomes += self.link.repetitions > 1  # for IDLE
        return Workspace(
            mass=np.empty((2, entries)),
            rows=np.empty((2, ROWS_PER_ROW * rows), ROW),
            spans=np.empty(ROWS_PER_ROW * rows, SPAN),
            routes=np.empty(ROUTES_PER_ROW * rows, ROUTE),
            targets=np.empty((ROUTES_PER_ROW * rows, outcomes), TARGET),
            lookup=np.empty(2 * LOOKUP_PER_ROW * ROWS_PER_ROW * rows, np.int32),
            numbers=np.empty(ROWS_PER_ROW * rows, np.int32),
            arrived=np.empty(row_entries + max(self.width, self.chances.arrivals.shape[1])),
            made=np.empty(1, np.int64),
            fates=self.no_fates(),
        )

    def _advance(
        self, states: States, steps: Array, scope: Scope, tally: Tally
    ) -> tuple[States, Progress]:
        """Take as many steps as there is room for, and then make room for the next."""
        space = self._space
        done = Progress(*run_steps(states, steps, self.rules, self.chances, scope, tally, space))
        if not done.rows:
            return _NO_STATES, done
        if done.steps:
            self._refuse_if_large(done.entries + ENTRIES_PER_ROW * done.rows)
            rows = space.rows[done.side, : done.rows].view(_ROW_BYTES).copy().view(ROW)
            states = States(rows, space.mass[done.side, : done.entries].copy())
        if done.needed:
            self._refuse_if_large(done.needed)
            more_rows = min(_GROWTH * done.rows, self.most_entries // ENTRIES_PER_ROW)
            self._space = self._workspace(
                max(len(space.routes) // ROUTES_PER_ROW, done.rows, more_rows),
                max(space.mass.shape[1], min(_GROWTH * done.needed, self.most_entries)),
            )
        return states, done

    def _refuse_if_large(self, entries: int) -> None:
        if entries > self.most_entries:
            raise TooLargeError(
                f"this link needs over {self.most_entries:,} states a slot; {_REMEDY}"
            )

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
        sizes_behind: Floats = NONE_BEHIND,
    ) -> States:
        """The states after these steps. Scope and Tally describe the arguments."""
        while len(steps) and len(states.rows):
            scope = Scope(negligible, horizon, sizes_behind)
            tally = Tally(fates, delivered, by_level, _NO_STATES)
            states, done = self._advance(states, steps, scope, tally)
            steps, delivered = steps[done.steps :], delivered[done.steps :]
            horizon -= done.steps
        return states

    def along(
        self, states: States, steps: Array, negligible: float, fates: Floats
    ) -> tuple[list[States], int]:
        """Take some of these steps, and say how many. The list has the states after all of them.

        Its last part is that of the last step alone.
        """
        if len(steps) > 1 and _FEWEST_KEPT_STEPS * len(states.mass) <= _KEPT_ENTRIES:
            kept = States(np.empty(_KEPT_ENTRIES // self.width, ROW), np.empty(_KEPT_ENTRIES))
            scope = Scope(negligible, ENDLESS, NONE_BEHIND)
            tally = Tally(fates, _NOTHING, _NO_LEVELS, kept)
            last, done = self._advance(states, steps, scope, tally)
            if done.steps:
                earlier = States(kept.rows[: done.kept_rows], kept.mass[: done.kept_entries])
                return [earlier, last], done.steps
        return [self.run(states, steps[:1], negligible, fates)], 1

    def added_up(self, parts: list[States]) -> States:
        rows = np.concatenate([part.rows.view(_ROW_BYTES) for part in parts]).view(ROW)
        lookup = np.empty(2 * LOOKUP_PER_ROW * len(rows), np.int32)
        numbers = np.empty(len(rows), np.int32)
        rows = rows[: merge_rows(rows, self.rules, lookup, numbers)]
        sizes = rows["levels"] * self.width
        mass, starts = np.zeros(sizes.sum()), (sizes.cumsum() - sizes)[numbers]
        for part in parts:
            add_rows(part, starts, self.width, mass)
            starts = starts[len(part.rows) :]
        return States(rows, mass)
