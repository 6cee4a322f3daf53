"""Measured delays as counts by batch, gathered in memory that does not grow with the file."""

from dataclasses import dataclass, field, replace

import numpy as np

from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.support.errors import InputError

MOST_BATCHES = 40
LONGEST_DELAY_MS = 1e9
# Delays can round up to the next of these: whole microseconds, and four digits from 10 ms on.
DELAY_GRID_US = np.concatenate(
    [np.arange(10_000), *(np.arange(1000, 10_000) * 10**power for power in range(1, 10))]
)
ASSUMED_FADE_MS = 100
ASSUMED_BURST = 34  # the packets of that time, at the paper's load
WHOLE_OF_SHARES = 10**12  # Shares become counts out of this many.
_MOST_EXACT_DELAYS = 50_000
_PACKETS_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class RunEnd:
    """The last packets of a run that may have stopped while some were on their way."""

    end_s: float
    sent_s: Floats
    received_sent_s: Floats  # those of `sent_s` that arrived

    def undecided(self, deadline_ms: float) -> tuple[int, int]:
        """The packets sent less than a deadline before the end, and how many never arrived."""
        cutoff = self.end_s - deadline_ms / 1e3 + 1e-9
        sent = int(np.sum(self.sent_s > cutoff))
        return sent, max(0, sent - int(np.sum(self.received_sent_s > cutoff)))


def _without_last(counts: Array, number: int) -> Array:
    kept = np.minimum(np.cumsum(counts), max(0, counts.sum() - number))
    return np.asarray(np.diff(kept, prepend=0))


@dataclass(frozen=True, eq=False)
class MeasuredDelays:
    delays_ms: Floats
    received: Ints  # by batch and delay
    lost: Ints  # by batch
    is_round_trip: bool = False
    packets_per_s: float | None = None  # of one sender
    from_ms: Floats | None = None  # in a histogram, each bin's start; `delays_ms` is its end
    run_end: RunEnd | None = None
    assumed: list[str] = field(default_factory=list)
    is_of_shares: bool = False  # then the counts are in proportion only

    @property
    def sent(self) -> int:
        return int(self.received.sum() + self.lost.sum())

    @property
    def assumed_burst(self) -> float:
        """The packets that one fade is taken to hit, where neither the data nor the user says."""
        if self.is_of_shares:  # The packets are not known, so no limit can be claimed.
            return self.sent
        if self.packets_per_s is None:
            return ASSUMED_BURST
        return max(1.0, round(self.packets_per_s * ASSUMED_FADE_MS / 1e3))

    def violations(self, deadline_ms: float) -> tuple[Array, Array]:
        """The violations and the packets of each batch."""
        late = self.received[:, self.delays_ms > deadline_ms + 1e-9].sum(axis=1)
        left_out, in_flight = self.run_end.undecided(deadline_ms) if self.run_end else (0, 0)
        packets = _without_last(self.received.sum(axis=1) + self.lost, left_out)
        violations = late + _without_last(self.lost, in_flight)
        # A batch is too coarse to say which of its packets were left out.
        overflow = int(np.sum(np.maximum(violations - packets, 0)))
        violations, room = np.minimum(violations, packets), np.maximum(packets - violations, 0)
        return violations + room - _without_last(room, overflow), packets

    def undecided_in_bin(self, deadline_ms: float) -> int:
        """The packets of a histogram's bin that has the deadline inside it."""
        if self.from_ms is None:
            return 0
        inside = (self.from_ms < deadline_ms - 1e-9) & (self.delays_ms > deadline_ms + 1e-9)
        return int(self.received[:, inside].sum())


def of_shares(
    delays_ms: Floats, shares: Floats, is_round_trip: bool, from_ms: Floats | None = None
) -> MeasuredDelays:
    """What the shares leave of 1 was lost."""
    counts = (shares[None] * WHOLE_OF_SHARES).round().astype(np.int64)
    lost = np.array([max(0, round((1 - shares.sum()) * WHOLE_OF_SHARES))])
    return MeasuredDelays(
        delays_ms, counts, lost, is_round_trip, from_ms=from_ms, is_of_shares=True
    )


def on_grid_ms(delays_ms: Floats) -> Floats:
    return np.asarray(
        DELAY_GRID_US[np.searchsorted(DELAY_GRID_US, np.round(delays_ms * 1e3, 4))] / 1e3
    )


def _distinct(delays_ms: Floats) -> tuple[Floats, Ints]:
    ordered = np.sort(delays_ms)
    starts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))
    return ordered[starts], np.diff(starts, append=len(ordered))


class DelayTally:
    """Counts packets in the order given. The batches double in length as the file goes on.

    Only arrivals are kept: the rest of a batch was lost.
    """

    def __init__(self) -> None:
        self.packets = 0
        self._width, self._is_on_grid = 1, False
        self._delays: Floats = np.empty(0)  # in order
        self._columns: Ints = np.empty(0, np.int64)  # each delay's, in the counts
        self._counts: Ints = np.zeros((MOST_BATCHES, 0), np.int64)
        self._pending: list[float] = []
        self._places: list[int] = []

    def add(self, delay_ms: float) -> None:
        self._pending.append(delay_ms)
        self._places.append(self.packets)
        self.packets += 1
        if len(self._pending) >= _PACKETS_AT_ONCE:
            self._flush()

    def add_lost(self, packets: int) -> None:
        self.packets += packets

    def add_many(self, delays_ms: Floats, lost_before: Ints | None = None) -> None:
        """An infinite delay is a loss. `lost_before` has the losses just ahead of each packet."""
        places = np.arange(self.packets, self.packets + len(delays_ms))
        if lost_before is not None:
            places += np.cumsum(lost_before)
        if len(places):
            self.packets = int(places[-1]) + 1
            arrived = slice(None) if delays_ms.max() < np.inf else np.isfinite(delays_ms)
            self._count(delays_ms[arrived], places[arrived])

    def _flush(self) -> None:
        self._count(np.array(self._pending, float), np.array(self._places, np.int64))
        self._pending, self._places = [], []

    def _count(self, delays_ms: Floats, places: Ints) -> None:
        while self.packets > MOST_BATCHES * self._width:
            merged = self._counts[::2] + self._counts[1::2]
            self._counts, self._width = np.vstack([merged, np.zeros_like(merged)]), 2 * self._width
        if delays_ms.max(initial=0) > LONGEST_DELAY_MS:
            raise InputError(f"a delay of {delays_ms.max():g} ms is past the limit of 1e9")
        ends = np.searchsorted(places, np.arange(1, MOST_BATCHES) * self._width)
        for batch, own in enumerate(np.split(delays_ms, ends)):
            if len(own):
                distinct, counts = _distinct(own)
                # Rounded to a picosecond, so that 0.005 s meets a deadline of 5 ms.
                columns = self._columns_for(np.round(distinct, 9))
                np.add.at(self._counts[batch], columns, counts)

    def _columns_for(self, delays_ms: Floats) -> Ints:
        """The delays are in order. One that is new gets the next free column."""
        delays_ms = on_grid_ms(delays_ms) if self._is_on_grid else delays_ms
        places = np.searchsorted(self._delays, delays_ms)
        is_new = np.append(self._delays, np.inf)[places] != delays_ms
        if not is_new.any():
            return self._columns[places]
        new, known = _distinct(delays_ms[is_new])[0], len(self._delays)
        if known + len(new) > _MOST_EXACT_DELAYS and not self._is_on_grid:
            self._move_to_grid()
            return self._columns_for(delays_ms)
        places = np.searchsorted(self._delays, new)
        self._delays = np.insert(self._delays, places, new)
        self._columns = np.insert(self._columns, places, np.arange(known, len(self._delays)))
        if len(self._delays) > self._counts.shape[1]:
            self._counts = np.pad(self._counts, ((0, 0), (0, len(self._delays))))
        return self._columns[np.searchsorted(self._delays, delays_ms)]

    def _move_to_grid(self) -> None:
        self._delays, starts = np.unique(on_grid_ms(self._delays), return_index=True)
        counts = self._counts[:, self._columns]
        self._counts = np.add.reduceat(counts, starts, axis=1) if len(starts) else counts
        self._columns, self._is_on_grid = np.arange(len(starts)), True

    def counts(self) -> tuple[Floats, Ints, Ints]:
        """The first three fields of MeasuredDelays."""
        self._flush()
        packets = np.diff((np.arange(MOST_BATCHES + 1) * self._width).clip(0, self.packets))
        return self._delays, self._counts[:, self._columns], packets - self._counts.sum(axis=1)


def with_losses(delays: MeasuredDelays, packets: int) -> MeasuredDelays:
    """Nothing says when they were, so they are spread over the batches."""
    so_far = np.cumsum(delays.received.sum(axis=1) + delays.lost)
    spread = np.diff((so_far / so_far[-1] * packets).round().astype(int), prepend=0)
    return replace(delays, lost=delays.lost + spread)
