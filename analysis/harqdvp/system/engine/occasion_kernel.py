"""Who sends what in an occasion, and what becomes of each transport block (TB)."""

from typing import Any

from harqdvp.support.compiled import helper
from harqdvp.system.engine.access_kernel import has_grant, hear_bsr, list_if_granted, lose_bsr, rank
from harqdvp.system.engine.heap_kernel import drop_least, push
from harqdvp.system.engine.packets_kernel import row_of, settle_bytes, take_bytes
from harqdvp.system.engine.state_kernel import ALL_THAT_WAITS, NEVER, NONE, PRE_SCHEDULED, Engine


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
def _send(engine: Engine, which: int, allocation: int, occasion: Any, now: int) -> None:
    state, process = engine.state, engine.state.processes[which]
    process["attempt"], process["allocation"] = process["attempt"] + 1, allocation
    free_from = now + occasion["to_last"] + 1
    state.ues[process["ue"]]["free_from"] = state.allocation_free_from[allocation] = free_from
    state.sending[state.counts["sending"]] = which
    state.counts["sending"] += 1
    state.counts["dynamic_grants"] += process["row"] != NONE and allocation >= occasion["kept"]


@helper
def _send_retries(engine: Engine, occasion: Any, now: int) -> None:
    """Those that cannot go stay at the front of the ring, in their order."""
    state, counts, retries = engine.state, engine.state.counts, engine.state.retries
    end, mask = counts["first_retry"], len(retries) - 1
    while end < counts["last_retry"] and state.processes[retries[end & mask]]["due"] <= now:
        process = state.processes[retries[end & mask]]
        is_free = state.ues[process["ue"]]["free_from"] <= now
        if is_free and process["tb_size"] <= occasion["tb_size"]:
            own, turn = divmod(process["ue"], engine.rules.turns)
            is_own = turn == occasion["turn"]
            allocation = own if is_own else _free_allocation(engine, occasion, now)
            if allocation != NONE:
                _send(engine, retries[end & mask], allocation, occasion, now)
                retries[end & mask] = NONE
        end += 1
    first = end
    for at in range(end - 1, counts["first_retry"] - 1, -1):
        if retries[at & mask] != NONE:
            first -= 1
            retries[first & mask] = retries[at & mask]
    counts["first_retry"] = first


@helper
def _send_new(
    engine: Engine, number: int, most: int, allocation: int, occasion: Any, now: int
) -> None:
    """A TB of the UE's oldest bytes, with a BSR of all that it has."""
    state, counts, ue = engine.state, engine.state.counts, engine.state.ues[number]
    which, size = counts["free_process"], min(most, ue["accepted"] - ue["sent"])
    if which == NONE:
        which, counts["processes_used"] = counts["processes_used"], counts["processes_used"] + 1
    else:
        counts["free_process"] = state.processes[which]["next"]
    process = state.processes[which]
    process["ue"], process["packet"], process["skipped"] = number, ue["head"], ue["head_sent"]
    process["row"] = row_of(engine, state.packets[ue["head"]])
    process["bytes"], process["tb_size"], process["bsr"] = size, occasion["tb_size"], ue["accepted"]
    process["attempt"], process["first_sent"], process["soft_bits"] = 0, now, 0.0
    take_bytes(engine, ue, size)
    ue["announced"] = ue["accepted"]
    ue["last_served"], counts["new_tbs"] = counts["new_tbs"], counts["new_tbs"] + 1
    if ue["initial_grant"] != NONE:
        ue["initial_grant"] -= size
        if ue["initial_grant"] <= 0 or ue["head"] == NONE:
            ue["initial_grant"], ue["has_pending_sr"] = NONE, False
    _send(engine, which, allocation, occasion, now)


@helper
def _send_configured(engine: Engine, occasion: Any, now: int) -> None:
    turns = engine.rules.turns
    for number in range(occasion["turn"], len(engine.state.ues), turns):
        ue = engine.state.ues[number]
        if ue["head"] != NONE and ue["free_from"] <= now:
            _send_new(engine, number, occasion["tb_size"], number // turns, occasion, now)


@helper
def _send_granted(engine: Engine, occasion: Any, now: int) -> None:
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
            _send_new(engine, number, most, allocation, occasion, now)
        ue["is_listed"], state.passed[passed] = False, number
        passed += has_grant(ue)
    for at in range(passed):
        list_if_granted(engine, state.passed[at])


@helper
def next_retry(engine: Engine) -> int:
    state, first = engine.state, engine.state.counts["first_retry"]
    if first == state.counts["last_retry"]:
        return NEVER
    return int(state.processes[state.retries[first & (len(state.retries) - 1)]]["due"])


@helper
def fill_occasion(engine: Engine, occasion: Any, now: int) -> int:
    """Put its HARQ processes into `sending`, and return their number."""
    counts = engine.state.counts
    counts["sending"], counts["next_allocation"] = 0, len(engine.state.allocation_free_from) - 1
    if next_retry(engine) <= now:
        _send_retries(engine, occasion, now)
    if occasion["turn"] != NONE:
        _send_configured(engine, occasion, now)
    if occasion["is_granted"]:
        _send_granted(engine, occasion, now)
    return int(counts["sending"])


@helper
def settle_attempt(engine: Engine, which: int, occasion: Any, now: int, is_corrupt: bool) -> None:
    state, counts, process = engine.state, engine.state.counts, engine.state.processes[which]
    if is_corrupt and not process["bytes"]:
        state.ues[process["ue"]]["control_failures"] += 1
    if is_corrupt and process["attempt"] < engine.rules.attempts:
        process["due"] = now + occasion["to_due"]
        state.retries[counts["last_retry"] & (len(state.retries) - 1)] = which
        counts["last_retry"] += 1
        return
    settle_bytes(engine, process, now, now + occasion["to_last"], is_corrupt)
    if is_corrupt:
        lose_bsr(engine, process, now + occasion["to_due"])
    elif engine.rules.access != PRE_SCHEDULED:
        hear_bsr(engine, process, now + occasion["to_reported"])
    process["next"], counts["free_process"] = counts["free_process"], which
