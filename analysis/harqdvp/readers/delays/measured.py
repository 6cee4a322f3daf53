"""Measured delays as counts by batch, gathered in memory that does not grow with the file."""

from dataclasses import dataclass, field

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

    @property
    def sent(self) -> int:
        return int(self.received.sum() + self.lost.sum())

    @property
    def assumed_burst(self) -> float:
        """The packets that one fade is taken to hit, where neither the data nor the user says."""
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


def on_grid_ms(delays_ms: Floats) -> Floats:
    return np.asarray(
        DELAY_GRID_US[np.searchsorted(DELAY_GRID_US, np.round(delays_ms * 1e3, 4))] / 1e3
    )


class DelayTally:
    """Counts packets in the order given. The batches double in length as the file goes on."""

    def __init__(self) -> None:
        self.packets = 0
        self._width, self._is_on_grid = 1, False
        self._delays = np.array([np.inf])
        self._counts = np.zeros((MOST_BATCHES, 1), np.int64)
        self._pending: list[float] = []

    def add(self, delay_ms: float) -> None:
        self._pending.append(delay_ms)
        self.packets += 1
        if len(self._pending) >= _PACKETS_AT_ONCE:
            self._flush()

    def add_lost(self, packets: int) -> None:
        if packets < 1000:
            for _ in range(packets):
                self.add(np.inf)
            return
        self._flush()
        before, self.packets = self.packets, self.packets + packets
        self._make_room()
        edges = np.arange(MOST_BATCHES + 1) * self._width
        self._counts[:, -1] += np.diff(edges.clip(before, self.packets))

    def _make_room(self) -> None:
        while self.packets > MOST_BATCHES * self._width:
            merged = self._counts[::2] + self._counts[1::2]
            self._counts, self._width = np.vstack([merged, np.zeros_like(merged)]), 2 * self._width

    def _flush(self) -> None:
        self._make_room()
        # Rounded to a picosecond, so that 0.005 s meets a deadline of 5 ms.
        delays = np.append(self._delays, np.round(self._pending, 9))
        arrived = np.isfinite(delays)
        if np.any(delays[arrived] > LONGEST_DELAY_MS):
            raise InputError(f"a delay of {delays[arrived].max():g} ms is past the limit of 1e9")
        self._is_on_grid = self._is_on_grid or len(np.unique(delays)) > _MOST_EXACT_DELAYS
        if self._is_on_grid:
            delays[arrived] = on_grid_ms(delays[arrived])
        known = len(self._delays)
        self._delays, places = np.unique(delays, return_inverse=True)
        counts = np.zeros((MOST_BATCHES, len(self._delays)), np.int64)
        np.add.at(counts.T, places[:known], self._counts.T)
        batches = np.arange(self.packets - len(self._pending), self.packets) // self._width
        np.add.at(counts, (batches, places[known:]), 1)
        self._counts, self._pending = counts, []

    def counts(self) -> tuple[Floats, Ints, Ints]:
        """The first three fields of MeasuredDelays."""
        self._flush()
        return self._delays[:-1], self._counts[:, :-1], self._counts[:, -1]
