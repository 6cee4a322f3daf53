"""The mean and the usual percentiles of a link's delay, as people measure them."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from harqdvp.models.markov.exact import DelayDistribution, distribution_within
from harqdvp.models.markov.lone_packet import is_alone
from harqdvp.models.monte_carlo.queue_sim import simulated_delays
from harqdvp.support.errors import HarqDvpError
from harqdvp.system.channel import Channel
from harqdvp.system.engine.state_kernel import LOST
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.frame.ue_timing import most_processes, outstanding
from harqdvp.system.link import Link
from harqdvp.system.parameters.parts.rlc import AM

LEVELS = (0.5, 0.9, 0.95, 0.99, 0.999, 0.9999, 0.99999)
_UNSETTLED = 1e-6  # The packets that are still under way then change no figure.
_QUICK_OUTSTANDING = 4  # With more retransmissions under way, a long horizon takes minutes.
_LONGEST_SLOTS = 100_000
_SIMULATED_PACKETS, _LEAST_BEYOND = 200_000, 150  # past a percentile, for it to be given
_ROUNDING = 1e-9


class DelaySummary(NamedTuple):
    method: str
    mean_ms: float | None  # of the delivered packets
    percentiles_ms: dict[float, float]  # by level, where known; infinite where more are lost
    lost: float | None


def _summary(method: str, delay: DelayDistribution, least_beyond: float = 0.0) -> DelaySummary:
    is_settled, lost = delay.tail <= _UNSETTLED, delay.discarded + delay.dropped
    percentiles = {}
    for level in LEVELS:
        room = 1 - level - lost  # for packets that are delivered later
        if room <= _ROUNDING * (1 - level):
            percentiles[level] = math.inf
        elif room > max(delay.tail, least_beyond):
            percentiles[level] = delay.quantile(level)
    has_mean = is_settled and not math.isnan(delay.mean_ms)
    return DelaySummary(
        method, delay.mean_ms if has_mean else None, percentiles, lost if is_settled else None
    )


def whole_distribution(
    link: Link, channel: Channel | None, unsettled: float = _UNSETTLED
) -> DelayDistribution:
    """To a horizon that doubles, from that of a lone packet."""
    calendar = calendar_of(link)
    sent = calendar.first_chance(arrivals := np.arange(calendar.period))
    for _ in link.per[1:]:
        sent = calendar.retransmission(sent)
    ticks = 2 * int(np.max(calendar.last_tick(sent) - arrivals) + 1)
    while True:
        delay = distribution_within(link, channel, link.delay_ms(ticks))
        if delay.tail <= unsettled or (ticks := 2 * ticks) > _LONGEST_SLOTS * link.ticks_a_slot:
            return delay


def _simulated(link: Link, seed: int) -> DelayDistribution:
    delays = simulated_delays(link, _SIMULATED_PACKETS, seed)
    ticks = delays[delays != LOST]
    shares = np.bincount(ticks, minlength=1) / len(delays)
    # Known, and too rare to count
    discarded = 0.0 if link.persistent or link.rlc == AM else math.prod(link.per)
    return DelayDistribution(link, shares, 0.0, max(1 - len(ticks) / len(delays), discarded), 0.0)


def summarise(
    link: Link, channel: Channel | None, horizon_ms: float, seed: int = 1, simulates: bool = False
) -> DelaySummary:
    """Solved where that is quick. Elsewhere simulated, or with a channel solved to the horizon."""
    if link.beyond_one_packet and not link.jams:
        return _summary("queue-sim", _simulated(link, seed), _LEAST_BEYOND / _SIMULATED_PACKETS)
    method = "burst" if channel else "exact"
    under_way = most_processes(link) if link.has_long_attempts else outstanding(link)
    is_quick = under_way <= _QUICK_OUTSTANDING or (link.jams and not channel)
    if (is_quick or is_alone(link, channel)) and (link.jams or not simulates):
        with suppress(HarqDvpError):
            return _summary(method, whole_distribution(link, channel))
    if channel:
        return _summary(method, distribution_within(link, channel, horizon_ms))
    return _summary("queue-sim", _simulated(link, seed), _LEAST_BEYOND / _SIMULATED_PACKETS)
