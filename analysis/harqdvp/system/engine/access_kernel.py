"""How the gNB learns of a UE's bytes: at once, by a scheduling request (SR), or by a BSR."""

from typing import Any

from harqdvp.support.compiled import helper
from harqdvp.system.engine.heap_kernel import drop_least, push
from harqdvp.system.engine.packets_kernel import admit
from harqdvp.system.engine.state_kernel import BY_SR, NEVER, NONE, PRE_SCHEDULED, Engine

_KINDS = 4
_SR, _INITIAL_GRANT, _GRANT = range(3)
_MOST_CONTROL_FAILURES = 256  # while one packet waits. A real UE gives up sooner (sr-TransMax).


@helper
def tick_at(engine: Engine, tick: int) -> Any:
    return engine.rules.ticks[tick % len(engine.rules.ticks)]


@helper
def _add_event(engine: Engine, tick: int, number: int, kind: int, value: int) -> None:
    state, counts = engine.state, engine.state.counts
    counts["events"] = push(state.events, counts["events"], tick, number * _KINDS + kind, value)


@helper
def _trigger_sr(engine: Engine, number: int, soonest: int) -> None:
    engine.state.ues[number]["has_pending_sr"] = True
    _add_event(engine, soonest + tick_at(engine, soonest)["to_sr"], number, _SR, 0)


@helper
def has_grant(ue: Any) -> bool:
    return bool(ue["granted"] > ue["sent"] or ue["initial_grant"] != NONE)


@helper
def rank(engine: Engine, ue: Any) -> int:
    """The scheduler's policy: the UE with the lowest rank gets a free allocation first."""
    if engine.rules.is_round_robin:
        return int(ue["last_served"])
    return NONE if ue["head"] == NONE else int(engine.state.packets[ue["head"]]["number"])


@helper
def list_if_granted(engine: Engine, number: int) -> None:
    ue, counts = engine.state.ues[number], engine.state.counts
    if not ue["is_listed"] and has_grant(ue):
        ue["is_listed"] = True
        counts["ready"] = push(engine.state.ready, counts["ready"], rank(engine, ue), number, 0)


@helper
def _arrive(engine: Engine) -> None:
    rules, arrival = engine.rules, engine.state.counts["next_arrival"]
    number = admit(engine)
    if number == NONE:
        return
    ue = engine.state.ues[number]
    if rules.access == PRE_SCHEDULED:
        ue["granted"] = ue["accepted"]
        list_if_granted(engine, number)
    elif rules.access == BY_SR and not ue["has_pending_sr"] and ue["announced"] <= ue["sent"]:
        _trigger_sr(engine, number, arrival + rules.to_ask)  # No TB will come to report it.


@helper
def next_ready_packet(engine: Engine) -> int:
    return int(min(engine.state.counts["next_arrival"] + engine.rules.to_ready, NEVER))


@helper
def next_event(engine: Engine) -> int:
    return int(engine.state.events[0, 0]) if engine.state.counts["events"] else NEVER


@helper
def catch_up(engine: Engine, now: int) -> tuple[int, int]:
    """Let all happen up to this tick. It stops at an SR, and returns its UE and its tick."""
    state, counts = engine.state, engine.state.counts
    while True:
        ready, tick = next_ready_packet(engine), next_event(engine)
        if min(ready, tick) > now:
            return NONE, now
        if ready <= tick:
            _arrive(engine)
            continue
        (number, kind), value = divmod(state.events[0, 1], _KINDS), state.events[0, 2]
        counts["events"], ue = drop_least(state.events, counts["events"]), state.ues[number]
        if kind == _SR:
            return number, tick
        if kind == _GRANT:
            ue["granted"] = max(ue["granted"], value)
        elif ue["head"] == NONE:  # Another grant has taken its bytes meanwhile.
            ue["has_pending_sr"] = False
        else:
            ue["initial_grant"] = value
        list_if_granted(engine, number)


@helper
def _gives_up(engine: Engine, ue: Any, tick: int) -> bool:
    """A UE that never gets through would keep its replication from ending. Its packets are lost."""
    if tick <= engine.state.counts["last_arrival"] or ue["head"] == NONE:
        return False
    failures = ue["control_failures"] - engine.state.packets[ue["head"]]["control_failures"]
    return bool(failures > _MOST_CONTROL_FAILURES)


@helper
def settle_sr(engine: Engine, number: int, tick: int, is_missed: bool) -> None:
    ue, stated = engine.state.ues[number], engine.rules.initial_grant_bytes
    if _gives_up(engine, ue, tick):
        return
    if is_missed:
        ue["control_failures"] += 1
        _trigger_sr(engine, number, tick + 1)
    else:
        granted_from = tick + tick_at(engine, tick)["to_initial_grant"]
        size = stated if stated >= 0 else ue["accepted"] - ue["sent"]
        _add_event(engine, granted_from, number, _INITIAL_GRANT, size)


@helper
def hear_bsr(engine: Engine, process: Any, granted_from: int) -> None:
    ue = engine.state.ues[process["ue"]]
    if process["bsr"] > max(ue["heard"], ue["sent"]):
        ue["heard"], ue["announced"] = process["bsr"], max(ue["announced"], process["bsr"])
        _add_event(engine, granted_from, process["ue"], _GRANT, process["bsr"])


@helper
def lose_bsr(engine: Engine, process: Any, known_from: int) -> None:
    """The UE sends another SR, unless some other TB will report its bytes."""
    ue = engine.state.ues[process["ue"]]
    if engine.rules.access != BY_SR or process["bsr"] != ue["announced"]:
        return
    ue["announced"] = ue["heard"]
    if ue["heard"] <= ue["sent"] < ue["accepted"] and not ue["has_pending_sr"]:
        _trigger_sr(engine, process["ue"], known_from)
