"""The last part of a step: the channel moves, packets arrive, and the slot is served.

It only multiplies and adds probabilities.
"""

from typing import NamedTuple

import numpy as np
from numba import int64

from harqdvp.models.markov.compiling import helper, kernel
from harqdvp.models.markov.route_kernel import FROM_LEVELS, FROM_QUEUED, NOTHING, Routing, total
from harqdvp.models.markov.state_kernel import (
    FAILED,
    IDLE,
    PASSED,
    PENDING,
    PRUNED,
    Chances,
    Record,
    Rules,
    Turn,
)
from harqdvp.support.arrays import Array, Floats

_U = np.uint64  # An unsigned index needs no test for counting from the end.
_ONE_SLOT_SIZES = 2  # no packet, or one

# Where a row's probabilities start, and how many have been written. The others hold anything.
SPAN = np.dtype([("start", np.int32), ("written", np.int32)])


class Flow(NamedTuple):
    """The probabilities of a step, from where they are to where they go."""

    before: Floats
    arrived: Floats  # one row's, after the arrivals; with room for one level more
    after: Floats
    numbers: Array  # of the targets' rows, once equal ones are joined
    spans: Array  # of SPAN, for each row after the step
    fates: Floats
    by_level: Floats  # Tally.by_level, for this step's batch


@helper
def add_scaled(
    target: Floats, to: int, source: Floats, start: int, count: int, scale: float
) -> None:
    for entry in range(count):
        target[_U(to + entry)] += source[_U(start + entry)] * scale


@helper
def _set_scaled(
    target: Floats, to: int, source: Floats, start: int, count: int, scale: float
) -> None:
    for entry in range(count):
        target[_U(to + entry)] = source[_U(start + entry)] * scale


@helper
def _arrive(route: Record, levels: int, sizes: Floats, width: int, flow: Flow) -> None:
    """Fill `flow.arrived`. Its top level also takes what would go higher."""
    start, used, top = int64(route["start"]), route["used"], levels - 1
    below = min(used, top) * width
    _set_scaled(flow.arrived, int64(0), flow.before, start, below, sizes[0])
    for entry in range(below, top * width):
        flow.arrived[_U(entry)] = 0.0
    for size in range(1, min(len(sizes), top)):
        count = min(used, top - size) * width
        add_scaled(flow.arrived, size * width, flow.before, start, count, sizes[size])
    for level in range(used - 1, max(0, top - len(sizes) + 1) - 1, -1):
        enough = 0.0
        for size in range(max(0, top - level), len(sizes)):
            enough += sizes[size]
        if level == used - 1:
            _set_scaled(
                flow.arrived, top * width, flow.before, start + level * width, width, enough
            )
        else:
            add_scaled(flow.arrived, top * width, flow.before, start + level * width, width, enough)


@helper
def _fade(arrived: Floats, levels: int, gap: int, rules: Rules, fresh: Floats) -> int:
    """Move the channel on by `gap` slots, and return where the levels now begin.

    The states of a block that goes on need no copy: they are read from further along. A level's new
    blocks take the room of those that ended in the level above.
    """
    width, classes = rules.width, rules.classes
    ending = min(gap, width // classes)  # A block ends if it has fewer slots left.
    shift = ending * classes
    for level in range(levels - 1, -1, -1):
        start = level * width
        for entry in range(shift):
            arrived[_U(start + width + entry)] = 0.0
        for left in range(ending):
            ended, age = total(arrived, start + left * classes, classes), gap - 1 - left
            # A new block is as long as the longest, or one slot shorter.
            for state in range(max(0, width - (age + 2) * classes), width):
                arrived[_U(start + shift + state)] += ended * fresh[_U(age), _U(state)]
    return shift


@helper
def _weighted(values: Floats, start: int, count: int, weights: Floats) -> float:
    found = 0.0
    for entry in range(count):
        found += values[_U(start + entry)] * weights[_U(entry)]
    return found


@helper
def _send(start: int, count: int, chances: Floats, target: Record, flow: Flow) -> None:
    if target["is_fate"]:
        flow.fates[target["index"]] += _weighted(flow.arrived, start, count, chances)
    else:
        span = flow.spans[_U(flow.numbers[_U(target["index"])])]
        to, written = span["start"], min(span["written"], count)
        for entry in range(written):
            flow.after[_U(to + entry)] += flow.arrived[_U(start + entry)] * chances[_U(entry)]
        for entry in range(written, count):
            flow.after[_U(to + entry)] = flow.arrived[_U(start + entry)] * chances[_U(entry)]
        span["written"] = max(span["written"], count)


@helper
def _send_from_queued(
    route: Record, target: Record, start: int, width: int, behind: Floats, flow: Flow
) -> None:
    """Spread what failed, in `flow.arrived`, over the numbers of packets behind it."""
    span, levels = flow.spans[_U(flow.numbers[_U(target["index"])])], int64(route["levels"])
    higher = total(behind, levels, len(behind) - levels)
    if route["drops_higher"]:
        dropped, higher = higher * total(flow.arrived, start, width), 0.0
        flow.fates[PRUNED] += dropped
        flow.fates[PENDING + 1] += dropped  # with its one failure
    for level in range(levels):
        share = behind[_U(level)] + (higher if level == levels - 1 else 0.0)
        to = span["start"] + level * width
        if level * width < span["written"]:
            add_scaled(flow.after, to, flow.arrived, start, width, share)
        else:
            _set_scaled(flow.after, to, flow.arrived, start, width, share)
    span["written"] = max(span["written"], levels * width)


@kernel
def move(flow: Flow, routing: Routing, turn: Turn, rules: Rules, chances: Chances) -> None:
    width, no_arrivals = rules.width, chances.arrivals[0, :1]
    for number in range(len(routing.routes)):
        route = routing.routes[number]
        sends = route["sends"]
        for level in range(route["used"] if len(flow.by_level) else 0):
            held = total(flow.before, route["start"] + level * width, width)
            flow.by_level[int(sends == FROM_LEVELS), level] += held
        levels = 1 if sends == FROM_QUEUED else route["levels"]
        _arrive(route, levels, turn.batch if route["has_arrivals"] else no_arrivals, width, flow)
        start = _fade(flow.arrived, levels, turn.step["gap"], rules, chances.fresh)

        idle = width * (levels if sends == NOTHING else int(sends == FROM_LEVELS))
        if idle:
            certain = chances.outcomes[PASSED, rules.attempts]
            is_apart = sends == FROM_LEVELS and rules.repetitions > 1
            _send(start, idle, certain, routing.targets[number, IDLE if is_apart else PASSED], flow)
        for outcome in range(0 if sends == NOTHING else FAILED + 1):
            by_state, target = (
                chances.outcomes[outcome, route["failures"]],
                routing.targets[number, outcome],
            )
            if sends == FROM_QUEUED and not target["is_fate"]:
                for state in range(width):
                    flow.arrived[_U(start + state)] *= by_state[_U(state)]
                _send_from_queued(route, target, start, width, turn.behind, flow)
            else:
                _send(start + idle, levels * width - idle, by_state, target, flow)


@kernel
def move_without_channel(
    flow: Flow, routing: Routing, turn: Turn, rules: Rules, chances: Chances
) -> None:
    """`move` for one channel state, whose rows are too short to gain from vector instructions."""
    before, arrived, no_arrivals = flow.before, flow.arrived, chances.arrivals[0, :1]
    for entry in range(len(flow.after)):
        flow.after[_U(entry)] = 0.0
    for number in range(len(routing.routes)):
        route = routing.routes[number]
        source, used, sends = _U(route["start"]), route["used"], route["sends"]
        levels = 1 if sends == FROM_QUEUED else route["levels"]
        sizes = turn.batch if route["has_arrivals"] else no_arrivals
        if len(sizes) <= _ONE_SLOT_SIZES:  # the usual batch, in one loop
            stays, rises, risen = sizes[0], sizes[len(sizes) - 1] * (len(sizes) - 1), 0.0
            for level in range(used):
                held = before[source + _U(level)]
                arrived[_U(level)], risen = risen + held * stays, held * rises
            arrived[_U(used)] = risen
        else:
            for level in range(used + len(sizes) - 1):
                reaching = 0.0
                for size in range(max(0, level - used + 1), min(level + 1, len(sizes))):
                    reaching += before[source + _U(level - size)] * sizes[_U(size)]
                arrived[_U(level)] = reaching
        for level in range(levels, used + len(sizes) - 1):
            arrived[_U(levels - 1)] += arrived[_U(level)]

        idle = int(sends == FROM_LEVELS)
        for outcome in range(PASSED + 1 if sends == NOTHING else FAILED + 1):
            chance = 1.0 if sends == NOTHING else chances.outcomes[outcome, route["failures"], 0]
            target = routing.targets[number, outcome]
            if target["is_fate"]:
                flow.fates[_U(target["index"])] += total(arrived, int64(0), levels) * chance
                continue
            span = flow.spans[_U(flow.numbers[_U(target["index"])])]
            start, span["written"] = span["start"], len(flow.after)  # as all were set to 0
            if sends == FROM_QUEUED:
                arrived[0] *= chance
                _send_from_queued(route, target, int64(0), int64(1), turn.behind, flow)
                continue
            if idle and outcome == PASSED:
                to = start
                if rules.repetitions > 1:
                    row = flow.numbers[_U(routing.targets[number, IDLE]["index"])]
                    to = flow.spans[_U(row)]["start"]
                flow.after[_U(to)] += arrived[0]
            for level in range(levels - idle):
                flow.after[_U(start + level)] += arrived[_U(level + idle)] * chance
