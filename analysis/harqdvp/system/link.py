"""The link of the delay models: the flat face of the cell, the traffic and HARQ."""

from collections.abc import Mapping, Sequence
from dataclasses import InitVar, field, make_dataclass
from fractions import Fraction
from functools import wraps
from typing import TYPE_CHECKING, Any, get_type_hints

from harqdvp.support.errors import InputError, UnknownKeyError
from harqdvp.system.parameters.checks import as_declared, probabilities
from harqdvp.system.parameters.declaration import part
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.parameters.parts.adaptation import Adaptation, require_mcs_range
from harqdvp.system.parameters.parts.cell import Cell, slot_ms_of
from harqdvp.system.parameters.parts.control import Control
from harqdvp.system.parameters.parts.harq import Harq
from harqdvp.system.parameters.parts.rlc import AM_TIMERS, Rlc
from harqdvp.system.parameters.parts.sharing import OLDEST, ROUND_ROBIN, Sharing, places_on
from harqdvp.system.parameters.parts.timing import symbol_keys
from harqdvp.system.parameters.parts.traffic import Traffic, period_in_ticks
from harqdvp.system.point import LATER_COLUMNS, MAC_PARAMETERS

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
# These shape the error rates, and matter to a link only where it has bytes or several UEs.
SIZE_KEYS = ("packet_bytes", "n_rb", "mcs_table")
MAC_KEYS = tuple(name for name in MAC_PARAMETERS if DECLARED[name].in_link)
_LATER_FIELDS = [n for n in LATER_COLUMNS if DECLARED[n].in_link and n not in MAC_KEYS]
_FIELDS = (*_FIRST_FIELDS, *_LATER_FIELDS, *SIZE_KEYS, *MAC_KEYS)
LINK_KEYS = tuple(name for name in _FIELDS if name in DECLARED and name not in SIZE_KEYS)
# The point's parameters that the models take. The others shape the error rates.
LINK_PARAMETERS = tuple(name for name in LINK_KEYS if DECLARED[name].column is not None)
_DEFAULTS = {n: DECLARED[n].link_default for n in (*LINK_KEYS, *SIZE_KEYS)} | {"persistent": False}
# Unless they are stated, these follow from the numerology and from the traffic's period.
_FOLLOWERS = {name: _DEFAULTS[name] for name in ("slot_ms", "arrival_prob")}

if TYPE_CHECKING:

    @part
    class _Fields(Cell, Traffic, Sharing, Harq, Adaptation, Control, Rlc):
        n_rb: int
        mcs_table: str

        def __init__(self, per: Sequence[float], *values: Any, **named: Any) -> None: ...

else:
    _PARTS = (Cell, Traffic, Sharing, Harq, Adaptation, Control, Rlc)
    _TYPES = {n: kind for each in _PARTS for n, kind in get_type_hints(each).items()} | {
        "n_rb": int,
        "mcs_table": str,
    }
    _Fields = make_dataclass(
        "Link",
        [
            ("per", _TYPES["per"]),
            *((name, _TYPES[name], _DEFAULTS[name]) for name in _FIELDS[1:]),
            ("_unstated", InitVar[Any], field(default=None, kw_only=True)),
        ],
        bases=_PARTS,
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
        access: "standing", "request", "request-report" or "configured".
        sr_period, request_lead: The slots between request occasions, and before the UE can ask.
        grant_period: The slots between the occasions of a configured grant.
        traffic_period_ms: One packet each period, in place of `arrival_prob`.
        traffic_offset: Its slot within the period; None for the mean over all.
        extra_delay_ms: A constant that is added to every delay.
        ue_capability, special_symbols, mini_slot, gnb_lead: The timing in symbols. Any of them
            turns it on, in place of `decode_slots`, `feedback_slots` and `request_lead`. No slot
            is then blocked unless `cs_period` is given.
        repetitions: The occasions in a row that make one attempt.
        packet_bytes, block_bytes: A packet, and what a block holds of packets; None for one.
        first_grant_bytes: The grant that answers a request; None for all that waits.
        ues, n_rb, carrier_rb: The UEs, each one's resource blocks, and those that they share.
        ue_order: "oldest" packet first, "round-robin", "proportional-fair", "priority" or "qos".
        max_mcs, mcs_table, min_rb: Each transport block gets the resource blocks that its buffer
            needs at this MCS, up to `n_rb`, which is then the carrier unless it is given.
        stack: The gNB software whose built-in rules apply.
        grants_per_slot, acks_per_slot, max_ues, control_rb, harq_processes: The limits of control.
        missed_grant, nack_to_ack: Their error rates.
        drx_cycle, drx_on, drx_inactivity: DRX, in ms.
        rlc, reassembly_ms, poll_ms, status_prohibit_ms: "um", or "am" with its timers.
        reordering_ms: How long PDCP holds packets back behind a missing one.
        buffer_bytes: A UE's buffer, in place of `queue_size`.

    The keyword `gnb`, with a gNB's configuration, or `cell_preset` gives the values of that cell
    which are not stated.

    Example:
        >>> Link(per=(0.1, 0.01), arrival_prob=1 / 3, feedback_slots=1.5).round_trip_slots
        3
    """

    if not TYPE_CHECKING:

        @wraps(_Fields.__init__)
        def __init__(self, *values, **named):
            if named.keys() & {"gnb", "cell_preset"}:
                stated = dict(zip(_FIELDS, values, strict=False)) | named
                vars(self).update(vars(Link._in_cell(stated)))
                return
            if unknown := named.keys() - {*_FIELDS, "_unstated"}:
                raise UnknownKeyError.of(unknown, _FIELDS)
            if symbol_keys(named) and len(values) <= _FIELDS.index("cs_period"):
                named.setdefault("cs_period", None)
            if named.get("max_mcs") is not None and named.get("carrier_rb"):
                named.setdefault("n_rb", named["carrier_rb"])
            super().__init__(*values, **named)

    def _settle(self, unstated: Mapping[str, float]) -> None:
        values = vars(self)  # A frozen class is filled in through this.
        follows = [name for name, value in unstated.items() if values[name] is value]
        values["per"] = probabilities("per", self.per)
        for name in (*LINK_KEYS, *SIZE_KEYS):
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
        self._check_drx()
        if self.max_mcs is not None:
            require_mcs_range(self.min_mcs, self.max_mcs, self.mcs_table)
            if self.block_bytes:
                raise InputError("block_bytes fixes a transport block, which link adaptation sizes")
        _ = self.places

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
    def traffic_period_ticks(self) -> Fraction | None:
        return period_in_ticks(self.traffic_period_ms, self) if self.traffic_period_ms else None

    @property
    def traffic_period_slots(self) -> float | None:
        """An int if it is whole, as it always is under the timing in slots."""
        if (ticks := self.traffic_period_ticks) is None:
            return None
        slots = ticks / self.ticks_a_slot
        return int(slots) if slots.denominator == 1 else float(slots)

    @property
    def places(self) -> int:
        """The blocks that one occasion can carry."""
        # One UE needs no n_rb, so its default must not be refused on a narrow carrier.
        may_be_unstated = self.ues == 1 and self.n_rb == _DEFAULTS["n_rb"]
        n_rb = self.widest_rb if may_be_unstated or self.sizes_tbs else self.n_rb
        return places_on(self.carrier_rb, n_rb, self.pucch_rb)

    @property
    def jams(self) -> bool:
        return super().jams or (self.persistent and self.missed_grant == 1)

    @property
    def sizes_tbs(self) -> bool:
        """Whether each transport block gets the resource blocks that its buffer needs."""
        return self.max_mcs is not None

    @property
    def pucch_rb(self) -> int:
        return self.control_rb if self.direction == "ul" else 0

    @property
    def data_rb(self) -> int:
        """The resource blocks that the UEs' data share."""
        return (self.carrier_rb or self.n_rb) - self.pucch_rb

    @property
    def widest_rb(self) -> int:
        return max(min(self.n_rb, self.data_rb), 1)

    @property
    def mac_features(self) -> list[str]:
        """The fields by which it is more than a fixed allocation with perfect control."""
        has_no_effect = ("min_mcs", "min_rb", *AM_TIMERS, "drx_on", "drx_inactivity")
        keys = [n for n in MAC_KEYS if n not in has_no_effect and getattr(self, n) != _DEFAULTS[n]]
        return keys + ["ue_order"] * (self.ue_order not in (OLDEST, ROUND_ROBIN) and self.ues > 1)

    @property
    def answer_bytes(self) -> int | None:
        """Of the grant that answers a request. None for all that waits."""
        is_report_only = self.first_grant_bytes is None and self.access == "request-report"
        return 0 if is_report_only else self.first_grant_bytes

    @property
    def reports_first(self) -> bool:
        """Whether a packet waits for the grant that a buffer report brings."""
        return self.asks_for_grants and self.answer_bytes == 0

    @property
    def has_long_attempts(self) -> bool:
        """Whether an attempt takes several ticks: symbols, or slots that repeat it."""
        return self.counts_symbols or self.repetitions > 1

    @property
    def beyond_one_packet(self) -> list[str]:
        """The fields by which it is more than one UE whose blocks each carry one packet."""
        differs = {
            "ues": self.ues > 1,
            "block_bytes": self.block_bytes not in (None, self.packet_bytes),
            "first_grant_bytes": self.asks_for_grants
            and 0 < (self.answer_bytes or 0) < self.packet_bytes,
            "access": self.access == "configured",
        }
        return [name for name, does in differs.items() if does] + self.mac_features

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
            "repetitions": self.repetitions > 1,
        }
        others = [*symbol_keys(vars(self))[:1], *self.beyond_one_packet]
        return [name for name, does in differs.items() if does] + others


def longest_in_time_ms(cell: Cell, deadline_ms: float) -> float:
    """Half a tick above the longest delay that is in time, to be clear of any rounding."""
    return float(cell.delay_ms(cell.ticks_within(deadline_ms) - 0.5))
