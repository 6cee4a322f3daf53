"""A cell played out occasion by occasion, with any radio."""

from collections.abc import Callable
from typing import Any

import numpy as np

from harqdvp.support.arrays import Floats
from harqdvp.support.compiled import compiled_without_allocation, helper, inlined
from harqdvp.system.engine.access_kernel import settle_sr, tick_at
from harqdvp.system.engine.adaptation_kernel import needs_csi, take_measurement
from harqdvp.system.engine.events_kernel import catch_up, next_event, next_ready_packet
from harqdvp.system.engine.harq_kernel import next_retry, received_attempt, settle_attempt
from harqdvp.system.engine.mac_state_kernel import Mac
from harqdvp.system.engine.occasion_kernel import fill_occasion
from harqdvp.system.engine.packets_kernel import is_full
from harqdvp.system.engine.random_kernel import SR_VERDICTS, VERDICTS, happens, subkey
from harqdvp.system.engine.start_kernel import begin
from harqdvp.system.engine.state_kernel import NEVER, NONE, Engine, Window

# (radio, engine, Mac, slot, HARQ process, attempt) -> (linear SINR, BLER, soft bits)
Transmit = Callable[[Any, Engine, Mac | None, int, int, int], tuple[float, float, float]]
# (radio, Mac, slot, UE, symbols) -> the chance that the gNB misses its SR
SendSr = Callable[[Any, Mac | None, int, int, int], float]
# (radio, Mac, slot, UE) -> its SINR over the carrier, in dB
Measure = Callable[[Any, Mac | None, int, int], float]


@helper
def _soonest(engine: Engine, mac: Mac | None) -> int:
    """The next tick in which anything can happen. NEVER once all counted packets are settled."""
    counts = engine.state.counts
    if not counts["unsettled"] and (
        counts["next_arrival"] >= counts["count_to"] or is_full(engine)
    ):
        return NEVER
    if mac is not None and counts["now"] - counts["count_to"] > counts["patience"]:
        return NEVER
    if counts["unsent_bytes"] and (counts["ready"] or len(engine.rules.configured)):
        return int(counts["now"] + 1)
    if mac is not None and counts["ready"]:  # A stack grants to empty buffers too.
        return int(counts["now"] + 1)
    coming = min(next_ready_packet(engine), next_event(engine, mac), next_retry(engine))
    return int(max(counts["now"] + 1, coming))


@helper
def _with_new_csi(engine: Engine, mac: Mac | None, occasion: Any, slot: int) -> int:
    """Only the UEs that may send now are measured. Returns how many it has put into `passed`."""
    state, found = engine.state, 0
    if mac is not None and mac.rules["csi_period"]:
        for at in range(state.counts["ready"]):
            state.passed[found] = state.ready[at, 1]
            found += needs_csi(engine, mac, state.ready[at, 1], slot)
        for row in range(occasion["first_configured"], occasion["end_configured"]):
            number = state.passed[found] = engine.rules.configured[row, 0]
            found += state.ues[number]["head"] != NONE and needs_csi(engine, mac, number, slot)
    return found


@helper
def _report_csi(engine: Engine, mac: Mac | None, number: int, slot: int, sinr_db: float) -> None:
    if mac is not None:
        take_measurement(engine, mac, number, slot, sinr_db)


@helper
def _log_attempt(
    engine: Engine, which: int, attempt: int, sinr: float, bler: float, is_corrupt: bool
) -> None:
    log, counts, process = engine.log, engine.state.counts, engine.state.processes[which]
    at, row = min(attempt, len(log.by_attempt)) - 1, counts["transmissions"]
    log.by_attempt[at, 0] += 1
    log.by_attempt[at, 1] += is_corrupt
    counts["transmissions"] += 1
    if row < len(log.transmissions):
        record = log.transmissions[row]
        record["slot"], record["sinr_db"], record["tbler"] = counts["now"], sinr, bler
        record["packet"] = process["row"] if process["bytes"] else NONE
        record["attempt"], record["corrupt"] = min(attempt, 255), is_corrupt
    if row < len(log.processes):
        log.processes[row] = process
        if len(engine.state.tbs):
            log.tbs[row] = engine.state.tbs[which]


@inlined
def play(
    engine: Engine, radio: Any, transmit: Transmit, send_sr: SendSr, measure: Measure, until: int
) -> None:
    """Play the occasions before `until`, or until the counted packets are settled."""
    rules, state, counts, period_start = engine.rules, engine.state, engine.state.counts, -NEVER
    mac, key = rules.mac, counts["key"]
    while not engine.halt[0]:
        soonest = _soonest(engine, mac)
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
            ue, asked = catch_up(engine, mac, now)
            if ue == NONE:
                break
            symbols = tick_at(engine, asked)["sr_symbols"]
            missed = send_sr(radio, mac, asked // rules.ticks_a_slot, ue, symbols)
            settle_sr(engine, mac, ue, asked, happens(key, SR_VERDICTS, ue, asked, missed))
        slot = now if rules.ticks_a_slot == 1 else now // rules.ticks_a_slot
        for at in range(_with_new_csi(engine, mac, occasion, slot)):
            ue = state.passed[at]
            measured = state.mac_ues[ue]["csi_slot"]
            _report_csi(engine, mac, ue, measured, measure(radio, mac, measured, ue))
        for at in range(fill_occasion(engine, mac, occasion, now)):
            which, is_corrupt = state.sending[at], True
            process = state.processes[which]
            attempt = received_attempt(engine, mac, which, occasion, now)
            if attempt:
                sinr, bler, soft_bits = transmit(radio, engine, mac, slot, which, attempt)
                process["soft_bits"] = soft_bits
                is_corrupt = happens(key, VERDICTS, process["ue"], now, bler)
                if process["row"] != NONE:
                    _log_attempt(engine, which, attempt, sinr, bler, is_corrupt)
            settle_attempt(engine, mac, which, occasion, now, is_corrupt)


@helper
def _fail_independently(
    per: Floats, _engine: Engine, _mac: Mac | None, _slot: int, _which: int, attempt: int
) -> tuple[float, float, float]:
    return np.nan, per[min(attempt, len(per)) - 1], 0.0


@helper
def _always_heard(_per: Floats, _mac: Mac | None, _slot: int, _ue: int, _symbols: int) -> float:
    return 0.0


@helper
def _never_measured(_per: Floats, _mac: Mac | None, _slot: int, _ue: int) -> float:
    return 0.0


@compiled_without_allocation
def replicate_with_error_rates(
    engine: Engine, per: Floats, window: Window, key: Any, replications: int
) -> None:
    for number in range(replications):
        begin(engine, window, subkey(key, number), number > 0)
        play(engine, per, _fail_independently, _always_heard, _never_measured, NEVER)
        if is_full(engine):
            return
