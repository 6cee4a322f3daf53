"""The srsRAN Project and OCUDU, with the defaults of srsRAN 25.10, which OCUDU has kept."""

from harqdvp.gnb import frame
from harqdvp.gnb.cell import YAML, Stack
from harqdvp.gnb.facts import Facts
from harqdvp.gnb.lookup import Found, Section, number_in, warn_of_misplaced
from harqdvp.gnb.settings import walk
from harqdvp.gnb.stacks import effects, srsran_bearers, srsran_mac, uplink_reach
from harqdvp.support.notices import Notice, caution

FIRST_GRANT_BYTES, DEFAULT_K, DEFAULT_REQUEST_MS = 512, 4, 20
_PATTERN = {"nof_dl_slots": 6, "nof_dl_symbols": 8, "nof_ul_slots": 3, "nof_ul_symbols": 0}
_VERSIONS = {"ul": [0], "dl": [0, 2, 3, 1]}
_SIMULATED_RADIO = (
    "over ZeroMQ a slot lasts as long as the hosts take, so delays on the clock differ from these"
)
_HOMES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(
        ("pucch", "pusch", "pdsch", "tdd_ul_dl_cfg", "common_scs"), ("cell_cfg", "cells")
    ),
    **dict.fromkeys(("dl_ul_tx_period", *_PATTERN), ("tdd_ul_dl_cfg", "pattern2")),
    **dict.fromkeys(("sr_period_ms", "min_k1"), ("pucch",)),
    **dict.fromkeys(("min_k2", "max_puschs_per_slot", "p0_nominal_with_grant"), ("pusch",)),
    **dict.fromkeys(("min_ue_mcs", "max_ue_mcs", "olla_target_bler"), ("pusch", "pdsch")),
    **dict.fromkeys(("rr_sched", "qos_sched"), ("policy", "policy_sched_cfg")),
    "p_max": ("ul_common",),
    "max_proc_delay": ("expert_phy",),
}


def _count_cells(root: Section) -> int:
    if not (root.count("cell_cfg") or root.count("cells")):
        for steps, setting in walk(root.tree):
            is_text = isinstance(setting.value, str) and "cell_cfg:" in setting.value
            if is_text or "cell_cfg" in steps[1:]:
                raise setting.place.error(
                    "cell_cfg is inside another setting, as in a Helm chart's values, and the gNB"
                    " reads it only at the top; give the file that the gNB gets"
                )
        raise root.tree.place.error(
            "there is no cell_cfg and no cells, as in a CU's file or an overlay; give the file of"
            " the gNB or the DU, and then its overlays"
        )
    return max(1, root.count("cells"))


def _pattern(section: Section, numerology: int) -> frame.Pattern:
    period = section.positive("dl_ul_tx_period", 10, 80)
    counts = frame.pattern_counts(section, _PATTERN)
    whole_slots, in_ms = (
        counts.down_slots.value + counts.up_slots.value,
        period.value * 2**numerology,
    )
    if period.place and period.value < whole_slots <= in_ms <= whole_slots + 1:
        text = (
            f"{period.place}: {period.key} is too short for its slots, and is read as ms, as"
            " srsRAN did up to 23.5. Later releases count slots, and refuse this file"
        )
        caution(Notice("gnb-may-refuse", text))
        return frame.Pattern(period, in_ms, counts)
    return frame.Pattern(period, period.value, counts)


def _duplex(cell: Section, arfcn: Found, spacing: Found) -> tuple[bool, Found]:
    """Whether it is TDD, and the setting that says so."""
    if cell.has("band") and cell.raw("band").value != "auto":
        band = cell.get("band", None, "a band's number", _band_number)
        return frame.is_tdd_band(band), band
    if arfcn.place:
        return frame.is_tdd_arfcn(arfcn.value), arfcn
    has_pattern = cell.has("tdd_ul_dl_cfg")
    if has_pattern and not spacing.place:
        raise cell.raw("tdd_ul_dl_cfg").error(
            "has no band, dl_arfcn or common_scs beside it, as in an overlay; give the file that"
            " it overlays first"
        )
    text = (
        f"{cell.tree.place} has neither band nor dl_arfcn, so the cell is taken as"
        f" {'TDD' if has_pattern else 'FDD'}. If it is an overlay, give the gNB's own file first"
    )
    caution(Notice("assumed", text))
    return has_pattern, arfcn


def _band_number(value: object) -> float | None:
    number = number_in(value.lower().removeprefix("n") if isinstance(value, str) else value)
    return number if number in range(1, 1025) else None


def _add_frame(facts: Facts, cell: Section) -> tuple[int, bool]:
    spacing = cell.one_of("common_scs", 15, frame.NUMEROLOGY_BY_KHZ, affix="khz")
    facts.add("numerology", numerology := frame.NUMEROLOGY_BY_KHZ[spacing.value], spacing)
    arfcn = cell.whole("dl_arfcn", 536020, 0, frame.LAST_ARFCN)
    is_tdd, band = _duplex(cell, arfcn, spacing)
    if is_tdd:
        tdd = cell.part("tdd_ul_dl_cfg")
        sections = [tdd, *[tdd.part("pattern2")] * tdd.has("pattern2")]
        patterns = [_pattern(section, numerology) for section in sections]
        frame.add_patterns(facts, patterns, "srsRAN sends no uplink in S")
    else:
        frame.add_fdd(facts, band)
        if (unused := cell.raw("tdd_ul_dl_cfg")).place:
            text = f"{unused.place}: {unused.key} is not used, as the band is FDD"
            caution(Notice("not-used", text))
    if arfcn.place or not (band.place or is_tdd):
        frame.add_frequency(facts, arfcn)
    frame.add_bandwidth(facts, cell.positive("channel_bandwidth_MHz", 20, 400))
    return numerology, is_tdd


def default_lead(numerology: int, is_tdd: bool) -> int:
    """With an SDR, and no `max_proc_delay` in the file."""
    return _default_proc_delay(is_tdd) + _slots_ahead_of_an_sdr(numerology)


def _default_proc_delay(is_tdd: bool) -> int:
    return 5 if is_tdd else 2


def _slots_ahead_of_an_sdr(numerology: int) -> int:
    """Its lower PHY writes samples up to 1 ms ahead of those that it has received."""
    return 1 << numerology


def _add_lead(facts: Facts, root: Section, numerology: int, is_tdd: bool) -> None:
    ahead = root.whole("expert_phy.max_proc_delay", _default_proc_delay(is_tdd), 1, 30)
    if root.has("ru_ofh") or root.has("ru_dummy"):
        facts.take("gnb_lead", ahead)
    else:
        why = "and the 1 ms by which srsRAN feeds an SDR ahead"
        facts.add("gnb_lead", ahead.value + _slots_ahead_of_an_sdr(numerology), ahead, why=why)


def _add_access(facts: Facts, cell: Section, numerology: int) -> None:
    if (configured := cell.whole("cg.periodicity_slots", None, 1, 5120)).place:
        facts.add("access", "configured", configured, only="ul")
        facts.add_count("grant_period", configured.value, configured, only="ul")
        facts.leave_out(cell, "cg.nof_rbs", effects.LIMITED_GRANTS)
    else:
        facts.add("access", "request", only="ul")
    period = cell.positive("pucch.sr_period_ms", DEFAULT_REQUEST_MS, 320)
    if (slots := period.value * 2**numerology) != int(slots):
        raise period.error("is not a whole number of slots at this subcarrier spacing")
    facts.add("sr_period", int(slots), period, only="ul")
    facts.add("first_grant_bytes", FIRST_GRANT_BYTES, why="fixed in the scheduler", only="ul")


def _add_harq(facts: Facts, cell: Section, direction: str) -> None:
    channel = cell.part(srsran_mac.CHANNELS[direction])
    retries = channel.whole("max_nof_harq_retxs", 4, 0, 64)
    facts.add_count("attempts", retries.value + 1, retries, only=direction)
    versions = channel.wholes("rv_sequence", _VERSIONS[direction], 0, 3)
    combining = "chase" if len(set(versions.value)) == 1 else effects.INCREMENTAL
    facts.add("combining", combining, versions, only=direction)
    table = channel.one_of("mcs_table", "qam256", effects.MCS_TABLES)
    facts.add("mcs_table", effects.MCS_TABLES[table.value], table, only=direction)
    facts.take("harq_processes", channel.whole("nof_harqs", 16, 1, 32), only=direction)
    for key in ("harq_mode_b", "harq_feedback_disabled"):
        facts.leave_out(channel, key, "some blocks are sent with no HARQ feedback")


def _name_unmodelled(facts: Facts, root: Section, cell: Section) -> None:
    if str(root.raw("ru_sdr.device_driver").value).lower() == "zmq":
        facts.leave_out(root, "ru_sdr.device_driver", _SIMULATED_RADIO)
    facts.leave_out(cell if cell.has("ntn") else root, "ntn", effects.NTN)
    for key in ("sr_cfg.sr_prohibit_timer", "bsr_cfg.lc_sr_delay_timer"):
        facts.leave_out(cell.part("mac_cell_group"), key, effects.REQUEST_TIMER)
    facts.leave_out(cell, "slicing", "a slice may have only a share of the carrier")
    facts.leave_out(root, "test_mode.test_ue.rnti", effects.TEST_MODE)


def _interpret(root: Section, index: int) -> Facts:
    facts, cell = Facts(), root.part(f"cells[{index}]", "cell_cfg")
    warn_of_misplaced(root.tree, _HOMES)
    numerology, is_tdd = _add_frame(facts, cell)
    facts.take("k1", cell.whole("pucch.min_k1", DEFAULT_K, 0, 15))
    facts.take("k2", k2 := cell.whole("pusch.min_k2", DEFAULT_K, 0, 32))
    _add_lead(facts, root, numerology, is_tdd)
    _add_access(facts, cell, numerology)
    for direction in srsran_mac.CHANNELS:
        _add_harq(facts, cell, direction)
    antennas = cell.whole("nof_antennas_ul", 1, 1, 64)
    facts.add_count("rx_antennas", antennas.value, antennas, only="ul")
    srsran_mac.add_mac(facts, cell, srsran_bearers.add_bearers(facts, root))
    if lost := uplink_reach.lost_by_srsran(facts.values("ul")):
        facts.name_unmodelled(k2, lost)
    _name_unmodelled(facts, root, cell)
    return facts


SRSRAN = Stack("srsRAN", _count_cells, _interpret, YAML)
