"""From rows with sequence numbers to packets: segments joined, and gaps found."""

import heapq
from dataclasses import dataclass, field

from harqdvp.readers.delays.measured import DelayTally

WINDOW = 1000  # how many rows out of order a row may be
_SHORTEST_COUNTER = 256


@dataclass
class Findings:
    joined: int = 0  # rows that were part of an earlier row's packet
    repeated: int = 0  # numbers that came again with another delay
    missing: int = 0
    restarts: int = 0


@dataclass
class Stream:
    """The packets of one sender, which go to the tally in the order of their numbers."""

    tally: DelayTally
    findings: Findings
    gaps_are_losses: bool
    has_segments: bool  # then rows with one number are one packet, whatever their delays
    _waiting: list[tuple[int, float]] = field(default_factory=list)
    _last: tuple[int, float] | None = None
    _highest: int = -1
    _counter: int = 0  # the numbers after which it wraps around, once it has

    def add(self, number: int, delay_ms: float) -> None:
        if self._counter:
            number += round((self._highest - number) / self._counter) * self._counter
        elif number < self._highest:
            size = 1 << self._highest.bit_length()
            if size >= _SHORTEST_COUNTER and self._highest - number > size * 7 // 8:
                self._counter, number = size, number + size
        if self._last and number < self._last[0]:
            self.close()
            self.findings.restarts += 1
        self._highest = max(self._highest, number)
        # Of equal numbers the longest delay comes out first, and it is the packet's.
        if len(self._waiting) < WINDOW:
            heapq.heappush(self._waiting, (number, -delay_ms))
        else:
            self._count(*heapq.heappushpop(self._waiting, (number, -delay_ms)))

    def _count(self, number: int, negated_ms: float) -> None:
        last, self._last = self._last, (number, negated_ms)
        if last and last[0] == number:
            if self.has_segments or last[1] == negated_ms:
                self.findings.joined += 1
                return
            self.findings.repeated += 1
        elif last and (missing := number - last[0] - 1):
            self.findings.missing += missing
            self.tally.add_lost(missing * self.gaps_are_losses)
        self.tally.add(-negated_ms)

    def close(self) -> None:
        for row in sorted(self._waiting):
            self._count(*row)
        self._waiting, self._last, self._highest, self._counter = [], None, -1, 0
