"""What follows a TB's last attempt: RLC AM sends lost bytes again, and PDCP delivers in order."""

from typing import Any

from harqdvp.support.compiled import helper
from harqdvp.system.engine.access_kernel import announce
from harqdvp.system.engine.buffer_kernel import bearer_of, free_packet, insert, new_piece
from harqdvp.system.engine.mac_state_kernel import REORDERED, RLC_RETRANSMISSION, Mac
from harqdvp.system.engine.packets_kernel import is_counting, log_part, row_of, set_back
from harqdvp.system.engine.state_kernel import LOST, NEVER, NONE, SKIPPED, Engine

MOST_RLC_RETRANSMISSIONS = 32  # the highest maxRetxThreshold, and that of both stacks


@helper
def _resend_at(mac: Mac, own: Any) -> int:
    if own["first_lost"] == NONE:
        return NEVER
    return int(min(own["polled_at"] + mac.rules["poll"], own["status_at"]))


@helper
def _watch(engine: Engine, expiry: int) -> None:
    engine.state.counts["next_timer"] = min(engine.state.counts["next_timer"], expiry)


@helper
def _hand_over(engine: Engine, index: int, tick: int) -> None:
    packet = engine.state.packets[index]
    if row_of(engine, packet) != NONE:
        fate, delay = engine.log.fates[packet["row"]], min(tick - packet["arrival"], LOST - 1)
        if delay > fate["delay"]:
            fate["delay"], fate["setbacks"] = delay, fate["setbacks"] | 1 << REORDERED
        engine.state.counts["unsettled"] -= 1
    free_packet(engine, index)


@helper
def _deliver_in_order(engine: Engine, mac: Mac, own: Any, tick: int, given_up_to: int) -> None:
    """For a bearer, by TS 38.323, 5.2.2. It gives up the packets up to that number."""
    packets = engine.state.packets
    while own["first_in_order"] != NONE:
        index = own["first_in_order"]
        packet = packets[index]
        is_received = not (packet["unsettled_bytes"] or packet["is_discarded"])
        if not is_received and packet["number"] > given_up_to:
            break
        own["first_in_order"] = packet["next_in_order"]
        if is_received:
            _hand_over(engine, index, tick)
        elif packet["unsettled_bytes"]:  # It will come too late to be taken.
            packet["is_discarded"], packet["next_in_order"] = True, SKIPPED
        else:
            free_packet(engine, index)
    awaited = NEVER if own["first_in_order"] == NONE else packets[own["first_in_order"]]["number"]
    if awaited > own["reordered_up_to"]:
        own["reordering_ends"] = NEVER
        if awaited < own["highest_received"]:
            own["reordered_up_to"] = own["highest_received"]
            flow = mac.flows[packets[own["first_in_order"]]["flow"]]
            own["reordering_ends"] = tick + flow["reordering"]
            _watch(engine, own["reordering_ends"])


@helper
def _complete(engine: Engine, mac: Mac | None, number: int, index: int, tick: int) -> None:
    """A packet whose last part is decoded or lost."""
    packet, counts = engine.state.packets[index], engine.state.counts
    if mac is not None and packet["next_in_order"] != SKIPPED:
        flow = mac.flows[packet["flow"]]
        if flow["reordering"] and packet["is_discarded"]:  # It stays as the gap that is awaited.
            counts["unsettled"] -= row_of(engine, packet) != NONE
        elif flow["reordering"]:
            bearer = bearer_of(engine, mac, number, packet["flow"])
            bearer["highest_received"] = max(bearer["highest_received"], packet["number"])
            _deliver_in_order(engine, mac, bearer, tick, NONE)
        if flow["reordering"]:
            return
    counts["unsettled"] -= row_of(engine, packet) != NONE
    free_packet(engine, index)


@helper
def _keep_for_resending(engine: Engine, own: Any, original: int, part: int, times: int) -> None:
    packets, index = engine.state.packets, new_piece(engine, original, part, times)
    if index == NONE:
        return
    if own["first_lost"] == NONE:
        own["first_lost"] = index
    else:
        packets[own["last_lost"]]["next"] = index
    own["last_lost"] = index


@helper
def _settle_piece(
    engine: Engine, mac: Mac, number: int, index: int, part: int, is_lost: bool
) -> tuple[int, int]:
    """Returns the packet that these bytes are of, and how many of them are now settled."""
    packet = engine.state.packets[index]
    original, times = packet["original"], packet["rlc_retransmissions"]
    is_resent = is_lost and mac.flows[packet["flow"]]["is_am"]
    if original == NONE:
        original = index
    else:
        packet["unsettled_bytes"] -= part
        if not packet["unsettled_bytes"]:
            free_packet(engine, index)
    if is_resent and times < MOST_RLC_RETRANSMISSIONS:
        _keep_for_resending(engine, engine.state.mac_ues[number], original, part, times + 1)
        return int(original), 0
    return int(original), part


@helper
def settle_bytes(
    engine: Engine, mac: Mac | None, process: Any, last_tick: int, are_lost: bool
) -> None:
    """After a TB's last attempt. A packet is received with its last part, or lost with any."""
    index, left, skipped = process["packet"], process["bytes"], process["skipped"]
    while left:
        packet = engine.state.packets[index]
        part, following = min(left, packet["size"] - skipped), packet["next"]
        settled = part
        if mac is not None:
            if is_counting(engine) and not are_lost:
                engine.log.usage[packet["flow"]]["decoded_bytes"] += part
            index, settled = _settle_piece(engine, mac, process["ue"], index, part, are_lost)
            packet = engine.state.packets[index]
        packet["unsettled_bytes"] -= settled
        packet["is_discarded"] |= are_lost and settled > 0
        if row_of(engine, packet) != NONE:
            log_part(engine, mac, packet, process, last_tick)
        if not packet["unsettled_bytes"]:
            _complete(engine, mac, process["ue"], index, last_tick)
        index, left, skipped = following, left - part, 0


@helper
def _show_gaps(engine: Engine, decoded: Any, tick: int) -> None:
    """The UE's earlier TBs that HARQ has given up, or still sends, are seen to be missing."""
    state, own = engine.state, engine.state.mac_ues[decoded["ue"]]
    if decoded["first_sent"] > own["failed_from"]:
        own["gap_from"] = min(own["gap_from"], tick)
    if own["failed_tbs"]:
        for at in range(state.counts["first_retry"], state.counts["last_retry"]):
            which = state.retries[at & (len(state.retries) - 1)]
            other, tb = state.processes[which], state.tbs[which]
            if other["ue"] == decoded["ue"] and other["first_sent"] < decoded["first_sent"]:
                tb["gap_from"] = min(tb["gap_from"], tick)


@helper
def follow_gap(engine: Engine, mac: Mac, which: int, tick: int, is_decoded: bool) -> None:
    """Under AM, after each attempt: the receiver sees a gap once it decodes a later TB."""
    process, tb = engine.state.processes[which], engine.state.tbs[which]
    own, rules = engine.state.mac_ues[process["ue"]], mac.rules
    if process["bytes"] and not is_decoded:
        if tb["is_over"] and own["first_lost"] != NONE:
            own["failed_from"] = min(own["failed_from"], process["first_sent"])
            own["gap_from"] = min(own["gap_from"], tb["gap_from"])
    elif process["bytes"]:
        _show_gaps(engine, process, tick)
        if tick >= own["last_status"] + rules["status_prohibit"]:  # Its poll is answered.
            own["last_status"] = tick
    if own["first_lost"] != NONE:
        # A poll that expired during HARQ has its effect now.
        own["polled_at"] = max(own["polled_at"], tick + 1 - rules["poll"])
        if own["gap_from"] != NEVER and own["status_at"] == NEVER:
            allowed = max(own["last_status"] + rules["status_prohibit"], tick)
            own["last_status"] = max(own["gap_from"] + rules["reassembly"], allowed)
            own["status_at"] = own["last_status"] + rules["status_trip"]
        _watch(engine, _resend_at(mac, own))


@helper
def _resend(engine: Engine, mac: Mac, number: int, tick: int) -> None:
    """The lost bytes go before the others of their priority, in the order of their loss."""
    ue, own, packets = engine.state.ues[number], engine.state.mac_ues[number], engine.state.packets
    first, last = NONE, own["first_lost"]
    while last != NONE:  # Turn the list round, as each passes those that are inserted before it.
        following, packets[last]["next"] = packets[last]["next"], first
        first, last = last, following
    while first != NONE:
        piece, following = packets[first], packets[first]["next"]
        insert(engine, ue, first, True)
        bearer_of(engine, mac, number, piece["flow"])["waiting_bytes"] += piece["size"]
        ue["accepted"] += piece["size"]
        engine.state.counts["unsent_bytes"] += piece["size"]
        announce(engine, mac, number, first, tick)
        first = following
    own["first_lost"] = NONE
    own["status_at"] = own["failed_from"] = own["gap_from"] = NEVER
    set_back(engine, number, RLC_RETRANSMISSION)


@helper
def expire_timers(engine: Engine, mac: Mac, tick: int) -> None:
    engine.state.counts["next_timer"] = NEVER
    for number in range(len(engine.state.mac_ues)):
        own = engine.state.mac_ues[number]
        if _resend_at(mac, own) <= tick:
            _resend(engine, mac, number, tick)
        _watch(engine, _resend_at(mac, own))
    for row in range(len(engine.state.bearers)):
        bearer = engine.state.bearers[row]
        if bearer["reordering_ends"] <= tick:
            _deliver_in_order(engine, mac, bearer, tick, bearer["reordered_up_to"])
        _watch(engine, bearer["reordering_ends"])
