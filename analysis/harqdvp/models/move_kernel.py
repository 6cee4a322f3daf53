"""The second half of a step: the channel moves, packets arrive, and the slot is served.

It only multiplies and adds probabilities.
"""

from typing import NamedTuple

import numpy as np

from harqdvp.models.route_kernel import FROM_LEVELS, NOTHING, Routing, total
from harqdvp.models.state_kernel import FAILED, PASSED, Chances, Record, Rules, Turn
from harqdvp.support.arrays import Floats
from harqdvp.support.compiled import compiled_without_allocation, inlined

_U = np.uint64  # An unsigned index needs no test for counting from the end.


class Flow(NamedTuple):
    """The probabilities of a step, from where they are to where they go."""

    before: Floats
    faded: Floats  # one row's, after the channel has moved
    arrived: Floats  # the same, after the arrivals
    after: Floats
    fates: Floats
    by_level: Floats  # Tally.by_level, for this step's batch


@inlined
def add_scaled(target: Floats, source: Floats, scale: float) -> None:
    for entry in range(len(source)):
        target[entry] += source[entry] * scale


@inlined
def _fade(source: Floats, faded: Floats, gap: int, fresh: Floats, classes: int) -> None:
    """Move one level's channel on by `gap` slots."""
    kept = source[min(gap * classes, len(source)) :]
    for entry in range(len(kept)):
        faded[entry] = kept[entry]
    for entry in range(len(kept), len(source)):
        faded[entry] = 0.0
    for slot in range(min(gap, len(source) // classes)):
        add_scaled(faded, fresh[gap - 1 - slot], total(source, slot * classes, classes))


@inlined
def _send(source: Floats, chances: Floats, target: Record, routing: Routing, flow: Flow) -> None:
    if target["is_fate"]:
        leaving = 0.0
        for entry in range(len(source)):
            leaving += source[entry] * chances[entry]
        flow.fates[target["index"]] += leaving
    else:
        into = flow.after[routing.starts[target["index"]] :]
        for entry in range(len(source)):
            into[entry] += source[entry] * chances[entry]


@compiled_without_allocation
def move(flow: Flow, routing: Routing, turn: Turn, rules: Rules, chances: Chances) -> None:
    width, faded, arrived = rules.width, flow.faded, flow.arrived
    for number in range(len(routing.routes)):
        route = routing.routes[number]
        used, levels, sends = route["used"], route["levels"], route["sends"]
        if not used:
            continue
        source = flow.before[route["start"] : route["start"] + used * width]
        for level in range(used if len(flow.by_level) else 0):
            flow.by_level[int(sends == FROM_LEVELS), level] += total(source, level * width, width)
        if width > 1:
            for start in range(0, len(source), width):
                one_level = source[start : start + width]
                _fade(one_level, faded[start:], turn.step["gap"], chances.fresh, rules.classes)
            source = faded[: len(source)]
        for entry in range(levels * width):
            arrived[entry] = 0.0
        sizes = turn.behind if route["counts_behind"] else turn.batch
        for size in range(len(sizes)):
            fitting = max(0, min(used, levels - size))
            add_scaled(arrived[size * width :], source[: fitting * width], sizes[size])
            for level in range(fitting, used):  # The others find the queue full.
                full = arrived[(levels - 1) * width :]
                add_scaled(full, source[level * width : (level + 1) * width], sizes[size])

        idle = levels if sends == NOTHING else int(sends == FROM_LEVELS)
        if idle:
            certain, passed = (
                chances.outcomes[PASSED, rules.attempts],
                routing.targets[number, PASSED],
            )
            _send(arrived[: idle * width], certain, passed, routing, flow)
        for outcome in range(0 if sends == NOTHING else FAILED + 1):
            sent, target = arrived[idle * width : levels * width], routing.targets[number, outcome]
            _send(sent, chances.outcomes[outcome, route["failures"]], target, routing, flow)


@compiled_without_allocation
def move_without_channel(flow: Flow, routing: Routing, turn: Turn, chances: Chances) -> None:
    """`move` for one channel state, whose rows are too short to gain from vector instructions."""
    before, arrived = flow.before, flow.arrived
    for number in range(len(routing.routes)):
        route = routing.routes[number]
        used, levels, sends = route["used"], route["levels"], route["sends"]
        if not used:
            continue
        source, sizes = _U(route["start"]), turn.behind if route["counts_behind"] else turn.batch
        for level in range(used + len(sizes) - 1):
            reaching = 0.0
            for size in range(max(0, level - used + 1), min(level + 1, len(sizes))):
                reaching += before[source + _U(level - size)] * sizes[_U(size)]
            arrived[_U(min(level, levels - 1))] = reaching + (
                arrived[_U(levels - 1)] if level >= levels else 0.0
            )
        idle = int(sends == FROM_LEVELS)
        for outcome in range(PASSED + 1 if sends == NOTHING else FAILED + 1):
            chance = 1.0 if sends == NOTHING else chances.outcomes[outcome, route["failures"], 0]
            target = routing.targets[number, outcome]
            if target["is_fate"]:  # All levels go to one entry.
                into, start, stride = flow.fates, np.int64(target["index"]), 0
            else:
                into, start, stride = flow.after, routing.starts[_U(target["index"])], 1
            if idle and outcome == PASSED:
                into[_U(start)] += arrived[0]
            for level in range(levels - idle):
                into[_U(start + level * stride)] += arrived[_U(level + idle)] * chance
