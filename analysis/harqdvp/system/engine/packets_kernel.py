"""A packet's way from its UE's buffer to the log."""

from typing import Any

from harqdvp.support.compiled import helper
from harqdvp.system.engine.sources_kernel import take_arrival
from harqdvp.system.engine.state_kernel import CONTROL_FAILURE, FULL_CARRIER, LOST, NONE, Engine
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
def admit(engine: Engine) -> int:
    """Put the next packet into its UE's buffer. Returns that UE, or NONE if the buffer is full."""
    state, counts = engine.state, engine.state.counts
    arrival, flow = counts["next_arrival"], counts["next_flow"]
    number, size = take_arrival(engine)
    ue, row, index = state.ues[number], _log_arrival(engine, arrival, flow, number), NONE
    if ue["accepted"] - ue["sent"] >= engine.rules.buffer_bytes:
        return NONE
    if counts["free_packet"] != NONE:
        index = counts["free_packet"]
        counts["free_packet"] = state.packets[index]["next"]
    elif counts["packets_used"] < len(state.packets):
        index, counts["packets_used"] = counts["packets_used"], counts["packets_used"] + 1
    else:
        engine.halt[0] = True
        return NONE
    packet = state.packets[index]
    packet["next"], packet["row"], packet["arrival"] = NONE, row, arrival
    packet["number"], counts["accepted"] = counts["accepted"], counts["accepted"] + 1
    packet["size"], packet["unsettled_bytes"], packet["is_discarded"] = size, size, False
    packet["control_failures"] = ue["control_failures"]
    packet["full_occasions"] = counts["full_occasions"]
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
def _log_part(engine: Engine, packet: Any, process: Any, now: int, last_tick: int) -> None:
    fate, counts = engine.log.fates[packet["row"]], engine.state.counts
    if fate["first_sent"] == NONE or process["first_sent"] < fate["first_sent"]:
        fate["first_sent"] = process["first_sent"]
    fate["attempts"] = max(fate["attempts"], min(process["attempt"], 255))
    if packet["unsettled_bytes"]:
        return
    counts["unsettled"] -= 1
    fate["outcome"] = DISCARDED if packet["is_discarded"] else DELIVERED
    if not packet["is_discarded"]:
        fate["delay"] = min(last_tick - packet["arrival"], LOST - 1)
        fate["harq_delay"] = min(now - process["first_sent"], LOST - 1)
    failures = engine.state.ues[process["ue"]]["control_failures"]
    fate["setbacks"] = CONTROL_FAILURE * (failures > packet["control_failures"])
    fate["setbacks"] += FULL_CARRIER * (counts["full_occasions"] > packet["full_occasions"])


@helper
def settle_bytes(engine: Engine, process: Any, now: int, last_tick: int, are_lost: bool) -> None:
    """After a TB's last attempt. A packet is delivered with its last part, or lost with any."""
    counts = engine.state.counts
    index, left, skipped = process["packet"], process["bytes"], process["skipped"]
    while left:
        packet = engine.state.packets[index]
        part, following = min(left, packet["size"] - skipped), packet["next"]
        packet["unsettled_bytes"] -= part
        packet["is_discarded"] |= are_lost
        if row_of(engine, packet) != NONE:
            _log_part(engine, packet, process, now, last_tick)
        if not packet["unsettled_bytes"]:
            packet["next"], counts["free_packet"] = counts["free_packet"], index
        index, left, skipped = following, left - part, 0
