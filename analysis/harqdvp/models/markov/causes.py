"""A DVP by cause: take away the blocked slot, then the other packets, and see what goes too."""

import math
from dataclasses import replace

from harqdvp.models.capacity import is_overloaded
from harqdvp.models.markov.exact import causes_of, require_solvable
from harqdvp.models.markov.lone_packet import LONE_LOAD
from harqdvp.system import causes
from harqdvp.system.channel import Channel
from harqdvp.system.frame.calendar import calendar_of, periods_of
from harqdvp.system.link import Link
from harqdvp.system.parameters.building import changed

_LONGEST_PERIOD_MS = 10_000
_ROUNDING = 1e-9  # A smaller share is the difference of two equal DVPs.


def _alone(link: Link, deadline_ms: float) -> Link:
    """A packet that meets no other. At a fixed offset, it keeps its places in the frame."""
    if link.traffic_offset is None or (ticks := link.traffic_period_ticks) is None:
        return changed(link, {"arrival_prob": LONE_LOAD})
    period_ms = float(ticks) * link.tick_ms
    calendar = math.lcm(*periods_of(link).values()) * link.ticks_a_slot * ticks.denominator
    wanted = max(1, int(_LONGEST_PERIOD_MS / period_ms))
    if not link.has_long_attempts:  # Its chain takes every step of the period.
        wanted = min(wanted, math.ceil(2 * deadline_ms / period_ms))
    # A multiple that shares no factor with the calendar meets the same slots.
    times = next(n for n in range(wanted, 0, -1) if math.gcd(n, calendar) == 1)
    return replace(link, traffic_period_ms=min(times * period_ms, _LONGEST_PERIOD_MS))


def split_by_cause(
    link: Link, deadline_ms: float, channel: Channel | None = None
) -> dict[str, float]:
    """Shares of all packets, largest first. Together they are the DVP."""
    require_solvable(link, channel)
    calendar = calendar_of(link)
    if (
        link.ticks_within(deadline_ms)
        <= calendar.to_ready + calendar.to_last[calendar.is_open].min()
    ):
        return {causes.DEADLINE: 1.0}
    if not (total := (whole := causes_of(link, deadline_ms, channel)).dvp):
        return {}
    unblocked = replace(link, cs_period=None)
    lone = causes_of(alone := _alone(unblocked, deadline_ms), deadline_ms, channel)
    too_long = 0.0
    if link.has_long_attempts:  # They differ in length, and the deadline may hold only some.
        too_long = causes_of(replace(alone, per=(0,)), deadline_ms).late * (1 - lone.discard)
    parts = {
        causes.DEADLINE: min(too_long, lone.late),
        causes.DISCARDS: lone.discard,
        causes.RETRANSMISSIONS: lone.late - too_long,
        causes.SLOT_WAIT: lone.slot_wait,
        causes.GRANT_WAIT: lone.grant_wait,
    }
    if is_overloaded(link, channel):
        parts[causes.OVERLOAD] = total - lone.dvp
    else:
        queued = causes_of(unblocked, deadline_ms, channel) if link.cs_period else whole
        parts[causes.BLOCKED_SLOT] = total - queued.dvp
        parts[causes.OVERFLOW] = queued.overflow
        parts[causes.QUEUEING] = queued.dvp - queued.overflow - lone.dvp
    return causes.scaled_to(total, {n: p for n, p in parts.items() if p > _ROUNDING * total})
