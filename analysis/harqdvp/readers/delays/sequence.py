"""From rows with sequence numbers to packets: segments joined, gaps found, and runs told apart."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from harqdvp.support.arrays import Array, Floats, Ints

WINDOW = 1000  # how many rows out of order a row may be
_SHORTEST_COUNTER = 256
_FIRST_STEP = 256  # rows looked at after a restart; it doubles while none follows
_FALLS_TRIED = 100
_PROOF_WITHIN = 8  # rows of a new run, of which one must differ from the old run's


@dataclass
class Findings:
    joined: int = 0  # rows that were part of an earlier row's packet
    repeated: int = 0  # numbers that came again with another delay
    missing: int = 0
    restarts: int = 0


class Packets(NamedTuple):
    rows: Ints  # their places in the file
    delays_ms: Floats
    missing: Ints  # the numbers that are absent just before each


class _Rows(NamedTuple):
    places: Ints
    numbers: Ints
    delays_ms: Floats

    def at(self, which: slice | Array) -> "_Rows":
        return _Rows(self.places[which], self.numbers[which], self.delays_ms[which])

    def then(self, more: "_Rows") -> "_Rows":
        columns: list[Array] = list(map(np.concatenate, zip(self, more, strict=True)))
        return _Rows(*columns)


_NO_ROWS = _Rows(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))


def _first(mask: Array) -> int:
    return int(mask.argmax()) if mask.any() else len(mask)


def _counter_size(numbers: Ints) -> int:
    """That of a counter that wraps around among these numbers, or 0.

    Its last and first numbers must be nearly all there, as a run of 1,000 packets that begins
    again is no counter of 1,024.
    """
    for fall in np.flatnonzero(np.diff(numbers) < -_SHORTEST_COUNTER * 7 // 8)[:_FALLS_TRIED] + 1:
        size = 1 << int(numbers[fall - 1]).bit_length()
        near = numbers[max(0, fall - WINDOW) : fall + WINDOW]
        missing = size - 1 - near.max() + numbers[fall : fall + WINDOW].min()
        is_turn = numbers[fall - 1] - numbers[fall] > size * 7 // 8
        if is_turn and near.max() < size and missing <= max(3, size // 128):
            return size
    return 0


class Stream:
    """The packets of one sender, in the order of their numbers."""

    def __init__(self, findings: Findings, has_segments: bool) -> None:
        """With segments, rows with one number are one packet, whatever their delays."""
        self._findings, self._has_segments = findings, has_segments
        self._step = _FIRST_STEP
        self._begin_run()

    def _begin_run(self) -> None:
        self._waiting = _NO_ROWS  # in order, and open to rows that come late
        self._lowest: int | None = None
        self._last: int | None = None  # the last number that was counted
        self._counter = 0  # the numbers after which it wraps around, once it has

    def add(self, places: Ints, numbers: Ints, delays_ms: Floats) -> list[Packets]:
        """The packets that no later row can change."""
        left, settled = _Rows(places, numbers, delays_ms), []
        while len(left.places):
            new = left.at(slice(self._step))
            ahead = self._unwrapped(left.numbers[: self._step + WINDOW])
            new = new._replace(numbers=ahead[: self._step])
            if self._lowest is None:
                self._lowest = int(new.numbers[0])
            rows = self._waiting.then(new)
            end = self._end_of_run(rows)
            left = left.at(slice(end - len(self._waiting.places), None))
            is_restart = end < len(rows.places)
            settled.append(self._settle(rows.at(slice(end)), 0 if is_restart else WINDOW))
            if is_restart:
                self._findings.restarts += 1
                self._begin_run()
            self._step = _FIRST_STEP if is_restart else min(2 * self._step, 1 << 20)
        return settled

    def close(self) -> Packets:
        return self._settle(self._waiting, 0)

    def _unwrapped(self, numbers: Ints) -> Ints:
        before = self._waiting.numbers[-1:] if len(self._waiting.places) else numbers[:1]
        self._counter = self._counter or _counter_size(np.append(self._waiting.numbers, numbers))
        if not self._counter:
            return numbers
        steps = np.diff(numbers, prepend=before)
        # Only a step of nearly a whole turn is a wrap, forwards or for a late row backwards.
        size = self._counter
        steps[0] = numbers[0] - before[0] % size if len(self._waiting.places) else 0
        is_wrap = np.abs(np.abs(steps) - size) < size // 8
        is_wrap &= (numbers < size) & (numbers - steps < size)
        if numbers.max() >= size:  # It was no counter of that size, but a run that began again.
            self._counter = 0
        steps[is_wrap] -= np.sign(steps[is_wrap]) * size
        return np.asarray(before[0] + np.cumsum(steps))

    def _end_of_run(self, rows: _Rows) -> int:
        """The first row of another run, or the number of rows."""
        numbers, count = rows.numbers, len(rows.numbers)
        falls = np.append(False, numbers[1:] < numbers[:-1])
        if not falls.any():
            return count
        order = np.argsort(numbers, kind="stable")
        begins = np.zeros(count, bool)
        begins[order] = order - np.arange(count) > WINDOW
        if self._last is not None:
            begins |= numbers <= self._last
        if not self._has_segments:
            # A number that comes again with another delay is not the same packet.
            is_other = np.zeros(count, bool)
            is_other[order[1:]] = (np.diff(numbers[order]) == 0) & (
                np.diff(rows.delays_ms[order]) != 0
            )
            others = np.append(0, np.cumsum(is_other))
            is_proved = others.take(np.arange(count) + _PROOF_WITHIN, mode="clip") > others[:-1]
            highest = np.maximum.accumulate(numbers)
            is_far_back = highest - numbers > np.maximum(1, (highest - (self._lowest or 0)) / 2)
            begins |= falls & is_far_back & is_proved
        begins[: max(1, len(self._waiting.places))] = False
        return _first(begins)

    def _settle(self, rows: _Rows, kept: int) -> Packets:
        is_in_order = bool(np.all(rows.numbers[1:] > rows.numbers[:-1]))
        if not is_in_order:  # Of equal numbers the longest delay is first, and is the packet's.
            rows = rows.at(np.lexsort((-rows.delays_ms, rows.numbers)))
        end = max(0, len(rows.places) - kept)
        if kept and end:  # The rows of one number stay together, unless they are all there is.
            end = int(np.searchsorted(rows.numbers, rows.numbers[end])) or end * (end > 10 * kept)
        rows, self._waiting = rows.at(slice(end)), rows.at(slice(end, None))
        if not end:
            return Packets(rows.places, rows.delays_ms, rows.numbers)
        last = rows.numbers[0] - 1 if self._last is None else self._last
        missing = np.diff(rows.numbers, prepend=last) - 1
        is_again = missing < 0
        # If this number's rows go on, the next of them is no new run.
        self._last = int(rows.numbers[-1]) - int(rows.numbers[-1] in self._waiting.numbers[:1])
        if is_again.any():
            is_joined = is_again & (self._has_segments | (np.diff(rows.delays_ms, prepend=-1) == 0))
            self._findings.joined += int(is_joined.sum())
            self._findings.repeated += int(is_again.sum() - is_joined.sum())
            rows, missing = rows.at(~is_joined), missing[~is_joined].clip(0)
        self._findings.missing += int(missing.sum())
        return Packets(rows.places, rows.delays_ms, missing)
