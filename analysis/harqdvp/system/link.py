"""The link of the delay models: the flat face of the cell, the traffic and HARQ."""

from collections.abc import Mapping, Sequence
from dataclasses import InitVar, field, make_dataclass
from functools import wraps
from typing import TYPE_CHECKING, Any

from harqdvp.support.errors import UnknownKeyError
from harqdvp.system.checks import as_declared, probabilities
from harqdvp.system.parameter import part
from harqdvp.system.parts import DECLARED
from harqdvp.system.parts.cell import Cell, slot_ms_of
from harqdvp.system.parts.harq import Harq
from harqdvp.system.parts.traffic import Traffic, period_in_slots
from harqdvp.system.point import LATER_COLUMNS

# Programs pass these by position, so later parameters come after them, in their columns' order.
_FIRST_FIELDS = (
    "per",
    "arrival_prob",
    "cs_period",
    "queue_size",
    "decode_slots",
    "feedback_slots",
    "slot_ms",
    "persistent",
)
_FIELDS = (*_FIRST_FIELDS, *(name for name in LATER_COLUMNS if DECLARED[name].in_link))
LINK_KEYS = tuple(name for name in _FIELDS if name in DECLARED)  # those that have a flag
# The point's parameters that the models take. The others shape the error rates.
LINK_PARAMETERS = tuple(name for name in LINK_KEYS if DECLARED[name].column is not None)
_DEFAULTS = {name: DECLARED[name].link_default for name in LINK_KEYS} | {"persistent": False}
# Unless they are stated, these follow from the numerology and from the traffic's period.
_FOLLOWERS = {name: _DEFAULTS[name] for name in ("slot_ms", "arrival_prob")}

if TYPE_CHECKING:

    @part
    class _Fields(Cell, Traffic, Harq):
        def __init__(self, per: Sequence[float], *values: Any, **named: Any) -> None: ...

else:
    _TYPES = Cell.__annotations__ | Traffic.__annotations__ | Harq.__annotations__
    _Fields = make_dataclass(
        "Link",
        [
            ("per", _TYPES["per"]),
            *((name, _TYPES[name], _DEFAULTS[name]) for name in _FIELDS[1:]),
            ("_unstated", InitVar[Any], field(default=None, kw_only=True)),
        ],
        bases=(Cell, Traffic, Harq),
        namespace={"__post_init__": lambda link, unstated: link._settle(unstated or _FOLLOWERS)},
        frozen=True,
    )


class Link(_Fields):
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

    if not TYPE_CHECKING:

        @wraps(_Fields.__init__)
        def __init__(self, *values, **named):
            if unknown := named.keys() - {*_FIELDS, "_unstated"}:
                raise UnknownKeyError.of(unknown, _FIELDS)
            super().__init__(*values, **named)

    def _settle(self, unstated: Mapping[str, float]) -> None:
        values = vars(self)  # A frozen class is filled in through this.
        follows = [name for name, value in unstated.items() if values[name] is value]
        values["per"] = probabilities("per", self.per)
        for name in LINK_KEYS:
            is_derived = name in follows or (name == "arrival_prob" and self.traffic_period_ms)
            if not is_derived and values[name] is not _DEFAULTS[name]:
                values[name] = as_declared(DECLARED[name], values[name], for_link=True)
        if "slot_ms" in follows:
            values["slot_ms"] = slot_ms_of(self.numerology)
        self._check_cell()
        period = self.traffic_period_slots
        if "arrival_prob" in follows:
            values["arrival_prob"] = 1 / period if period else _DEFAULTS["arrival_prob"]
        self._check_traffic(period)

    @property
    def _unstated(self) -> dict[str, float]:
        """The values that only follow from others.

        `dataclasses.replace` hands this to the copy, which works them out anew unless it is given
        others. So a copy with a new period has that period's load.
        """
        follows = {
            "slot_ms": self.slot_ms == slot_ms_of(self.numerology),
            "arrival_prob": self.traffic_period_ms
            or self.arrival_prob == _DEFAULTS["arrival_prob"],
        }
        return {name: getattr(self, name) for name, does in follows.items() if does}

    @property
    def traffic_period_slots(self) -> int | None:
        period_ms = self.traffic_period_ms
        return period_in_slots(period_ms, self.slot_ms) if period_ms else None

    @property
    def beyond_the_paper(self) -> list[str]:
        """The fields that make its calendar or its traffic other than the paper's."""
        differs = {
            "tdd": set(self.tdd) != {"F"},
            "k1": self.k1 and self.direction == "dl",
            "k2": self.k2 and self.direction == "ul",
            "access": self.asks_for_grants,
            "grant_period": self.grant_period > 1,
            "traffic_period_ms": self.traffic_period_ms,
        }
        return [name for name, does in differs.items() if does]


def longest_in_time_ms(cell: Cell, deadline_ms: float) -> float:
    """Half a slot above the longest delay that is in time, to be clear of any rounding."""
    return float(cell.delay_ms(cell.slots_within(deadline_ms) - 0.5))
