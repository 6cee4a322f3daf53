"""Link adaptation: from a UE's last measurement and its outer loop to an MCS and its RBs."""

from typing import Any

from harqdvp.support.arrays import Ints
from harqdvp.support.compiled import helper
from harqdvp.system.engine.mac_state_kernel import BLER_WINDOW, OLLA, Mac
from harqdvp.system.engine.state_kernel import Engine

# OpenAirInterface's loop. Its two thresholds are shares of the target.
_BLER_FILTER, _LOWER_SHARE, _UPPER_SHARE, _FEWEST_TBS = 0.9, 0.5, 1.5, 4


@helper
def take_measurement(engine: Engine, mac: Mac, number: int, slot: int, sinr_db: float) -> None:
    own = engine.state.mac_ues[number]
    if slot < own["measured_slot"]:
        return
    if len(mac.cqi_db):
        cqi = len(mac.cqi_db) - 1
        while cqi and mac.cqi_db[cqi] > sinr_db:
            cqi -= 1
        sinr_db = mac.cqi_db[cqi]
    own["measured_slot"], engine.state.loops[number]["measured_db"] = slot, sinr_db


@helper
def needs_csi(engine: Engine, mac: Mac, number: int, slot: int) -> bool:
    """Whether a newer periodic measurement has reached the gNB. Its slot is then `csi_slot`."""
    own, latest = engine.state.mac_ues[number], slot - mac.rules["csi_age"]
    if latest < own["csi_slot"] + mac.rules["csi_period"]:
        return False
    own["csi_slot"] = latest - (latest - own["csi_phase"]) % mac.rules["csi_period"]
    return bool(own["csi_slot"] > own["measured_slot"])


@helper
def learn_from(engine: Engine, mac: Mac, process: Any, tb: Any) -> None:
    """An attempt that was received, once the gNB knows of it."""
    rules, loop = mac.rules, engine.state.loops[process["ue"]]
    if rules["measures_tbs"]:
        take_measurement(engine, mac, process["ue"], tb["sent_slot"], tb["measured_db"])
    if process["attempt"] - tb["missed"] > 1 or not tb["is_adapted"]:
        return
    engine.state.mac_ues[process["ue"]]["window_failures"] += tb["is_corrupt"]
    at_limit = tb["mcs"] == (rules["min_mcs"] if tb["is_corrupt"] else rules["max_mcs"])
    if rules["outer_loop"] == OLLA and not (at_limit and rules["holds_at_limits"]):
        step = -rules["nack_step_db"] if tb["is_corrupt"] else rules["ack_step_db"]
        limit = rules["offset_limit_db"]
        loop["offset_db"] = max(-limit, min(loop["offset_db"] + step, limit))


@helper
def _step_by_window(mac: Mac, own: Any, loop: Any, now: int) -> None:
    rules = mac.rules
    if now < own["window_from"] + rules["bler_window"]:
        return
    tbs = own["window_tbs"]
    if tbs:
        loop["bler"] += (1 - _BLER_FILTER) * (own["window_failures"] / tbs - loop["bler"])
    if tbs < _FEWEST_TBS or loop["bler"] > _UPPER_SHARE * rules["bler_target"]:
        loop["mcs"] = max(loop["mcs"] - 1, rules["min_mcs"])
    elif loop["bler"] < _LOWER_SHARE * rules["bler_target"]:
        loop["mcs"] = min(loop["mcs"] + 1, rules["max_mcs"])
    own["window_from"], own["window_tbs"], own["window_failures"] = now, 0, 0


@helper
def mcs_of(engine: Engine, mac: Mac, number: int) -> int:
    """For an allocation that the UE's power suffices for."""
    rules, loop, mcs = mac.rules, engine.state.loops[number], mac.rules["max_mcs"]
    if rules["outer_loop"] == BLER_WINDOW:
        _step_by_window(mac, engine.state.mac_ues[number], loop, engine.state.counts["now"])
        if not rules["csi_period"]:
            return int(loop["mcs"])
    sinr_db = loop["measured_db"] + loop["offset_db"]
    while mcs > rules["min_mcs"] and mac.thresholds_db[mcs] > sinr_db:
        mcs -= 1
    if rules["outer_loop"] == BLER_WINDOW:  # The CQI only caps it.
        mcs = loop["mcs"] = min(loop["mcs"], mcs)
    return int(mcs)


@helper
def fewest_rbs(sizes: Ints, size: int, least: int, most: int) -> int:
    """That hold so many bytes, or else the most."""
    while least < most:
        middle = (least + most) >> 1
        least, most = (middle + 1, most) if sizes[middle] < size else (least, middle)
    return most


@helper
def within_power(
    engine: Engine, mac: Mac, number: int, sizes: Ints, size: int, mcs: int, fewest: int, most: int
) -> tuple[int, int]:
    """The highest MCS whose RBs hold these bytes on the UE's power, or else what holds most."""
    rules, loop = mac.rules, engine.state.loops[number]
    best_mcs, best_rbs, lowest = mcs, 0, rules["min_mcs"]
    if rules["outer_loop"] == BLER_WINDOW:  # It knows no SINR to trade.
        lowest = mcs
    for tried in range(mcs, lowest - 1, -1):
        # Where the loop has no lower MCS to go to, it would narrow the TB until it held nothing.
        offset_db = max(loop["offset_db"], 0.0) if tried == lowest else loop["offset_db"]
        spare_db = loop["measured_db"] + offset_db - mac.thresholds_db[tried]
        spare = 1.0 if rules["outer_loop"] == BLER_WINDOW else 10 ** (spare_db / 10)
        allowed = int(min(mac.ues[number]["full_power_rb"] * spare, most))
        least = fewest_rbs(sizes[tried], rules["least_bytes"], fewest, most)
        if allowed < least and tried > lowest:
            continue
        rbs = fewest_rbs(sizes[tried], size, least, max(allowed, least))
        if not best_rbs or sizes[tried, rbs] > sizes[best_mcs, best_rbs]:
            best_mcs, best_rbs = tried, rbs
        if sizes[tried, rbs] >= size:
            break
    return best_mcs, best_rbs
