"""Solve a link, dropping no more improbable states than the answer's precision allows."""

import math

import numpy as np

from harqdvp.models.chain import RESOLUTION, Chain
from harqdvp.models.steady_state import steady_state
from harqdvp.models.steps import steps_of
from harqdvp.models.tagged import Fate, follow_arrival
from harqdvp.system.calendar import calendar_of, common_period, distinct_offsets, periods_of
from harqdvp.system.channel import Channel
from harqdvp.system.link import Link

TOLERANCE = 1e-9
LARGE_TOLERANCE = 9e-7  # for chains past _SMALL_STATES
MAX_PERIOD = 100_000
MAX_SLOTS = 2_000_000  # in the periods of all traffic offsets together
_SMALL_STATES = 5000
_LONGEST_DELAY_SLOTS = 1_000_000
# How many states tend to be dropped for each line, each just under the threshold: in the steady
# state, and with the tag. A wrong guess costs a second solve, and no precision.
_DROPPED_STATES = np.array([200, 600])
_MOST_LINES = 20_000  # that are likely enough to count in that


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
    return lone / 2 if channel else lone


def _solve(chain: Chain, horizon: int, rough_dvp: float, tolerance: float, by_cause: bool) -> Fate:
    is_small = chain.lines * chain.levels * chain.width <= _SMALL_STATES
    allowed = tolerance if is_small else max(tolerance, LARGE_TOLERANCE)
    thresholds = allowed * rough_dvp / _DROPPED_STATES / np.clip(chain.lines, 16, _MOST_LINES)
    thresholds /= np.clip(horizon / 10, 1, (2, 8))
    thresholds[0] /= max(1, chain.steps.period / 80) ** 1.4
    if is_small and by_cause:  # It can afford all digits of even the least cause.
        thresholds *= 0
    while True:
        untagged, tagged = np.maximum(thresholds, RESOLUTION).tolist()
        scale = None if untagged == RESOLUTION else rough_dvp
        state, dropped_before = steady_state(chain, untagged, allowed / 10, scale)
        fate = follow_arrival(chain, state, horizon, (untagged, tagged))
        fate.error += dropped_before
        least = fate.dropped + fate.discarded + fate.pending.sum() - fate.error
        if fate.error <= allowed * least or max(untagged, tagged) == RESOLUTION:
            return fate
        shrink = max(allowed * least / fate.error, 1e-6) ** 1.2 / 3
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
