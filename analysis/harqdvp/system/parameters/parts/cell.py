"""The cell: its slots, its grants and its processing times. They give the calendar."""

import math
from typing import Any

from harqdvp.support.errors import InputError
from harqdvp.system.frame.symbols import (
    PROCESSING,
    SYMBOLS,
    USUAL_SPECIAL,
    Processing,
    require_occasions,
)
from harqdvp.system.frame.tdd import MAX_SLOTS, is_pattern, plain_pattern, require_usable
from harqdvp.system.parameters.declaration import (
    Range,
    between,
    declared,
    one_of,
    part,
    spelt,
)
from harqdvp.system.parameters.parts.timing import SLOT_TIMING, SymbolTiming, require_one_timing

SRS_PERIODS = (2, 4, 5, 8, 10, 16, 20, 32, 40, 64, 80, 160, 320, 640, 1280, 2560)  # of 5G-LENA
NUMEROLOGIES = range(4)
UNBLOCKED = 0  # a point's cs_period where a link has None
REQUESTS = ("request", "request-report")
# So that 0.3 ms is three slots of 0.1 ms, whatever the rounding.
ROUNDING = 1e-9


def whole_slots(slots: float) -> int:
    """The floor of a number of slots that may carry a rounding error."""
    return math.floor(slots + ROUNDING)


def slot_ms_of(numerology: int) -> float:
    return 2.0**-numerology


def numerology_of(slot_ms: float) -> int | None:
    return next((mu for mu in NUMEROLOGIES if slot_ms_of(mu) == slot_ms), None)


def require_same_slot(numerology: int, slot_ms: float) -> None:
    if slot_ms != slot_ms_of(numerology):
        raise InputError(
            f"numerology {numerology} has slots of {slot_ms_of(numerology):g} ms, but slot_ms is "
            f"{slot_ms:g}; give only one of the two"
        )


def _one_direction(text: str) -> str:
    if (way := spelt({"uplink": "ul", "up": "ul", "downlink": "dl", "down": "dl"})(text)) == "both":
        raise InputError(
            "direction both is a round trip, which harqdvp dvp, import and plan give, and in Python"
            " round_trip and plan_round_trip. Here take ul and dl in turn, each with its"
            " share of the deadline"
        )
    return way


@part
class Cell(SymbolTiming):
    cs_period: int | None = declared(
        default=80,
        column=3,
        allowed=one_of(SRS_PERIODS),
        in_models=between(2, 1e6),
        measured=between(2, 100_000),
        can_be_off=True,
        label=r"Control-signal period $\xi$",
        unit="slots",
        short="ξ = {}",
        help="ξ, the period of the slot that control signals block",
        aliases=("xi", "ξ"),
    )
    decode_slots: float = declared(
        default=0.5,
        column=8,
        allowed=between(0, 2),
        in_models=between(0, 1000),
        label=r"Decoding delay $\tau_\mathrm{d}$",
        unit="slots",
        short="decoding {} slots",
        help="τ_d, the decoding delay",
        flag="--decode",
    )
    # These two are in no point, as a simulator or a file brings its own.
    feedback_slots: float = declared(
        default=0.5,
        column=None,
        allowed=between(0, 1000),
        label=r"Feedback delay $\tau_\mathrm{f}$",
        unit="slots",
        short="feedback {} slots",
        help="τ_f, the feedback delay",
        flag="--feedback",
    )
    slot_ms: float = declared(
        default=1.0,
        column=None,
        allowed=between(1e-6, 1000),
        label="Slot",
        unit="ms",
        short="slots of {} ms",
        help="The length of a slot",
        flag="--slot",
    )
    numerology: int = declared(
        default=0,
        column=11,
        allowed=between(NUMEROLOGIES[0], NUMEROLOGIES[-1]),
        label="Numerology $\\mu$",
        short="μ = {}",
        help="μ, which makes a slot 2^−μ ms long",
        aliases=("mu",),
    )
    tdd: str = declared(
        default="F",
        column=12,
        allowed=Range(f"up to {MAX_SLOTS} letters of D, S, U and F", is_pattern),
        label="TDD pattern",
        short="{}",
        help="The TDD pattern from slot 0",
        metavar="PATTERN",
        tidy=plain_pattern,
    )
    direction: str = declared(
        default="ul",
        column=13,
        allowed=one_of(("ul", "dl")),
        label="Direction",
        short="{}",
        help="The direction of the data",
        metavar="DIRECTION",
        tidy=_one_direction,
    )
    k1: int = declared(
        default=0,
        column=14,
        allowed=between(0, 32),
        label="K1",
        short="K1 = {}",
        help="The minimum K1, from downlink data to its HARQ feedback",
        unit="slots",
    )
    k2: int = declared(
        default=0,
        column=15,
        allowed=between(0, 32),
        label="K2",
        short="K2 = {}",
        help="The minimum K2, from an uplink grant to its data",
        unit="slots",
    )
    access: str = declared(
        default="standing",
        column=16,
        allowed=one_of(("standing", *REQUESTS, "configured")),
        label="Access",
        short="{}",
        help="Uplink access by pre-scheduling, SR, SR and BSR, or configured grant",
        tidy=spelt(
            {
                "grant-free": "standing",
                "sr": "request",
                "sr-bsr": "request-report",
                "configured-grant": "configured",
                "cg": "configured",
            }
        ),
    )
    sr_period: int = declared(
        default=1,
        column=17,
        allowed=between(1, 2560),
        label="Request period",
        short="requests every {} slots",
        help="The period of the scheduling request (SR) occasions",
        unit="slots",
    )
    request_lead: int = declared(
        default=2,
        column=18,
        allowed=between(0, 100),
        label="Request lead",
        short="lead {} slots",
        help="The time that the UE needs to prepare an SR",
        unit="slots",
    )
    grant_period: int = declared(
        default=1,
        column=19,
        allowed=between(1, 2560),
        label="Grant period",
        short="grants every {} slots",
        help="The period of a configured grant or of pre-scheduling",
        unit="slots",
    )
    extra_delay_ms: float = declared(
        default=0.0,
        column=22,
        allowed=between(0, 1000),
        label="Extra delay",
        short="{} ms extra",
        help="A constant delay outside the radio link",
        unit="ms",
    )

    def _check_cell(self) -> None:
        if self.numerology:
            require_same_slot(self.numerology, self.slot_ms)
        if self.access != "standing" and self.direction == "dl":
            raise InputError(f"access: {self.access} is for the uplink; the downlink has standing")
        if self.counts_symbols:
            changed = [n for n in SLOT_TIMING if getattr(self, n) != getattr(Cell, n).default]
            require_one_timing(changed, vars(self))
            require_occasions(self.tdd, self.special_slot, self.mini_slot)
            _ = self.processing
        elif self.tdd != "F":
            require_usable(self.tdd, self.direction, self.cs_period)

    @property
    def asks_for_grants(self) -> bool:
        return self.access in REQUESTS

    @property
    def special_slot(self) -> str:
        return self.special_symbols or USUAL_SPECIAL

    @property
    def processing(self) -> Processing:
        """The UE's times, under the timing in symbols."""
        known, numerology = PROCESSING[self.ue_capability or 1], numerology_of(self.slot_ms)
        if numerology is None:
            raise InputError(
                f"slot_ms: symbols need a numerology, and none has slots of {self.slot_ms:g} ms"
            )
        if numerology >= len(known):
            raise InputError(
                f"ue_capability: TS 38.214 has no capability 2 at numerology {numerology}; use"
                f" capability 1, or a numerology up to {len(known) - 1}"
            )
        return known[numerology]

    @property
    def turn_symbols(self) -> float:
        """From the end of what the gNB hears until it can send its answer."""
        return sum(self.processing) / 2 + SYMBOLS * (self.gnb_lead or 0)

    @property
    def round_trip_slots(self) -> int:
        """⌈1 + τ_d + τ_f⌉: from a failed attempt to the next, before any wait for the frame."""
        if not self.counts_symbols:
            return math.ceil(1 + self.decode_slots + self.feedback_slots - ROUNDING)
        (n1, n2), length = self.processing, self.mini_slot or SYMBOLS
        by_the_ue = 1 + n2 if self.direction == "ul" else n1 + length
        return math.ceil((length + self.turn_symbols + by_the_ue) / SYMBOLS - ROUNDING)

    @property
    def ticks_a_slot(self) -> int:
        """A tick is the calendar's unit of time: a slot, or a symbol."""
        return SYMBOLS if self.counts_symbols else 1

    @property
    def tick_ms(self) -> float:
        return self.slot_ms / self.ticks_a_slot

    @property
    def decode_ticks(self) -> float:
        return self.processing.n1 / 2 if self.counts_symbols else self.decode_slots

    def ticks_within(self, deadline_ms: float) -> int:
        """How many ticks, counting that of its arrival, a packet has to succeed in time."""
        ticks = (deadline_ms - self.extra_delay_ms) / self.tick_ms - self.decode_ticks
        return max(0, math.floor(ticks + ROUNDING))

    def slots_within(self, deadline_ms: float) -> int:
        """The same in slots."""
        return -(-self.ticks_within(deadline_ms) // self.ticks_a_slot)

    def delay_ms(self, ticks: Any) -> Any:
        """The delay of a packet whose last attempt ends so many ticks after that of its arrival."""
        return (ticks + 1.0 + self.decode_ticks) * self.tick_ms + self.extra_delay_ms

    def step_deadlines(self, horizon_ms: float) -> list[float]:
        """The deadlines at which the DVP steps down, with one before them and the horizon."""
        delays = map(self.delay_ms, range(self.ticks_within(horizon_ms)))
        return sorted({self.tick_ms / 2, *delays, horizon_ms})
