"""How the gNB learns of a UE's bytes: at once, by a scheduling request (SR), or by a BSR."""

from typing import Any

import numpy as np

from harqdvp.support.compiled import helper
from harqdvp.system.engine.buffer_kernel import next_flow
from harqdvp.system.engine.heap_kernel import push
from harqdvp.system.engine.mac_state_kernel import Mac
from harqdvp.system.engine.state_kernel import BY_SR, NONE, PRE_SCHEDULED, Engine

EVENT_KINDS, EVENT_SERIAL = 4, 2**22
SR, INITIAL_GRANT, GRANT, FEEDBACK = range(EVENT_KINDS)
_MOST_CONTROL_FAILURES = 256  # while one packet waits. A real UE gives up sooner (sr-TransMax).
# The upper ends of a short BSR's levels: TS 38.321, Table 6.1.3.1-1.
_BSR_LEVELS = np.concatenate(
    [
        [0, 10, 14, 20, 28, 38, 53, 74, 102, 142, 198, 276, 384, 535, 745, 1038, 1446, 2014, 2806],
        [3909, 5446, 7587, 10570, 14726, 20516, 28581, 39818, 55474, 77284, 107669, 150000],
    ]
)


@helper
def tick_at(engine: Engine, tick: int) -> Any:
    return engine.rules.ticks[tick % len(engine.rules.ticks)]


@helper
def add_event(engine: Engine, tick: int, number: int, kind: int, value: int) -> None:
    """Those of one tick happen in the order in which they were added, so the last BSR counts."""
    counts = engine.state.counts
    counts["events_added"] += 1
    about = counts["events_added"] * EVENT_SERIAL + number * EVENT_KINDS + kind
    counts["events"] = push(engine.state.events, counts["events"], tick, about, value)


@helper
def _trigger_sr(engine: Engine, mac: Mac | None, number: int, soonest: int) -> None:
    """An SR that can be cancelled is looked at a tick late, when its slot's TBs are known."""
    engine.state.ues[number]["has_pending_sr"] = True
    if mac is None:
        add_event(engine, soonest + tick_at(engine, soonest)["to_sr"], number, SR, 0)
        return
    own, is_late = engine.state.mac_ues[number], mac.rules["repeats_srs"]
    tick = soonest + mac.to_sr[mac.ues[number]["sr_turn"], soonest % len(engine.rules.ticks)]
    if tick != own["sr_event"]:  # An SR occasion carries one SR of a UE.
        own["sr_event"] = tick
        add_event(engine, tick + is_late, number, SR, 0)


@helper
def sr_tick(engine: Engine, mac: Mac | None, number: int, event_tick: int) -> int:
    """When the SR of this event is sent. NONE if it is cancelled, or the UE's own TB hides it."""
    if mac is None:
        return event_tick
    if not mac.rules["repeats_srs"]:
        return event_tick
    ue, own, tick = engine.state.ues[number], engine.state.mac_ues[number], event_tick - 1
    if tick != own["sr_event"]:  # Another has taken its place.
        return NONE
    own["sr_event"] = NONE
    if not ue["has_pending_sr"]:
        return NONE
    if ue["free_from"] > tick:
        _trigger_sr(engine, mac, number, tick + 1)
        return NONE
    return tick


@helper
def has_grant(ue: Any) -> bool:
    return bool(ue["granted"] > ue["sent"] or ue["initial_grant"] != NONE)


@helper
def rank(engine: Engine, ue: Any) -> int:
    """By age or by turn: the UE with the lowest rank gets a free allocation first."""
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
def access_of(engine: Engine, mac: Mac | None, number: int) -> int:
    if mac is None:
        return engine.rules.access
    return int(mac.ues[number]["access"])


@helper
def initial_grant_bytes(engine: Engine, mac: Mac | None, number: int) -> int:
    if mac is None:
        return engine.rules.initial_grant_bytes
    return int(mac.flows[next_flow(engine, mac, number)]["initial_grant_bytes"])


@helper
def _learn_priority(engine: Engine, mac: Mac | None, number: int) -> None:
    head = engine.state.ues[number]["head"]
    if mac is not None and head != NONE:
        engine.state.mac_ues[number]["known_priority"] = engine.state.packets[head]["priority"]


@helper
def announce(engine: Engine, mac: Mac | None, number: int, index: int, tick: int) -> None:
    """A packet that has just joined the UE's buffer."""
    ue, packets, access = engine.state.ues[number], engine.state.packets, engine.rules.access
    packet, is_unreported = packets[index], ue["announced"] <= ue["sent"]  # No TB is to come.
    if mac is not None:
        own, access = engine.state.mac_ues[number], mac.flows[packet["flow"]]["access"]
        if access == PRE_SCHEDULED:
            own["known_priority"] = min(own["known_priority"], packet["priority"])
        elif access == BY_SR and ue["head"] == index and packet["next"] != NONE:
            # More urgent than all that waits: a regular BSR of TS 38.321, 5.4.5, which needs an SR.
            is_urgent = packet["priority"] < packets[packet["next"]]["priority"]
            if is_urgent and ue["initial_grant"] != NONE:
                answered = min(ue["sent"] + max(ue["initial_grant"], 1), ue["accepted"])
                ue["granted"] = max(ue["granted"], answered)
                ue["initial_grant"], ue["has_pending_sr"] = NONE, False
            is_unreported |= is_urgent
    if access == PRE_SCHEDULED:
        ue["granted"] = min(max(ue["granted"], ue["sent"]) + packet["size"], ue["accepted"])
        list_if_granted(engine, number)
    elif access == BY_SR and is_unreported and not ue["has_pending_sr"]:
        _trigger_sr(engine, mac, number, tick + engine.rules.to_ask)


@helper
def take_grant(engine: Engine, mac: Mac | None, number: int, kind: int, value: int) -> None:
    ue, is_blind, is_by_last_bsr = engine.state.ues[number], False, False
    if mac is not None:
        is_blind = bool(mac.rules["grants_blindly"])
        is_by_last_bsr = bool(mac.rules["grants_by_last_bsr"])
    if kind == GRANT and is_by_last_bsr:
        if value or ue["head"] == NONE:  # An empty one must not undo the SR that followed it.
            ue["initial_grant"] = value if value else NONE
    elif kind == GRANT:
        ue["granted"] = max(ue["granted"], value)
    elif ue["head"] == NONE and not is_blind:  # Another grant has taken its bytes meanwhile.
        ue["has_pending_sr"] = False
    else:
        ue["initial_grant"] = value
    _learn_priority(engine, mac, number)
    list_if_granted(engine, number)


@helper
def use_grant(mac: Mac | None, ue: Any, size: int, tb_size: int) -> None:
    """After a new TB, which holds `size` of the bytes that it could."""
    if mac is not None and mac.rules["grants_blindly"]:
        left = ue["initial_grant"] - tb_size if mac.rules["grants_by_last_bsr"] else 0
        ue["initial_grant"] = left if left > 0 else NONE
        ue["has_pending_sr"] &= ue["head"] != NONE and not mac.rules["repeats_srs"]
    elif ue["initial_grant"] != NONE:
        ue["initial_grant"] -= size
        if ue["initial_grant"] <= 0 or ue["head"] == NONE:
            ue["initial_grant"], ue["has_pending_sr"] = NONE, False


@helper
def _gives_up(engine: Engine, ue: Any, tick: int) -> bool:
    """A UE that never gets through would keep its replication from ending. Its packets are lost."""
    if tick <= engine.state.counts["last_arrival"] or ue["head"] == NONE:
        return False
    failures = ue["control_failures"] - engine.state.packets[ue["head"]]["control_failures"]
    return bool(failures > _MOST_CONTROL_FAILURES)


@helper
def _answer_sr(engine: Engine, mac: Mac | None, number: int, granted_from: int) -> None:
    ue, stated = engine.state.ues[number], initial_grant_bytes(engine, mac, number)
    size = stated if stated >= 0 else ue["accepted"] - ue["sent"]
    add_event(engine, granted_from, number, INITIAL_GRANT, size)


@helper
def settle_sr(engine: Engine, mac: Mac | None, number: int, tick: int, is_missed: bool) -> None:
    ue, is_repeated = engine.state.ues[number], is_missed
    if _gives_up(engine, ue, tick):
        return
    if is_missed:
        ue["control_failures"] += 1
    else:
        _answer_sr(engine, mac, number, tick + tick_at(engine, tick)["to_initial_grant"])
    if mac is not None:
        is_repeated = is_missed or bool(mac.rules["repeats_srs"])
    if is_repeated:
        _trigger_sr(engine, mac, number, tick + 1)


@helper
def hear_bsr(engine: Engine, mac: Mac | None, process: Any, granted_from: int) -> None:
    ue = engine.state.ues[process["ue"]]
    if mac is not None and mac.rules["grants_by_last_bsr"]:
        # Each attempt has a new one, with the headers of a whole TB and rounded up to its level.
        left, header = ue["accepted"] - ue["sent"], mac.rules["tb_header"]
        level = _BSR_LEVELS[np.searchsorted(_BSR_LEVELS[:-1], left + header)]
        add_event(engine, granted_from, process["ue"], GRANT, level if left else 0)
    elif process["bsr"] > max(ue["heard"], ue["sent"]):
        ue["heard"], ue["announced"] = process["bsr"], max(ue["announced"], process["bsr"])
        add_event(engine, granted_from, process["ue"], GRANT, process["bsr"])


@helper
def lose_bsr(engine: Engine, mac: Mac | None, process: Any, known_from: int) -> None:
    """The UE sends another SR, unless some other TB will report its bytes."""
    ue = engine.state.ues[process["ue"]]
    if access_of(engine, mac, process["ue"]) != BY_SR:
        return
    if mac is not None and mac.rules["grants_by_last_bsr"]:
        # Endless grants to an empty buffer would keep the other UEs from ending.
        is_done = ue["head"] == NONE and known_from > engine.state.counts["last_arrival"]
        if not (is_done or _gives_up(engine, ue, known_from)):
            _answer_sr(engine, mac, process["ue"], known_from)
    elif process["bsr"] == ue["announced"]:
        ue["announced"] = ue["heard"]
        if ue["heard"] <= ue["sent"] < ue["accepted"] and not ue["has_pending_sr"]:
            _trigger_sr(engine, mac, process["ue"], known_from)
