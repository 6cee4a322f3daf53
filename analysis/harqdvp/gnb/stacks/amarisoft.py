"""Amarisoft's lteenb, with the defaults that its manual gives."""

from harqdvp.gnb import frame
from harqdvp.gnb.cell import CFG, Stack
from harqdvp.gnb.facts import Facts
from harqdvp.gnb.lookup import REQUIRED, Section
from harqdvp.gnb.stacks import effects, mac_values

_PATTERN = {"dl_slots": REQUIRED, "dl_symbols": 0, "ul_slots": REQUIRED, "ul_symbols": 0}
_PERIODS_MS = (0.5, 0.625, 1, 1.25, 2, 2.5, 3, 4, 5, 10)
_CHANNELS = {"ul": "pusch", "dl": "pdsch"}
_TABLES = effects.MCS_TABLES | {"qam1024": "qam256"}
_LONGEST_LEAD_MS = 4
_AS_IN_THE_SAMPLE = "the file lacks it, and Amarisoft's sample has this"


def _count_cells(root: Section) -> int:
    if cells := root.count("nr_cell_list"):
        return cells
    if root.count("cell_list") or root.count("nb_cell_list"):
        raise root.tree.place.error("this Amarisoft eNB has only LTE cells, and harqdvp models NR")
    raise root.tree.place.error("there is no cell in nr_cell_list; give the gNB's file")


def _patterns(tdd: Section, numerology: int) -> list[frame.Pattern]:
    spacing = 15 * 2**numerology
    reference = tdd.one_of("ref_subcarrier_spacing", spacing, frame.NUMEROLOGY_BY_KHZ)
    patterns = []
    for section in map(tdd.part, ["pattern1", *["pattern2"] * tdd.has("pattern2")]):
        period = section.one_of("period", REQUIRED, _PERIODS_MS)
        counts, slots = frame.pattern_counts(section, _PATTERN), period.value * 2**numerology
        patterns.append(frame.Pattern(period, slots, counts, spacing / reference.value))
    return patterns


def _add_frame(facts: Facts, cell: Section) -> int:
    spacing = cell.one_of("subcarrier_spacing", REQUIRED, frame.NUMEROLOGY_BY_KHZ)
    facts.add("numerology", numerology := frame.NUMEROLOGY_BY_KHZ[spacing.value], spacing)
    bands = cell.wholes("band", None if cell.has("tdd_ul_dl_config") else REQUIRED, 1, 1024)
    band = bands._replace(value=bands.value and bands.value[0])
    if not band.place or frame.is_tdd_band(band):
        if not cell.has("tdd_ul_dl_config"):
            raise band.error(f"is n{band.value}, which is TDD, and there is no tdd_ul_dl_config")
        frame.add_patterns(facts, _patterns(cell.part("tdd_ul_dl_config"), numerology))
    else:
        frame.add_fdd(facts, band)
    if (arfcn := cell.whole("dl_nr_arfcn", None, 0, frame.LAST_ARFCN)).place:
        frame.add_frequency(facts, arfcn)
    if cell.has("bandwidth") or not cell.has("n_rb_dl"):
        frame.add_bandwidth(facts, cell.positive("bandwidth", REQUIRED, 400))
    else:
        frame.add_blocks(facts, *(cell.whole(f"n_rb_{way}", None, 1, 275) for way in _CHANNELS))
    return numerology


def _add_timing(facts: Facts, root: Section, cell: Section, numerology: int) -> None:
    least = cell.whole("k_min", 4, 1, 16)
    for name, key in (("k1", "pdsch.k1"), ("k2", "pusch.k2")):
        listed = cell.wholes(key, [], -1, 32)
        if used := [slots for slots in listed.value if slots >= 0]:
            facts.add(name, min(used), listed, why="the least of the list" * (len(used) > 1))
        else:
            facts.take(name, least)
    port = root.part(f"rf_ports[{cell.whole('rf_port', 0, 0, 255).value}]", "")
    in_slots = cell.whole("rx_to_tx_latency", None, 0, 100)
    if in_slots.place:
        facts.take("gnb_lead", in_slots)
    elif port.has("rx_to_tx_latency"):
        in_ms = port.whole("rx_to_tx_latency", None, 1, _LONGEST_LEAD_MS)
        facts.add("gnb_lead", in_ms.value * 2**numerology, in_ms, why="a port's is in ms")
    else:
        why = f"the manual gives no default, and allows {_LONGEST_LEAD_MS} ms at most"
        facts.assume("gnb_lead", _LONGEST_LEAD_MS * 2**numerology, in_slots, why=why)


def _add_access(facts: Facts, cell: Section) -> None:
    always, period = cell.flag("force_full_bsr"), cell.whole("sr_period", 40, 0, 640)
    if always.value:
        facts.add("access", "standing", always, why="the gNB grants all the time", only="ul")
    elif period.value == 0:
        raise period.error("is 0, so a UE asks for a grant by random access, which no model has")
    else:
        facts.add("access", "request", period, only="ul")
        why = "the manual gives no size, and the first grant may carry all that waits"
        facts.assume("first_grant_bytes", None, why=why, only="ul")
    if not period.place:
        facts.assume("sr_period", period.value, period, why=_AS_IN_THE_SAMPLE, only="ul")
    elif period.value:
        facts.take("sr_period", period, only="ul")


def _add_harq(facts: Facts, cell: Section, direction: str) -> None:
    channel = cell.part(_CHANNELS[direction])
    attempts = cell.whole(f"mac_config.{direction}_max_harq_tx", 5, 1, 255)
    if attempts.place:
        facts.add_count("attempts", attempts.value, attempts, only=direction)
    else:
        facts.assume("attempts", attempts.value, attempts, why=_AS_IN_THE_SAMPLE, only=direction)
    facts.assume("combining", effects.INCREMENTAL, why="that is usual, and there is no key for it")
    is_precoded = direction == "ul" and channel.flag("tf_precoding").value
    table = channel.one_of("mcs_table_tp" if is_precoded else "mcs_table", "qam64", _TABLES)
    facts.add("mcs_table", _TABLES[table.value], table, only=direction)
    if (repetitions := channel.one_of("aggregation_factor", 1, (1, 2, 4, 8))).value > 1:
        facts.take("repetitions", repetitions, only=direction)
    facts.leave_out(channel, "fer", "the gNB makes blocks fail on purpose")


def _add_adaptation(facts: Facts, cell: Section, direction: str) -> None:
    fixed = cell.whole(f"{_CHANNELS[direction]}.mcs", -1, -1, 28)
    if fixed.value >= 0:
        mac_values.add_mcs_range(facts, direction, fixed, fixed)
    else:
        why = "Amarisoft's link adaptation is not published, and ours takes its place"
        facts.assume("mcs", mac_values.ADAPTIVE, why=why, only=direction)
        top, why = mac_values.top_mcs(facts, direction), "that is the top of the MCS table"
        facts.assume("max_mcs", top, fixed, why=why, only=direction)


def _add_drx(facts: Facts, cell: Section) -> None:
    drx = cell.part("mac_config.drx_config", "drx_config")
    cycle = drx.whole("long_drx_cycle", None, 1, mac_values.LONGEST_DRX_MS)
    on = drx.number("on_duration_timer", None, 1 / 32, mac_values.LONGEST_DRX_MS)
    if cycle.place and on.place:
        inactivity = drx.whole("drx_inactivity_timer", 0, 0, mac_values.LONGEST_DRX_MS)
        mac_values.add_drx(facts, cycle, on, inactivity)
        facts.leave_out(drx, "short_drx_cycle", "soon after traffic, the UE wakes more often")
    else:
        effect = "it lacks long_drx_cycle or on_duration_timer, and a packet may wait for a cycle"
        for key in ("mac_config.drx_config", "drx_config"):
            facts.leave_out(cell, key, effect)


def _name_unmodelled(facts: Facts, root: Section, cell: Section) -> None:
    for key, effect in (
        ("ntn", effects.NTN),
        ("mac_config.sr_prohibit_timer", effects.REQUEST_TIMER),
        ("sr_ignore_count", "the gNB ignores some SRs"),
        ("meas_gap_config", effects.GAPS),
        ("ul_bwp", effects.BANDWIDTH_PARTS),
        ("pdsch.k0", "downlink data follows its assignment by so many slots"),
        ("configured_grant", "a bearer with need_sps needs no SR; see access configured"),
        ("ran_slicing", "a slice may have only a share of the carrier"),
    ):
        facts.leave_out(cell, key, effect)
    facts.leave_out(cell, "n_antenna_dl", effects.LAYERS, unless=1)
    facts.leave_out(root, "test_mode", effects.TEST_MODE)
    partial = cell.flag("pusch.partial_slots")
    if not partial.value and not facts.values("ul").get("special_symbols", ":0").endswith(":0"):
        effect = "it is off, so data that the models send in S goes one slot later"
        facts.name_unmodelled(partial, effect)


def _interpret(root: Section, index: int) -> Facts:
    facts, cell = Facts(), root.part(f"nr_cell_list[{index}]", "nr_cell_default")
    numerology = _add_frame(facts, cell)
    _add_timing(facts, root, cell, numerology)
    _add_access(facts, cell)
    for direction in _CHANNELS:
        _add_harq(facts, cell, direction)
        _add_adaptation(facts, cell, direction)
    _add_drx(facts, cell)
    mac_values.add_ue_power(facts, cell.number("p_max", None, -30, 33))
    if (antennas := cell.whole("n_antenna_ul", None, 1, 64)).place:
        facts.add_count("rx_antennas", antennas.value, antennas, only="ul")
    _name_unmodelled(facts, root, cell)
    return facts


AMARISOFT = Stack("Amarisoft", _count_cells, _interpret, CFG)
