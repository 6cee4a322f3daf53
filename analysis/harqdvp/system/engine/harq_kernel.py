"""A transport block (TB) from its making to its last attempt, and its feedback."""

from typing import Any

from harqdvp.support.compiled import helper
from harqdvp.system.engine.access_kernel import (
    FEEDBACK,
    access_of,
    add_event,
    hear_bsr,
    lose_bsr,
    use_grant,
)
from harqdvp.system.engine.adaptation_kernel import learn_from
from harqdvp.system.engine.buffer_kernel import take_bytes
from harqdvp.system.engine.mac_state_kernel import MCS_TOO_HIGH, MISHEARD_NACK, MISSED_GRANT, Mac
from harqdvp.system.engine.packets_kernel import row_of, set_back
from harqdvp.system.engine.random_kernel import MISSED_GRANTS, NACKS, happens
from harqdvp.system.engine.rlc_kernel import follow_gap, settle_bytes
from harqdvp.system.engine.state_kernel import NEVER, NONE, PRE_SCHEDULED, Engine


@helper
def new_tb(engine: Engine, mac: Mac | None, number: int, most: int, occasion: Any) -> int:
    """Of the UE's next bytes, with a BSR of all that it has. Returns its HARQ process."""
    state, counts, ue = engine.state, engine.state.counts, engine.state.ues[number]
    which, size = counts["free_process"], min(most, ue["accepted"] - ue["sent"])
    if which == NONE:
        which, counts["processes_used"] = counts["processes_used"], counts["processes_used"] + 1
    else:
        counts["free_process"] = state.processes[which]["next"]
    process = state.processes[which]
    process["ue"], process["packet"], process["skipped"] = number, ue["head"], ue["head_sent"]
    process["row"] = NONE if ue["head"] == NONE else row_of(engine, state.packets[ue["head"]])
    process["bytes"], process["tb_size"], process["bsr"] = size, occasion["tb_size"], ue["accepted"]
    process["attempt"], process["first_sent"], process["soft_bits"] = 0, counts["now"], 0.0
    flow = take_bytes(engine, mac, number, size)
    if mac is not None:
        state.tbs[which]["flow"] = flow
    ue["announced"] = ue["accepted"]
    ue["last_served"], counts["new_tbs"] = counts["new_tbs"], counts["new_tbs"] + 1
    use_grant(mac, ue, size, most + (0 if mac is None else mac.rules["tb_header"]))
    return int(which)


@helper
def send(engine: Engine, which: int, allocation: int, units: int, occasion: Any, now: int) -> None:
    state, process = engine.state, engine.state.processes[which]
    process["attempt"], process["allocation"] = process["attempt"] + 1, allocation
    state.ues[process["ue"]]["free_from"] = free_from = now + occasion["to_last"] + 1
    for unit in range(allocation, allocation + units):
        state.allocation_free_from[unit] = free_from
    state.sending[state.counts["sending"]] = which
    state.counts["sending"] += 1


@helper
def next_retry(engine: Engine) -> int:
    state, first = engine.state, engine.state.counts["first_retry"]
    if first == state.counts["last_retry"]:
        return NEVER
    return int(state.processes[state.retries[first & (len(state.retries) - 1)]]["due"])


@helper
def received_attempt(engine: Engine, mac: Mac | None, which: int, occasion: Any, now: int) -> int:
    """Its number among those that the receiver has, or 0 if the UE misses its grant."""
    process = engine.state.processes[which]
    if mac is None:
        return int(process["attempt"])
    tb, is_dynamic = engine.state.tbs[which], process["allocation"] >= occasion["kept"]
    key, chance = engine.state.counts["key"], mac.rules["missed_grant"] * is_dynamic
    tb["is_received"] = not happens(key, MISSED_GRANTS, process["ue"], now, chance)
    if tb["is_received"]:
        return int(process["attempt"] - tb["missed"])
    tb["missed"] += 1
    set_back(engine, process["ue"], MISSED_GRANT)
    return 0


@helper
def _free_process(engine: Engine, which: int) -> None:
    counts = engine.state.counts
    engine.state.processes[which]["next"], counts["free_process"] = counts["free_process"], which


@helper
def hear_feedback(engine: Engine, mac: Mac, which: int) -> None:
    process, tb = engine.state.processes[which], engine.state.tbs[which]
    if mac.rules["sizes_tbs"] and tb["is_received"]:
        learn_from(engine, mac, process, tb)
    if tb["is_over"]:
        engine.state.mac_ues[process["ue"]]["busy_processes"] -= 1
        _free_process(engine, which)


@helper
def _send_feedback(
    engine: Engine, mac: Mac, which: int, occasion: Any, is_corrupt: bool, is_retried: bool
) -> bool:
    """Returns whether the gNB, by what it hears, sends the TB again."""
    process, tb, counts = (
        engine.state.processes[which],
        engine.state.tbs[which],
        engine.state.counts,
    )
    number, now, is_nack = process["ue"], counts["now"], is_corrupt and tb["is_received"]
    if is_nack and tb["is_adapted"] and tb["mcs"] > mac.rules["min_mcs"]:
        set_back(engine, number, MCS_TOO_HIGH)
    if is_nack and happens(counts["key"], NACKS, number, now, mac.rules["nack_to_ack"]):
        if is_retried:
            set_back(engine, number, MISHEARD_NACK)
        is_corrupt = is_retried = False
    tb["is_corrupt"], tb["is_over"] = is_corrupt, not is_retried
    tb["sent_slot"] = now // engine.rules.ticks_a_slot
    engine.state.mac_ues[number]["failed_tbs"] += int(is_retried) - int(process["attempt"] > 1)
    add_event(engine, now + occasion["to_due"] + tb["later_by"], number, FEEDBACK, which)
    return is_retried


@helper
def _queue_retry(engine: Engine, mac: Mac | None, which: int, due: int) -> None:
    state, at, mask = engine.state, engine.state.counts["last_retry"], len(engine.state.retries) - 1
    state.counts["last_retry"] += 1
    if mac is not None:  # Feedback that found no room sooner is overtaken.
        due += state.tbs[which]["later_by"]
        while at > state.counts["first_retry"]:
            if state.processes[state.retries[(at - 1) & mask]]["due"] <= due:
                break
            state.retries[at & mask] = state.retries[(at - 1) & mask]
            at -= 1
    state.processes[which]["due"], state.retries[at & mask] = due, which


@helper
def settle_attempt(
    engine: Engine, mac: Mac | None, which: int, occasion: Any, now: int, is_corrupt: bool
) -> None:
    state, process = engine.state, engine.state.processes[which]
    if is_corrupt and not process["bytes"]:
        state.ues[process["ue"]]["control_failures"] += 1
    is_retried = is_corrupt and process["attempt"] < engine.rules.attempts
    if mac is not None:
        is_retried = _send_feedback(engine, mac, which, occasion, is_corrupt, is_retried)
    if is_retried:
        _queue_retry(engine, mac, which, now + occasion["to_due"])
    else:
        settle_bytes(engine, mac, process, now + occasion["to_last"], is_corrupt)
        if is_corrupt:
            lose_bsr(engine, mac, process, now + occasion["to_due"])
        elif access_of(engine, mac, process["ue"]) != PRE_SCHEDULED:
            hear_bsr(engine, mac, process, now + occasion["to_reported"])
        if mac is None:
            _free_process(engine, which)
    if mac is not None and mac.rules["has_am"]:
        follow_gap(engine, mac, which, now + occasion["to_last"], not is_corrupt)
