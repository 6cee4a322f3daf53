"""What one transport block might carry: a packet, several, or a part of one."""

import math

import numpy as np

from harqdvp.support.arrays import Ints
from harqdvp.system.frame.calendar import calendar_of, first_after_multiples
from harqdvp.system.link import Link
from harqdvp.system.parameters.parts.cell import ROUNDING
from harqdvp.system.phy.mcs import HEADER_BYTES, elements_in
from harqdvp.system.phy.transport_blocks import PACKET_HEADER_BYTES, attempt_symbols

_EXTRA_ARRIVALS = 2  # Random arrivals can come so many more together than their mean.
_BLOCK_SIZE_MARGINS = (1.0, 1.08)  # TS 38.214 rounds the long block's size and the short one's.


def _bytes_of(packets: float, packet_bytes: int) -> int:
    """As one packet that needs the same block. Each further one brings its own headers."""
    whole = math.ceil(packets * (packet_bytes + PACKET_HEADER_BYTES) - ROUNDING)
    return max(1, whole - PACKET_HEADER_BYTES)


def _full_starts(link: Link, grant_period: int) -> Ints:
    """The ticks of one period in which the largest blocks can begin."""
    calendar, symbols = calendar_of(link), attempt_symbols(link)
    is_full = np.zeros(calendar.period, bool)
    is_full[calendar.is_open] = symbols == symbols.max()
    return np.flatnonzero(first_after_multiples(is_full, grant_period, calendar.ticks_a_slot))


def _packet_counts(link: Link, deadline_ticks: int) -> list[int]:
    """One, and as many as gather while the UE waits for an occasion or for its grant."""
    calendar, starts = calendar_of(link), _full_starts(link, link.grant_period)
    rate = link.arrival_prob / link.ticks_a_slot
    mean_gap = calendar.period / len(starts) * (link.repetitions if link.grant_period == 1 else 1)
    gap = max(mean_gap, np.diff(starts, append=starts[0] + calendar.period).max())

    def within(ticks: float) -> int:
        return math.ceil(rate * ticks - ROUNDING)

    extra = 0 if link.traffic_period_ms else _EXTRA_ARRIVALS
    most = min(max(within(deadline_ticks) + extra, within(gap)), link.queue_size)
    wanted = (within(mean_gap), within(gap), 2 * within(gap), within(gap + calendar.to_join.max()))
    return sorted({min(count, most) for count in wanted})


def _part_counts(link: Link, deadline_ticks: int) -> set[int]:
    """As many as are in time with 0, 1, 2... retransmissions of the last, and a ladder of fewer."""
    calendar = calendar_of(link)
    starts = _full_starts(link, 1 if link.access == "configured" else link.grant_period)
    arrivals = np.arange(calendar.period)
    retry = int((calendar.retransmission(starts) - starts).max())
    most = len(starts) / calendar.period * link.ticks_a_slot / link.arrival_prob  # to the next

    def before(ticks: Ints) -> Ints:
        periods, phases = np.divmod(ticks, calendar.period)
        return np.asarray(periods * len(starts) + np.searchsorted(starts, phases))

    last_start = arrivals + deadline_ticks - int(calendar.to_last[starts].max())
    counts = [
        min(most, (before(last_start - n * retry) - before(arrivals + calendar.to_join)).min())
        / link.repetitions
        for n in range(len(link.per))
    ]
    steps = int(2 * math.log2(max(*counts, 1)))
    ladder = (round(math.sqrt(2) ** step) for step in range(steps + 1))
    return {*map(int, counts), *(count for count in ladder if count <= max(counts))}


def _for_short_occasions(link: Link, payload: int) -> set[int]:
    """What the longest occasion holds, if a shorter one is to hold this payload too."""
    elements = {elements_in(symbols) for symbols in attempt_symbols(link).tolist()} - {0}
    ratios = (max(elements) / each for each in elements if each < max(elements))
    return {
        math.ceil((payload + HEADER_BYTES) * ratio * margin) - HEADER_BYTES
        for ratio in ratios
        for margin in _BLOCK_SIZE_MARGINS
    }


def payloads_to_try(
    link: Link, size: int, deadline_ms: float, largest_bytes: int
) -> list[list[int]]:
    """In bytes, smallest first: whole packets, and then parts. None is past the largest block."""
    if link.block_bytes:
        return [[link.block_bytes]]
    ticks = link.ticks_within(deadline_ms)
    whole = [_bytes_of(count, size) for count in _packet_counts(link, ticks)]
    whole = sorted({*whole, *_for_short_occasions(link, whole[0])})
    parts = sorted({_bytes_of(1 / count, size) for count in _part_counts(link, ticks) if count > 1})
    fitting = [
        [payload for payload in payloads if payload <= largest_bytes] for payloads in (whole, parts)
    ]
    return [payloads for payloads in fitting if payloads] or [[largest_bytes]]
