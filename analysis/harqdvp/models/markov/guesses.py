"""The solver's first thresholds, fitted to what typical links drop.

A wrong guess costs a second solve, and no precision.
"""

import math

import numpy as np

from harqdvp.models.markov.chain import Chain
from harqdvp.support.arrays import Floats
from harqdvp.system.channel import Channel
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.link import Link

# Each pair is for the steady state, and for the tagged packet.
_DROPPED_STATES = np.array([200, 600])  # for each line, each just under the threshold
_FEWEST_LINES = 16  # A short line still drops the queue's top levels.
_MOST_LINES = 20_000  # The others are too unlikely ever to be reached.
_USUAL_HORIZON, _USUAL_PERIOD = 10, 80  # in slots, at which those counts hold
_MOST_HORIZONS = (2, 8)  # A longer horizon drops more, until the packet is surely gone.
_PERIOD_EXPONENT = 1.4  # Each step of a period drops some, and a longer one drops more in each.
_FADING_DISCOUNT = 2  # A packet's attempts often outlast a block, and then fail less.
_MINI_SLOT_RELIEF = np.array([20, 20])  # Few of their lines are reached, and in fewer steps.


def _lone_dvp(link: Link, channel: Channel | None, attempts: int) -> float:
    """That of a lone packet with time for so many attempts, all in one channel block."""
    shares, per = (channel.shares, channel.per) if channel else ((1.0,), (link.per,))
    repeats = max(0, attempts - len(link.per)) if link.persistent else 0
    lone = sum(
        s * math.prod(p[:attempts]) * p[-1] ** repeats for s, p in zip(shares, per, strict=True)
    )
    return lone / _FADING_DISCOUNT if channel else lone


def first_thresholds(chain: Chain, horizon: int) -> Floats:
    """For the steady state and for the tagged packet, to drop about a probability of 1 in all."""
    lines = min(max(chain.lines, _FEWEST_LINES), _MOST_LINES)
    horizons = np.clip(horizon / chain.usual_ticks / _USUAL_HORIZON, 1, _MOST_HORIZONS)
    thresholds = 1 / _DROPPED_STATES / lines / horizons
    thresholds[0] /= max(1, chain.length / _USUAL_PERIOD) ** _PERIOD_EXPONENT
    return np.asarray(thresholds * _MINI_SLOT_RELIEF if chain.link.mini_slot else thresholds)


def rough_dvp(link: Link, channel: Channel | None, horizon: int) -> float:
    """Of a lone packet that arrives at the best time, or of random traffic in symbols at any."""
    calendar = calendar_of(link)
    ticks = np.arange(calendar.period)
    first = calendar.last_tick(calendar.first_chance(ticks)) - ticks
    retries = (calendar.retransmission(ticks) - ticks)[calendar.is_open].min()
    attempts = np.maximum((horizon - 1 - first) // retries + 1, 0)
    if not link.counts_symbols or link.traffic_period_ms:
        return _lone_dvp(link, channel, int(attempts.max()))
    counts, arrivals = np.unique(attempts, return_counts=True)
    return float(np.average([_lone_dvp(link, channel, n) for n in counts.tolist()], None, arrivals))
