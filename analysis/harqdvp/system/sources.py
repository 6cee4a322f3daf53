"""Traffic that a link's own keys cannot describe: jitter, Poisson arrivals, video and traces."""

import hashlib
import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np

from harqdvp.support.arrays import Floats, Ints
from harqdvp.system.engine.groups import Flow, group_of
from harqdvp.system.link import Link

# Of a video frame's size, as shares of its mean: TR 26.926, 6.5.3.1.
FRAME_DEVIATION, FRAME_LIMIT = 0.105, 0.5
_PARTS_OF_A_TICK = 1000  # at most, in a frame's period


@dataclass(frozen=True, eq=False)
class Trace:
    """Two or more packets in order of time, from 0."""

    name: str
    times_ms: Floats = field(repr=False)
    sizes: Ints = field(repr=False)

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.times_ms.tobytes() + self.sizes.tobytes()).hexdigest()

    @property
    def length_ms(self) -> float:
        """With the gap before it begins again, which is that met by a recording's random end."""
        return float(
            self.times_ms[-1] + np.square(np.diff(self.times_ms)).sum() / self.times_ms[-1]
        )

    def most_bytes_within(self, span_ms: float) -> int:
        laps, rest_ms = divmod(span_ms, self.length_ms)
        before = np.cumsum([0, *np.tile(self.sizes, 2)])
        ends = np.append(self.times_ms, self.times_ms + self.length_ms).searchsorted(
            self.times_ms + rest_ms, "right"
        )
        return int(laps * self.sizes.sum() + (before[ends] - before[: len(ends)]).max())


@dataclass(frozen=True)
class Source:
    """With no rate and no trace, it is the link's own periodic or Bernoulli traffic."""

    packet_bytes: int  # of a video or a trace, their mean
    jitter_ms: float = 0.0
    per_second: float | None = None  # of Poisson arrivals
    fps: float | None = None
    trace: Trace | None = None

    @property
    def has_own_times(self) -> bool:
        return bool(self.per_second or self.fps or self.trace)

    def packets_a_second(self, link: Link) -> float:
        if self.trace:
            return 1000 * len(self.trace.sizes) / self.trace.length_ms
        return self.per_second or self.fps or 1000 * link.arrival_prob / link.slot_ms

    def mbps(self, link: Link) -> float:
        size = float(self.trace.sizes.mean()) if self.trace else self.packet_bytes
        return 8e-6 * size * self.packets_a_second(link)

    def flow(self, link: Link, header_bytes: int) -> Flow:
        size, jitter = self.packet_bytes + header_bytes, self.jitter_ms / link.tick_ms
        if self.trace:
            length = max(round(self.trace.length_ms / link.tick_ms), 1)
            times = (self.trace.times_ms * (length / self.trace.length_ms)).astype(np.int64)
            return Flow(self.trace.sizes + header_bytes, period=Fraction(length), times=times)
        if self.per_second:
            return Flow((size,), self.per_second * link.tick_ms / 1000, is_poisson=True)
        if self.fps:
            period = Fraction(1000 / self.fps / link.tick_ms).limit_denominator(_PARTS_OF_A_TICK)
            spread = math.floor(FRAME_LIMIT * self.packet_bytes)
            return Flow(
                (size - spread, size + spread),
                period=period,
                jitter=jitter,
                size_deviation=FRAME_DEVIATION * self.packet_bytes,
            )
        return group_of(link, size).flows[0]._replace(jitter=jitter)
