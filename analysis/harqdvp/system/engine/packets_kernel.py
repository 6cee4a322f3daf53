"""A packet's way into its UE's buffer and out of it, and its row of the log."""

from typing import Any

from harqdvp.support.compiled import helper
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
def _log_arrival(engine: Engine, arrival: int, flow: int, number: int) -> int:
    counts, row = engine.state.counts, engine.state.counts["packets"]
    if not counts["count_from"] <= arrival < counts["count_to"] or is_full(engine):
        return NONE
    fate, counts["packets"] = engine.log.fates[row], row + 1
    fate["arrival"], fate["flow"], fate["ue"], fate["first_sent"] = arrival, flow, number, NONE
    fate["delay"], fate["harq_delay"], fate["outcome"] = LOST, 0, DROPPED
    fate["attempts"], fate["setbacks"] = 0, 0
    return int(row)


@helper
def new_packet(engine: Engine, size: int) -> int:
    """With no room for one, the engine halts and it is NONE."""
    state, counts = engine.state, engine.state.counts
    index = counts["free_packet"]
    if index != NONE:
        counts["free_packet"] = state.packets[index]["next"]
    elif counts["packets_used"] < len(state.packets):
        index, counts["packets_used"] = counts["packets_used"], counts["packets_used"] + 1
    else:
        engine.halt[0] = True
        return NONE
    packet = state.packets[index]
    packet["next"], packet["is_discarded"] = NONE, False
    packet["size"] = packet["unsettled_bytes"] = size
    return int(index)


@helper
def free_packet(engine: Engine, index: int) -> None:
    counts = engine.state.counts
    engine.state.packets[index]["next"], counts["free_packet"] = counts["free_packet"], index


@helper
def _put_in_order(engine: Engine, mac: Mac, number: int, index: int) -> None:
    own, packet = engine.state.mac_ues[number], engine.state.packets[index]
    packet["original"], packet["rlc_retransmissions"], packet["next_in_order"] = NONE, 0, NONE
    if not mac.rules["reordering"]:
        return
    if own["first_in_order"] == NONE:
        own["first_in_order"] = index
    else:
        engine.state.packets[own["last_in_order"]]["next_in_order"] = index
    own["last_in_order"] = index


@helper
def admit(engine: Engine, mac: Mac | None) -> int:
    """Put the next packet into its UE's buffer. Returns that UE, or NONE if it is dropped."""
    state, counts = engine.state, engine.state.counts
    arrival, flow = counts["next_arrival"], counts["next_flow"]
    number, size = take_arrival(engine)
    ue, row = state.ues[number], _log_arrival(engine, arrival, flow, number)
    if mac is not None and number >= mac.rules["max_ues"]:
        if row != NONE:
            engine.log.fates[row]["setbacks"] = 1 << NOT_ADMITTED
        return NONE
    if ue["accepted"] - ue["sent"] >= engine.rules.buffer_bytes:
        return NONE
    index = new_packet(engine, size)
    if index == NONE:
        return NONE
    packet = state.packets[index]
    packet["row"], packet["arrival"] = row, arrival
    packet["number"], counts["accepted"] = counts["accepted"], counts["accepted"] + 1
    packet["control_failures"] = ue["control_failures"]
    packet["full_occasions"] = counts["full_occasions"]
    if mac is not None:
        _put_in_order(engine, mac, number, index)
    if ue["head"] == NONE:
        ue["head"] = index
    else:
        state.packets[ue["tail"]]["next"] = index
    ue["tail"], ue["accepted"] = index, ue["accepted"] + size
    counts["unsent_bytes"] += size
    counts["unsettled"] += row != NONE
    return number


@helper
def take_bytes(engine: Engine, ue: Any, size: int) -> None:
    """The UE's oldest, for a new TB."""
    packets = engine.state.packets
    ue["sent"], ue["head_sent"] = ue["sent"] + size, ue["head_sent"] + size
    engine.state.counts["unsent_bytes"] -= size
    while ue["head"] != NONE and ue["head_sent"] >= packets[ue["head"]]["size"]:
        ue["head_sent"] -= packets[ue["head"]]["size"]
        ue["head"] = packets[ue["head"]]["next"]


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
    fate["setbacks"] = setbacks
