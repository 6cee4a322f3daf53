"""Solve a link, dropping no more improbable states than the answer's precision allows.

The link is a Markov chain that takes a step for each open occasion. Its state is the *line* of
booked retransmissions, the *level* of the queue, and the channel. Take three attempts, a round trip
of three slots and no channel. One packet is in the queue, a second attempt is booked for the next
step, and a third attempt for two steps after that:

    line (1, 0, 2), level 1        Each place holds its packet's failures so far; 0 is free.

In the next step a packet arrives with probability f. The booking goes before the queue, and fails
with probability p2. The line shifts by one place, and a failure is booked three steps on:

    line (0, 2, 0), level 1        (1 - f) (1 - p2)
    line (0, 2, 0), level 2        f (1 - p2)
    line (0, 2, 2), level 1        (1 - f) p2
    line (0, 2, 2), level 2        f p2

The step after that is free, and carries the head of the queue. The levels of one line move alike,
so they are kept together as a *row*: here one row became two.

A delay is that of one *tagged* packet. A row then also says where it is: in the queue with so
many packets ahead, or SENT and in some place of the line. Were it the packet with one failure
above, 1 - p2 would leave the chain as delivered, and p2 would go to line (0, 0, 2) with it in place
2. That is its last attempt, which no other booking can delay any more, so they are forgotten.

With repetitions, a step that sends also leaves a *hold* in the line. While that counts down,
nothing is sent, and the bookings that fall due wait at the front.

    lone_packet.py     the short cut where packets cannot meet
    steps.py           the calendar as steps
    chain.py           a link's rules and chances, and the calls to the kernels
    steady_state.py    the states that an arrival finds
    tagged.py          the arrival's fate from there
    guesses.py         how much of it may be dropped at first
    pruning.py         and from there on
    state_kernel.py    the records that all of these share
    chain_kernel.py    a step, which is route_kernel (the slot rules), merge_kernel and move_kernel
    forgetting_kernel  what a row may forget
    line_kernel.py     the line, packed into an integer
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from harqdvp.models.markov.chain import MAX_ENTRIES, RESOLUTION, Chain
from harqdvp.models.markov.guesses import first_thresholds, rough_dvp
from harqdvp.models.markov.lone_packet import lone_fate, or_independent
from harqdvp.models.markov.pruning import Pruning, SteeredPruning
from harqdvp.models.markov.state_kernel import States
from harqdvp.models.markov.steady_state import SettlesSlowlyError, steady_state
from harqdvp.models.markov.steps import shared, steps_of
from harqdvp.models.markov.tagged import Fate, follow_arrival
from harqdvp.support.errors import TooLargeError
from harqdvp.system.channel import Channel
from harqdvp.system.frame.arrivals import can_arrive, chance_a_tick
from harqdvp.system.frame.calendar import (
    calendar_of,
    common_period,
    distinct_offsets,
    periods_of,
)
from harqdvp.system.link import Link
from harqdvp.system.parameters.method_names import pick_methods

# The share of the DVP that may be dropped. With the settling, the last three make 1e-6, 0.01%, 1%.
TOLERANCE = 1e-9
MEDIUM_TOLERANCE = 9e-7  # for a chain that could have over _SMALL_STATES
LARGE_TOLERANCE = 9.5e-5  # for one that proves large: see most_entries_unless_large
LARGE_FADING_TOLERANCE = 9.5e-3  # for the same with a channel, whose fit is far less certain
_SETTLING_SHARE = 0.1  # of the tolerance, by which the steady state may be unsettled
_COARSE_SETTLING_SHARE = 0.01  # It is of the guessed DVP, which may be several times too high.
_SMALL_STATES = 5000  # So many are solved in milliseconds at any tolerance.
_LARGE_ENTRIES = 100_000  # of the steady state. The paper's links have 77,000 at most.
_LARGE_MINI_SLOT_ENTRIES = 50_000  # Their rows hold few levels, so each entry is dearer.
_LARGE_UPDATES = 60_000_000  # Up to so many, a fine solve takes some tenths of a second.
_STEADY_PERIODS, _SHORTEST_PERIOD = 3, 40  # two to settle, and one to meet the arrivals
_COSTLY_SLOTS = 20  # After so many, little of a tagged packet is left.
MAX_PERIOD = 100_000
MAX_SLOTS = 2_000_000  # in the periods of all traffic offsets together
_LONGEST_DELAY_SLOTS = 1_000_000  # stands for an endless horizon

# For a second solve. The dropped mass falls more slowly than the threshold, hence the exponent.
_RETRY_EXPONENT, _RETRY_MARGIN = 1.2, 3
_LEAST_RETRY_SHARE = 1e-6  # where the error swamps the DVP, which is then unknown


class _Start(NamedTuple):
    """A steady state, the threshold that it was found with, and the mass that was dropped."""

    state: States
    negligible: float
    dropped: float


def _jams(link: Link, channel: Channel | None) -> bool:
    if channel is None:
        return link.jams
    classes = [rates for share, rates in zip(channel.shares, channel.per, strict=True) if share]
    never_succeeds = all(rates[-1] == 1 for rates in classes)
    return link.persistent and never_succeeds and bool(np.max(classes, axis=0).min() > 0)


def most_entries_unless_large(chain: Chain, horizon: int) -> int:
    """A chain is large if its steady state is, and would be stepped so often that this is slow."""
    if chain.link.mini_slot:
        return _LARGE_MINI_SLOT_ENTRIES
    followed = min(len(chain.steps.first_step), horizon)  # The others are mostly alike.
    slots = _STEADY_PERIODS * max(chain.length, _SHORTEST_PERIOD)
    slots += followed * min(horizon / chain.link.ticks_a_slot, _COSTLY_SLOTS)
    return max(_LARGE_ENTRIES, int(_LARGE_UPDATES // slots))


class _Solver:
    """Guess the DVP, drop a share of that, and solve again if the error proves too large."""

    def __init__(self, chain: Chain, horizon: int, tolerance: float, by_cause: bool) -> None:
        self._chain, self._horizon = chain, horizon
        self._thresholds = first_thresholds(chain, horizon)
        is_small = chain.lines * chain.levels * chain.width <= _SMALL_STATES
        self._fine = tolerance if is_small else max(tolerance, MEDIUM_TOLERANCE)
        self._coarse = max(
            tolerance, LARGE_FADING_TOLERANCE if chain.width > 1 else LARGE_TOLERANCE
        )
        if is_small and by_cause:  # It can afford all digits of even the least cause.
            self._thresholds *= 0

    def _settled(self, tolerance: float, dvp: float, plainly: bool = False) -> _Start:
        negligible = max(tolerance * dvp * float(self._thresholds[0]), RESOLUTION)
        scale = None if negligible == RESOLUTION else dvp
        settling = tolerance * (_COARSE_SETTLING_SHARE if plainly else _SETTLING_SHARE)
        state, dropped = steady_state(self._chain, negligible, settling, scale, plainly=plainly)
        return _Start(state, negligible, dropped)

    def _start_unless_large(self, dvp: float) -> _Start | None:
        self._chain.most_entries = most_entries_unless_large(self._chain, self._horizon)
        try:
            return self._settled(self._fine, dvp)
        except TooLargeError:
            return None
        finally:
            self._chain.most_entries = MAX_ENTRIES

    def _large_start(self, dvp: float) -> _Start:
        """Only plain steps keep the proof of the error, so only they may drop more."""
        with suppress(SettlesSlowlyError):
            return self._settled(self._coarse, dvp, plainly=True)
        return self._settled(self._fine, dvp)

    def fate(self, dvp: float) -> Fate:
        """`dvp` is the first guess."""
        start = self._start_unless_large(dvp)
        is_steered = is_large = start is None
        allowed = self._coarse if is_large else self._fine
        per_dvp = allowed * float(self._thresholds[1])
        while True:
            start = start or (self._large_start(dvp) if is_large else self._settled(allowed, dvp))
            pruning = Pruning(per_dvp * dvp)
            is_finest = max(start.negligible, pruning.negligible) == RESOLUTION and not is_steered
            if is_steered:
                pruning = SteeredPruning(dvp, per_dvp, allowed, start.dropped)
            fate = follow_arrival(
                self._chain, start.state, self._horizon, start.negligible, pruning
            )
            fate.error += start.dropped
            allowance = allowed * (fate.violations - fate.error)
            if fate.error <= allowance or is_finest:
                if is_large:
                    fate.share_out_pruned()
                return fate
            # Steering gets another go only if the steady state left it too little.
            is_steered &= start.dropped > allowance / 2 and start.negligible > RESOLUTION
            shrink = max(allowance / fate.error, _LEAST_RETRY_SHARE) ** _RETRY_EXPONENT
            dvp, start = dvp * shrink / _RETRY_MARGIN, None


def _common_ticks(link: Link, offsets: int) -> int:
    """After which the calendar and the traffic repeat together."""
    cycle = period.numerator if (period := link.traffic_period_ticks) else 1
    periods = periods_of(link) | {"traffic_period_ms": cycle // math.gcd(cycle, link.ticks_a_slot)}
    limit, offset_hint = min(MAX_PERIOD, MAX_SLOTS // offsets), "give traffic_offset, "
    remedy = f"use queue-sim, {offset_hint * (offsets > 1)}or "
    return common_period(periods, limit, remedy) * link.ticks_a_slot


def solve(
    link: Link,
    channel: Channel | None,
    horizon_ms: float,
    *,
    stop_and_wait: bool = False,
    tolerance: float = TOLERANCE,
    by_cause: bool = False,
) -> Fate:
    """The fate of an arrival. Its `error` is a small share of the DVP at the horizon."""
    pick_methods(link, ["burst" if channel else "exact"])
    if _jams(link, channel):
        return Fate(pending=np.zeros(1), delivered=np.zeros((3, 1)), dropped=1.0)
    errors = or_independent(link, channel)
    if alone := lone_fate(link, errors, by_cause):
        return alone
    horizon = max(1, link.ticks_within(min(horizon_ms, _LONGEST_DELAY_SLOTS * link.slot_ms)))
    period = _common_ticks(link, len(offsets := distinct_offsets(link)))
    calendar, fates = calendar_of(link), []
    guess = rough_dvp(link, channel, horizon)
    load = 1.0 if link.traffic_period_ms else chance_a_tick(link)
    each_offset = (steps_of(calendar, can_arrive(link, n, period), by_cause) for n in offsets)
    for steps in shared(each_offset, bool(channel)) if link.counts_symbols else each_offset:
        chain = Chain(link, errors, steps, load, stop_and_wait)
        fate = _Solver(chain, horizon, tolerance, by_cause).fate(guess)
        fates += [fate] * steps.origins.shape[1]
    return Fate.mean(fates)
