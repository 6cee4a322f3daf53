"""OpenAirInterface's scheduler and bearer: link adaptation, the control limits, RLC and PDCP."""

import math
from typing import Any

from harqdvp.gnb.facts import DIRECTIONS, Facts
from harqdvp.gnb.lookup import Found, Section, number_in
from harqdvp.gnb.stacks import effects, mac_values
from harqdvp.system.mac import stack_limits
from harqdvp.system.mac.stack_limits import OAI_BEARER, OAI_MIN_RB, OaiLimits
from harqdvp.system.parameters.parts.control import OAI
from harqdvp.system.parameters.parts.rlc import AM, AM_TIMERS, UM
from harqdvp.system.phy.mcs import MAX_BLOCKS

DEFAULT_TARGET_SNR_X10 = 200
BLER_BAND = {"lower": 0.5, "upper": 1.5}  # of the target, in the engine's outer loop
_USUAL_BLER = 0.1


def _add_bler_target(facts: Facts, mac: Section, direction: str) -> None:
    lower, upper = (
        mac.number(f"{direction}_bler_target_{edge}", round(_USUAL_BLER * share, 6), 0, 1)
        for edge, share in BLER_BAND.items()
    )
    middle = round((lower.value + upper.value) / 2, 6)
    facts.add_within("bler_target", middle, mac_values.BLER_TARGETS, lower, upper, only=direction)
    if not math.isclose(lower.value, BLER_BAND["lower"] * middle, abs_tol=1e-6):
        target = facts.values(direction)["bler_target"]
        low, high = (share * target for share in BLER_BAND.values())
        why = (
            f"the file's band is {lower.value:g} to {upper.value:g}, and the models take"
            f" {low:g} to {high:g}"
        )
        facts.explain("bler_target", why, only=direction, is_assumed=True)


def _add_adaptation(facts: Facts, mac: Section, direction: str) -> None:
    lowest = mac.whole(f"{direction}_min_mcs", 0, 0, 31)
    highest = mac.whole(f"{direction}_max_mcs", 28, 0, 31)
    is_fixed = facts.values(direction)["attempts"] == 1
    mac_values.add_mcs_range(facts, direction, highest if is_fixed else lowest, highest)
    if is_fixed:
        facts.explain("min_mcs", "with one HARQ round it takes the highest", only=direction)
    _add_bler_target(facts, mac, direction)


def _timer(section: Section, key: str, default: float, low: float, high: float) -> Found:
    def convert(value: Any) -> float | None:
        word = str(value).strip().lower()
        ms = math.inf if word == "infinity" else number_in(word.removeprefix("ms"))
        return ms if ms is not None and low <= ms <= high else None

    return section.get(key, default, f'a timer such as "ms{default}"', convert)


def _add_bearer(facts: Facts, root: Section, gnb: Section) -> None:
    is_um = gnb.flag("um_on_default_drb")
    facts.add("rlc", UM if is_um.value else AM, is_um)
    if not is_um.value:
        rlc = root.part("rlc.drb_am")
        timers = (
            _timer(rlc, "t_reassembly", OAI_BEARER.reassembly_ms, 0, 2200),
            _timer(rlc, "t_poll_retransmit", OAI_BEARER.poll_ms, 1, 4000),
            _timer(rlc, "t_status_prohibit", OAI_BEARER.status_prohibit_ms, 0, 2400),
        )
        for name, timer in zip(AM_TIMERS, timers, strict=True):
            facts.take(name, timer)
    wait = _timer(root, "pdcp.drb.t_reordering", OAI_BEARER.reordering_ms, 0, math.inf)
    shown = wait._replace(value="infinity") if wait.value == math.inf else wait  # JSON has none.
    facts.add_within("reordering_ms", wait.value, mac_values.REORDERINGS_MS, shown)
    facts.add("buffer_bytes", OAI_BEARER.buffer_bytes)
    facts.explain("buffer_bytes", stack_limits.UE_BUFFER, only="ul", is_assumed=True)
    facts.explain("buffer_bytes", "RLC_TX_MAXSIZE", only="dl")
    for key, effect, usual in (
        ("pdcp.drb.discard_timer", effects.DISCARD, "infinity"),
        ("rlc.drb_am.max_retx_threshold", effects.RLC_GIVES_UP, "t32"),
        ("rlc.drb_am.poll_pdu", effects.POLLS, "p64"),
    ):
        if root.raw(key).value != usual:
            facts.leave_out(root, key, effect)


def _add_limits(facts: Facts, gnb: Section, mac: Section) -> None:
    smallest = mac.whole("min_grant_prb", OAI_MIN_RB, 1, MAX_BLOCKS)
    bounds = (1, facts.values("ul")["carrier_rb"])
    facts.add_within("min_rb", smallest.value, bounds, smallest, only="ul")
    facts.add("min_rb", OAI_MIN_RB, why="fixed in the scheduler", only="dl")
    target = mac.whole("pusch_TargetSNRx10", DEFAULT_TARGET_SNR_X10, -300, 1000)
    unadapted = tuple(way for way in DIRECTIONS if facts.values(way)["attempts"] == 1)
    facts.add_following(
        OaiLimits(target.value / 10, unadapted),
        lambda direction: {
            "max_ues": [],
            "grants_per_slot": facts.settings_of("carrier_rb", direction=direction),
            "first_grant_bytes": [smallest, *facts.settings_of("min_mcs")],
            "target_snr": [target],
            "csi_period": facts.settings_of("tdd"),
        },
    )
    facts.explain("max_ues", "MAX_MOBILES_PER_GNB")
    facts.explain("first_grant_bytes", stack_limits.SPARSE_TRAFFIC, is_assumed=True)
    mac_values.add_measured_by_pusch(facts)
    if not gnb.flag("do_CSIRS").value:
        facts.explain("csi_period", stack_limits.NO_CSI_RS, only="dl", is_assumed=True)


def _name_unmodelled(facts: Facts, gnb: Section, mac: Section) -> None:
    layers = number_in(gnb.raw("maxMIMO_layers").value) or 0
    for part in ("", "_N1", "_N2", "_XP") if layers != 1 else ():
        facts.leave_out(gnb, f"pdsch_AntennaPorts{part}", effects.LAYERS, unless=1)
    if layers > 1:
        facts.leave_out(gnb, "maxMIMO_layers", effects.LAYERS)
    facts.leave_out(gnb, "enable_sdap", "SDAP adds a byte to each packet")
    facts.leave_out(gnb, "uess_agg_levels", effects.PDCCH)
    if gnb.raw("do_SRS").value != "none":
        facts.leave_out(gnb, "do_SRS", "SRS takes uplink symbols, and allows more MIMO layers")
    effect = "only older releases have it, and their first grant may be larger"
    facts.leave_out(mac, "min_grant_mcs", effect)


def add_mac(facts: Facts, root: Section, gnb: Section, mac: Section) -> None:
    """After the frame and HARQ."""
    facts.add("stack", OAI)
    for direction in DIRECTIONS:
        _add_adaptation(facts, mac, direction)
    facts.add("ue_order", "proportional-fair", why="fixed in the scheduler")
    mac_values.add_ue_power(facts, gnb.number("servingCellConfigCommon[0].pMax", 20, -30, 33))
    _add_limits(facts, gnb, mac)
    _add_bearer(facts, root, gnb)
    _name_unmodelled(facts, gnb, mac)
