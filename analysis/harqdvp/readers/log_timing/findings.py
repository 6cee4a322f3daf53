"""What a log's timing comes to: in figures, as a link's values, and in words."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from harqdvp.gnb.stacks.srsran import default_lead
from harqdvp.readers.log_timing.frame import ASSUMED, DEFAULT_TDD, READ, Frame, frame_of
from harqdvp.readers.log_timing.gaps import Gap, LoggedTiming
from harqdvp.readers.log_timing.lead import Lead, answered_requests, lead_of
from harqdvp.support.notices import Notice
from harqdvp.system.link_words import as_flags
from harqdvp.system.parameters.parts.cell import slot_ms_of

_LISTED = 4
_WELL_EXPLAINED = 0.7


@dataclass(frozen=True)
class Times:
    """Gaps of one kind."""

    by_slots: Counter[int]
    slot_ms: float
    is_slot_known: bool

    @classmethod
    def of(cls, gaps: Counter[Gap], frame: Frame) -> "Times":
        numerology, by_slots = frame.values["numerology"], Counter[int]()
        for gap, count in sorted(gaps.items(), key=lambda pair: pair[0].slots(numerology)):
            by_slots[gap.slots(numerology)] += count
        return cls(by_slots, slot_ms_of(numerology), frame.origins["numerology"] != ASSUMED)

    @property
    def usual(self) -> int | None:
        return self.by_slots.most_common(1)[0][0] if self.by_slots else None

    def facts(self, name: str) -> dict[str, Any]:
        counts = [{"slots": slots, "count": count} for slots, count in self.by_slots.items()]
        ms = self.usual and self.usual * self.slot_ms
        return {f"{name}_slots": self.usual, f"{name}_ms": ms, f"{name}_counts": counts}

    def in_words(self, events: str) -> str:
        (usual, count), *others = self.by_slots.most_common()
        rest = ", ".join(f"{n:,} took {slots}" for slots, n in others[:_LISTED])
        rest = f"; {rest}{', ...' * (len(others) > _LISTED)}" if others else ""
        slots = f"{usual} slots{f' if one is {self.slot_ms:g} ms' * (not self.is_slot_known)}"
        share = f"{count:,} of {self.by_slots.total():,} {events}"
        return f"{usual * self.slot_ms:g} ms ({slots}), for {share}{rest}"


@dataclass(frozen=True)
class Findings:
    frame: Frame
    round_trips: Times
    requests: Times
    lead: Lead | None  # None if the log has nothing that shows it
    usual_lead: float  # as stated, or else srsRAN's

    @property
    def values(self) -> dict[str, Any]:
        return self.frame.values | {"gnb_lead": self.lead.slots if self.lead else self.usual_lead}

    @property
    def read(self) -> dict[str, Any]:
        return self.having(READ) | ({"gnb_lead": self.lead.slots} if self.lead else {})

    def having(self, origin: str) -> dict[str, Any]:
        return {n: v for n, v in self.frame.values.items() if self.frame.origins[n] == origin}

    def facts(self) -> dict[str, Any]:
        slot, lead = self.round_trips, self.lead
        return {
            "slot_ms": slot.slot_ms if slot.is_slot_known else None,
            **self.round_trips.facts("round_trip"),
            **self.requests.facts("request_to_data"),
            "gnb_lead": lead.slots if lead else None,
            "gnb_lead_range": [lead.low, lead.high] if lead else None,
            "gnb_lead_by_scheduler": lead.by_scheduler if lead else None,
            "cell": self.frame.values,
            "cell_origins": self.frame.origins,
        }

    def _lead_in_words(self, lead: Lead) -> str:
        text = f"the gNB's lead is {lead.slots} slots"
        shown = "the slot that it was scheduling when it had decoded a TB"
        if lead.gaps and {"numerology", "tdd", "k1", "k2"} & set(self.having(ASSUMED)):
            text += " in the cell that is assumed"
        if not lead.gaps:
            return f"{text}, by {shown}"
        text += f", which gives {lead.explained:,} of {lead.gaps:,} such times"
        if lead.low < lead.high:
            text += f"; any from {lead.low} to {lead.high} fits as well"
        if lead.by_scheduler is not None:
            return f"{text}; {shown} says {lead.by_scheduler}"
        return text + f", and this is the nearest to the {self.usual_lead:g} expected" * (
            lead.low < lead.high
        )

    def read_in_words(self) -> list[str]:
        found = []
        if self.frame.origins["numerology"] == READ:
            found.append(f"a slot is {self.round_trips.slot_ms:g} ms")
        if self.round_trips.usual:
            found.append(f"the HARQ round trip is {self.round_trips.in_words('retransmissions')}")
        if self.requests.usual:
            found.append(f"data follows an SR after {self.requests.in_words('SRs')}")
        if self.lead:
            found.append(self._lead_in_words(self.lead))
        if read := self.having(READ):
            found.append(f"the cell has {as_flags(read)}")
        return found

    def assumed_in_words(self, stated: Mapping[str, Any]) -> list[str]:
        assumed = {
            n: v for n, v in self.having(ASSUMED).items() if n != "access" or n not in stated
        }
        found, hint = [], "flags, --cell-preset or --gnb can give"
        if assumed.get("tdd", "F") not in ("F", DEFAULT_TDD):
            pattern = as_flags({"tdd": assumed.pop("tdd")})
            found.append(f"{pattern}, with uplink slots only where the log has them; {hint} it")
        if not self.lead and stated.get("gnb_lead") is None:
            assumed["gnb_lead"] = self.usual_lead
        if assumed:
            defaults = f"srsRAN's {as_flags(assumed)}"
            found.append(f"{defaults}, which the log does not show and {hint}")
        return found

    def doubts(self) -> list[Notice]:
        found, lead, frame = [], self.lead, self.frame
        if names := [name for name in frame.contradicted if name != "sr_period"]:
            logged = as_flags({name: frame.values[name] for name in names})
            found.append(
                f"the log was not made in the cell that you give, but seems to have {logged}; its "
                "timing is found with that, and the models take your cell with that lead in ms"
            )
        if lead and lead.explained < _WELL_EXPLAINED * lead.gaps:
            found.append(
                f"no one lead gives more than {lead.explained:,} of the {lead.gaps:,} times, as "
                "when the gNB is busy or the pattern or K2 is another; the models have one time"
            )
        return [Notice("inconsistent-data", text) for text in found]


def findings_of(timing: LoggedTiming, stated: Mapping[str, Any]) -> Findings:
    """`stated` has what the user says of the cell, by flags, a preset or the gNB's file."""
    frame = frame_of(timing, stated)
    cell: dict[str, Any] = frame.values | {"ue_capability": stated.get("ue_capability") or 1}
    if (usual := stated.get("gnb_lead")) is None:
        usual = default_lead(cell["numerology"], is_tdd=cell["tdd"] != "F")
    return Findings(
        frame,
        Times.of(timing.retransmissions, frame),
        Times.of(answered_requests(timing, cell), frame),
        lead_of(timing, cell, usual),
        usual,
    )
