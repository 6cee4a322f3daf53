"""How a stack divides an occasion in which its UEs want more RBs than there are."""

from typing import Any

from harqdvp.support.compiled import helper
from harqdvp.system.engine.control_kernel import grants_left
from harqdvp.system.engine.mac_state_kernel import (
    BY_QOS,
    BY_THROUGHPUT,
    Mac,
)
from harqdvp.system.engine.order_kernel import log_weight_after
from harqdvp.system.engine.sizing_kernel import free_units, sized_grant, tb_bytes
from harqdvp.system.engine.state_kernel import NEVER, NONE, Engine


@helper
def equal_shares(engine: Engine, mac: Mac, able: int, occasion: Any, now: int) -> tuple[int, int]:
    """Where a stack divides a full occasion: the most RBs of a grant, and how many get one more."""
    rules, state = mac.rules, engine.state
    if able < 2 or not (rules["waiting_per_sharer"] and rules["sizes_tbs"]):
        return int(rules["most_units"]), 0
    free, claimed, sharers = free_units(engine, occasion, now, NEVER), 0, 0
    parts = min(max(able // rules["waiting_per_sharer"], 1), rules["most_sharers"])
    while sharers < min(able, grants_left(engine, mac, now)) and claimed < free:
        number = state.in_order[sharers]
        wanted = sized_grant(engine, mac, number, occasion, rules["most_units"])[1]
        state.mac_ues[number]["wanted_units"] = wanted
        claimed, sharers = claimed + min(wanted, max(free // parts, 1)), sharers + 1
    share = free // max(sharers, 1)
    while True:  # What the modest leave goes to the others.
        left, greedy = free, 0
        for at in range(sharers):
            wanted = state.mac_ues[state.in_order[at]]["wanted_units"]
            left, greedy = left - min(wanted, share), greedy + (wanted > share)
        if not greedy:
            return int(rules["most_units"]), 0
        if left < greedy:
            return int(share), int(left)
        share += left // greedy


@helper
def deal_by_weight(engine: Engine, mac: Mac, able: int, occasion: Any, now: int) -> bool:
    """Each RB goes to the highest weight, which then falls. Returns whether it has dealt them."""
    state, rules, wanted = engine.state, mac.rules, 0
    if (
        able < 2
        or not (rules["deals_by_weight"] and rules["sizes_tbs"])
        or rules["order"] not in (BY_THROUGHPUT, BY_QOS)
    ):
        return False
    for at in range(able):
        own = state.mac_ues[state.in_order[at]]
        own["wanted_mcs"], own["wanted_units"] = sized_grant(
            engine, mac, state.in_order[at], occasion, rules["most_units"]
        )
        own["dealt_units"], own["dealt_weight"] = (
            0,
            log_weight_after(engine, mac, state.in_order[at], 0),
        )
        wanted += own["wanted_units"]
    free = free_units(engine, occasion, now, NEVER)
    for _ in range(free * (wanted > free)):
        best = NONE
        for at in range(able):
            own = state.mac_ues[state.in_order[at]]
            if own["dealt_units"] < own["wanted_units"] and (
                best == NONE or own["dealt_weight"] > state.mac_ues[best]["dealt_weight"]
            ):
                best = state.in_order[at]
        own = state.mac_ues[best]
        own["dealt_units"] += 1
        size = tb_bytes(mac, occasion, own["wanted_mcs"], own["dealt_units"])
        own["dealt_weight"] = log_weight_after(engine, mac, best, size)
    return wanted > free
