"""The first half of a step: what each row sends, and the rows or fates that it goes to.

The slot rules are here. move_kernel then carries the probabilities along these routes.
"""

from typing import NamedTuple

import numpy as np

from harqdvp.models.line_kernel import booked, failures_at, only, shifted, within
from harqdvp.models.state_kernel import (
    DELIVERED,
    DISCARDED,
    FAILED,
    PASSED,
    PENDING,
    PRUNED,
    SENT,
    UNTAGGED,
    WAITING,
    Record,
    Rules,
    States,
    Turn,
)
from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.support.compiled import compiled_without_allocation, inlined

# What a row sends: nothing, one packet at each level, or the head of the queue that its levels
# count, which is nothing at level 0 and takes each other level down by one.
NOTHING, ONE_PACKET, FROM_LEVELS = range(3)
ROUTE = np.dtype(
    [
        ("start", np.int64),  # of the row's probabilities
        ("used", np.int32),  # its levels that are not dropped
        ("levels", np.int32),  # after the arrivals
        ("sends", np.int16),
        ("failures", np.int16),  # so far, of the packet that it sends
        ("counts_behind", np.bool_),  # Its arrivals are Turn.behind, and not Turn.batch.
    ],
    align=True,
)
TARGET = np.dtype([("index", np.int32), ("is_fate", np.bool_)], align=True)  # a row or a fate

# Fibonacci hashing: multiply by 2^64 over the golden ratio, and take the well mixed upper bits.
_GOLDEN, _POORLY_MIXED_BITS = np.uint64(0x9E3779B97F4A7C15), np.uint64(34)


class Routing(NamedTuple):
    routes: Array  # of ROUTE, by row before the step
    targets: Array  # of TARGET, by row before the step and outcome
    rows: Array  # of ROW, after the step
    starts: Ints  # of their probabilities
    made: Ints  # Its one entry counts them.
    lookup: Array  # a hash table of their numbers, counted from 1; a power of two long


class Key(NamedTuple):
    """What tells a row from the others, as in ROW."""

    line: int
    stage: int
    position: int


@inlined
def total(mass: Floats, start: int, count: int) -> float:
    found = 0.0
    for entry in mass[start : start + count]:
        found += entry
    return found


@inlined
def _pending(key: Key, rules: Rules) -> int:
    return PENDING + (failures_at(key.line, key.position, rules) if key.stage == SENT else 0)


@inlined
def _line_that_matters(key: Key, turn: Turn, rules: Rules) -> int:
    """Forget the bookings that can no longer delay the tagged packet in time to matter."""
    if key.stage == UNTAGGED or rules.stop_and_wait:
        return key.line
    own = only(key.line, key.position, rules) if key.stage == SENT else 0
    if key.stage == SENT and key.position >= turn.step["crowded"]:
        return own
    return within(key.line & ~own, turn.left, rules) | own


@inlined
def _row_of(key: Key, levels: int, routing: Routing) -> int:
    """The number of this row after the step. It is made if it is new."""
    mixed = np.uint64(key.line) * _GOLDEN + np.uint64(2 * key.position + key.stage)
    mask = len(routing.lookup) - 1
    probe = np.int64((mixed * _GOLDEN) >> _POORLY_MIXED_BITS) & mask
    while routing.lookup[np.uint64(probe)]:
        number = routing.lookup[np.uint64(probe)] - 1
        row = routing.rows[np.uint64(number)]
        if row["line"] == key.line and row["position"] == key.position:  # noqa: SIM102
            if row["stage"] == key.stage:
                row["levels"] = max(row["levels"], levels)
                return int(number)
        probe = (probe + 1) & mask
    number = routing.made[0]
    routing.lookup[np.uint64(probe)] = routing.made[0] = number + 1
    row = routing.rows[np.uint64(number)]
    row["line"], row["stage"], row["position"] = key
    row["levels"] = levels
    return int(number)


@inlined
def _aim(target: Record, key: Key, levels: int, turn: Turn, rules: Rules, routing: Routing) -> None:
    if key.stage != UNTAGGED and key.position >= turn.left:
        target["is_fate"], target["index"] = True, _pending(key, rules)
    else:
        kept = Key(_line_that_matters(key, turn, rules), key.stage, key.position)
        target["is_fate"], target["index"] = False, _row_of(kept, levels, routing)


@inlined
def _prune(route: Record, key: Key, mass: Floats, turn: Turn, rules: Rules, fates: Floats) -> None:
    """Drop the row's negligible top levels."""
    while route["used"]:
        first = route["start"] + (route["used"] - 1) * rules.width
        top = mass[np.uint64(first)] if rules.width == 1 else total(mass, first, rules.width)
        if top > turn.negligible:
            break
        fates[PRUNED] += top
        fates[_pending(key, rules)] += top
        route["used"] -= 1


@inlined
def _count_arrivals(route: Record, key: Key, is_leaving: bool, turn: Turn, rules: Rules) -> None:
    """Set the route's levels. `is_leaving` says that the tagged packet now leaves the queue."""
    room = rules.queue_size - (key.position + 1 if key.stage == WAITING else 0)
    highest = min(turn.step["highest_level"], room)
    if (is_leaving or key.stage == SENT) and max(1, key.position) > turn.step["crowded"]:
        highest = 0
    route["levels"] = min(route["used"] + len(turn.batch) - 1, highest + 1)
    route["counts_behind"] = is_leaving and len(turn.behind) > 0
    if key.stage == WAITING and len(turn.behind):
        route["levels"] = min(len(turn.behind), highest + 1) if is_leaving else 1


@compiled_without_allocation
def route_rows(states: States, turn: Turn, rules: Rules, fates: Floats, routing: Routing) -> None:
    """Fill `routing`, whose lookup must be empty, and add what is dropped to `fates`."""
    step, start = turn.step, 0
    for number in range(len(states.rows)):
        row, route = states.rows[number], routing.routes[number]
        key = Key(row["line"], np.int64(row["stage"]), np.int64(row["position"]))  # type: ignore[arg-type]
        route["start"], route["used"] = start, row["levels"]
        start += row["levels"] * rules.width
        _prune(route, key, states.mass, turn, rules, fates)
        if not route["used"]:
            continue

        failures, line = shifted(key.line, rules)
        takes_new = failures == 0 and step["is_granted"] and not (rules.stop_and_wait and key.line)
        is_next = key.stage != UNTAGGED and key.position == 0
        sends_tagged = is_next and (failures > 0 if key.stage == SENT else takes_new)
        _count_arrivals(route, key, sends_tagged and key.stage == WAITING, turn, rules)
        position, levels = key.position - (key.stage == SENT), np.int64(route["levels"])
        if step["is_standstill"]:
            route["sends"], line, position, sends_tagged = NOTHING, key.line, key.position, False
        elif failures:
            route["sends"] = ONE_PACKET
        elif takes_new and key.stage == WAITING:
            route["sends"], position = ONE_PACKET, position - 1
        elif takes_new and levels > 1:
            route["sends"], levels = FROM_LEVELS, levels - 1
        else:
            route["sends"] = NOTHING
        route["failures"] = failures

        for outcome in range(PASSED + 1 if route["sends"] == NOTHING else FAILED + 1):
            target, after = routing.targets[number, outcome], Key(line, key.stage, position)
            if outcome == FAILED and (failures + 1 < rules.attempts or rules.persistent):
                now = min(failures + 1, rules.attempts - 1)
                longer, place = booked(line, now, step["distance"], rules)
                stage = SENT if sends_tagged else key.stage
                after = Key(longer, stage, place if sends_tagged else position)
            elif sends_tagged:
                target["is_fate"] = True
                target["index"] = DISCARDED if outcome == FAILED else DELIVERED
                continue
            _aim(target, after, levels, turn, rules, routing)  # type: ignore[arg-type]
