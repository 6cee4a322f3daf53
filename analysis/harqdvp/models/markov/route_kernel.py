"""The first part of a step: what each row sends, and the rows or fates that it goes to.

The slot rules are here. move_kernel then carries the probabilities along these routes.
"""

from typing import NamedTuple

import numpy as np
from numba import int64

from harqdvp.models.markov.compiling import helper, kernel
from harqdvp.models.markov.forgetting_kernel import (
    Key,
    highest_that_matters,
    line_that_matters,
    own_failures,
)
from harqdvp.models.markov.line_kernel import (
    HOLD_BIT,
    booked,
    closed_up,
    shifted,
    without_hold,
)
from harqdvp.models.markov.state_kernel import (
    DELIVERED,
    DISCARDED,
    FAILED,
    IDLE,
    PASSED,
    PENDING,
    PRUNED,
    QUEUED,
    SENT,
    UNTAGGED,
    WAITING,
    Record,
    Rules,
    States,
    Turn,
)
from harqdvp.support.arrays import Array, Floats, Ints

# What a route sends. FROM_LEVELS is the head of the queue that its levels count: nothing at level
# 0, and each other level goes down by one. FROM_QUEUED is the tagged packet, from level 0 of a
# QUEUED row: only now are the packets behind it counted.
NOTHING, ONE_PACKET, FROM_LEVELS, FROM_QUEUED = range(4)
ROUTE = np.dtype(
    [
        ("start", np.int32),  # of its probabilities
        ("used", np.int32),  # its levels before the arrivals
        ("levels", np.int32),  # and after them
        ("failures", np.int32),  # so far, of the packet that it sends
        ("sends", np.int16),
        ("has_arrivals", np.bool_),
        ("drops_higher", np.bool_),  # What would go past its top level is dropped.
    ]
)
TARGET = np.dtype([("index", np.int32), ("is_fate", np.bool_)], align=True)  # a row or a fate
ROUTES_PER_ROW, ROWS_PER_ROW = 2, 3  # at most, which is for a QUEUED row or with IDLE
_LEVELS_AT_ONCE = 2  # A step adds about one level, and about one is dropped.


class Routing(NamedTuple):
    routes: Array  # of ROUTE
    targets: Array  # of TARGET, by route and outcome
    rows: Array  # of ROW: one for each target that is no fate
    made: Ints  # Its one entry counts them.


@helper
def total(mass: Floats, start: int, count: int) -> float:
    found = 0.0
    for entry in range(count):
        found += mass[np.uint64(start + entry)]
    return found


@helper
def _aim(target: Record, key: Key, levels: int, turn: Turn, rules: Rules, routing: Routing) -> None:
    """At a fate, or at a new row, which merge_kernel will join with its equals."""
    if key.stage != UNTAGGED and key.position >= turn.left:
        target["is_fate"], target["index"] = True, PENDING + own_failures(key, rules)
        return
    target["is_fate"], target["index"] = False, routing.made[0]
    row = routing.rows[np.uint64(routing.made[0])]
    row["line"], row["levels"] = line_that_matters(key, turn, rules) | key.hold << HOLD_BIT, levels
    row["stage"], row["position"] = key.stage, key.position
    routing.made[0] += 1


@helper
def _count_behind(route: Record, held: float, highest: int, turn: Turn) -> None:
    """Give a FROM_QUEUED route no levels that the next step would drop."""
    top = min(len(turn.behind) - 1, highest)
    if top and held * total(turn.behind, top, len(turn.behind) - top) <= turn.negligible:
        route["drops_higher"], top = True, top - 1
        while top and held * turn.behind[top] <= turn.negligible:
            top -= 1
    route["levels"] = top + 1


@helper
def _route(
    number: int, key: Key, takes_new: bool, held: float, turn: Turn, rules: Rules, routing: Routing
) -> None:
    """Fill in a route that has its start and its used levels, and find its targets."""
    route, step = routing.routes[number], turn.step
    failures, line = shifted(key.line, rules)
    position = key.position - (key.stage == SENT)
    if key.hold:
        line, kept = closed_up(key.line, rules)
        failures, position = 0, key.position if key.position < kept else position
    is_next = key.stage in (WAITING, SENT) and key.position == 0
    sends_tagged = is_next and (failures > 0 if key.stage == SENT else takes_new)
    highest = highest_that_matters(key, sends_tagged, turn, rules)
    if key.stage == QUEUED:  # With as many ahead as steps are left, it is surely too late.
        route["levels"] = min(route["used"], turn.left + 1)
    elif route["has_arrivals"]:
        route["levels"] = min(route["used"] + len(turn.batch) - 1, highest + 1)
    else:  # Level 0 of a QUEUED row, which comes here as WAITING with none ahead.
        _count_behind(route, held, highest, turn)

    levels = route["levels"]
    if sends_tagged and not route["has_arrivals"]:
        route["sends"] = FROM_QUEUED
    elif failures or (takes_new and key.stage == QUEUED):  # Its route begins a level higher.
        route["sends"] = ONE_PACKET
    elif takes_new and key.stage == WAITING:
        route["sends"], position = ONE_PACKET, position - 1
    elif takes_new and levels > 1:
        route["sends"], levels = FROM_LEVELS, levels - 1
    else:
        route["sends"] = NOTHING
    route["failures"] = failures

    hold = max(0, key.hold - 1) if route["sends"] == NOTHING else rules.repetitions - 1
    if hold and route["sends"] == FROM_LEVELS:
        idle = Key(line, key.stage, position, int64(0))
        _aim(routing.targets[number, IDLE], idle, int64(1), turn, rules, routing)
    for outcome in range(PASSED + 1 if route["sends"] == NOTHING else FAILED + 1):
        target, after = routing.targets[number, outcome], Key(line, key.stage, position, hold)
        if outcome == FAILED and (failures + 1 < rules.attempts or rules.persistent):
            now = min(failures + 1, rules.attempts - 1)
            longer, place = booked(line, now, step["distance"], rules)
            stage = SENT if sends_tagged else key.stage
            after = Key(longer, stage, place if sends_tagged else position, hold)
        elif sends_tagged:
            target["is_fate"] = True
            target["index"] = DISCARDED if outcome == FAILED else DELIVERED
            continue
        _aim(target, after, levels, turn, rules, routing)


@helper
def _pruned(
    mass: Floats, start: int, levels: int, turn: Turn, rules: Rules
) -> tuple[int, float, float]:
    """The levels up to the last that is not negligible, what that one holds, and what is above."""
    above, width = 0.0, rules.width
    while levels:
        # A few levels at a time, and those upwards, as memory is then read ahead.
        lowest, used, held, run = max(0, levels - _LEVELS_AT_ONCE), 0, 0.0, 0.0
        for level in range(lowest, levels):
            first = start + level * width
            here = mass[np.uint64(first)] if width == 1 else total(mass, first, width)
            run += here
            if here > turn.negligible:
                used, held, run = level + 1, here, 0.0
        above, levels = above + run, lowest
        if used:
            return used, held, above
    return 0, 0.0, above


@kernel
def route_rows(states: States, turn: Turn, rules: Rules, fates: Floats, routing: Routing) -> int:
    """Fill `routing`, add what is dropped to `fates`, and return the number of routes.

    A row has one route. A QUEUED row has two when level 0 is the tagged packet's turn.
    """
    routes = start = routing.made[0] = int64(0)
    for number in range(len(states.rows)):
        row = states.rows[number]
        line, hold = without_hold(row["line"], rules)
        stage, left = int64(row["stage"]), row["levels"]
        is_free = line == 0 if rules.stop_and_wait else shifted(line, rules)[0] == 0
        takes_new = is_free and not hold and turn.step["is_granted"] > 0
        while left:
            is_turn = stage == QUEUED and takes_new and left == row["levels"]
            key = Key(line, WAITING if is_turn else stage, int64(row["position"]), hold)
            levels = 1 if is_turn else left
            used, held, dropped = _pruned(states.mass, start, levels, turn, rules)
            fates[PRUNED] += dropped
            fates[PENDING + own_failures(key, rules)] += dropped
            if used:
                route = routing.routes[routes]
                route["start"], route["used"] = start, used
                route["has_arrivals"], route["drops_higher"] = stage != QUEUED, False
                _route(routes, key, takes_new, held, turn, rules, routing)
                routes += 1
            start, left = start + levels * rules.width, left - levels
    return int(routes)
