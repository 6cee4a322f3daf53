"""Which UEs can take a grant in an occasion, and in which order they get one."""

import math
from typing import Any

from harqdvp.support.compiled import helper
from harqdvp.system.engine.access_kernel import has_grant, rank
from harqdvp.system.engine.adaptation_kernel import mcs_of
from harqdvp.system.engine.buffer_kernel import next_flow
from harqdvp.system.engine.heap_kernel import drop_least, push
from harqdvp.system.engine.mac_state_kernel import (
    ASLEEP,
    BLER_WINDOW,
    BY_PRIORITY,
    BY_QOS,
    BY_THROUGHPUT,
    BY_TURN,
    NO_HARQ_PROCESS,
    Mac,
)
from harqdvp.system.engine.packets_kernel import set_back
from harqdvp.system.engine.state_kernel import NONE, Engine

_DECAY = -math.log(0.99)  # of the average throughput in a slot
_RANKS_A_NEPER, _MOST_UES, _PACKET_NUMBERS, _FIRST_OF_ALL = 1e6, 1024, 2**44, -(2**60)
_LOWEST_PRIORITY = 100


@helper
def decay_so_far(engine: Engine, mac: Mac) -> float:
    """Where all averages decay alike, each is kept as at the origin and no rank needs the time."""
    counts, rate = engine.state.counts, 0.0 if mac.rules["averages_while_waiting"] else _DECAY
    return float(rate * (counts["now"] - counts["origin"]) / engine.rules.ticks_a_slot)


@helper
def add_throughput(engine: Engine, mac: Mac, number: int, size: int) -> None:
    own, decay = engine.state.mac_ues[number], decay_so_far(engine, mac)
    own["log_throughput"] = math.log(math.exp(own["log_throughput"] - decay) + max(size, 1)) + decay


@helper
def _priority(engine: Engine, number: int, flow: Any) -> int:
    """That of its next bytes, once the gNB knows of them."""
    return int(max(flow["priority"], engine.state.mac_ues[number]["known_priority"]))


@helper
def _log_weight(engine: Engine, mac: Mac, number: int, flow: Any) -> float:
    rules, ue = mac.rules, engine.state.ues[number]
    weight: float = -rules["fairness"] * engine.state.mac_ues[number]["log_throughput"]
    if rules["sizes_tbs"]:
        weight += mac.log_efficiency[mcs_of(engine, mac, number)]
    if rules["order"] != BY_QOS:
        return weight
    weight += math.log(max(_LOWEST_PRIORITY - _priority(engine, number, flow), 1))
    if rules["is_downlink"] and ue["head"] != NONE:
        age = engine.state.counts["now"] - engine.state.packets[ue["head"]]["arrival"]
        budget = flow["delay_budget"]
        if rules["ages_downlink"]:
            weight += math.log(max(age, 1) / max(budget, 1))
        elif budget:
            weight += math.log(budget / max(budget - age, 0.1))
    return weight


@helper
def log_weight_after(engine: Engine, mac: Mac, number: int, size: int) -> int:
    """As a rank counts it, if so many bytes were added to an average that has just decayed."""
    flow, own = mac.flows[next_flow(engine, mac, number)], engine.state.mac_ues[number]
    fall: float = mac.rules["fairness"] * math.log1p(size * math.exp(-own["log_throughput"]))
    return round(_RANKS_A_NEPER * (_log_weight(engine, mac, number, flow) - fall))


@helper
def _rank(engine: Engine, mac: Mac, number: int, flow: Any) -> int:
    """The scheduler's policy: the lowest goes first, and of equals the UE with the lower number."""
    ue, order = engine.state.ues[number], mac.rules["order"]
    if order in (BY_THROUGHPUT, BY_QOS):
        found = -round(_RANKS_A_NEPER * _log_weight(engine, mac, number, flow)) * _MOST_UES + number
        is_asking = ue["initial_grant"] != NONE and mac.rules["srs_go_first"]
        return found + _FIRST_OF_ALL * bool(is_asking)
    above = _priority(engine, number, flow) * _PACKET_NUMBERS if order == BY_PRIORITY else 0
    if flow["is_full_buffer"] and order != BY_TURN:  # Its bytes have no age, and so come last.
        return int((above + _PACKET_NUMBERS // 2 + ue["last_served"]) * _MOST_UES + number)
    return int((above + rank(engine, ue)) * _MOST_UES + number)


@helper
def _is_awake(engine: Engine, mac: Mac, number: int, pdcch_tick: int) -> bool:
    """The active time of TS 38.321, 5.7."""
    rules, own = mac.rules, engine.state.mac_ues[number]
    if not rules["drx_cycle"] or own["failed_tbs"] or engine.state.ues[number]["has_pending_sr"]:
        return True
    is_on = (pdcch_tick - mac.ues[number]["drx_start"]) % rules["drx_cycle"] < rules["drx_on"]
    return bool(is_on or pdcch_tick <= own["awake_until"])


@helper
def has_free_process(engine: Engine, mac: Mac, number: int) -> bool:
    if engine.state.mac_ues[number]["busy_processes"] < mac.rules["harq_processes"]:
        return True
    set_back(engine, number, NO_HARQ_PROCESS)
    return False


@helper
def line_up(engine: Engine, mac: Mac, occasion: Any, now: int) -> tuple[int, int]:
    """Empty `ready` into `passed`, and put who can send into `in_order`. Returns both counts."""
    state, listed, able = engine.state, engine.state.counts["ready"], 0
    for at in range(listed):
        state.passed[at] = state.ready[at, 1]
    for at in range(listed):
        number = state.passed[at]
        ue = state.ues[number]
        ue["is_listed"], flow = False, mac.flows[next_flow(engine, mac, number)]
        if (
            not (has_grant(ue) and flow["grant_bit"] & occasion["is_granted"])
            or ue["free_from"] > now
        ):
            continue
        if not _is_awake(engine, mac, number, now - occasion["from_pdcch"]):
            set_back(engine, number, ASLEEP)
        elif has_free_process(engine, mac, number):
            if mac.rules["outer_loop"] == BLER_WINDOW:  # It steps, whether or not it is served.
                mcs_of(engine, mac, number)
            place = _rank(engine, mac, number, flow) if listed > 1 else 0
            able = push(state.ready, able, place, number, 0)
            if mac.rules["averages_while_waiting"]:
                state.mac_ues[number]["log_throughput"] -= _DECAY
    for at in range(able):
        state.in_order[at] = state.ready[0, 1]
        drop_least(state.ready, able - at)
    state.counts["ready"] = 0
    return int(listed), able
