"""Take steps of the link's Markov chain, with or without a tagged packet."""

from typing import NamedTuple

import numpy as np
from numba import int64

from harqdvp.models.markov.compiling import kernel
from harqdvp.models.markov.merge_kernel import merge_rows
from harqdvp.models.markov.move_kernel import Flow, add_scaled, move, move_without_channel
from harqdvp.models.markov.route_kernel import ROUTES_PER_ROW, Routing, route_rows, total
from harqdvp.models.markov.state_kernel import (
    DELIVERED,
    QUEUED,
    WAITING,
    Chances,
    Rules,
    Scope,
    States,
    Tally,
    Turn,
)
from harqdvp.support.arrays import Array, Floats, Ints


class Workspace(NamedTuple):
    """The arrays that steps are taken in. They are used again, as fresh memory is slow to get."""

    mass: Floats  # [side, entry]; the steps write to the two sides in turn
    rows: Array  # [side, row]
    spans: Array  # These are as in Flow, Routing and merge_rows.
    routes: Array
    targets: Array
    lookup: Array
    numbers: Array
    arrived: Floats
    made: Ints
    fates: Floats  # as they were before the step


class Progress(NamedTuple):
    """How far a run of steps came."""

    steps: int
    side: int  # of the workspace, which holds the last states if a step was taken
    rows: int
    entries: int
    needed: int  # entries at least, if the workspace is too small for the next step; else 0
    kept_rows: int  # in Tally.kept, which gets the states after all steps but the last
    kept_entries: int


@kernel
def run_steps(
    states: States,
    steps: Array,
    rules: Rules,
    chances: Chances,
    scope: Scope,
    tally: Tally,
    space: Workspace,
) -> tuple[int, ...]:
    """Take these steps, until no state is left or there is no room. Returns a Progress."""
    rows, mass = states
    taken = needed = kept_rows = kept_entries = int64(0)
    while taken < len(steps) and len(rows):
        step, side = steps[taken], taken % 2
        turn = Turn(
            step=step,
            left=scope.horizon - taken - 1,
            negligible=scope.negligible,
            batch=chances.arrivals[step["batch"], : step["batch"] + 1],
            behind=scope.behind[min(step["slots_behind"], len(scope.behind) - 1)],
        )
        if ROUTES_PER_ROW * len(rows) > len(space.routes):
            needed = 1  # It lacks rows, and the entries are not known yet.
            break
        for fate in range(len(tally.fates)):
            space.fates[fate] = tally.fates[fate]
        routing = Routing(space.routes, space.targets, space.rows[side], space.made)
        routes = route_rows(States(rows, mass), turn, rules, tally.fates, routing)
        routing = Routing(space.routes[:routes], space.targets, space.rows[side], space.made)
        made = merge_rows(routing.rows[: space.made[0]], rules, space.lookup, space.numbers)
        entries = 0
        for row in range(made):
            space.spans[row]["start"], space.spans[row]["written"] = entries, 0
            entries += routing.rows[row]["levels"] * rules.width
        if entries > space.mass.shape[1]:
            for fate in range(len(tally.fates)):  # The step will be taken again.
                tally.fates[fate] = space.fates[fate]
            needed = entries
            break
        if taken and len(tally.kept.mass):
            for row in range(len(rows)):
                tally.kept.rows[kept_rows + row] = rows[row]
            for entry in range(len(mass)):
                tally.kept.mass[np.uint64(kept_entries + entry)] = mass[np.uint64(entry)]
            kept_rows, kept_entries = kept_rows + len(rows), kept_entries + len(mass)

        flow = Flow(
            before=mass,
            arrived=space.arrived,
            after=space.mass[side, :entries],
            numbers=space.numbers,
            spans=space.spans,
            fates=tally.fates,
            by_level=tally.by_level[min(step["batch"], len(tally.by_level) - 1)],
        )
        if rules.width == 1 and not len(flow.by_level):
            move_without_channel(flow, routing, turn, rules, chances)
        else:
            move(flow, routing, turn, rules, chances)
        rows, mass = routing.rows[:made], flow.after
        if taken < len(tally.delivered):
            tally.delivered[taken], tally.fates[DELIVERED] = tally.fates[DELIVERED], 0.0
        taken += 1
        if 0 < len(tally.kept.mass) < kept_entries + entries:
            break
    return taken, (taken - 1) % 2, len(rows), len(mass), needed, kept_rows, kept_entries


@kernel
def add_rows(part: States, starts: Ints, width: int, whole: Floats) -> None:
    """Add each row's probabilities to `whole`, from its start there."""
    start = int64(0)
    for number in range(len(part.rows)):
        count = part.rows[number]["levels"] * width
        add_scaled(whole, starts[number], part.mass, start, count, 1.0)
        start += count


@kernel
def tag_arrival(
    found: States, sizes: Floats, roomy: int, rules: Rules, tagged: States
) -> tuple[int, int, float]:
    """Queue a packet behind a batch: as QUEUED if fewer than `roomy` are ahead, else as WAITING.

    Returns the rows and the entries that are made in `tagged`, and the chance of no room.
    """
    made, entries, start, dropped, width = 0, 0, 0, 0.0, rules.width
    for number in range(len(found.rows)):
        row = found.rows[number]
        positions = min(row["levels"] + len(sizes) - 1, rules.queue_size)
        if roomy:
            new = tagged.rows[made]
            new["line"], new["levels"] = row["line"], min(roomy, positions)
            new["stage"], new["position"], made = QUEUED, 0, made + 1
        for ahead in range(roomy, positions):
            new = tagged.rows[made]
            new["line"], new["levels"] = row["line"], 1
            new["stage"], new["position"], made = WAITING, ahead, made + 1
        for level in range(row["levels"]):
            for size in range(len(sizes)):
                if level + size < positions:
                    to = entries + (level + size) * width
                    add_scaled(tagged.mass, to, found.mass, start, width, sizes[size])
                else:
                    dropped += total(found.mass, start, width) * sizes[size]
            start += width
        entries += positions * width
    return made, entries, dropped
