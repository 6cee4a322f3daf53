"""Take steps of the link's Markov chain, with or without a tagged packet."""

import numpy as np

from harqdvp.models.move_kernel import Flow, add_scaled, move, move_without_channel
from harqdvp.models.route_kernel import ROUTE, TARGET, Routing, route_rows, total
from harqdvp.models.state_kernel import (
    DELIVERED,
    ENTRIES_PER_ROW,
    PRUNED,
    ROW,
    WAITING,
    Chances,
    Rules,
    Scope,
    States,
    Tally,
    Turn,
)
from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.support.compiled import compiled, compiled_without_allocation, inlined

_OUTCOMES = 2  # so a row makes two at most
_LOOKUP_PER_ROW = 3  # It stays under two thirds full, so that probes are short.
_HEADROOM = 8  # A buffer is longer than needed by one part in so many, to serve later steps too.


@inlined
def _empty_routing(rows: int, made: Ints) -> Routing:
    length = 16
    while length < _LOOKUP_PER_ROW * rows:
        length *= 2
    made[0] = 0
    return Routing(
        routes=np.empty(rows, ROUTE),
        targets=np.empty((rows, _OUTCOMES), TARGET),
        rows=np.empty(_OUTCOMES * rows, ROW),
        starts=np.empty(_OUTCOMES * rows, np.int64),
        made=made,
        lookup=np.zeros(length, np.int32),
    )


@compiled
def run_steps(
    states: States, steps: Array, rules: Rules, chances: Chances, scope: Scope, tally: Tally
) -> tuple[Array, Floats]:
    """The states after these steps, or as soon as they are none or past the limit on their size."""
    rows, mass = states
    faded, arrived = np.empty(chances.outcomes.shape[2]), np.empty(chances.outcomes.shape[2])
    spare, in_use = np.empty(0), np.empty(0)  # taken in turns, as fresh pages are slow to get
    made = np.empty(1, np.int64)
    for number in range(len(steps)):
        step = steps[number]
        turn = Turn(
            step=step,
            left=scope.horizon - number - 1,
            negligible=scope.negligible,
            batch=chances.arrivals[step["batch"], : step["batch"] + 1],
            behind=scope.behind[min(step["slots_behind"], len(scope.behind) - 1)],
        )
        routing = _empty_routing(len(rows), made)
        route_rows(States(rows, mass), turn, rules, tally.fates, routing)

        rows, entries = routing.rows[: made[0]], 0
        for row in range(len(rows)):
            routing.starts[row] = entries
            entries += rows[row]["levels"] * rules.width
        if len(spare) < entries:
            spare = np.empty(entries + entries // _HEADROOM * (len(steps) > 1))
        after, spare, in_use = spare[:entries], in_use, spare
        for entry in range(entries):
            after[entry] = 0.0

        by_level = tally.by_level[min(step["batch"], len(tally.by_level) - 1)]
        flow = Flow(mass, faded, arrived, after, tally.fates, by_level)
        if rules.width == 1 and not len(by_level):
            move_without_channel(flow, routing, turn, chances)
        else:
            move(flow, routing, turn, rules, chances)
        mass = after
        if number < len(tally.delivered):
            tally.delivered[number], tally.fates[DELIVERED] = tally.fates[DELIVERED], 0.0
        if not 0 < entries + ENTRIES_PER_ROW * len(rows) <= rules.most_entries:
            break
    return rows, mass


@compiled
def run_and_keep(
    states: States,
    steps: Array,
    rules: Rules,
    chances: Chances,
    scope: Scope,
    tally: Tally,
    kept: States,
) -> tuple[Array, Floats, int, int, int]:
    """Put the states after each step into `kept`, one after the other, while there is room.

    Returns the last ones that were kept, the steps taken, and the rows and entries that are kept.
    """
    rows, mass = states
    taken = made = entries = 0
    while taken < len(steps):
        step, pruned_before = steps[taken : taken + 1], tally.fates[PRUNED]
        new_rows, new_mass = run_steps(States(rows, mass), step, rules, chances, scope, tally)
        if entries + len(new_mass) > len(kept.mass):
            tally.fates[PRUNED] = pruned_before
            break
        rows, mass, taken = new_rows, new_mass, taken + 1
        for row in range(len(rows)):
            kept.rows[made + row] = rows[row]
        for entry in range(len(mass)):
            kept.mass[entries + entry] = mass[entry]
        made, entries = made + len(rows), entries + len(mass)
    return rows, mass, taken, made, entries


@compiled_without_allocation
def tag_arrival(found: States, sizes: Floats, rules: Rules, tagged: States) -> tuple[int, float]:
    """Queue a packet behind a batch. Returns the tagged rows made, and the chance of no room."""
    made, start, dropped, width = 0, 0, 0.0, rules.width
    for number in range(len(found.rows)):
        row = found.rows[number]
        positions = min(row["levels"] + len(sizes) - 1, rules.queue_size)
        for ahead in range(positions):
            new = tagged.rows[made + ahead]
            new["line"], new["levels"] = row["line"], 1
            new["stage"], new["position"] = WAITING, ahead
        for level in range(row["levels"]):
            for size in range(len(sizes)):
                if level + size < positions:
                    into = tagged.mass[(made + level + size) * width :]
                    add_scaled(into, found.mass[start : start + width], sizes[size])
                else:
                    dropped += total(found.mass, start, width) * sizes[size]
            start += width
        made += positions
    return made, dropped
