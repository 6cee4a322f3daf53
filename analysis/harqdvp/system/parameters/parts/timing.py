"""A cell's timing in symbols, which takes the place of the paper's timing in slots."""

from collections.abc import Mapping
from typing import Any

from harqdvp.support.errors import InputError
from harqdvp.system.frame.symbols import (
    MINI_SLOTS,
    PROCESSING,
    USUAL_SPECIAL,
    is_split,
    plain_split,
)
from harqdvp.system.parameters.declaration import Range, between, declared, one_of, part

SLOT_TIMING = ("decode_slots", "feedback_slots", "request_lead")
SYMBOL_TIMING = ("ue_capability", "special_symbols", "mini_slot", "gnb_lead")


@part
class SymbolTiming:
    """Any of these turns it on."""

    ue_capability: int | None = declared(
        default=0,
        none="timing in slots",
        column=37,
        allowed=one_of(PROCESSING),
        label="UE processing capability",
        short="capability {}",
        help="The UE processing capability of TS 38.214. It selects the timing in symbols",
    )
    special_symbols: str | None = declared(
        default="",
        none=f"S of {USUAL_SPECIAL}",
        column=38,
        allowed=Range(f"three numbers, such as {USUAL_SPECIAL}", is_split),
        label="Special slot",
        short="S of {}",
        help=f"The downlink, guard and uplink symbols of an S slot, if not {USUAL_SPECIAL}",
        metavar="D:G:U",
        tidy=plain_split,
    )
    mini_slot: int | None = declared(
        default=0,
        none="whole slots",
        column=39,
        allowed=one_of(MINI_SLOTS),
        label="Mini-slot",
        unit="symbols",
        short="mini-slots of {}",
        help="The length of a mini-slot. By default whole slots are used",
    )
    gnb_lead: float | None = declared(
        default=-1.0,
        none="no gNB lead",
        column=40,
        allowed=between(0, 100),
        label="gNB lead",
        unit="slots",
        short="gNB lead {} slots",
        help="The gNB's processing time beyond the standard's",
    )

    @property
    def counts_symbols(self) -> bool:
        has_lead = self.gnb_lead is not None and self.gnb_lead >= 0
        return bool(has_lead or self.ue_capability or self.special_symbols or self.mini_slot)


def symbol_keys(values: Mapping[str, Any]) -> list[str]:
    """Those that turn the timing in symbols on, among the values of a link or of a point."""
    unset = {name: (None, getattr(SymbolTiming, name).default) for name in SYMBOL_TIMING}
    return [name for name in SYMBOL_TIMING if values.get(name) not in unset[name]]


def require_one_timing(slot_keys: list[str], values: Mapping[str, Any]) -> None:
    if slot_keys and (symbols := symbol_keys(values)):
        raise InputError(
            f"{slot_keys[0]} belongs to the timing in slots, and {symbols[0]} turns on the timing"
            " in symbols, which has the UE's own times; leave one of the two out. For a slower"
            " gNB give gnb_lead, and for a constant extra_delay_ms"
        )
