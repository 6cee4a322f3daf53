"""srsRAN's scheduler: link adaptation, the order of UEs, the control limits, power and DRX."""

from collections.abc import Mapping

from harqdvp.gnb.facts import Facts
from harqdvp.gnb.lookup import Found, Section
from harqdvp.gnb.stacks import effects, mac_values
from harqdvp.gnb.stacks.mac_values import BLER_TARGETS, LONGEST_DRX_MS, OFF, OLLA_LIMITS_DB
from harqdvp.gnb.stacks.srsran_pucch import read_pucch
from harqdvp.system.mac import stack_limits
from harqdvp.system.mac.stack_limits import Bearer, SrsranLimits
from harqdvp.system.parameters.parts.control import SRSRAN
from harqdvp.system.phy.mcs import MAX_BLOCKS

CHANNELS = {"ul": "pusch", "dl": "pdsch"}
MEASURES = {"ul": "snr", "dl": "cqi"}  # that the outer loop corrects, as its keys name them
DEFAULT_P0_DBM, OLLA_STEP = -76, 0.001
_OLLA_LIMITS = {"ul": 5, "dl": 4}
_POLICIES = ("sched_expert_cfg.policy_sched_cfg", "scheduler.policy")  # before 25.10, and since
_WEIGHTS = "the models keep the default weights of qos_sched"


def _add_adaptation(facts: Facts, channel: Section, direction: str) -> None:
    lowest, highest = channel.whole("min_ue_mcs", 0, 0, 28), channel.whole("max_ue_mcs", 28, 0, 28)
    mac_values.add_mcs_range(facts, direction, lowest, highest)
    smallest = channel.whole("min_rb_size", 1, 1, MAX_BLOCKS)
    bounds = (1, facts.values(direction)["carrier_rb"])
    facts.add_within("min_rb", smallest.value, bounds, smallest, only=direction)
    step = channel.number(f"olla_{MEASURES[direction]}_inc_step", OLLA_STEP, 0, 1)
    target = channel.number("olla_target_bler", 0.01, 0, 1)
    if step.value:
        facts.add_within("bler_target", target.value, BLER_TARGETS, target, only=direction)
    else:
        facts.add("bler_target", OFF, step, why="the outer loop is off", only=direction)
    if step.value not in (0, OLLA_STEP):
        facts.name_unmodelled(step, f"the outer loop moves by the default step of {OLLA_STEP}")
    key = f"olla_max_{MEASURES[direction]}_offset"
    limit = channel.number(key, _OLLA_LIMITS[direction], 0, 1000)
    db = limit.value * (1 if direction == "ul" else stack_limits.DB_PER_CQI)
    facts.add_within("olla_limit_db", db, OLLA_LIMITS_DB, limit, only=direction)
    if direction == "dl":
        facts.explain("olla_limit_db", stack_limits.CQI_STEP, only="dl", is_assumed=True)


def _add_csi(facts: Facts, cell: Section) -> int | None:
    """It returns the period of the reports, in ms."""
    mac_values.add_measured_by_pusch(facts)
    period = cell.whole("csi.csi_rs_period", 20, 1, 640)
    if not (enabled := cell.flag("csi.csi_rs_enabled", True)).value:
        facts.add("csi_period", OFF, enabled, only="dl")
        facts.name_unmodelled(enabled, "with no CSI, the downlink's MCS starts from a fixed CQI")
        return None
    facts.take("csi_period", period, only="dl")
    return int(period.value)


def _add_order(facts: Facts, cell: Section) -> None:
    policy = cell.part(*_POLICIES)
    in_turn = policy.names("rr_sched")
    facts.add("ue_order", "round-robin" if in_turn.value else "qos", in_turn)
    weights = policy.part("qos_sched")
    facts.leave_out(weights, "combine_function", _WEIGHTS)
    if (fairness := weights.number("pf_fairness_coeff", 2, 0, 1e6)).value != 2:
        facts.name_unmodelled(fairness, _WEIGHTS)
    for key in ("prio_enabled", "pdb_enabled", "gbr_enabled"):
        if not (enabled := weights.flag(key, True)).value:
            facts.name_unmodelled(enabled, _WEIGHTS)


def _add_drx(facts: Facts, drx: Section) -> None:
    if (cycle := drx.whole("long_cycle", 0, 0, LONGEST_DRX_MS)).value:
        on = drx.number("on_duration_timer", 10, 1 / 32, LONGEST_DRX_MS)
        mac_values.add_drx(facts, cycle, on, drx.whole("inactivity_timer", 0, 0, LONGEST_DRX_MS))


def _stated(*settings: Found) -> list[Found]:
    return [each for each in settings if each.place]


def _add_limits(facts: Facts, cell: Section, bearers: Mapping[int, Bearer]) -> None:
    pucch, of_pucch = read_pucch(cell)
    tbs = {way: cell.whole(f"{c}.max_{c}s_per_slot", 16, 1, 255) for way, c in CHANNELS.items()}
    pucchs = cell.whole("ul_common.max_pucchs_per_slot", 31, 1, 1024)
    shared = cell.whole("ul_common.max_ul_grants_per_slot", 32, 1, 1024)
    if shared.place and shared.value < pucch.sr_resources + pucch.csi_resources + tbs["ul"].value:
        facts.name_unmodelled(shared, "PUCCHs count against it, and may leave fewer PUSCHs")
    guard = cell.whole("ul_common.min_pucch_pusch_prb_distance", 1, 0, MAX_BLOCKS)
    width = cell.whole("pdcch.dedicated.coreset1_l_crb", None, 0, MAX_BLOCKS)
    symbols = cell.whole("pdcch.dedicated.coreset1_duration", None, 1, 3)
    if not symbols.place:
        symbols = cell.whole("pdcch.common.max_coreset0_duration", None, 1, 3)
    p0 = cell.number("pusch.p0_nominal_with_grant", DEFAULT_P0_DBM, -202, 24)
    closed = cell.flag("pusch.enable_cl_loop_pw_control")
    target = cell.number("pusch.target_sinr", 10, -5, 30)
    limits = SrsranLimits(
        sr_period=facts.values("ul")["sr_period"],
        pucch=pucch,
        csi_period_ms=_add_csi(facts, cell),
        pucchs_per_slot=pucchs.value,
        guard_rb=guard.value,
        pdschs_per_slot=tbs["dl"].value,
        puschs_per_slot=tbs["ul"].value,
        coreset_rb=width.value,
        coreset_symbols=symbols.value,
        p0_dbm=p0.value,
        closed_loop_snr=target.value if closed.value else None,
        bearers=bearers,
    )
    periods = facts.settings_of("sr_period") + facts.settings_of("csi_period", direction="dl")
    facts.add_following(
        limits,
        lambda direction: {
            "max_ues": [*of_pucch[:2], *periods, *_stated(pucchs)],
            "grants_per_slot": facts.settings_of("carrier_rb")
            + _stated(tbs[direction], width, symbols),
            "acks_per_slot": _stated(*of_pucch[2:4], pucchs),
            "control_rb": _stated(*of_pucch, guard),
            "target_snr": [closed, target] if closed.value else [p0],
        },
    )
    facts.explain("control_rb", "PUCCH, and a guard beside it at each edge")
    if not closed.value:
        facts.explain("target_snr", "over the noise and the interference")


def _name_unmodelled(facts: Facts, cell: Section) -> None:
    if cell.whole("pdsch.max_rank", None, 0, 8).value != 1:
        facts.leave_out(cell, "nof_antennas_dl", effects.LAYERS, unless=1)
    for direction, name in CHANNELS.items():
        channel, carrier = cell.part(name), facts.values(direction)["carrier_rb"]
        facts.leave_out(channel, "max_rank", effects.LAYERS, unless=1)
        if (dmrs := channel.whole("dmrs_additional_position", 2, 0, 3)).value != 2:
            facts.name_unmodelled(dmrs, effects.DMRS)
        facts.leave_out(channel, "start_rb", effects.LIMITED_GRANTS)
        for key in ("end_rb", "max_rb_size"):
            if (most := channel.whole(key, MAX_BLOCKS, 0, MAX_BLOCKS)).value < carrier:
                facts.name_unmodelled(most, effects.LIMITED_GRANTS)
        effect = "a retransmission that has waited so long is given up"
        facts.leave_out(channel, "harq_retx_timeout", effect, unless=100)
    for key, effect, usual in (
        ("pusch.pl_compensation_factor", "a far UE then arrives below the target SNR", 1),
        ("pusch.enable_transform_precoding", "it has other MCS tables and sizes of grants", 0),
        ("pdsch.max_alloc_attempts", "it limits the grants that are tried for a slot", None),
        ("pdcch.dedicated.ss2_n_candidates", effects.PDCCH, None),
        ("pdcch.dedicated.al_cqi_offset", effects.PDCCH, 0),
        ("pdcch.dedicated.coreset1_rb_start", "a narrower CORESET carries fewer grants", 0),
        ("scheduler.nof_preselected_newtx_ues", "only so many UEs compete for a slot", 1024),
        ("srs.srs_period_ms", "SRS takes the last symbols of uplink slots", 0),
        ("srs.period_ms", "SRS takes the last symbols of uplink slots", 0),
        ("mac_cell_group.bsr_cfg.periodic_bsr_timer", "BSRs then come at other times", 10),
        ("mac_cell_group.bsr_cfg.retx_bsr_timer", "BSRs then come at other times", 80),
    ):
        facts.leave_out(cell, key, effect, unless=usual)


def add_mac(facts: Facts, cell: Section, bearers: Mapping[int, Bearer]) -> None:
    """After the frame, the access and HARQ."""
    facts.add("stack", SRSRAN)
    for direction, channel in CHANNELS.items():
        _add_adaptation(facts, cell.part(channel), direction)
    _add_order(facts, cell)
    _add_drx(facts, cell.part("drx"))
    powers = (cell.number(key, None, -30, 33) for key in ("ul_common.p_max", "pcg_p_nr_fr1"))
    mac_values.add_ue_power(facts, *powers)
    _add_limits(facts, cell, bearers)
    _name_unmodelled(facts, cell)
