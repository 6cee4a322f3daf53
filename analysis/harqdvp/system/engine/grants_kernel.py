"""The grants of an occasion under a Mac: within PDCCH's limit, and sized to each UE's buffer."""

from typing import Any

from harqdvp.support.compiled import helper
from harqdvp.system.engine.access_kernel import initial_grant_bytes, list_if_granted
from harqdvp.system.engine.buffer_kernel import next_flow
from harqdvp.system.engine.control_kernel import (
    OF_GRANTS,
    OF_UNITS,
    has_control,
    run_short,
    take_control,
)
from harqdvp.system.engine.harq_kernel import new_tb, send
from harqdvp.system.engine.mac_state_kernel import (
    BY_QOS,
    BY_THROUGHPUT,
    BY_TURN,
    FULL_CARRIER,
    NO_RB_BESIDE_PUCCH,
    OVERTAKEN,
    Mac,
)
from harqdvp.system.engine.order_kernel import add_throughput, has_free_process, line_up
from harqdvp.system.engine.packets_kernel import hold_up, is_counting, set_back
from harqdvp.system.engine.shares_kernel import deal_by_weight, equal_shares
from harqdvp.system.engine.sizing_kernel import free_units, mcs_for, sized_grant, tb_bytes
from harqdvp.system.engine.state_kernel import ALL_THAT_WAITS, NEVER, NONE, Engine


@helper
def _grant(engine: Engine, mac: Mac, which: int, allocation: int, occasion: Any, now: int) -> None:
    tb, process = engine.state.tbs[which], engine.state.processes[which]
    send(engine, which, allocation, tb["units"], occasion, now)
    tb["later_by"] = take_control(engine, mac, process["ue"], occasion)
    engine.state.slot_use[tb["flow"], OF_UNITS] += tb["units"]
    engine.state.slot_use[tb["flow"], OF_GRANTS] += 1
    if is_counting(engine):
        usage = engine.log.usage[tb["flow"]]
        usage["grants"], usage["units"] = usage["grants"] + 1, usage["units"] + tb["units"]
        usage["granted_bytes"] += process["bytes"] * (process["attempt"] == 1)


@helper
def configured_allocation(engine: Engine, occasion: Any, number: int, units: int) -> int:
    """Where the UE has a configured grant of at least so many units, or NONE."""
    grants = engine.rules.configured
    for row in range(occasion["first_configured"], occasion["end_configured"]):
        if grants[row, 0] == number and grants[row, 2] >= units:
            return int(grants[row, 1])
    return NONE


@helper
def grant_retry(engine: Engine, mac: Mac, which: int, occasion: Any, now: int) -> bool:
    """On as many RBs as before. Returns whether it is sent."""
    state, rules, process = engine.state, mac.rules, engine.state.processes[which]
    units = state.tbs[which]["units"]
    own = configured_allocation(engine, occasion, process["ue"], units)
    if own != NONE:
        send(engine, which, own, units, occasion, now)
        return True
    if not has_control(engine, mac, process["ue"], occasion, now):
        return False
    if rules["retransmits_alone"]:
        allocation = process["allocation"]
        fits = state.counts["next_allocation"] != NONE and allocation >= occasion["kept"]
        for unit in range(allocation, allocation + units):  # Repetitions can still hold them.
            fits = fits and state.allocation_free_from[unit] <= now
        if fits:
            state.counts["next_allocation"] = NONE
    else:
        fits = free_units(engine, occasion, now, units) == units
        allocation = state.counts["next_allocation"] - units + 1
    if fits:
        _grant(engine, mac, which, allocation, occasion, now)
    else:
        run_short(engine, process["ue"], FULL_CARRIER, OF_UNITS)
    return bool(fits)


@helper
def _make_tb(
    engine: Engine, mac: Mac, number: int, most: int, mcs: int, units: int, occasion: Any
) -> int:
    state, counts, own = engine.state, engine.state.counts, engine.state.mac_ues[number]
    ue, flow = state.ues[number], mac.flows[next_flow(engine, mac, number)]
    most = min(most, flow["most_bytes"])
    which = new_tb(engine, mac, number, most, occasion)
    tb, process = state.tbs[which], state.processes[which]
    tb["is_adapted"] = mac.rules["sizes_tbs"] and flow["mcs"] == NONE
    if ue["head"] != NONE:
        own["known_priority"] = max(own["known_priority"], state.packets[ue["head"]]["priority"])
        if state.packets[ue["tail"]]["flow"] != tb["flow"]:
            hold_up(engine, number, tb["flow"])
    tb["mcs"], tb["units"], tb["missed"], tb["later_by"] = mcs, units, 0, 0
    tb["gap_from"] = NEVER
    tb["size"] = tb_bytes(mac, occasion, mcs, units) + mac.rules["tb_header"]
    own["busy_processes"] += 1
    own["window_tbs"] += tb["is_adapted"]
    if process["bytes"]:
        own["polled_at"] = counts["now"]
    if mac.rules["order"] in (BY_THROUGHPUT, BY_QOS):
        add_throughput(engine, mac, number, most)
    if process["bytes"] and is_counting(engine):
        usage = engine.log.usage[tb["flow"]]
        usage["tbs"], usage["unit_sum"] = usage["tbs"] + 1, usage["unit_sum"] + units
        usage["mcs_sum"] += mcs
    return which


@helper
def use_configured_grant(engine: Engine, mac: Mac, row: int, occasion: Any, now: int) -> None:
    number, units = engine.rules.configured[row, 0], engine.rules.configured[row, 2]
    if has_free_process(engine, mac, number):
        flow = mac.flows[next_flow(engine, mac, number)]
        mcs = mcs_for(engine, mac, number, flow) if mac.rules["sizes_tbs"] else 0
        while tb_bytes(mac, occasion, mcs, units) == 0 and mcs < mac.rules["max_mcs"]:
            mcs += 1  # Empty TBs would keep the UE from ever sending.
        which = _make_tb(
            engine, mac, number, tb_bytes(mac, occasion, mcs, units), mcs, units, occasion
        )
        send(engine, which, engine.rules.configured[row, 1], units, occasion, now)
        if is_counting(engine):
            usage = engine.log.usage[engine.state.tbs[which]["flow"]]
            usage["configured_bytes"] += engine.state.processes[which]["bytes"]


@helper
def _blame_shortage(engine: Engine, mac: Mac, number: int, youngest: int, of_pucch: bool) -> None:
    """`youngest` is the number of the latest packet that has gone before this UE."""
    head = engine.state.ues[number]["head"]
    is_older = head != NONE and engine.state.packets[head]["number"] < youngest
    if is_older and mac.rules["order"] > BY_TURN and not of_pucch:
        set_back(engine, number, OVERTAKEN)
    run_short(engine, number, NO_RB_BESIDE_PUCCH if of_pucch else FULL_CARRIER, OF_UNITS)


@helper
def _grant_new(
    engine: Engine, mac: Mac, number: int, mcs: int, units: int, occasion: Any, now: int
) -> None:
    ue, counts, most = (
        engine.state.ues[number],
        engine.state.counts,
        tb_bytes(mac, occasion, mcs, units),
    )
    is_small = initial_grant_bytes(engine, mac, number) != ALL_THAT_WAITS
    if ue["granted"] <= ue["sent"] and is_small and not mac.rules["fills_initial_grant"]:
        most = min(most, ue["initial_grant"])
    which = _make_tb(engine, mac, number, most, mcs, units, occasion)
    counts["next_allocation"] -= units
    _grant(engine, mac, which, counts["next_allocation"] + 1, occasion, now)
    awake_until = now - occasion["from_pdcch"] + mac.rules["drx_inactivity"]
    engine.state.mac_ues[number]["awake_until"] = awake_until


@helper
def grant_new_data(engine: Engine, mac: Mac, occasion: Any, now: int) -> None:
    state, rules = engine.state, mac.rules
    listed, able = line_up(engine, mac, occasion, now)
    share, spare = equal_shares(engine, mac, able, occasion, now)
    youngest, lacking, is_dealt = NONE, 0, deal_by_weight(engine, mac, able, occasion, now)
    for at in range(able):
        number = state.in_order[at]
        if not has_control(engine, mac, number, occasion, now):
            continue
        mcs, wanted = sized_grant(engine, mac, number, occasion, rules["most_units"])
        most = min(wanted, max(share + (spare > 0), rules["least_units"]))
        most, spare = (
            state.mac_ues[number]["dealt_units"] if is_dealt else most,
            spare - (wanted > share),
        )
        units = free_units(engine, occasion, now, most)
        if units < wanted:
            free = units
            mcs, units = sized_grant(engine, mac, number, occasion, free)
            if not units and free == most:  # Its share would hold too little to be of use.
                free = free_units(engine, occasion, now, wanted)
                mcs, units = sized_grant(engine, mac, number, occasion, free)
            lacking += wanted - units
            _blame_shortage(engine, mac, number, youngest, lacking <= rules["pucch_units"])
        if units:
            head = state.ues[number]["head"]
            if head != NONE:
                youngest = max(youngest, state.packets[head]["number"])
            _grant_new(engine, mac, number, mcs, units, occasion, now)
    for at in range(listed):
        list_if_granted(engine, state.passed[at])
