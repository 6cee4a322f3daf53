"""OpenAirInterface, with the defaults of September 2025."""

from harqdvp.gnb import frame
from harqdvp.gnb.cell import LIBCONFIG, Stack
from harqdvp.gnb.facts import DIRECTIONS, Facts
from harqdvp.gnb.lookup import REQUIRED, Section, number_in, warn_of_misplaced
from harqdvp.gnb.stacks import effects, oai_mac, uplink_reach
from harqdvp.support.notices import Notice, caution

PERIOD_MS_BY_CODE = (0.5, 0.625, 1, 1.25, 2, 2.5, 5, 10, 3, 4)
_PERIOD = "dl_UL_TransmissionPeriodicity"
_PATTERN = {
    "nrofDownlinkSlots": 7,
    "nrofDownlinkSymbols": 6,
    "nrofUplinkSlots": 2,
    "nrofUplinkSymbols": 4,
}
_OF_THE_MAC = (
    "ulsch_max_frame_inactivity",
    "ul_harq_round_max",
    "dl_harq_round_max",
    "min_grant_prb",
    "pusch_TargetSNRx10",
    *(f"{way}_{end}_mcs" for way in DIRECTIONS for end in ("min", "max")),
)
_HOMES = {"sl_ahead": ["RUs"], "min_rxtxtime": ["gNBs"]} | {key: ["MACRLCs"] for key in _OF_THE_MAC}
_USUAL_INACTIVITY_FRAMES = 10
_UNASKED = "an idle UE gets a grant this often, and may then need no SR"


def _count_cells(root: Section) -> int:
    gnbs = range(root.count("gNBs"))
    if not (cells := sum(root.has(f"gNBs[{n}].servingCellConfigCommon") for n in gnbs)):
        raise root.tree.place.error(
            "there is no servingCellConfigCommon under gNBs, as in the file of a CU or a radio"
            " unit; give that of the gNB or the DU"
        )
    return cells


def _pattern(section: Section, suffix: str, numerology: int) -> frame.Pattern:
    code = section.whole(_PERIOD + suffix, REQUIRED, 0, len(PERIOD_MS_BY_CODE) - 1)
    defaults = {key + suffix: REQUIRED if suffix else usual for key, usual in _PATTERN.items()}
    slots = PERIOD_MS_BY_CODE[code.value] * 2**numerology
    return frame.Pattern(code, slots, frame.pattern_counts(section, defaults))


def _add_frame(facts: Facts, common: Section) -> int:
    spacing = common.whole("dl_subcarrierSpacing", 1, 0, 3)
    if not spacing.place and common.has("subcarrierSpacing"):
        spacing = common.whole("subcarrierSpacing", 1, 0, 3)
    facts.take("numerology", spacing)
    numerology: int = spacing.value
    if frame.is_tdd_band(band := common.whole("dl_frequencyBand", 78, 1, 1024)):
        # The gNB counts the pattern in its own slots, whatever referenceSubcarrierSpacing says.
        patterns = [_pattern(common, "", numerology)]
        second = common.part("", "pattern2[0]")  # Earlier releases had no group for it.
        if second.has(f"{_PERIOD}2") and number_in(second.raw(f"{_PERIOD}2").value) != -1:
            patterns.append(_pattern(second, "2", numerology))
        frame.add_patterns(facts, patterns)
    else:
        frame.add_fdd(facts, band)
    down = common.whole("dl_carrierBandwidth", 217, 1, 275)
    up = common.whole("ul_carrierBandwidth", 217, 1, 275)
    point_a = common.whole("dl_absoluteFrequencyPointA", 660_000, 0, frame.LAST_ARFCN)
    if point_a.place:
        below = common.whole("dl_offstToCarrier", 0, 0, 2199).value + down.value / 2
        frame.add_frequency(facts, point_a, above_mhz=below * 0.18 * 2**numerology)
    frame.add_blocks(facts, up, down)
    return numerology


def request_period(first_uplink_slot: int, numerology: int) -> int:
    """The shortest that the stack has at this numerology, and that reaches the uplink."""
    periods = (10, 20, 40, 80, 160)[max(0, numerology - 1) :]
    return next(period for period in periods if first_uplink_slot < period)


def _add_access(facts: Facts, mac: Section, numerology: int) -> None:
    cell, key = facts.values("ul"), "ulsch_max_frame_inactivity"
    inactivity = mac.whole(key, _USUAL_INACTIVITY_FRAMES, 0, 2**31)
    if inactivity.value == 0:
        period = 10 * 2**numerology if cell["tdd"] == "F" else len(cell["tdd"])
        why = "the gNB grants in each period, unasked"
        facts.add("access", "configured", inactivity, why=why, only="ul")
        facts.add("grant_period", period, inactivity, only="ul")
        facts.leave_out(mac, "min_grant_prb", "it is the size of the grant in each period")
    else:
        facts.add("access", "request", inactivity, only="ul")
    if inactivity.value < _USUAL_INACTIVITY_FRAMES:
        facts.leave_out(mac, key, _UNASKED)
    facts.leave_out(mac, "ulsch_max_slots_inactivity", _UNASKED, unless=None)
    uplink = "UF" if cell.get("special_symbols", ":0").endswith(":0") else "SUF"
    first = next((slot for slot, kind in enumerate(cell["tdd"]) if kind in uplink), 0)
    why = "the stack derives it from the pattern, and has no key for it"
    facts.add("sr_period", request_period(first, numerology), why=why, only="ul")


def _add_harq(facts: Facts, gnb: Section, mac: Section, direction: str) -> None:
    rounds = mac.whole(f"{direction}_harq_round_max", 4, 1, 255)
    if (disabled := gnb.flag("disable_harq")).value:
        facts.add("attempts", 1, disabled, only=direction)
    else:
        facts.add_count("attempts", rounds.value, rounds, only=direction)
    facts.add("combining", effects.INCREMENTAL, only=direction)
    off = gnb.flag("force_UL256qam_off" if direction == "ul" else "force_256qam_off")
    if off.value:
        facts.add("mcs_table", "qam64", off, only=direction)
    else:
        facts.add("mcs_table", "qam256", off, why="for a UE that has it", only=direction)
    facts.take("harq_processes", gnb.whole(f"num_{direction}harq", 16, 1, 32), only=direction)


def _name_unmodelled(facts: Facts, gnb: Section, common: Section, mac: Section) -> None:
    facts.leave_out(common, "cellSpecificKoffset_r17", effects.NTN)
    for key in ("sr_ProhibitTimer", "sr_ProhibitTimer_v1700"):
        facts.leave_out(gnb.part("TIMERS[0]"), key, effects.REQUEST_TIMER)
    facts.leave_out(gnb, "ul_prbblacklist", effects.LIMITED_GRANTS, unless=None)
    facts.leave_out(gnb, "nr_measurement_configuration", effects.GAPS)
    for key in ("first_active_bwp", "servingCellConfigDedicated[0].firstActiveUplinkBWP-Id"):
        facts.leave_out(gnb, key, effects.BANDWIDTH_PARTS)
    facts.leave_out(mac, "set_analog_beamforming", "a UE waits for its beam's slots")


def _interpret(root: Section, index: int) -> Facts:
    with_cells = (
        n for n in range(root.count("gNBs")) if root.has(f"gNBs[{n}].servingCellConfigCommon")
    )
    facts, gnb = Facts(), root.part(f"gNBs[{list(with_cells)[index]}]")
    common = gnb.part("servingCellConfigCommon[0]")
    mac, radio = (
        root.part(f"{key}[{index * (index < root.count(key))}]") for key in ("MACRLCs", "RUs")
    )
    warn_of_misplaced(root.tree, _HOMES)
    if (split := gnb.raw("tr_s_preference")).value == "f1" and not root.has("MACRLCs"):
        text = f"{split.place}: this is a CU's file, and the DU's has the settings of the MAC"
        caution(Notice("missing-data", text))
    numerology = _add_frame(facts, common)
    if (retired := gnb.raw("min_rxtxtime_pdsch")).place:
        text = (
            f"{retired.place}: min_rxtxtime_pdsch is not used, as OpenAirInterface has ignored it"
            " since November 2021; its name is now min_rxtxtime"
        )
        caution(Notice("not-used", text))
    least = gnb.whole("min_rxtxtime", 2, 0, 32)
    facts.take("k1", least)
    facts.take("k2", least)
    ahead = radio.whole("sl_ahead", 6, 0, 100)
    if root.count("RUs") or not root.has("MACRLCs[0].remote_s_address"):
        facts.take("gnb_lead", ahead)
    else:
        facts.assume("gnb_lead", ahead.value, ahead, why="the PHY runs apart, with its own file")
    _add_access(facts, mac, numerology)
    for direction in DIRECTIONS:
        _add_harq(facts, gnb, mac, direction)
    antennas = gnb.whole("pusch_AntennaPorts", 1, 1, 64)
    facts.add_count("rx_antennas", antennas.value, antennas, only="ul")
    oai_mac.add_mac(facts, root, gnb, mac)
    if lost := uplink_reach.lost_by_oai(facts.values("ul")):
        facts.name_unmodelled(least, lost)
    _name_unmodelled(facts, gnb, common, mac)
    return facts


OAI = Stack("OpenAirInterface", _count_cells, _interpret, LIBCONFIG)
