"""A lone packet's way over one link, or over several in a row, and where its time goes.

It is followed from each tick of the calendar through each of its attempts, so a later leg begins
in the phase of the frame in which the one before it ended.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.support.errors import InputError, TooLargeError
from harqdvp.system.frame.arrivals import arrival_shares
from harqdvp.system.frame.calendar import Calendar, calendar_of, first_of
from harqdvp.system.link import Link
from harqdvp.system.parameters.checks import checked_deadline, is_number, require
from harqdvp.system.parameters.parts.cell import ROUNDING

REQUEST, GRANT, SLOT = "wait for a request", "wait for a grant", "wait for a slot"
RETRANSMISSIONS, SENDING = "retransmissions", "sending and processing"
TURNAROUND, EXTRA = "turnaround", "extra delay"
PARTS = (REQUEST, GRANT, SLOT, RETRANSMISSIONS, SENDING, TURNAROUND, EXTRA)
_MOST_WAYS = 10_000_000


@dataclass(frozen=True, eq=False)
class Trip:
    """What becomes of a packet that meets no other.

    Attributes:
        delays_ms: The delays that it can have, in order.
        probabilities: Of each. With `lost` they add up to 1.
        lost: The probability that all attempts of a leg fail.
        parts_ms: The mean delay by cause, such as "wait for a request". They add up to `mean_ms`.
    """

    delays_ms: Floats
    probabilities: Floats
    lost: float
    parts_ms: dict[str, float]
    _means_by_phase_ms: Floats = field(repr=False)

    @property
    def mean_ms(self) -> float:
        """Of the packets that arrive; NaN if none does."""
        return sum(self.parts_ms.values()) if self.lost < 1 else math.nan

    @property
    def locked_means_ms(self) -> tuple[float, float]:
        """The lowest and the highest mean of packets that always begin in the same tick."""
        return float(self._means_by_phase_ms.min()), float(self._means_by_phase_ms.max())

    def dvp(self, deadline_ms: float) -> float:
        """The probability of a delay over the deadline, or of a loss."""
        is_late = self.delays_ms > checked_deadline(deadline_ms) + ROUNDING
        return min(1.0, self.lost + float(self.probabilities[is_late].sum()))

    def quantile(self, level: float) -> float:
        """The delay in ms that a share `level` of the packets meets. A loss is infinitely late."""
        require(is_number(level) and 0 <= level <= 1, "a probability", "from 0 to 1", level)
        later = np.append(np.cumsum(self.probabilities[:0:-1])[::-1], 0)
        meets = later + self.lost <= (1 - level) * (1 + ROUNDING)
        return float(self.delays_ms[meets.argmax()]) if meets.any() else math.inf


def ticks_to_ready(link: Link) -> float:
    """The calendar's `to_ready`, before it is rounded up."""
    if not link.counts_symbols:
        return 0.0
    lead = (link.gnb_lead or 0) * link.ticks_a_slot * (link.direction == "dl")
    return link.processing.n2 / 2 + lead


def is_split(link: Link) -> bool:
    return link.access != "standing" and 0 < (link.first_grant_bytes or 0) < link.packet_bytes


def arrival_ticks(link: Link, times: Floats) -> Ints:
    """The ticks whose packets are ready when those are that arrive at these times, in ticks."""
    ready = np.ceil(times + ticks_to_ready(link) - ROUNDING).astype(np.int64)
    return ready - calendar_of(link).to_ready


class _Ways:
    """Each way that a packet can take, given that it arrives. Times are in ticks."""

    def __init__(self, shares: Floats) -> None:
        self.began = np.flatnonzero(shares)
        self.now, self.shares = self.began.astype(float), shares[self.began]
        self.parts, self.lost = dict.fromkeys(PARTS, 0.0), 0.0

    def wait(self, part: str, until: Array) -> None:
        self.parts[part] += float(self.shares @ (until - self.now))
        self.now = until.astype(float)

    def _send_block(self, calendar: Calendar, first: Ints, per: Sequence[float]) -> Ints:
        """Branch on the attempt that passes, and return where it begins."""
        reached = np.cumprod([1, *per])
        passes = reached[:-1] * (1 - np.array(per))
        self.lost += (1 - self.lost) * float(reached[-1])
        made = np.flatnonzero(passes) if passes.any() else np.zeros(1, int)
        if len(made) * len(first) > _MOST_WAYS:
            raise TooLargeError(
                f"a packet can take over {_MOST_WAYS:,} ways through this calendar; choose fewer"
                " attempts, shorter periods, or ones that divide each other"
            )
        starts = [first]
        while len(starts) <= made[-1]:
            starts.append(calendar.retransmission(starts[-1]))
        chances = passes[made] / passes.sum() if passes.any() else np.ones(1)
        self.shares = np.outer(chances, self.shares).ravel()
        self.began, self.now = np.tile(self.began, len(made)), np.tile(self.now, len(made))
        sent = np.concatenate([starts[attempt] for attempt in made])
        self.wait(RETRANSMISSIONS, sent)
        self.wait(SENDING, calendar.last_tick(sent) + 1)
        return sent

    def cross(self, link: Link) -> None:
        calendar, ticks = calendar_of(link), arrival_ticks(link, self.now)
        joins = ticks + calendar.to_join[ticks % calendar.period]
        to_ask = (calendar.to_ask - calendar.to_ready) * link.asks_for_grants
        self.wait(SENDING, self.now + ticks_to_ready(link) + to_ask)
        if link.asks_for_grants:
            self.wait(REQUEST, first_of(calendar.is_request, ticks + calendar.to_ask))
            self.wait(GRANT, joins)
        self.wait(SLOT, first_of(calendar.is_open, joins))
        self.wait(GRANT, first := calendar.first_chance(ticks))
        sent = self._send_block(calendar, first, link.per)
        if is_split(link):  # The rest follows the buffer report.
            self.wait(GRANT, due := sent + calendar.to_reported[sent % calendar.period])
            self.wait(SLOT, first := first_of(calendar.is_open, due))
            self._send_block(calendar, first, link.per)
        self.wait(SENDING, self.now + link.decode_ticks)


def beyond_a_lone_packet(link: Link) -> str | None:
    differs = {
        "persistent HARQ": link.persistent,
        "ues": link.ues > 1,
        "block_bytes under the packet's size": (link.block_bytes or math.inf) < link.packet_bytes,
    }
    fields = " and no ".join([*(n for n, does in differs.items() if does), *link.mac_features])
    return f"it follows one packet through a few attempts, so no {fields}" if fields else None


def trip_over(legs: Sequence[Link], turnaround_ms: float = 0.0) -> Trip:
    """The traffic's phase and the extra delay are those of the first leg."""
    if reason := next(filter(None, map(beyond_a_lone_packet, legs)), None):
        raise InputError(f"a lone packet's trip does not apply: {reason}")
    period = math.lcm(*(calendar_of(link).period for link in legs))
    if period > _MOST_WAYS:
        raise TooLargeError(
            f"the two directions repeat together after {period:,} ticks; choose periods that"
            " divide each other"
        )
    first = legs[0]
    ways = _Ways(arrival_shares(first, period))
    ways.cross(first)
    for link in legs[1:]:
        ways.wait(TURNAROUND, ways.now + turnaround_ms / first.tick_ms)
        ways.cross(link)
    each_ms = (ways.now - ways.began) * first.tick_ms + first.extra_delay_ms
    delays_ms, places = np.unique(each_ms.round(10), return_inverse=True)
    by_phase = np.bincount(ways.began, ways.shares)
    means_ms = np.bincount(ways.began, ways.shares * each_ms)[by_phase > 0] / by_phase[by_phase > 0]
    parts_ms = {part: ticks * first.tick_ms for part, ticks in ways.parts.items()}
    return Trip(
        delays_ms,
        np.asarray(np.bincount(places, ways.shares) * (1 - ways.lost), float),
        ways.lost,
        parts_ms | {EXTRA: first.extra_delay_ms},
        means_ms,
    )
