"""Probes that a tool numbers from 0 in each run, and reports in any order."""

import math
from array import array

import numpy as np

from harqdvp.readers.delays.measured import LONGEST_DELAY_MS, DelayTally

_LONGEST_GAP = 10_000_000


class ProbeRun:
    """Its methods raise ValueError with words for the user."""

    def __init__(self) -> None:
        self._delays_ms, self._first = array("d"), 0
        self.replies = 0

    def __len__(self) -> int:
        return len(self._delays_ms)

    def has_reply(self, number: int) -> bool:
        at = number - self._first
        return 0 <= at < len(self) and self._delays_ms[at] < math.inf

    def add(self, number: int, delay_ms: float = math.inf) -> None:
        """Of duplicates the first counts, and a number that is skipped was lost."""
        if LONGEST_DELAY_MS < delay_ms < math.inf:
            raise ValueError("the delay is past the limit of 1e9 ms")
        self._first = self._first if len(self) else number
        at = number - self._first
        if (gap := max(-at, at + 1 - len(self), 0)) > _LONGEST_GAP:
            raise ValueError(f"the sequence number jumps by more than {_LONGEST_GAP:,}")
        where = len(self) if at >= 0 else 0
        self._delays_ms[where:where] = array("d", [math.inf]) * gap
        self._first = min(self._first, number)
        if delay_ms < math.inf and not self.has_reply(number):
            self._delays_ms[number - self._first] = delay_ms
            self.replies += 1

    def count_into(self, tally: DelayTally, totals: tuple[int, int] | None = None) -> None:
        """`totals` are the probes sent and received, as the tool counts them."""
        sent, received = totals or (len(self), self.replies)
        if received != self.replies or sent < len(self):
            raise ValueError(
                f"the totals have {sent:,} sent and {received:,} received, and the lines above "
                f"show {len(self):,} and {self.replies:,}"
            )
        tally.add_many(np.array(self._delays_ms))
        tally.add_lost(sent - len(self))
