"""The grants of an occasion under a Mac: within PDCCH's limit, and sized to each UE's buffer."""

from typing import Any

from harqdvp.support.compiled import helper
from harqdvp.system.engine.access_kernel import initial_grant_bytes, list_if_granted
from harqdvp.system.engine.adaptation_kernel import fewest_rbs, mcs_of, within_power
from harqdvp.system.engine.buffer_kernel import next_flow
from harqdvp.system.engine.control_kernel import (
    OF_GRANTS,
    OF_UNITS,
    grants_left,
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
    MCS_TOO_LOW,
    NO_RB_BESIDE_PUCCH,
    OVERTAKEN,
    POWER_LIMITED,
    Mac,
)
from harqdvp.system.engine.order_kernel import add_throughput, has_free_process, line_up
from harqdvp.system.engine.packets_kernel import hold_up, is_counting, set_back
from harqdvp.system.engine.state_kernel import ALL_THAT_WAITS, NEVER, NONE, Engine


@helper
def _free_units(engine: Engine, occasion: Any, now: int, most: int) -> int:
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
        fits = _free_units(engine, occasion, now, units) == units
        allocation = state.counts["next_allocation"] - units + 1
    if fits:
        _grant(engine, mac, which, allocation, occasion, now)
    else:
        run_short(engine, process["ue"], FULL_CARRIER, OF_UNITS)
    return bool(fits)


@helper
def _holds(mac: Mac, occasion: Any, mcs: int, units: int) -> int:
    if mac.rules["sizes_tbs"]:
        return int(max(mac.tb_sizes[occasion["length"], mcs, units], 0))
    return int(occasion["tb_size"])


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
    tb["size"] = _holds(mac, occasion, mcs, units) + mac.rules["tb_header"]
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
def _mcs_for(engine: Engine, mac: Mac, number: int, flow: Any) -> int:
    if flow["mcs"] != NONE:
        return int(flow["mcs"])
    return int(max(mcs_of(engine, mac, number), flow["min_mcs"]))


@helper
def use_configured_grant(engine: Engine, mac: Mac, row: int, occasion: Any, now: int) -> None:
    number, units = engine.rules.configured[row, 0], engine.rules.configured[row, 2]
    if has_free_process(engine, mac, number):
        flow = mac.flows[next_flow(engine, mac, number)]
        mcs = _mcs_for(engine, mac, number, flow) if mac.rules["sizes_tbs"] else 0
        while _holds(mac, occasion, mcs, units) == 0 and mcs < mac.rules["max_mcs"]:
            mcs += 1  # Empty TBs would keep the UE from ever sending.
        which = _make_tb(
            engine, mac, number, _holds(mac, occasion, mcs, units), mcs, units, occasion
        )
        send(engine, which, engine.rules.configured[row, 1], units, occasion, now)
        if is_counting(engine):
            usage = engine.log.usage[engine.state.tbs[which]["flow"]]
            usage["configured_bytes"] += engine.state.processes[which]["bytes"]


@helper
def _sized(engine: Engine, mac: Mac, number: int, occasion: Any, most: int) -> tuple[int, int]:
    """The MCS and the RBs for what the gNB knows of. No RBs if `most` would hold too little."""
    rules, ue = mac.rules, engine.state.ues[number]
    if not rules["sizes_tbs"]:
        return 0, min(most, 1)
    flow = mac.flows[next_flow(engine, mac, number)]
    least, most = flow["least_units"], min(most, flow["most_units"])
    if most < least:
        return 0, 0
    mcs, size = _mcs_for(engine, mac, number, flow), ue["granted"] - ue["sent"]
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


@helper
def _shares(engine: Engine, mac: Mac, able: int, occasion: Any, now: int) -> tuple[int, int]:
    """Where a stack divides a full occasion: the most RBs of a grant, and how many get one more."""
    rules, state = mac.rules, engine.state
    if able < 2 or not (rules["waiting_per_sharer"] and rules["sizes_tbs"]):
        return int(rules["most_units"]), 0
    free, claimed, sharers = _free_units(engine, occasion, now, NEVER), 0, 0
    parts = min(max(able // rules["waiting_per_sharer"], 1), rules["most_sharers"])
    while sharers < min(able, grants_left(engine, mac, now)) and claimed < free:
        number = state.in_order[sharers]
        wanted = _sized(engine, mac, number, occasion, rules["most_units"])[1]
        state.mac_ues[number]["wanted_units"] = wanted
        claimed, sharers = claimed + min(wanted, max(free // parts, 1)), sharers + 1
    share = free // max(sharers, 1)
    while True:  # What the modest leave goes to the others.
        left, greedy = free, 0
        for at in range(sharers):
            wanted = state.mac_ues[state.in_order[at]]["wanted_units"]
            left, greedy = left - min(wanted, share), greedy + (wanted > share)
        if not greedy:
            return int(rules["most_units"]), 0
        if left < greedy:
            return int(share), int(left)
        share += left // greedy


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
        _holds(mac, occasion, mcs, units),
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
    share, spare = _shares(engine, mac, able, occasion, now)
    youngest, lacking = NONE, 0
    for at in range(able):
        number = state.in_order[at]
        if not has_control(engine, mac, number, occasion, now):
            continue
        mcs, wanted = _sized(engine, mac, number, occasion, rules["most_units"])
        most = min(wanted, max(share + (spare > 0), rules["least_units"]))
        spare -= wanted > share
        units = _free_units(engine, occasion, now, most)
        if units < wanted:
            free = units
            mcs, units = _sized(engine, mac, number, occasion, free)
            if not units and free == most:  # Its share would hold too little to be of use.
                free = _free_units(engine, occasion, now, wanted)
                mcs, units = _sized(engine, mac, number, occasion, free)
            lacking += wanted - units
            _blame_shortage(engine, mac, number, youngest, lacking <= rules["pucch_units"])
        if units:
            head = state.ues[number]["head"]
            if head != NONE:
                youngest = max(youngest, state.packets[head]["number"])
            _grant_new(engine, mac, number, mcs, units, occasion, now)
    for at in range(listed):
        list_if_granted(engine, state.passed[at])
