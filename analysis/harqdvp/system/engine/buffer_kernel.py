"""A UE's buffer: a list of packets in the order in which their bytes will go.

Under a Mac it is sorted by priority, as the logical channel prioritization of TS 38.321, 5.4.3.1
serves them with no prioritized bit rate.
"""

from typing import Any

from harqdvp.support.compiled import helper
from harqdvp.system.engine.mac_state_kernel import Mac
from harqdvp.system.engine.state_kernel import NONE, Engine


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
def new_piece(engine: Engine, original: int, size: int, rlc_retransmissions: int) -> int:
    """Some bytes of a packet, which wait apart from the others."""
    index = new_packet(engine, size)
    if index != NONE:
        piece, packet = engine.state.packets[index], engine.state.packets[original]
        piece["original"], piece["rlc_retransmissions"] = original, rlc_retransmissions
        piece["row"], piece["arrival"] = packet["row"], packet["arrival"]
        piece["number"], piece["control_failures"] = packet["number"], packet["control_failures"]
        piece["flow"], piece["priority"] = packet["flow"], packet["priority"]
    return index


@helper
def append(engine: Engine, ue: Any, index: int) -> None:
    if ue["head"] == NONE:
        ue["head"] = index
    else:
        engine.state.packets[ue["tail"]]["next"] = index
    ue["tail"], engine.state.packets[index]["next"] = index, NONE


@helper
def _put_back(engine: Engine, ue: Any) -> None:
    """Cut the packet that is begun where its TBs end, so that others can go before its rest."""
    index, packets = ue["head"], engine.state.packets
    begun, rest = packets[index], packets[index]["size"] - ue["head_sent"]
    original = index if begun["original"] == NONE else begun["original"]
    piece = new_piece(engine, original, rest, begun["rlc_retransmissions"])
    if piece == NONE:
        return
    packets[piece]["next"], begun["size"] = begun["next"], ue["head_sent"]
    ue["head"], ue["head_sent"] = piece, 0
    if ue["tail"] == index:
        ue["tail"] = piece
    if original != index:
        begun["unsettled_bytes"] -= rest
        if not begun["unsettled_bytes"]:
            free_packet(engine, index)


@helper
def insert(engine: Engine, ue: Any, index: int, passes_equals: bool) -> None:
    """Behind all that is more urgent, and behind a packet of its own priority that is begun."""
    packets, priority = engine.state.packets, engine.state.packets[index]["priority"]
    waits_for = priority - int(passes_equals)
    if ue["head"] == NONE or packets[ue["tail"]]["priority"] <= waits_for:
        append(engine, ue, index)
        return
    if ue["head_sent"] and packets[ue["head"]]["priority"] > priority:
        _put_back(engine, ue)
    before, after = NONE, ue["head"]
    if ue["head_sent"]:
        before, after = after, packets[after]["next"]
    while after != NONE and packets[after]["priority"] <= waits_for:
        before, after = after, packets[after]["next"]
    packets[index]["next"] = after
    if before == NONE:
        ue["head"] = index
    else:
        packets[before]["next"] = index
    if after == NONE:
        ue["tail"] = index


@helper
def bearer_of(engine: Engine, mac: Mac, number: int, flow: int) -> Any:
    return engine.state.bearers[mac.flows[flow]["first_bearer"] + number]


@helper
def next_flow(engine: Engine, mac: Mac, number: int) -> int:
    """Whose bytes go next. With none, the UE's first."""
    head = engine.state.ues[number]["head"]
    return int(
        mac.ues[number]["first_flow"] if head == NONE else engine.state.packets[head]["flow"]
    )


@helper
def take_bytes(engine: Engine, mac: Mac | None, number: int, size: int) -> int:
    """For a new TB. Under a Mac it returns the flow of their middle."""
    state, ue, left, flow = engine.state, engine.state.ues[number], size, 0
    ue["sent"] += size
    state.counts["unsent_bytes"] -= size
    if mac is not None:
        flow = next_flow(engine, mac, number)
    while left:
        packet = state.packets[ue["head"]]
        part = min(left, packet["size"] - ue["head_sent"])
        if mac is not None:
            bearer_of(engine, mac, number, packet["flow"])["waiting_bytes"] -= part
            flow = packet["flow"] if 2 * left > size else flow
        ue["head_sent"], left = ue["head_sent"] + part, left - part
        if ue["head_sent"] == packet["size"]:
            ue["head"], ue["head_sent"] = packet["next"], 0
    return flow
