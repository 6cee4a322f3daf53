"""A probability on a logarithmic axis, laid out for the page's SVG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from matplotlib.ticker import MaxNLocator

_MOST_DECADES, _MOST_LABELS = 10, 7


class Reading(NamedTuple):
    x: float
    probability: float
    text: str  # shown on hover
    low: float | None = None
    high: float | None = None


class Band(NamedTuple):
    """The part of the chart in which the pointer shows one reading."""

    left: float
    width: float
    reading: Reading


class Curve(NamedTuple):
    """The steps of one of a report's parts, beside those of others."""

    part: int
    steps: Sequence[Reading]
    target: float | None  # at the chart's deadline


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    x_label: str
    y_label: str
    steps: Sequence[Reading] = ()  # Each holds up to the next.
    estimates: Sequence[Reading] = ()  # with their intervals
    curves: Sequence[Curve] = ()
    target: float | None = None
    deadline: float | None = None  # With a target, that holds only from here on.

    # In the units of the SVG, which is about as many pixels wide as a large phone.
    width, height, left, right, top, bottom = 460, 320, 62, 442, 30, 272

    @cached_property
    def _all_steps(self) -> list[Reading]:
        return [*self.steps, *(each for curve in self.curves for each in curve.steps)]

    @cached_property
    def _x_range(self) -> tuple[float, float]:
        xs = [each.x for each in (*self._all_steps, *self.estimates)]
        margin = 0 if self._all_steps else (max(xs) - min(xs)) / 20 or 1
        return min(xs) - margin, max(xs) + margin

    @cached_property
    def _decades(self) -> range:
        shown = [each.probability for each in self._all_steps] + [self.target or 0]
        shown += [curve.target or 0 for curve in self.curves]
        shown += [p or 0 for each in self.estimates for p in (each.probability, each.high)]
        shown = [each for each in shown if each > 0] or [1]
        top = min(math.ceil(math.log10(max(shown)) + 0.1), 0)
        bottom = max(math.floor(math.log10(min(shown)) - 0.3), top - _MOST_DECADES)
        return range(bottom, top + 1)

    def x_of(self, x: float) -> float:
        first, last = self._x_range
        return round(self.left + (x - first) / (last - first) * (self.right - self.left), 1)

    def y_of(self, probability: float) -> float:
        """What is under the axis lies on it."""
        lowest, highest = self._decades[0], self._decades[-1]
        share = (math.log10(max(probability, 10.0**lowest)) - lowest) / (highest - lowest)
        return round(self.bottom - share * (self.bottom - self.top), 1)

    def is_off_the_axis(self, reading: Reading) -> bool:
        return self.y_of(reading.probability) == self.bottom

    @property
    def x_ticks(self) -> list[tuple[float, str]]:
        first, last = self._x_range
        locator = MaxNLocator(_MOST_LABELS, steps=[1, 2, 5, 10], integer=not self.steps)
        ticks = (float(x) for x in locator.tick_values(first, last) if first <= x <= last)
        return [(self.x_of(x), f"{x:g}") for x in ticks]

    @property
    def y_ticks(self) -> list[tuple[float, str]]:
        return [(self.y_of(10.0**n), f"1e{n}" if n < -2 else f"{10.0**n:g}") for n in self._decades]

    def step_path(self, steps: Sequence[Reading]) -> str:
        """It ends where no packet is left."""
        first, *others = steps
        path = f"M{self.x_of(first.x)} {self.y_of(first.probability)}"
        for each in others:
            path += f"H{self.x_of(each.x)}V{self.y_of(each.probability)}"
            if not each.probability:
                break
        return path

    def treads(self, steps: Sequence[Reading]) -> list[tuple[str, Reading]]:
        """The path of each step, on which the pointer shows its reading."""
        return [(self.step_path(pair), pair[0]) for pair in pairwise(steps) if pair[0].probability]

    @property
    def bands(self) -> list[Band]:
        if not (readings := self.steps or sorted(self.estimates)):
            return []
        xs = [self.x_of(each.x) for each in readings]
        inner = xs[1:] if self.steps else [(a + b) / 2 for a, b in pairwise(xs)]
        edges = pairwise([self.left, *inner, self.right])
        return [Band(a, round(b - a, 1), r) for (a, b), r in zip(edges, readings, strict=True)]
