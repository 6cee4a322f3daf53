"""The parameters of the delay models."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from harqdvp.support.errors import InputError
from harqdvp.system.checks import as_declared, is_number, probabilities, require, whole_number
from harqdvp.system.point import ATTEMPTS, FIRST_COLUMNS, PARAMETERS, Point
from harqdvp.system.tdd import require_usable

# So that 0.3 ms is three slots of 0.1 ms, whatever the rounding.
ROUNDING = 1e-9
_PAPER = Point()


class _Implied(float):
    """A value that nobody gave, so that it can yield to one that is given."""


_PAPERS_LOAD, _WHOLE_SLOT = _Implied(_PAPER.arrival_prob), _Implied(1)
BOTH_KINDS_OF_TRAFFIC = "arrival_prob and traffic_period_ms are two kinds of traffic; give only one"
SIMULATED_ROUND_TRIP = 3  # 5G-LENA's shortest, which `builtin` has too


def whole_slots(slots: float) -> int:
    """The floor of a number of slots that may carry a rounding error."""
    return math.floor(slots + ROUNDING)


def require_same_slot(numerology: int, slot_ms: float) -> None:
    if slot_ms != 2.0**-numerology:
        raise InputError(
            f"numerology {numerology} has slots of {2.0**-numerology:g} ms, but slot_ms is "
            f"{slot_ms:g}; give only one of the two"
        )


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
        numerology: μ, which sets `slot_ms` to 2^−μ.
        tdd: The pattern of D, S, U and F slots.
        direction: "ul" or "dl".
        k1, k2: The fewest slots from downlink data to its feedback, and from a grant to its data.
        access: "standing", "request" or "request-report".
        sr_period, request_lead: The slots between request occasions, and before the UE can ask.
        grant_period: The slots between the occasions of a configured grant.
        traffic_period_ms: One packet each period, in place of `arrival_prob`.
        traffic_offset: Its slot within the period; None for the mean over all.
        extra_delay_ms: A constant that is added to every delay.

    Example:
        >>> Link(per=(0.1, 0.01), arrival_prob=1 / 3, feedback_slots=1.5).round_trip_slots
        3
    """

    per: Sequence[float]
    arrival_prob: float = _PAPERS_LOAD
    cs_period: int | None = _PAPER.cs_period
    queue_size: int = _PAPER.queue_size
    decode_slots: float = _PAPER.decode_slots
    feedback_slots: float = 0.5
    slot_ms: float = _WHOLE_SLOT
    persistent: bool = False
    numerology: int = _PAPER.numerology
    tdd: str = _PAPER.tdd
    direction: str = _PAPER.direction
    k1: int = _PAPER.k1
    k2: int = _PAPER.k2
    access: str = _PAPER.access
    sr_period: int = _PAPER.sr_period
    request_lead: int = _PAPER.request_lead
    grant_period: int = _PAPER.grant_period
    traffic_period_ms: float | None = None
    traffic_offset: int | None = None
    extra_delay_ms: float = _PAPER.extra_delay_ms

    def __post_init__(self) -> None:
        object.__setattr__(self, "per", probabilities("per", self.per))
        object.__setattr__(self, "queue_size", whole_number("queue_size", self.queue_size, 1))
        if self.cs_period is not None:
            object.__setattr__(self, "cs_period", whole_number("cs_period", self.cs_period, 2))
        require(is_number(self.slot_ms) and self.slot_ms > 0, "slot_ms", "positive", self.slot_ms)
        for name in ("decode_slots", "feedback_slots"):
            value = getattr(self, name)
            require(is_number(value) and 0 <= value <= 1000, name, "from 0 to 1000", value)
        self._check_frame()
        self._check_traffic()

    def _check_frame(self) -> None:
        for name in _DECLARED_ONLY:
            declared, value = PARAMETERS[name], getattr(self, name)
            if value is not (None if declared.none else declared.default):
                object.__setattr__(self, name, as_declared(declared, value))
        if isinstance(self.slot_ms, _Implied):
            object.__setattr__(self, "slot_ms", _Implied(2.0**-self.numerology))
        elif self.numerology:
            require_same_slot(self.numerology, self.slot_ms)
        if self.access != "standing" and self.direction == "dl":
            raise InputError(f"access: {self.access} is for the uplink; the downlink has standing")
        if self.tdd != _PAPER.tdd:
            require_usable(self.tdd, self.direction, self.cs_period)

    def _check_traffic(self) -> None:
        load, period_ms = self.arrival_prob, self.traffic_period_ms
        if period_ms is None:
            if isinstance(load, _Implied):
                object.__setattr__(self, "arrival_prob", load := _PAPERS_LOAD)
            require(is_number(load) and 0 < load < 1, "arrival_prob", "above 0 and below 1", load)
            if self.traffic_offset is not None:
                raise InputError("traffic_offset needs periodic traffic; set traffic_period_ms")
            return
        if not isinstance(load, _Implied):
            raise InputError(BOTH_KINDS_OF_TRAFFIC)
        slots = period_ms / self.slot_ms
        if abs(slots - round(slots)) > ROUNDING * slots:
            near = " or ".join(f"{n * self.slot_ms:g}" for n in (int(slots), int(slots) + 1) if n)
            raise InputError(
                f"traffic_period_ms must be a whole number of slots of {self.slot_ms:g} ms, "
                f"such as {near}, not {period_ms:g}"
            )
        offset = self.traffic_offset
        require(
            (offset or 0) < round(slots), "traffic_offset", f"from 0 to {round(slots) - 1}", offset
        )
        object.__setattr__(self, "arrival_prob", _Implied(1 / round(slots)))

    @property
    def traffic_period_slots(self) -> int | None:
        return round(self.traffic_period_ms / self.slot_ms) if self.traffic_period_ms else None

    @property
    def beyond_the_paper(self) -> list[str]:
        """The fields that make its calendar or its traffic other than the paper's."""
        differs = {
            "tdd": set(self.tdd) != {"F"},
            "k1": self.k1 and self.direction == "dl",
            "k2": self.k2 and self.direction == "ul",
            "access": self.access != "standing",
            "grant_period": self.grant_period > 1,
            "traffic_period_ms": self.traffic_period_ms,
        }
        return [name for name, does in differs.items() if does]

    @property
    def round_trip_slots(self) -> int:
        """⌈1 + τ_d + τ_f⌉: from a failed attempt to the next, before any wait for the frame."""
        return math.ceil(1 + self.decode_slots + self.feedback_slots - ROUNDING)

    @property
    def jams(self) -> bool:
        """Whether packets that can never succeed end up holding every slot."""
        return self.persistent and self.per[-1] == 1 and min(self.per) > 0

    def slots_within(self, deadline_ms: float) -> int:
        """How many slots, counting that of its arrival, a packet has to succeed in time."""
        return max(
            0, whole_slots((deadline_ms - self.extra_delay_ms) / self.slot_ms - self.decode_slots)
        )

    def delay_ms(self, slots: Any) -> Any:
        """The delay of a packet that succeeds so many slots after that of its arrival."""
        return (slots + 1.0 + self.decode_slots) * self.slot_ms + self.extra_delay_ms

    def step_deadlines(self, horizon_ms: float) -> list[float]:
        """The deadlines at which the DVP steps down, with one before them and the horizon."""
        delays = map(self.delay_ms, range(self.slots_within(horizon_ms)))
        return sorted({self.slot_ms / 2, *delays, horizon_ms})


# The point's parameters that the models take. The others shape the error rates.
LINK_PARAMETERS = tuple(field.name for field in fields(Link) if field.name in PARAMETERS)
# A link takes wider ranges of the first ones than a grid does, and checks those itself.
_DECLARED_ONLY = [name for name in LINK_PARAMETERS if name not in FIRST_COLUMNS]


def link_values(point: Point) -> dict[str, Any]:
    values = {name: getattr(point, name) for name in LINK_PARAMETERS}
    values = {n: v for n, v in values.items() if v != PARAMETERS[n].default or n in FIRST_COLUMNS}
    return {n: v for n, v in values.items() if n != "arrival_prob" or not point.traffic_period_ms}


def simulated_link(point: Point, round_trip_slots: int = SIMULATED_ROUND_TRIP) -> Link:
    """The point's link with a simulator's timing. Its error rates are for a radio to replace."""
    feedback_slots = round_trip_slots - 1 - point.decode_slots
    return Link((0,) * ATTEMPTS, feedback_slots=feedback_slots, **link_values(point))


def changed(link: Link, values: Mapping[str, Any]) -> Link:
    """As `replace`, where a new kind of traffic, or a new slot, takes the place of the old."""
    reset: dict[str, Any] = {}
    if values.get("traffic_period_ms"):
        reset["arrival_prob"] = _PAPERS_LOAD
    elif "arrival_prob" in values:
        reset |= {"traffic_period_ms": None, "traffic_offset": None}
    if "numerology" in values:
        reset["slot_ms"] = _WHOLE_SLOT
    elif "slot_ms" in values:
        reset["numerology"] = 0
    return replace(link, **reset | dict(values))


def longest_in_time_ms(link: Link, deadline_ms: float) -> float:
    """Half a slot above the longest delay that is in time, to be clear of any rounding."""
    return float(link.delay_ms(link.slots_within(deadline_ms) - 0.5))
