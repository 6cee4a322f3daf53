"""The requests of one run of ping, and what became of each."""

import math

from harqdvp.readers.delays.measured import DelayTally

_LOST, _UNTIMED = math.inf, -1.0
_COUNTER = 1 << 16
_NEAR = _COUNTER // 8  # how late an answer can be, and how long a gap across the wrap
_SHORTEST_INTERVAL_MS = 0.2  # between requests


class Requests:
    """The recent ones stay open, as an answer may come late."""

    def __init__(self, tally: DelayTally, first: int | None = None) -> None:
        """`first` is the first request's number, if the run's start is known."""
        self._tally, self._open = tally, list[float]()
        self._next = first
        self.count = self.replies = self.untimed = 0

    def _append(self, outcome: float, times: int = 1) -> None:
        self._open += [outcome] * times
        self.count += times
        if self._next is not None:
            self._next = (self._next + times) % _COUNTER
        if len(self._open) > 4 * _NEAR:
            self.close(_NEAR)

    def close(self, kept: int = 0) -> None:
        end = len(self._open) - kept
        for outcome in self._open[:end]:
            if outcome == _LOST:
                self._tally.add_lost(1)
            elif outcome != _UNTIMED:
                self._tally.add(outcome)
        del self._open[:end]

    def _place(self, number: int) -> int | None:
        """From 0, the requests skipped; below 0, an index of an open one; None, in another run."""
        number %= _COUNTER
        if self._next is None or (not self.count and number < self._next):
            self._next = number
        ahead = (number - self._next) % _COUNTER
        if _COUNTER - ahead <= min(len(self._open), _NEAR):
            return ahead - _COUNTER
        return ahead if number >= self._next or ahead < _NEAR else None

    def _can_be_late(self, place: int, delay_ms: float) -> bool:
        """An answer that came after that of a later request took longer than it."""
        if self._open[place] not in (_LOST, _UNTIMED):
            return False
        for later in range(-1, place, -1):
            if self._open[later] not in (_LOST, _UNTIMED):
                return delay_ms >= self._open[later] + (later - place - 1) * _SHORTEST_INTERVAL_MS
        return True

    def is_latest(self, number: int, delay_ms: float) -> bool:
        return self._open[-1:] == [delay_ms] and (number + 1) % _COUNTER == self._next

    def reply(self, number: int | None, delay_ms: float) -> bool:
        """False if it cannot be of this run."""
        if number is not None and number != self._next:
            place = self._place(number)
            if place is None or (place < 0 and not self._can_be_late(place, delay_ms)):
                return False
            if place < 0:
                self.untimed -= self._open[place] == _UNTIMED
                self._open[place], self.replies = delay_ms, self.replies + 1
                return True
            self._append(_LOST, place)
        self._append(delay_ms)
        self.replies += 1
        return True

    def no_reply(self, number: int | None) -> None:
        place = 0 if number is None else self._place(number)
        if place is not None and place >= 0:
            self._append(_LOST, place + 1)

    def cut_reply(self, number: int | None) -> None:
        """It is neither late nor lost, as far as the log shows, so it is left out."""
        place = 0 if number is None else self._place(number)
        if place is not None and place >= 0:
            self._append(_LOST, place)
            self._append(_UNTIMED)
            self.untimed += 1

    def take_back_losses(self, most: int) -> None:
        for index in reversed(range(len(self._open))):
            if most > 0 and self._open[index] == _LOST:
                del self._open[index]
                most, self.count = most - 1, self.count - 1
