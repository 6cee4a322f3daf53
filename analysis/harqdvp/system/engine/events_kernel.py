"""What happens between the occasions, in order of time: arrivals, control and timers."""

from harqdvp.support.compiled import helper
from harqdvp.system.engine.access_kernel import (
    EVENT_KINDS,
    EVENT_SERIAL,
    FEEDBACK,
    SR,
    announce,
    sr_tick,
    take_grant,
)
from harqdvp.system.engine.harq_kernel import hear_feedback
from harqdvp.system.engine.heap_kernel import drop_least
from harqdvp.system.engine.mac_state_kernel import Mac
from harqdvp.system.engine.packets_kernel import admit
from harqdvp.system.engine.rlc_kernel import expire_timers
from harqdvp.system.engine.state_kernel import NEVER, NONE, Engine


@helper
def next_ready_packet(engine: Engine) -> int:
    return int(min(engine.state.counts["next_arrival"] + engine.rules.to_ready, NEVER))


@helper
def next_event(engine: Engine, mac: Mac | None) -> int:
    """Or timer."""
    tick = engine.state.events[0, 0] if engine.state.counts["events"] else NEVER
    return int(tick if mac is None else min(tick, engine.state.counts["next_timer"]))


@helper
def catch_up(engine: Engine, mac: Mac | None, now: int) -> tuple[int, int]:
    """Let all happen up to this tick. It stops at an SR, and returns its UE and its tick."""
    state, counts = engine.state, engine.state.counts
    while True:
        ready, tick = next_ready_packet(engine), next_event(engine, mac)
        if min(ready, tick) > now:
            return NONE, now
        if ready <= tick:
            number, index = admit(engine, mac)
            if index != NONE:
                announce(engine, mac, number, index, state.packets[index]["arrival"])
            continue
        if mac is not None and tick == counts["next_timer"]:
            expire_timers(engine, mac, tick)
            continue
        number, kind = divmod(state.events[0, 1] % EVENT_SERIAL, EVENT_KINDS)
        value = state.events[0, 2]
        counts["events"] = drop_least(state.events, counts["events"])
        if kind == SR:
            sent = sr_tick(engine, mac, number, tick)
            if sent != NONE:
                return number, sent
        elif mac is not None and kind == FEEDBACK:
            hear_feedback(engine, mac, value)
        else:
            take_grant(engine, mac, number, kind, value)
