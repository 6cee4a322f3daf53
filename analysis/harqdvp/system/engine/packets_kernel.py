"""A packet's arrival, and its row of the log."""

from typing import Any

from harqdvp.support.compiled import helper
from harqdvp.system.engine.buffer_kernel import append, bearer_of, insert, new_packet
from harqdvp.system.engine.mac_state_kernel import (
    CONTROL_FAILURE,
    FULL_CARRIER,
    NOT_ADMITTED,
    SETBACKS,
    Mac,
)
from harqdvp.system.engine.sources_kernel import take_arrival
from harqdvp.system.engine.state_kernel import LOST, NONE, Engine
from harqdvp.system.records import DELIVERED, DISCARDED, DROPPED


@helper
def row_of(engine: Engine, packet: Any) -> int:
    """In the log, or NONE if it is not counted."""
    return int(packet["row"]) if packet["arrival"] >= engine.state.counts["count_from"] else NONE


@helper
def is_full(engine: Engine) -> bool:
    """Whether the log is."""
    return bool(engine.state.counts["packets"] == len(engine.log.fates))


@helper
def set_back(engine: Engine, number: int, setback: int) -> None:
    """It counts against each packet that the UE now has. Only for a link with a Mac."""
    engine.state.setback_ticks[number, setback] = engine.state.counts["now"]


@helper
def hold_up(engine: Engine, number: int, flow: int) -> None:
    """The flow is in the UE's way. Boyer and Moore's majority vote keeps the one that mostly is."""
    own = engine.state.mac_ues[number]
    if not own["held_votes"]:
        own["held_by"] = flow
    own["held_votes"] += 1 if own["held_by"] == flow else -1
    own["held_at"] = engine.state.counts["now"]


@helper
def is_counting(engine: Engine) -> bool:
    counts = engine.state.counts
    return bool(counts["count_from"] <= counts["now"] < counts["count_to"])


@helper
def _log_arrival(engine: Engine, arrival: int, flow: int, number: int, size: int) -> int:
    counts, row = engine.state.counts, engine.state.counts["packets"]
    if not counts["count_from"] <= arrival < counts["count_to"] or is_full(engine):
        return NONE
    fate, counts["packets"] = engine.log.fates[row], row + 1
    fate["arrival"], fate["flow"], fate["ue"], fate["first_sent"] = arrival, flow, number, NONE
    fate["delay"], fate["harq_delay"], fate["outcome"] = LOST, 0, DROPPED
    fate["attempts"], fate["setbacks"], fate["size"], fate["held_by"] = 0, 0, size, NONE
    return int(row)


@helper
def _join_bearer(engine: Engine, mac: Mac, number: int, index: int, flow: int) -> None:
    state, rules, packet = engine.state, mac.flows[flow], engine.state.packets[index]
    packet["original"], packet["rlc_retransmissions"], packet["next_in_order"] = NONE, 0, NONE
    packet["flow"], packet["priority"] = flow, rules["priority"]
    bearer = bearer_of(engine, mac, number, flow)
    bearer["waiting_bytes"] += packet["size"]
    if state.ues[number]["head"] == NONE:
        own = state.mac_ues[number]
        own["held_votes"], own["known_priority"] = 0, rules["priority"]
    insert(engine, state.ues[number], index, False)
    if not rules["reordering"]:
        return
    if bearer["first_in_order"] == NONE:
        bearer["first_in_order"] = index
    else:
        state.packets[bearer["last_in_order"]]["next_in_order"] = index
    bearer["last_in_order"] = index


@helper
def _has_room(engine: Engine, mac: Mac | None, number: int, flow: int, row: int) -> bool:
    if mac is None:
        ue = engine.state.ues[number]
        return bool(ue["accepted"] - ue["sent"] < engine.rules.buffer_bytes)
    if number >= mac.rules["max_ues"]:
        if row != NONE:
            engine.log.fates[row]["setbacks"] = 1 << NOT_ADMITTED
        return False
    bearer = bearer_of(engine, mac, number, flow)
    has_room, own = (
        bearer["waiting_bytes"] < mac.flows[flow]["buffer_bytes"],
        engine.state.mac_ues[number],
    )
    if not has_room and row != NONE and own["held_votes"]:
        engine.log.fates[row]["held_by"] = own["held_by"]
    return bool(has_room)


@helper
def _is_full_buffer(mac: Mac | None, flow: int) -> bool:
    if mac is None:
        return False
    return bool(mac.flows[flow]["is_full_buffer"])


@helper
def admit(engine: Engine, mac: Mac | None) -> tuple[int, int]:
    """Put the next packet into its UE's buffer. Returns that UE, and the packet or NONE."""
    state, counts = engine.state, engine.state.counts
    arrival, flow, row = counts["next_arrival"], counts["next_flow"], NONE
    number, size = take_arrival(engine)
    if not _is_full_buffer(mac, flow):
        row = _log_arrival(engine, arrival, flow, number, size)
    index = new_packet(engine, size) if _has_room(engine, mac, number, flow, row) else NONE
    if index == NONE:
        return number, NONE
    ue, packet = state.ues[number], state.packets[index]
    packet["row"], packet["arrival"] = row, arrival
    packet["number"], counts["accepted"] = counts["accepted"], counts["accepted"] + 1
    packet["control_failures"] = ue["control_failures"]
    packet["full_occasions"] = counts["full_occasions"]
    if mac is None:
        append(engine, ue, index)
    else:
        _join_bearer(engine, mac, number, index, flow)
    ue["accepted"] += size
    counts["unsent_bytes"] += size
    counts["unsettled"] += row != NONE
    return number, index


@helper
def log_part(engine: Engine, mac: Mac | None, packet: Any, process: Any, last_tick: int) -> None:
    """After the last attempt of a TB with a part of this counted packet."""
    fate, state, counts = engine.log.fates[packet["row"]], engine.state, engine.state.counts
    if fate["first_sent"] == NONE or process["first_sent"] < fate["first_sent"]:
        fate["first_sent"] = process["first_sent"]
    fate["attempts"] = max(fate["attempts"], min(process["attempt"], 255))
    if packet["unsettled_bytes"]:
        return
    fate["outcome"] = DISCARDED if packet["is_discarded"] else DELIVERED
    if not packet["is_discarded"]:
        fate["delay"] = min(last_tick - packet["arrival"], LOST - 1)
        fate["harq_delay"] = min(counts["now"] - process["first_sent"], LOST - 1)
    failures = state.ues[process["ue"]]["control_failures"]
    setbacks = int(failures > packet["control_failures"]) << CONTROL_FAILURE
    setbacks |= int(counts["full_occasions"] > packet["full_occasions"]) << FULL_CARRIER
    if mac is not None:
        for kind in range(SETBACKS):
            setbacks |= int(state.setback_ticks[process["ue"], kind] >= packet["arrival"]) << kind
        if state.mac_ues[process["ue"]]["held_at"] >= packet["arrival"]:
            fate["held_by"] = state.mac_ues[process["ue"]]["held_by"]
    fate["setbacks"] = setbacks
