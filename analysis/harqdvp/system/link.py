"""The parameters of the delay models."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

from harqdvp.support.errors import InputError
from harqdvp.system.point import PARAMETERS, Point

# So that 0.3 ms is three slots of 0.1 ms, whatever the rounding.
ROUNDING = 1e-9
_PAPER = Point()


def whole_slots(slots: float) -> int:
    """The floor of a number of slots that may carry a rounding error."""
    return math.floor(slots + ROUNDING)


def _is_number(value: object) -> bool:
    if type(value) is float:  # Most are, and the general test is slow.
        return math.isfinite(value)
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _require(holds: bool, name: str, allowed: str, value: object) -> None:
    if not holds:
        raise InputError(f"{name} must be {allowed}, not {value!r}")


def _whole_number(name: str, value: float, least: int) -> int:
    is_whole = isinstance(value, Integral) or (_is_number(value) and value == int(value))
    _require(is_whole and value >= least, name, f"a whole number of at least {least}", value)
    return int(value)


def _probabilities(name: str, values: Iterable[float]) -> tuple[float, ...]:
    listed = tuple(values) if isinstance(values, Iterable) else ()
    holds = bool(listed) and all(_is_number(p) and 0 <= p <= 1 for p in listed)
    _require(holds, name, "one or more probabilities from 0 to 1", values)
    return tuple(float(p) for p in listed)


@dataclass(frozen=True)
class Link:
    """A slotted link with parallel HARQ. The defaults are those of Seo et al.

    Attributes:
        per: The error rate of attempt 1, 2, ..., M, each given that the earlier ones failed.
        arrival_prob: f, the probability that a packet arrives in a slot.
        cs_period: ξ. One slot in this many is blocked by control signals; None for no blocking.
        queue_size: Q_max, the packets that can wait for their first transmission.
        decode_slots: τ_d, the decoding delay.
        feedback_slots: τ_f, the feedback delay.
        slot_ms: The length of a slot.
        persistent: Never discard: attempts after the M-th fail at the last error rate.

    Example:
        >>> Link(per=(0.1, 0.01), arrival_prob=1 / 3, feedback_slots=1.5).round_trip_slots
        3
    """

    per: Sequence[float]
    arrival_prob: float = _PAPER.arrival_prob
    cs_period: int | None = _PAPER.cs_period
    queue_size: int = _PAPER.queue_size
    decode_slots: float = _PAPER.decode_slots
    feedback_slots: float = 0.5
    slot_ms: float = 1.0
    persistent: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "per", _probabilities("per", self.per))
        object.__setattr__(self, "queue_size", _whole_number("queue_size", self.queue_size, 1))
        if self.cs_period is not None:
            object.__setattr__(self, "cs_period", _whole_number("cs_period", self.cs_period, 2))
        load = self.arrival_prob
        _require(_is_number(load) and 0 < load < 1, "arrival_prob", "above 0 and below 1", load)
        _require(_is_number(self.slot_ms) and self.slot_ms > 0, "slot_ms", "positive", self.slot_ms)
        for name in ("decode_slots", "feedback_slots"):
            value = getattr(self, name)
            _require(_is_number(value) and 0 <= value <= 1000, name, "from 0 to 1000", value)

    @property
    def round_trip_slots(self) -> int:
        """⌈1 + τ_d + τ_f⌉: from a failed attempt to the slot in which the next is due."""
        return math.ceil(1 + self.decode_slots + self.feedback_slots - ROUNDING)

    @property
    def jams(self) -> bool:
        """Whether packets that can never succeed end up holding every slot."""
        return self.persistent and self.per[-1] == 1 and min(self.per) > 0

    def slots_within(self, deadline_ms: float) -> int:
        """How many slots, counting that of its arrival, a packet has to succeed in time."""
        return max(0, whole_slots(deadline_ms / self.slot_ms - self.decode_slots))

    def step_deadlines(self, horizon_ms: float) -> list[float]:
        """The deadlines at which the DVP steps down, with one before them and the horizon."""
        slots = (k + 1 + self.decode_slots for k in range(self.slots_within(horizon_ms)))
        return sorted({self.slot_ms / 2, *(each * self.slot_ms for each in slots), horizon_ms})


# The point's parameters that the models take. The others shape the error rates.
LINK_PARAMETERS = tuple(field.name for field in fields(Link) if field.name in PARAMETERS)


def link_values(point: Point) -> dict[str, Any]:
    return {name: getattr(point, name) for name in LINK_PARAMETERS}


@dataclass(frozen=True)
class Channel:
    """A block-fading channel: each block draws a class, and a class has its own error rates.

    Attributes:
        shares: The probability of each class; they sum to 1.
        per: For each class, the error rate of each attempt that is sent in a block of that class.
        block_slots: The mean length of a block. A fraction mixes the two nearest whole lengths.

    Example:
        >>> Channel(shares=(0.9, 0.1), per=((0, 0), (1, 0.5)), block_slots=10).attempts
        2
    """

    shares: Sequence[float]
    per: Sequence[Sequence[float]]
    block_slots: float

    def __post_init__(self) -> None:
        shares = _probabilities("shares", self.shares)
        per = tuple(_probabilities("per", rates) for rates in self.per)
        _require(abs(sum(shares) - 1) < 1e-6, "shares", "probabilities that sum to 1", shares)
        same_shape = len(per) == len(shares) and len({len(rates) for rates in per}) == 1
        _require(same_shape, "per", "a vector for each class, all of one length", per)
        length = self.block_slots
        _require(_is_number(length) and length >= 1, "block_slots", "at least 1", length)
        object.__setattr__(self, "shares", tuple(share / sum(shares) for share in shares))
        object.__setattr__(self, "per", per)

    @property
    def attempts(self) -> int:
        """M, the length of each class's vector."""
        return len(self.per[0])


def checked_deadlines(deadlines_ms: float | Iterable[float]) -> list[float]:
    """The deadlines as a list, or an InputError."""
    listed = list(deadlines_ms) if isinstance(deadlines_ms, Iterable) else [deadlines_ms]
    holds = bool(listed) and all(_is_number(d) and d > 0 for d in listed)
    _require(holds, "deadlines", "one or more positive numbers of ms", deadlines_ms)
    return [float(deadline) for deadline in listed]
