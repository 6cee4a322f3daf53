"""Solve a link, dropping no more improbable states than the answer's precision allows.

The link is a Markov chain that takes a step for each open slot. Its state is the *line* of booked
retransmissions, the *level* of the queue, and the channel. Take three attempts, a round trip of
three slots and no channel. One packet is in the queue, a second attempt is booked for the next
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

A delay is that of one *tagged* packet. A row then also says where it is: WAITING with so many
packets ahead, or SENT and in some place of the line. Were it the packet with one failure above,
1 - p2 would leave the chain as delivered, and p2 would go to line (0, 2, 2) with it in place 2.

    steps.py           the calendar as steps
    chain.py           a link's rules and chances, and the calls to the kernels
    steady_state.py    the states that an arrival finds
    tagged.py          the arrival's fate from there
    state_kernel.py    the records that all of these share
    chain_kernel.py    a step, which is route_kernel (the slot rules) and then move_kernel
    line_kernel.py     the line, packed into an integer
"""

import math

import numpy as np

from harqdvp.models.chain import RESOLUTION, Chain
from harqdvp.models.steady_state import steady_state
from harqdvp.models.steps import steps_of
from harqdvp.models.tagged import Fate, follow_arrival
from harqdvp.system.calendar import calendar_of, common_period, distinct_offsets, periods_of
from harqdvp.system.channel import Channel
from harqdvp.system.link import Link

TOLERANCE = 1e-9  # the share of the DVP that may be dropped
LARGE_TOLERANCE = 9e-7  # for chains past _SMALL_STATES; with settling, that makes 1e-6
_SETTLING_SHARE = 0.1  # of the tolerance, by which the steady state may be unsettled
_SMALL_STATES = 5000  # So many are solved in milliseconds at any tolerance.
MAX_PERIOD = 100_000
MAX_SLOTS = 2_000_000  # in the periods of all traffic offsets together
_LONGEST_DELAY_SLOTS = 1_000_000  # stands for an endless horizon

# The first thresholds are a guess, fitted to what typical links drop. A wrong guess costs a second
# solve, and no precision. Each pair is for the steady state, and for the tagged packet.
_DROPPED_STATES = np.array([200, 600])  # for each line, each just under the threshold
_FEWEST_LINES = 16  # A short line still drops the queue's top levels.
_MOST_LINES = 20_000  # The others are too unlikely ever to be reached.
_USUAL_HORIZON, _USUAL_PERIOD = 10, 80  # in slots, at which those counts hold
_MOST_HORIZONS = (2, 8)  # A longer horizon drops more, until the packet is surely gone.
_PERIOD_EXPONENT = 1.4  # Each step of a period drops some, and a longer one drops more in each.
_FADING_DISCOUNT = 2  # A packet's attempts often outlast a block, and then fail less.
# For a second solve. The dropped mass falls more slowly than the threshold, hence the exponent.
_RETRY_EXPONENT, _RETRY_MARGIN = 1.2, 3
_LEAST_RETRY_SHARE = 1e-6  # where the error swamps the DVP, which is then unknown


def _jams(link: Link, channel: Channel | None) -> bool:
    if channel is None:
        return link.jams
    classes = [rates for share, rates in zip(channel.shares, channel.per, strict=True) if share]
    never_succeeds = all(rates[-1] == 1 for rates in classes)
    return link.persistent and never_succeeds and bool(np.max(classes, axis=0).min() > 0)


def _rough_dvp(link: Link, channel: Channel | None, attempts: int) -> float:
    """That of a lone packet with time for so many attempts, all in one channel block."""
    shares, per = (channel.shares, channel.per) if channel else ((1.0,), (link.per,))
    repeats = max(0, attempts - len(link.per)) if link.persistent else 0
    lone = sum(
        s * math.prod(p[:attempts]) * p[-1] ** repeats for s, p in zip(shares, per, strict=True)
    )
    return lone / _FADING_DISCOUNT if channel else lone


def _solve(chain: Chain, horizon: int, rough_dvp: float, tolerance: float, by_cause: bool) -> Fate:
    is_small = chain.lines * chain.levels * chain.width <= _SMALL_STATES
    allowed = tolerance if is_small else max(tolerance, LARGE_TOLERANCE)
    lines = min(max(chain.lines, _FEWEST_LINES), _MOST_LINES)
    thresholds = allowed * rough_dvp / _DROPPED_STATES / lines
    thresholds /= np.clip(horizon / _USUAL_HORIZON, 1, _MOST_HORIZONS)
    thresholds[0] /= max(1, chain.steps.period / _USUAL_PERIOD) ** _PERIOD_EXPONENT
    if is_small and by_cause:  # It can afford all digits of even the least cause.
        thresholds *= 0
    while True:
        untagged, tagged = np.maximum(thresholds, RESOLUTION).tolist()
        scale = None if untagged == RESOLUTION else rough_dvp
        state, dropped_before = steady_state(chain, untagged, allowed * _SETTLING_SHARE, scale)
        fate = follow_arrival(chain, state, horizon, (untagged, tagged))
        fate.error += dropped_before
        least = fate.dropped + fate.discarded + fate.pending.sum() - fate.error
        if fate.error <= allowed * least or max(untagged, tagged) == RESOLUTION:
            return fate
        shrink = max(allowed * least / fate.error, _LEAST_RETRY_SHARE) ** _RETRY_EXPONENT
        shrink /= _RETRY_MARGIN
        thresholds, rough_dvp = thresholds * shrink, rough_dvp * shrink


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
    if _jams(link, channel):
        return Fate(pending=np.zeros(1), delivered=np.zeros((3, 1)), dropped=1.0)
    horizon = max(1, link.slots_within(min(horizon_ms, _LONGEST_DELAY_SLOTS * link.slot_ms)))
    periods = periods_of(link) | {"traffic_period_ms": link.traffic_period_slots or 1}
    offsets = distinct_offsets(link)
    offset_hint = "give traffic_offset, " * (len(offsets) > 1)
    period = common_period(
        periods, min(MAX_PERIOD, MAX_SLOTS // len(offsets)), f"use queue-sim, {offset_hint}or "
    )
    calendar = calendar_of(link)
    soonest = int(np.min(calendar.first_chance(slots := np.arange(calendar.period)) - slots))
    retries = (calendar.retransmission(slots) - slots)[calendar.is_open].min()
    rough_dvp = _rough_dvp(link, channel, max(0, (horizon - 1 - soonest) // int(retries) + 1))
    fates = []
    for offset in offsets:
        can_arrive = np.arange(period) % periods["traffic_period_ms"] == offset
        load = 1.0 if link.traffic_period_ms else float(link.arrival_prob)
        chain = Chain(link, channel, steps_of(calendar, can_arrive, by_cause), load, stop_and_wait)
        fates.append(_solve(chain, horizon, rough_dvp, tolerance, by_cause))
    return Fate.mean(fates)
