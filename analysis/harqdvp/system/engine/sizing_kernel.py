"""The MCS and the RBs that a UE's grant needs, and the RBs that are free."""

from typing import Any

from harqdvp.support.compiled import helper
from harqdvp.system.engine.adaptation_kernel import fewest_rbs, mcs_of, within_power
from harqdvp.system.engine.buffer_kernel import next_flow
from harqdvp.system.engine.mac_state_kernel import (
    MCS_TOO_LOW,
    POWER_LIMITED,
    Mac,
)
from harqdvp.system.engine.packets_kernel import set_back
from harqdvp.system.engine.state_kernel import NONE, Engine


@helper
def free_units(engine: Engine, occasion: Any, now: int, most: int) -> int:
    """In a row from `next_allocation` down, which it moves to the highest that is free."""
    counts, free_from, units = engine.state.counts, engine.state.allocation_free_from, 0
    top, kept = counts["next_allocation"], occasion["kept"]
    while top >= kept and free_from[top] > now:
        top -= 1
    while units < most and top - units >= kept and free_from[top - units] <= now:
        units += 1
    counts["next_allocation"] = top
    return units


@helper
def tb_bytes(mac: Mac, occasion: Any, mcs: int, units: int) -> int:
    if mac.rules["sizes_tbs"]:
        return int(max(mac.tb_sizes[occasion["length"], mcs, units], 0))
    return int(occasion["tb_size"])


@helper
def mcs_for(engine: Engine, mac: Mac, number: int, flow: Any) -> int:
    if flow["mcs"] != NONE:
        return int(flow["mcs"])
    return int(max(mcs_of(engine, mac, number), flow["min_mcs"]))


@helper
def sized_grant(engine: Engine, mac: Mac, number: int, occasion: Any, most: int) -> tuple[int, int]:
    """The MCS and the RBs for what the gNB knows of. No RBs if `most` would hold too little."""
    rules, ue = mac.rules, engine.state.ues[number]
    if not rules["sizes_tbs"]:
        return 0, min(most, 1)
    flow = mac.flows[next_flow(engine, mac, number)]
    least, most = flow["least_units"], min(most, flow["most_units"])
    if most < least:
        return 0, 0
    mcs, size = mcs_for(engine, mac, number, flow), ue["granted"] - ue["sent"]
    sizes = mac.tb_sizes[occasion["length"]]
    if size <= 0:  # An initial grant has the same RBs in a short occasion.
        size, sizes = ue["initial_grant"], mac.tb_sizes[-1]
    size = min(size, flow["most_bytes"]) - rules["tb_header"] * rules["forgets_header"]
    if ue["granted"] > ue["sent"]:  # Or the last bytes would get grants that hold none of them.
        size = max(size, 1)
    if sizes[mcs, most] < min(size, rules["least_bytes"]):
        return 0, 0
    rbs = fewest_rbs(sizes[mcs], size, least, most)
    if flow["mcs"] != NONE:
        return mcs, rbs
    if rules["knows_headroom"] and rbs > mac.ues[number]["full_power_rb"]:
        mcs, rbs = within_power(engine, mac, number, sizes, size, mcs, least, most)
        if sizes[mcs, rbs] < size and rbs < most:
            set_back(engine, number, POWER_LIMITED)
    if rbs == flow["most_units"] and sizes[mcs, rbs] < size and mcs < rules["max_mcs"]:
        set_back(engine, number, MCS_TOO_LOW)
    return mcs, rbs
