"""A cell played out occasion by occasion, with any radio."""

from collections.abc import Callable
from typing import Any

import numpy as np

from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.support.compiled import compiled_without_allocation, helper, inlined
from harqdvp.system.engine.access_kernel import (
    catch_up,
    next_event,
    next_ready_packet,
    settle_sr,
    tick_at,
)
from harqdvp.system.engine.occasion_kernel import fill_occasion, next_retry, settle_attempt
from harqdvp.system.engine.packets_kernel import is_full
from harqdvp.system.engine.random_kernel import ORIGIN, SR_VERDICTS, VERDICTS, as_uniform, subkey
from harqdvp.system.engine.sources_kernel import start_sources
from harqdvp.system.engine.state_kernel import (
    BY_CONFIGURED_GRANT,
    NEVER,
    NONE,
    QUEUED_PACKET,
    Engine,
    Window,
)

# (radio, slot, a HARQ_PROCESS, the soft buffers, its row there) -> (linear SINR, BLER, soft bits)
Transmit = Callable[[Any, int, Any, Array, int], tuple[float, float, float]]
# (radio, slot, UE, symbols) -> the chance that the gNB misses its SR
SendSr = Callable[[Any, int, int, int], float]
_PACKET_WORDS = QUEUED_PACKET.itemsize // 8
_ARRIVALS_GO_ON = 4  # times the window, at most, so that even a starved packet ends


@compiled_without_allocation
def begin(engine: Engine, window: Window, key: Any) -> None:
    """A replication with empty buffers and offsets of its own, from anywhere in the calendar."""
    state, counts = engine.state, engine.state.counts
    # Recorded replications follow each other in time, so that their records are in order.
    earliest = counts["now"] + 1 if len(engine.log.transmissions) else 0
    origin = earliest + int(as_uniform(subkey(key, ORIGIN)) * engine.rules.cycle)
    counts["key"], counts["origin"], counts["now"] = key, origin, origin + window.outage - 1
    counts["count_from"] = origin + window.warm_up
    counts["count_to"] = counts["count_from"] + window.counted
    counts["last_arrival"] = origin + _ARRIVALS_GO_ON * (window.warm_up + window.counted)
    counts["unsettled"] = counts["unsent_bytes"] = counts["events"] = counts["ready"] = 0
    counts["first_retry"] = counts["last_retry"] = counts["new_tbs"] = 0
    counts["packets_used"] = counts["processes_used"] = 0
    counts["free_packet"] = counts["free_process"] = NONE
    for allocation in range(len(state.allocation_free_from)):
        state.allocation_free_from[allocation] = 0
    for number in range(len(state.ues)):
        ue = state.ues[number]
        ue["accepted"] = ue["sent"] = ue["announced"] = ue["heard"] = ue["granted"] = 0
        ue["head_sent"] = ue["has_pending_sr"] = ue["is_listed"] = ue["free_from"] = 0
        ue["head"], ue["initial_grant"], ue["last_served"] = NONE, NONE, number - len(state.ues)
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


@helper
def _soonest(engine: Engine) -> int:
    """The next tick in which anything can happen. NEVER once all counted packets are settled."""
    counts = engine.state.counts
    if not counts["unsettled"] and (
        counts["next_arrival"] >= counts["count_to"] or is_full(engine)
    ):
        return NEVER
    if counts["unsent_bytes"] and (counts["ready"] or engine.rules.access == BY_CONFIGURED_GRANT):
        return int(counts["now"] + 1)
    coming = min(next_ready_packet(engine), next_event(engine), next_retry(engine))
    return int(max(counts["now"] + 1, coming))


@helper
def _happens(engine: Engine, kind: int, tick: int, ue: int, chance: float) -> bool:
    key = engine.state.counts["key"]
    return chance > 0 and as_uniform(subkey(subkey(subkey(key, kind), ue), tick)) < chance


@helper
def _log_attempt(engine: Engine, process: Any, sinr: float, bler: float, is_corrupt: bool) -> None:
    log, counts = engine.log, engine.state.counts
    attempt, row = min(process["attempt"], len(log.by_attempt)) - 1, counts["transmissions"]
    log.by_attempt[attempt, 0] += 1
    log.by_attempt[attempt, 1] += is_corrupt
    counts["transmissions"] += 1
    if row < len(log.transmissions):
        record = log.transmissions[row]
        record["slot"], record["sinr_db"], record["tbler"] = counts["now"], sinr, bler
        record["packet"] = process["row"] if process["bytes"] else NONE
        record["attempt"], record["corrupt"] = min(process["attempt"], 255), is_corrupt
    if row < len(log.processes):
        log.processes[row] = process


@inlined
def play(engine: Engine, radio: Any, transmit: Transmit, send_sr: SendSr, until: int) -> None:
    """Play the occasions before `until`, or until the counted packets are settled."""
    rules, state, counts, period_start = engine.rules, engine.state, engine.state.counts, -NEVER
    while not engine.halt[0]:
        soonest = _soonest(engine)
        if soonest >= period_start + len(rules.ticks):
            period_start = (
                soonest if len(rules.ticks) == 1 else soonest - soonest % len(rules.ticks)
            )
        tick = rules.ticks[soonest - period_start]
        now, occasion = soonest + tick["to_open"], rules.occasions[tick["occasion"]]
        if now >= until:
            return
        counts["now"] = now
        while True:
            ue, asked = catch_up(engine, now)
            if ue == NONE:
                break
            symbols = tick_at(engine, asked)["sr_symbols"]
            missed = send_sr(radio, asked // rules.ticks_a_slot, ue, symbols)
            settle_sr(engine, ue, asked, _happens(engine, SR_VERDICTS, asked, ue, missed))
        slot = now if rules.ticks_a_slot == 1 else now // rules.ticks_a_slot
        for at in range(fill_occasion(engine, occasion, now)):
            which = state.sending[at]
            process = state.processes[which]
            sinr, bler, soft_bits = transmit(radio, slot, process, state.soft_buffers, which)
            process["soft_bits"] = soft_bits
            is_corrupt = _happens(engine, VERDICTS, now, process["ue"], bler)
            if process["row"] != NONE:
                _log_attempt(engine, process, sinr, bler, is_corrupt)
            settle_attempt(engine, which, occasion, now, is_corrupt)


@helper
def _fail_independently(
    per: Floats, _slot: int, process: Any, _soft_buffers: Array, _row: int
) -> tuple[float, float, float]:
    return np.nan, per[min(process["attempt"], len(per)) - 1], 0.0


@helper
def _always_heard(_per: Floats, _slot: int, _ue: int, _symbols: int) -> float:
    return 0.0


@compiled_without_allocation
def replicate_with_error_rates(
    engine: Engine, per: Floats, window: Window, key: Any, replications: int
) -> None:
    for number in range(replications):
        begin(engine, window, subkey(key, number))
        play(engine, per, _fail_independently, _always_heard, NEVER)
        if is_full(engine):
            return
