"""Choosing the vectors that hold the delays, and counting their values."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harqdvp.readers.delays.measured import LONGEST_DELAY_MS, DelayTally, MeasuredDelays
from harqdvp.readers.delays.units import MS_PER_UNIT
from harqdvp.readers.options import ReadOptions, option, warn
from harqdvp.support.arrays import Floats
from harqdvp.support.errors import InputError

MOST_VECTORS = 1_000_000
_LISTED = 20
_OF_DELAYS = re.compile(r"delay|latency|rtt|round_?trip|responsetime|lifetime", re.IGNORECASE)
_NOT_OF_PACKETS = re.compile(r"variation|jitter|difference|mean|avg|\((?:count|sum|max|min)", re.I)
_ROUND_TRIP = re.compile(r"rtt|round_?trip|responsetime", re.IGNORECASE)


class Vector(NamedTuple):
    module: str
    name: str

    @property
    def short_name(self) -> str:
        return re.sub(r"(?i):vector$", "", self.name)

    def fits(self, pattern: re.Pattern[str]) -> bool:
        names = (self.name, self.short_name)
        paths = (f"{self.module}{mark}{name}" for name in names for mark in ". ")
        return any(map(pattern.fullmatch, (*names, *paths)))


def _listed(names: Iterable[str]) -> str:
    counts = Counter(names)
    shown = [f"{name} ({count})" if count > 1 else name for name, count in sorted(counts.items())]
    more = f" and {len(shown) - _LISTED:,} more" * (len(shown) > _LISTED)
    return ", ".join(shown[:_LISTED]) + more


def choose(path: Path, vectors: Sequence[Vector], column: str | None) -> set[Vector]:
    """Those of one name. In `column`, a * stands for anything, and a bracket for itself."""
    if not vectors:
        raise InputError(
            f"{path} has no vector. OMNeT++ records them in the .vec file, with "
            "**.vector-recording = true"
        )
    likely = [
        v for v in vectors if _OF_DELAYS.search(v.name) and not _NOT_OF_PACKETS.search(v.name)
    ]
    chosen = likely
    if column:
        parts = re.split(r"\*+", column.strip())
        pattern = re.compile(".*".join(map(re.escape, parts)), re.IGNORECASE)
        chosen = [vector for vector in vectors if vector.fits(pattern)]
    if len({vector.name for vector in chosen}) == 1:
        if _NOT_OF_PACKETS.search(name := chosen[0].short_name):
            text = f"by its name, {name} is not each packet's delay, and then gives no DVP"
            warn(path, "ambiguous-input", text)
        return set(chosen)
    if chosen:
        problem = "has several vectors that could be the delay"
    else:
        problem = f"has no vector {column!r}" if column else "has no vector named for a delay"
    names = _listed(vector.short_name for vector in chosen or likely or vectors)
    raise InputError(f"{path} {problem}; set {option('column')} to one of {names}")


def numbers_in(texts: Sequence[str]) -> Floats:
    """Raises ValueError, with the first text that is no number."""
    try:
        return np.array(texts, float)
    except ValueError:
        bad = next(text for text in texts if not re.fullmatch(r"[-+]?\d+\.?\d*(e[-+]?\d+)?", text))
        raise ValueError(f"{bad[:40]!r} is not a number") from None


class VectorTally:
    def __init__(
        self, path: Path, chosen: set[Vector], units: dict[Vector, str], options: ReadOptions
    ) -> None:
        self._path, self._chosen, self._options = path, chosen, options
        self._name, self._tally = next(iter(chosen)).short_name, DelayTally()
        self._first_s, self._last_s = np.inf, -np.inf
        self.senders: set[object] = set()  # the vectors that had values, each run's apart
        stated = {units[vector] for vector in chosen if units.get(vector)}
        if len(stated) > 1 or not stated <= set(MS_PER_UNIT):
            raise InputError(f"{path}: {self._name} is in {_listed(stated)}, so it is no delay")
        if stated and options.unit and options.unit not in stated:
            raise InputError(
                f"{path}: {self._name} is in {min(stated)}, but {option('unit')} is {options.unit}"
            )
        self._unit = options.unit or min(stated, default=None)

    def add_times(self, times_s: Floats) -> None:
        self._first_s = min(self._first_s, times_s.min(initial=np.inf))
        self._last_s = max(self._last_s, times_s.max(initial=-np.inf))

    def add(self, values: Floats) -> None:
        """Raises ValueError if one is no delay."""
        delays_ms = values * MS_PER_UNIT[self._unit or "s"] + 0.0
        if not (is_good := (delays_ms >= 0) & (delays_ms <= LONGEST_DELAY_MS)).all():
            raise ValueError(f"{self._name} must be from 0 to 1e9 ms, not {values[~is_good][0]:g}")
        self._tally.add_many(delays_ms)

    def result(self) -> MeasuredDelays:
        if not self._tally.packets:
            raise InputError(f"{self._path}: {self._name} has no values")
        if len(self.senders) > 1:
            example = f"'{min(self._chosen).module}.{self._name}'"
            hint = f"; for one, set {option('column', example)}" * (len(self._chosen) > 1)
            text = f"{len(self.senders):,} vectors of {self._name} are pooled{hint}"
            warn(self._path, "pooled", text)
        assumed = [f"{self._name} has the delay of each packet"] * (not self._options.column)
        if self._unit is None:
            assumed.append(
                f"{self._name} is in seconds, as OMNeT++'s times are; {option('unit')} sets it"
            )
        if not self._options.lost:
            assumed.append(
                f"no packet was lost, as a vector has only arrivals, or set {option('lost')}"
            )
        span_s, each = self._last_s - self._first_s, self._tally.packets / len(self.senders)
        return MeasuredDelays(
            *self._tally.counts(),
            is_round_trip=bool(_ROUND_TRIP.search(self._name)),
            packets_per_s=float((each - 1) / span_s) if 0 < span_s < np.inf and each > 1 else None,
            assumed=assumed,
        )
