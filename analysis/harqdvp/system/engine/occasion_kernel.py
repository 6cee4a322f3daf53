"""Who sends in an occasion: retransmissions, then configured grants, then new data."""

from typing import Any

from harqdvp.support.compiled import helper
from harqdvp.system.engine.access_kernel import has_grant, list_if_granted, rank
from harqdvp.system.engine.grants_kernel import (
    configured_allocation,
    grant_new_data,
    grant_retry,
    use_configured_grant,
)
from harqdvp.system.engine.harq_kernel import new_tb, next_retry, send
from harqdvp.system.engine.heap_kernel import drop_least, push
from harqdvp.system.engine.mac_state_kernel import Mac
from harqdvp.system.engine.state_kernel import ALL_THAT_WAITS, NONE, Engine


@helper
def _free_allocation(engine: Engine, occasion: Any, now: int) -> int:
    """From the top down, as the configured grants keep the lowest."""
    counts = engine.state.counts
    while counts["next_allocation"] >= occasion["kept"]:
        if engine.state.allocation_free_from[counts["next_allocation"]] <= now:
            return int(counts["next_allocation"])
        counts["next_allocation"] -= 1
    counts["full_occasions"] += 1
    return NONE


@helper
def _send_fixed(engine: Engine, which: int, allocation: int, occasion: Any, now: int) -> None:
    send(engine, which, allocation, 1, occasion, now)
    is_counted = engine.state.processes[which]["row"] != NONE
    engine.log.usage[0]["units"] += is_counted and allocation >= occasion["kept"]


@helper
def _send_retry(engine: Engine, mac: Mac | None, which: int, occasion: Any, now: int) -> bool:
    if mac is not None:
        return grant_retry(engine, mac, which, occasion, now)
    own = configured_allocation(engine, occasion, engine.state.processes[which]["ue"], 1)
    allocation = _free_allocation(engine, occasion, now) if own == NONE else own
    if allocation != NONE:
        _send_fixed(engine, which, allocation, occasion, now)
    return bool(allocation != NONE)


@helper
def _send_retries(engine: Engine, mac: Mac | None, occasion: Any, now: int) -> None:
    """Those that cannot go stay at the front of the ring, in their order."""
    state, counts, retries = engine.state, engine.state.counts, engine.state.retries
    end, mask = counts["first_retry"], len(retries) - 1
    while end < counts["last_retry"] and state.processes[retries[end & mask]]["due"] <= now:
        process = state.processes[retries[end & mask]]
        is_free = state.ues[process["ue"]]["free_from"] <= now
        can_go = is_free and process["tb_size"] <= occasion["tb_size"]
        if can_go and _send_retry(engine, mac, retries[end & mask], occasion, now):
            retries[end & mask] = NONE
        end += 1
    first = end
    for at in range(end - 1, counts["first_retry"] - 1, -1):
        if retries[at & mask] != NONE:
            first -= 1
            retries[first & mask] = retries[at & mask]
    counts["first_retry"] = first


@helper
def _send_configured(engine: Engine, mac: Mac | None, occasion: Any, now: int) -> None:
    for row in range(occasion["first_configured"], occasion["end_configured"]):
        number = engine.rules.configured[row, 0]
        ue = engine.state.ues[number]
        if ue["head"] == NONE or ue["free_from"] > now:
            continue
        if mac is not None:
            use_configured_grant(engine, mac, row, occasion, now)
        else:
            which = new_tb(engine, mac, number, occasion["tb_size"], occasion)
            _send_fixed(engine, which, engine.rules.configured[row, 1], occasion, now)


@helper
def _send_granted(engine: Engine, occasion: Any, now: int) -> None:
    """With no Mac a rank changes only when its UE sends, so the heap need not be made anew."""
    state, counts, passed = engine.state, engine.state.counts, 0
    while counts["ready"]:
        allocation = _free_allocation(engine, occasion, now)
        if allocation == NONE:
            break
        listed_by, number = state.ready[0, 0], state.ready[0, 1]
        counts["ready"], ue = drop_least(state.ready, counts["ready"]), state.ues[number]
        if has_grant(ue) and rank(engine, ue) != listed_by:  # Its configured grant has sent since.
            counts["ready"] = push(state.ready, counts["ready"], rank(engine, ue), number, 0)
            continue
        if has_grant(ue) and ue["free_from"] <= now:
            most = occasion["tb_size"]
            if ue["granted"] <= ue["sent"] and engine.rules.initial_grant_bytes != ALL_THAT_WAITS:
                most = min(most, ue["initial_grant"])
            which = new_tb(engine, None, number, most, occasion)
            _send_fixed(engine, which, allocation, occasion, now)
        ue["is_listed"], state.passed[passed] = False, number
        passed += has_grant(ue)
    for at in range(passed):
        list_if_granted(engine, state.passed[at])


@helper
def fill_occasion(engine: Engine, mac: Mac | None, occasion: Any, now: int) -> int:
    """Put its HARQ processes into `sending`, and return their number."""
    counts = engine.state.counts
    counts["sending"], counts["next_allocation"] = 0, len(engine.state.allocation_free_from) - 1
    if next_retry(engine) <= now:
        _send_retries(engine, mac, occasion, now)
    _send_configured(engine, mac, occasion, now)
    if occasion["is_granted"] and counts["ready"]:
        if mac is None:
            _send_granted(engine, occasion, now)
        else:
            grant_new_data(engine, mac, occasion, now)
    return int(counts["sending"])
