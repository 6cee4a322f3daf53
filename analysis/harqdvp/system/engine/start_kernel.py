"""The state at the start of a replication, and copies of it."""

from typing import Any

import numpy as np

from harqdvp.support.arrays import Ints
from harqdvp.support.compiled import compiled_without_allocation, helper
from harqdvp.system.engine.mac_state_kernel import SETBACKS, Mac
from harqdvp.system.engine.order_kernel import decay_so_far
from harqdvp.system.engine.random_kernel import CSI_PHASES, LOOPS, ORIGIN, as_uniform, subkey
from harqdvp.system.engine.sources_kernel import start_sources
from harqdvp.system.engine.state_kernel import NEVER, NONE, QUEUED_PACKET, Engine, Window

_PACKET_WORDS = QUEUED_PACKET.itemsize // 8
_ARRIVALS_GO_ON = 4  # times the window, at most, so that even a starved packet ends


@helper
def _start_loops(engine: Engine, mac: Mac | None, key: Any, goes_on: bool) -> None:
    """Before the origin moves."""
    if mac is None:
        return
    for number in range(len(mac.ues)):
        own, stated = engine.state.mac_ues[number], mac.ues[number]
        own["log_throughput"] = (
            own["log_throughput"] - decay_so_far(engine, mac) if goes_on else 0.0
        )
        if not goes_on:
            drawn = int(as_uniform(subkey(subkey(key, LOOPS), number)) * stated["loops"])
            engine.state.loops[number] = mac.settled_loops[stated["first_loop"] + drawn]


@helper
def _begin_mac(engine: Engine, mac: Mac | None) -> None:
    if mac is None:
        return
    state, counts, key = engine.state, engine.state.counts, engine.state.counts["key"]
    counts["next_timer"], counts["grant_slot"] = NEVER, NONE
    for row in range(len(state.acks)):
        state.acks[row, 0] = NONE
    for row in range(len(state.bearers)):
        bearer = state.bearers[row]
        bearer["first_in_order"] = bearer["highest_received"] = bearer["reordered_up_to"] = NONE
        bearer["waiting_bytes"], bearer["reordering_ends"] = 0, NEVER
    for number in range(len(state.ues)):
        own = state.mac_ues[number]
        phase = as_uniform(subkey(subkey(key, CSI_PHASES), number))
        own["csi_phase"], own["window_from"] = (
            int(phase * mac.rules["csi_period"]),
            counts["origin"],
        )
        own["window_tbs"] = own["window_failures"] = own["busy_processes"] = own["failed_tbs"] = 0
        own["csi_slot"] = own["measured_slot"] = own["awake_until"] = own["last_status"] = -NEVER
        own["sr_event"] = own["ack_slot"] = own["first_lost"] = NONE
        own["failed_from"] = own["gap_from"] = own["status_at"] = NEVER
        own["known_priority"] = own["held_votes"] = 0
        own["held_at"] = -NEVER
        for setback in range(SETBACKS):
            state.setback_ticks[number, setback] = -NEVER


@compiled_without_allocation
def begin(engine: Engine, window: Window, key: Any, follows_another: bool) -> None:
    """A replication with empty buffers and offsets of its own, from anywhere in the calendar."""
    state, counts, goes_on = (
        engine.state,
        engine.state.counts,
        follows_another and window.settling > 0,
    )
    warm_up = window.warm_up + (0 if goes_on else window.settling)
    _start_loops(engine, engine.rules.mac, key, goes_on)
    # Recorded replications follow each other in time, so that their records are in order.
    earliest = counts["now"] + 1 if len(engine.log.transmissions) else 0
    origin = earliest + int(as_uniform(subkey(key, ORIGIN)) * engine.rules.cycle)
    counts["key"], counts["origin"], counts["now"] = key, origin, origin + window.outage - 1
    counts["count_from"] = origin + warm_up
    counts["count_to"] = counts["count_from"] + window.counted
    last_arrival = origin + _ARRIVALS_GO_ON * (warm_up + window.counted)
    counts["last_arrival"] = max(last_arrival, counts["count_to"] + window.horizon)
    counts["patience"] = window.patience
    counts["unsettled"] = counts["unsent_bytes"] = counts["events"] = counts["ready"] = 0
    counts["first_retry"] = counts["last_retry"] = counts["new_tbs"] = counts["events_added"] = 0
    counts["packets_used"] = counts["processes_used"] = 0
    counts["free_packet"] = counts["free_process"] = NONE
    for allocation in range(len(state.allocation_free_from)):
        state.allocation_free_from[allocation] = 0
    for number in range(len(state.ues)):
        ue = state.ues[number]
        ue["accepted"] = ue["sent"] = ue["announced"] = ue["heard"] = ue["granted"] = 0
        ue["head_sent"] = ue["has_pending_sr"] = ue["is_listed"] = ue["free_from"] = 0
        ue["head"], ue["initial_grant"], ue["last_served"] = NONE, NONE, number - len(state.ues)
    _begin_mac(engine, engine.rules.mac)
    start_sources(engine)


@compiled_without_allocation
def save_state(engine: Engine, saved: Ints) -> int:
    """Copy the words of its memory that are in use, and return their number."""
    state = engine.state
    words = len(state.memory) - _PACKET_WORDS * (len(state.packets) - state.counts["packets_used"])
    for word in range(np.uint64(words)):
        saved[word] = state.memory[word]
    return int(words)


@compiled_without_allocation
def restore_state(engine: Engine, saved: Ints, words: int) -> None:
    for word in range(np.uint64(words)):
        engine.state.memory[word] = saved[word]
