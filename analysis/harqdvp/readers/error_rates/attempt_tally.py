"""Transmissions and failures by attempt, from a gNB's log, in batches that keep the log's order."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from harqdvp.readers.delays.measured import MOST_BATCHES
from harqdvp.readers.log_timing.gaps import LoggedTiming
from harqdvp.readers.options import option, warn
from harqdvp.support.arrays import Ints
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice

MAX_ATTEMPTS = 16
DIRECTIONS = {"ul": "uplink", "dl": "downlink"}
_LISTED = 12


class AttemptTally:
    def __init__(self) -> None:
        self._batch = [0] * (2 * MAX_ATTEMPTS)  # the open one: transmissions, failures, and so on
        self._entries, self._full = 0, 1  # in the open batch, and how many fill it
        self._closed: list[Ints] = []

    def add(self, attempt: int, failed: bool) -> None:
        """Attempts count from 0."""
        self._batch[2 * attempt] += 1
        self._batch[2 * attempt + 1] += failed
        self._entries += 1
        if self._entries >= self._full:
            self._close()

    def add_decoded(self, blocks: int) -> None:
        """So many first attempts in a row that did not fail."""
        while blocks >= (room := self._full - self._entries):
            self._batch[0] += room
            blocks -= room
            self._close()
        self._batch[0] += blocks
        self._entries += blocks

    def add_counts(self, counts: Sequence[int], entries: int = 1) -> None:
        for at, count in enumerate(counts):
            self._batch[at] += count
        self._entries += entries
        if self._entries >= self._full:
            self._close()

    def _close(self) -> None:
        self._closed.append(np.array(self._batch))
        self._batch, self._entries = [0] * len(self._batch), 0
        if len(self._closed) == MOST_BATCHES:
            self._closed = list(np.add(self._closed[::2], self._closed[1::2]))
            self._full *= 2

    def counts(self, attempts: int = 0) -> Ints:
        """[batch, attempt, (transmissions, failures)], up to the last attempt that was seen."""
        counts = np.array([*self._closed, self._batch]).reshape(-1, MAX_ATTEMPTS, 2)
        seen = np.flatnonzero(counts.any(axis=(0, 2)))
        return counts[:, : max(attempts, seen[-1] + 1 if len(seen) else 0)]


@dataclass
class LoggedRates:
    """What a log says of one direction."""

    attempts: Ints  # as AttemptTally.counts gives them
    rntis: set[int]  # those that were counted
    all_rntis: set[int]
    warnings: list[Notice] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    timing: LoggedTiming | None = None


def _listed(rntis: set[int]) -> str:
    shown = [f"{rnti} (0x{rnti:04x})" for rnti in sorted(rntis)[:_LISTED]]
    return ", ".join(shown) + ", ..." * (len(rntis) > _LISTED)


def announced(path: Path, rates: LoggedRates, direction: str, remedy: str) -> LoggedRates:
    """Gives its warnings, or an error if it has no block."""
    name = DIRECTIONS[direction]
    if not rates.attempts[:, :1].any():
        if rates.all_rntis and not rates.rntis:
            raise InputError(f"{path} has no such UE; it has the RNTIs {_listed(rates.all_rntis)}")
        raise InputError(f"{path} shows no {name} block; {remedy}")
    if len(rates.rntis) > 1:
        choice = f"{option('rnti')} from {_listed(rates.rntis)}"
        text = f"{len(rates.rntis):,} UEs are pooled in the {name}; select with {choice}"
        warn(path, "pooled", text)
    for note in rates.warnings:
        warn(path, note.code, note.text)
    return rates
