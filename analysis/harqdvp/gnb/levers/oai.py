"""By OpenAirInterface's MAC of September 2025, and the values that its own samples have."""

from collections.abc import Iterator

from harqdvp.gnb.cell import GnbCell
from harqdvp.gnb.levers import lever, promise
from harqdvp.gnb.levers.lever import Lever, value_of
from harqdvp.gnb.lookup import number_in
from harqdvp.gnb.stacks.oai import PERIOD_MS_BY_CODE
from harqdvp.gnb.stacks.oai_mac import BLER_BAND, DEFAULT_TARGET_SNR_X10

_PERIOD, _INACTIVITY = "dl_UL_TransmissionPeriodicity", "ulsch_max_frame_inactivity"
_LEAST_LEAD = 3
_SSBS_OF_TWO_SLOTS = 0b1111
_SLOW_UE = "OpenAirInterface's own UE needs a min_rxtxtime of 3 or more, and older releases 6"


def _patterns(cell: GnbCell) -> list[Lever]:
    if not (period := cell.setting(_PERIOD)):
        return []
    common = lever.sections_of(cell, period.key.removesuffix(f".{_PERIOD}"))
    beams = number_in(common.raw("ssb_PositionsInBurst_Bitmap").value) or 1
    # Its requests come every 10 slots, which a pattern of 4 does not divide.
    options = [
        {
            _PERIOD: PERIOD_MS_BY_CODE.index(pattern.slots / 2),
            "nrofDownlinkSlots": pattern.down,
            "nrofUplinkSlots": pattern.up,
        }
        for pattern in (lever.DDDSU, lever.DDSUU)
    ]
    obstacles = [
        "pattern2 would have to change with it" * bool(cell.setting(f"{_PERIOD}2")),
        "ssb_PositionsInBurst_Bitmap needs more downlink slots" * (beams > _SSBS_OF_TWO_SLOTS),
        lever.prach_obstacle(common, "prach_ConfigurationIndex", None),
    ]
    return lever.pattern_lever(cell, options, obstacles)


def levers(cell: GnbCell) -> Iterator[Lever]:
    root, numerology = lever.sections_of(cell), cell.values["numerology"]
    if value_of(cell, _INACTIVITY):
        yield Lever("a grant in each period", [{_INACTIVITY: 0}], lever.ALWAYS_GRANTED)
    least = lever.LEAST_K[numerology]
    yield from lever.lowered(cell, "K1 and K2", least, ["min_rxtxtime"], _SLOW_UE)
    if not root.count("RUs") or root.has("fhi_72"):
        yield Lever("the gNB's lead", [], "a radio unit or a PHY that runs apart sets it")
    else:
        least = _LEAST_LEAD * max(1, 2 ** (numerology - 1))
        yield from lever.lowered(cell, "the gNB's lead", least, ["sl_ahead"], lever.FAST_HOST)
    yield from _patterns(cell)


def _uplink_levers(cell: GnbCell) -> Iterator[Lever]:
    values = cell.values
    sizes = (n for n in (10, 20, 40, 80) if values["min_rb"] < n <= values["carrier_rb"])
    note = "each SR then takes more RBs, and a far UE has less power for each"
    yield from promise.offered("the smallest grant", ({"min_grant_prb": n} for n in sizes), note)
    lowest = (mcs for mcs in (3, 6, 9, 14) if values["min_mcs"] < mcs <= values["max_mcs"])
    note = "a UE with a weak link fails more often, and older releases lack ul_min_mcs"
    yield from promise.offered("the lowest MCS", ({"ul_min_mcs": mcs} for mcs in lowest), note)
    yield from promise.full_power(cell, "pMax")
    if value_of(cell, "pusch_TargetSNRx10") < DEFAULT_TARGET_SNR_X10:
        options = [{"pusch_TargetSNRx10": DEFAULT_TARGET_SNR_X10}]
        yield Lever(promise.TARGET_SNR, options, promise.LOUDER)


def promise_levers(cell: GnbCell, direction: str) -> Iterator[Lever]:
    yield from promise.lower_mcs(cell, direction, f"{direction}_max_mcs", f"{direction}_min_mcs")
    bands = (
        {f"{direction}_bler_target_{edge}": round(bler * by, 6) for edge, by in BLER_BAND.items()}
        for bler in promise.lower_blers(cell.values_for(direction)["bler_target"], 5, 25)
    )
    yield from promise.offered(promise.BLER, bands, promise.MORE_RBS)
    if value_of(cell, "disable_harq"):
        yield Lever(promise.ATTEMPTS, [{"disable_harq": 0}], promise.LATE_ATTEMPTS)
    else:
        yield from promise.more_attempts(cell, direction, f"{direction}_harq_round_max")
    if direction == "ul":
        yield from _uplink_levers(cell)


def refusals(cell: GnbCell) -> Iterator[str]:
    down, up = (value_of(cell, f"nrof{way}linkSlots") or 0 for way in ("Down", "Up"))
    if up > (k2 := cell.values["k2"]) > down + 1:
        yield f"no grant reaches all of {up} uplink slots from {down} with a K2 of {k2}"
