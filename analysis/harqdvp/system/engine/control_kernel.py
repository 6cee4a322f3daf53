"""The room for a dynamic grant on PDCCH, and for its HARQ feedback on PUCCH."""

from typing import Any

from harqdvp.support.compiled import helper
from harqdvp.system.engine.mac_state_kernel import ACK_SLOTS, NO_ACK_RESOURCE, NO_PDCCH, Mac
from harqdvp.system.engine.packets_kernel import hold_up, set_back
from harqdvp.system.engine.state_kernel import NONE, Engine

OF_UNITS, OF_GRANTS = range(2)  # the columns of `slot_use`


@helper
def grants_left(engine: Engine, mac: Mac, now: int) -> int:
    counts = engine.state.counts
    if now >= (counts["grant_slot"] + 1) * engine.rules.ticks_a_slot:
        counts["grant_slot"], counts["grants_in_slot"] = now // engine.rules.ticks_a_slot, 0
        for flow in range(len(engine.state.slot_use)):
            engine.state.slot_use[flow, OF_UNITS] = engine.state.slot_use[flow, OF_GRANTS] = 0
    return int(mac.rules["grants_per_slot"] - counts["grants_in_slot"])


@helper
def run_short(engine: Engine, number: int, setback: int, shortage: int) -> None:
    """The UE is held up by the flow that has most of what is short in this slot."""
    use, busiest = engine.state.slot_use, 0
    for flow in range(1, len(use)):
        busiest = flow if use[flow, shortage] > use[busiest, shortage] else busiest
    if use[busiest, shortage]:
        hold_up(engine, number, busiest)
    set_back(engine, number, setback)


@helper
def _ack_choice(engine: Engine, mac: Mac, number: int, occasion: Any) -> int:
    """The soonest K1 with room, or NONE. A UE's feedback keeps its order, and shares a resource."""
    acks, own = engine.state.acks, engine.state.mac_ues[number]
    choices = mac.feedback_slots[occasion["index"]]
    for choice in range(len(choices)):
        slot = engine.state.counts["grant_slot"] + choices[choice, 0]
        if choices[choice, 0] < 0:
            break
        taken = acks[slot % ACK_SLOTS, 1] if acks[slot % ACK_SLOTS, 0] == slot else 0
        if slot == own["ack_slot"] or (
            slot > own["ack_slot"] and taken < mac.rules["acks_per_slot"]
        ):
            return choice
    return NONE


@helper
def has_control(engine: Engine, mac: Mac, number: int, occasion: Any, now: int) -> bool:
    if not grants_left(engine, mac, now):
        run_short(engine, number, NO_PDCCH, OF_GRANTS)
        return False
    if mac.rules["acks_per_slot"] and _ack_choice(engine, mac, number, occasion) == NONE:
        run_short(engine, number, NO_ACK_RESOURCE, OF_GRANTS)
        return False
    return True


@helper
def take_control(engine: Engine, mac: Mac, number: int, occasion: Any) -> int:
    """After `has_control`. Returns the ticks by which the feedback is later than it could be."""
    acks, own = engine.state.acks, engine.state.mac_ues[number]
    engine.state.counts["grants_in_slot"] += 1
    if not mac.rules["acks_per_slot"]:
        return 0
    chosen = mac.feedback_slots[occasion["index"], _ack_choice(engine, mac, number, occasion)]
    slot = engine.state.counts["grant_slot"] + chosen[0]
    row = acks[slot % ACK_SLOTS]
    if row[0] != slot:
        row[0], row[1] = slot, 0
    row[1] += slot != own["ack_slot"]
    own["ack_slot"] = slot
    return int(chosen[1])
