"""How the gNB learns of a UE's bytes: at once, by a request, or by a buffer report."""

from typing import Any

import numpy as np

from harqdvp.support.compiled import helper
from harqdvp.system.engine.heap_kernel import drop_least, push
from harqdvp.system.engine.state_kernel import AT_ONCE, BY_REQUEST, NEVER, NONE, Run
from harqdvp.system.records import DELIVERED, DROPPED

_KINDS = 4
_REQUEST, _ANSWER, _GRANT = range(3)


@helper
def _tick_at(run: Run, tick: int) -> Any:
    return run.rules.ticks[tick % len(run.rules.ticks)]


@helper
def _add_event(run: Run, tick: int, number: int, kind: int, value: int) -> None:
    counts = run.room.counts
    counts["events"] = push(run.room.events, counts["events"], tick, number * _KINDS + kind, value)


@helper
def _ask(run: Run, number: int, soonest: int) -> None:
    run.room.ues[number]["is_asking"] = True
    _add_event(run, soonest + _tick_at(run, soonest)["to_request"], number, _REQUEST, 0)


@helper
def has_grant(ue: Any) -> bool:
    return bool(ue["granted"] > ue["sent"] or ue["answer"] != NONE)


@helper
def rank(run: Run, ue: Any) -> int:
    """The lowest gets a free place first."""
    return int(ue["last_served"] if run.rules.is_round_robin else ue["head"])


@helper
def list_if_granted(run: Run, number: int) -> None:
    ue, counts = run.room.ues[number], run.room.counts
    if not ue["is_listed"] and has_grant(ue):
        ue["is_listed"] = True
        counts["ready"] = push(run.room.ready, counts["ready"], rank(run, ue), number, 0)


@helper
def _join(run: Run, index: int) -> None:
    rules, packet, track = run.rules, run.packets[index], run.tracks[index]
    number = int(track["ue"])
    ue = run.room.ues[number]
    packet["first_slot"], packet["attempts"], packet["delay_ms"] = NONE, 0, np.nan
    if ue["accepted"] - ue["sent"] >= rules.queue_bytes:
        packet["outcome"] = DROPPED
        return
    packet["outcome"], track["next_of_ue"] = DELIVERED, NONE  # unless a block is discarded
    track["missing_bytes"] = rules.packet_bytes
    if ue["head"] == NONE:
        ue["head"] = index
    else:
        run.tracks[ue["tail"]]["next_of_ue"] = index
    ue["tail"] = index
    ue["accepted"] += rules.packet_bytes
    run.room.counts["unsent_bytes"] += rules.packet_bytes
    if rules.access == AT_ONCE:
        ue["granted"] = ue["accepted"]
        list_if_granted(run, number)
    elif rules.access == BY_REQUEST and not ue["is_asking"] and ue["announced"] <= ue["sent"]:
        _ask(run, number, packet["arrival_slot"] + rules.to_ask)  # No block will come to report it.


@helper
def next_join(run: Run) -> int:
    joined = run.room.counts["joined"]
    if joined == len(run.packets):
        return NEVER
    return int(run.packets[joined]["arrival_slot"] + run.rules.to_ready)


@helper
def next_event(run: Run) -> int:
    return int(run.room.events[0, 0]) if run.room.counts["events"] else NEVER


@helper
def catch_up(run: Run, now: int) -> tuple[int, int]:
    """Let all happen up to this tick. It stops at a request, and returns its UE and its tick."""
    room, counts = run.room, run.room.counts
    while True:
        joins, tick = next_join(run), next_event(run)
        if min(joins, tick) > now:
            return NONE, now
        if joins <= tick:
            _join(run, counts["joined"])
            counts["joined"] += 1
            continue
        (number, kind), value = divmod(room.events[0, 1], _KINDS), room.events[0, 2]
        counts["events"], ue = drop_least(room.events, counts["events"]), room.ues[number]
        if kind == _REQUEST:
            return number, tick
        if kind == _GRANT:
            ue["granted"] = max(ue["granted"], value)
        elif ue["head"] == NONE:  # Another grant has taken its bytes meanwhile.
            ue["is_asking"] = False
        else:
            ue["answer"] = value
        list_if_granted(run, number)


@helper
def request_symbols(run: Run, tick: int) -> int:
    return int(_tick_at(run, tick)["request_symbols"])


@helper
def settle_request(run: Run, number: int, tick: int, is_missed: bool) -> None:
    ue, stated = run.room.ues[number], run.rules.answer_bytes
    if is_missed:
        _ask(run, number, tick + 1)
    else:
        size = stated if stated >= 0 else ue["accepted"] - ue["sent"]
        _add_event(run, tick + _tick_at(run, tick)["to_answer"], number, _ANSWER, size)


@helper
def hear_report(run: Run, block: Any, granted_from: int) -> None:
    ue = run.room.ues[block["ue"]]
    if block["report"] > max(ue["heard"], ue["sent"]):
        ue["heard"], ue["announced"] = block["report"], max(ue["announced"], block["report"])
        _add_event(run, granted_from, block["ue"], _GRANT, block["report"])


@helper
def lose_report(run: Run, block: Any, known_from: int) -> None:
    """The UE asks again, unless some other block will report its bytes."""
    ue = run.room.ues[block["ue"]]
    if run.rules.access != BY_REQUEST or block["report"] != ue["announced"]:
        return
    ue["announced"] = ue["heard"]
    if ue["heard"] <= ue["sent"] < ue["accepted"] and not ue["is_asking"]:
        _ask(run, block["ue"], known_from)
