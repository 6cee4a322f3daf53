"""One step of the link's Markov chain, with or without a tagged packet.

A distribution is a list of rows, and holds only states that are reached. A row is:

- a line: the retransmissions that are booked. It has a cell of a few bits for each coming step,
  the nearest lowest, which holds 0 or the failures of the packet that will be sent in it;
- a tag: UNTAGGED, the packets ahead of the tagged one, or SENT minus its cell in the line;
- its probabilities by level and then by channel state. A level counts the packets in the queue,
  or those behind the tagged one while it waits.

Every step only multiplies and adds probabilities.
"""

from typing import NamedTuple

import numpy as np

from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.support.compiled import compiled, compiled_without_allocation, inlined

LINE, TAG, LEVELS = range(3)  # the columns of the rows
UNTAGGED, SENT = -1, -2
# The columns of the steps: slots since the last one, whether it takes a new packet, the steps until
# a failure in it is due, and the slots whose arrivals join before it. Then, for a tagged packet:
# the highest level that still matters, the steps for which its booking can still be pushed back,
# and the slots whose arrivals have joined behind it.
GAP, GRANTED, DISTANCE, BATCH, HIGHEST, CROWDED, BEHIND = range(7)
# Where probability leaves the chain. PENDING is followed by a place for each number of failures.
DELIVERED, DISCARDED, PRUNED, PENDING = range(4)
ENDLESS = 1 << 40
# The columns of the routes.
_SOURCE, _USED, _AFTER, _PASSED, _FAILED, _ATTEMPT, _COUNTS_BEHIND = range(7)
_IDLE, _NEW = -2, -1  # in place of an attempt
_U = np.uint64  # An unsigned index needs no test for counting from the end.
_HASH = np.uint64(0x9E3779B97F4A7C15)


class Rules(NamedTuple):
    queue_size: int
    bits: int  # of a cell
    attempts: int
    persistent: bool
    stop_and_wait: bool  # The line is then one cell, and above it that cell's place.
    classes: int
    most_entries: int
    least_distance: int
    ones: int  # a line with 1 in each cell


@inlined
def _shifted(line: int, rules: Rules) -> tuple[int, int]:
    """The cell of this step, and the line after it."""
    front, rest = line & ((1 << rules.bits) - 1), line >> rules.bits
    if rules.stop_and_wait and rest:
        return 0, line - (1 << rules.bits)
    return front, rest


@inlined
def _booked(line: int, failures: int, distance: int, rules: Rules) -> tuple[int, int]:
    """The line with a retransmission that goes after all others, and its cell; -1 for none."""
    if failures == rules.attempts:
        if not rules.persistent:
            return line, -1
        failures -= 1
    cell = distance - 1
    if rules.stop_and_wait:
        return failures | cell << rules.bits, cell
    while line >> (cell * rules.bits):
        cell += 1
    return line | failures << (cell * rules.bits), cell


@inlined
def _failures(line: int, tag: int, rules: Rules) -> int:
    if tag > SENT:
        return 0
    place = 0 if rules.stop_and_wait else (SENT - tag) * rules.bits
    return line >> place & ((1 << rules.bits) - 1)


@inlined
def _within(line: int, left: int, rules: Rules) -> int:
    """A booking whose next attempt would come too late only takes its slot, as any other would."""
    line &= (1 << (left * rules.bits)) - 1
    near = (1 << (max(0, left - rules.least_distance) * rules.bits)) - 1
    taken = 0
    for bit in range(rules.bits):
        taken |= line >> bit
    return line & near | taken & rules.ones & ~near


@inlined
def _target(
    line: int,
    tag: int,
    levels: int,
    left: int,
    crowded: int,
    rules: Rules,
    rows: Ints,
    index: Array,
) -> int:
    """The row of this state, made if it is new; or -1 minus the place of its fate.

    The last entry of `index` counts the rows.
    """
    if tag != UNTAGGED:
        if max(tag, SENT - tag) >= left:
            return -1 - PENDING - _failures(line, tag, rules)
        # Forget the bookings that can no longer delay the tagged packet in time to matter.
        if not rules.stop_and_wait:
            own = ((1 << rules.bits) - 1) << ((SENT - tag) * rules.bits) if tag <= SENT else 0
            if tag <= SENT and SENT - tag >= crowded:
                line &= own
            elif left * rules.bits < 62:
                line = _within(line & ~own, left, rules) | line & own
    mask = len(index) - 2
    place = np.int64(((np.uint64(line) * _HASH + np.uint64(tag)) * _HASH) >> np.uint64(34)) & mask
    while True:
        row = index[place] - 1
        if row < 0:
            row = index[-1]
            index[place] = index[-1] = row + 1
            rows[row, LINE], rows[row, TAG], rows[row, LEVELS] = line, tag, levels
            return int(row)
        if rows[row, LINE] == line and rows[row, TAG] == tag:
            rows[row, LEVELS] = max(rows[row, LEVELS], levels)
            return int(row)
        place = (place + 1) & mask


@inlined
def _total(mass: Floats, start: int, count: int) -> float:
    total = 0.0
    for entry in mass[start : start + count]:
        total += entry
    return total


@compiled_without_allocation
def _route(
    rows: Ints,
    mass: Floats,
    step: Ints,
    left: int,
    rules: Rules,
    sizes: Floats,
    behind: Floats,
    width: int,
    negligible: float,
    fates: Floats,
    routes: Ints,
    targets: Ints,
    index: Array,
) -> None:
    """Drop each row's negligible top levels, and find the rows that the others go to."""
    start, crowded = 0, step[CROWDED]
    for row in range(len(rows)):
        line, tag, used = rows[row, LINE], rows[row, TAG], rows[row, LEVELS]
        routes[row, _SOURCE] = start
        while used:
            first = start + (used - 1) * width
            top = mass[_U(first)] if width == 1 else _total(mass, first, width)
            if top > negligible:
                break
            fates[PRUNED] += top
            fates[PENDING + _failures(line, tag, rules)] += top
            used -= 1
        start += rows[row, LEVELS] * width
        routes[row, _USED] = used
        if not used:
            continue
        highest = min(step[HIGHEST], rules.queue_size - 1 - max(tag, -1))
        attempt, passed = _shifted(line, rules)
        is_leaving = tag == 0 and attempt == 0 and step[GRANTED] > 0
        if (is_leaving or tag <= SENT) and max(1, SENT - tag) > crowded:
            highest = 0
        levels = min(used + len(sizes) - 1, highest + 1)
        routes[row, _COUNTS_BEHIND] = is_leaving and len(behind) > 0
        if tag >= 0 and len(behind):
            levels = min(len(behind), highest + 1) if is_leaving else 1
        routes[row, _AFTER] = levels
        is_tagged = tag == SENT
        passed_tag = tag + 1 if tag < SENT else tag
        if step[DISTANCE] == 0:  # Only add up equal rows.
            attempt, passed, passed_tag, is_tagged = _IDLE, line, tag, False
        elif attempt == 0:
            if not step[GRANTED] or (rules.stop_and_wait and line):
                attempt = _IDLE
            elif tag >= 0:
                is_tagged, passed_tag = tag == 0, tag - 1
            else:
                attempt, levels = (_NEW, levels - 1) if levels > 1 else (_IDLE, 1)
        routes[row, _ATTEMPT] = attempt
        routes[row, _PASSED], routes[row, _FAILED] = -1 - DELIVERED, -1 - DISCARDED
        if not is_tagged:
            routes[row, _PASSED] = _target(
                passed, passed_tag, levels, left, crowded, rules, targets, index
            )
        if attempt != _IDLE:
            failed, cell = _booked(passed, max(attempt, 0) + 1, step[DISTANCE], rules)
            if not is_tagged or cell >= 0:
                failed_tag = SENT - cell if is_tagged else passed_tag
                routes[row, _FAILED] = _target(
                    failed, failed_tag, levels, left, crowded, rules, targets, index
                )


@inlined
def _add_scaled(target: Floats, source: Floats, scale: float) -> None:
    for lane in range(len(source)):
        target[lane] += source[lane] * scale


@inlined
def _fade(source: Floats, faded: Floats, gap: int, fresh: Floats, classes: int) -> None:
    """Move one level's channel on by `gap` slots."""
    kept = source[min(gap * classes, len(source)) :]
    for lane in range(len(kept)):
        faded[lane] = kept[lane]
    for lane in range(len(kept), len(source)):
        faded[lane] = 0.0
    for slot in range(min(gap, len(source) // classes)):
        _add_scaled(faded, fresh[gap - 1 - slot], _total(source, slot * classes, classes))


@inlined
def _send(
    source: Floats, weights: Floats, row: int, starts: Ints, after: Floats, fates: Floats
) -> None:
    if row < 0:
        total = 0.0
        for lane in range(len(source)):
            total += source[lane] * weights[lane]
        fates[-1 - row] += total
    else:
        target = after[starts[row] :]
        for lane in range(len(source)):
            target[lane] += source[lane] * weights[lane]


@compiled_without_allocation
def _move_without_channel(
    mass: Floats,
    routes: Ints,
    batch: Floats,
    behind: Floats,
    weights: Floats,
    arrived: Floats,
    starts: Ints,
    after: Floats,
    fates: Floats,
) -> None:
    """`_move` for one channel state, whose rows are too short to gain from vector instructions."""
    for row in range(len(routes)):
        used, levels, attempt = routes[row, _USED], routes[row, _AFTER], routes[row, _ATTEMPT]
        if not used:
            continue
        source, sizes = _U(routes[row, _SOURCE]), behind if routes[row, _COUNTS_BEHIND] else batch
        for level in range(used + len(sizes) - 1):
            total = 0.0
            for size in range(max(0, level - used + 1), min(level + 1, len(sizes))):
                total += mass[source + _U(level - size)] * sizes[_U(size)]
            arrived[_U(min(level, levels - 1))] = total + (
                arrived[_U(levels - 1)] if level >= levels else 0.0
            )
        skipped = int(attempt == _NEW)
        for outcome in range(1 if attempt == _IDLE else 2):
            chance = 1.0 if attempt == _IDLE else weights[outcome, max(attempt, 0), 0]
            target = routes[row, _PASSED + outcome]
            into, start = (fates, -1 - target) if target < 0 else (after, starts[target])
            if skipped and not outcome:
                into[_U(start)] += arrived[0]
            for level in range(levels - skipped):
                into[_U(start + level * (target >= 0))] += arrived[_U(level + skipped)] * chance


@compiled_without_allocation
def _move(
    mass: Floats,
    routes: Ints,
    gap: int,
    batch: Floats,
    behind: Floats,
    weights: Floats,
    fresh: Floats,
    classes: int,
    scratch: Floats,
    starts: Ints,
    after: Floats,
    fates: Floats,
    by_level: Floats,
) -> None:
    """Let the channel move and packets arrive, and then serve the slot."""
    width, faded, arrived = fresh.shape[1], scratch[0], scratch[1]
    for row in range(len(routes)):
        used, levels, attempt = routes[row, _USED], routes[row, _AFTER], routes[row, _ATTEMPT]
        if not used:
            continue
        source = mass[routes[row, _SOURCE] : routes[row, _SOURCE] + used * width]
        for level in range(used if len(by_level) else 0):
            by_level[int(attempt == _NEW), level] += _total(source, level * width, width)
        if width > 1:
            for start in range(0, len(source), width):
                _fade(source[start : start + width], faded[start:], gap, fresh, classes)
            source = faded[: len(source)]
        for lane in range(levels * width):
            arrived[lane] = 0.0
        sizes = behind if routes[row, _COUNTS_BEHIND] else batch
        for size in range(len(sizes)):
            fitting = max(0, min(used, levels - size))
            _add_scaled(arrived[size * width :], source[: fitting * width], sizes[size])
            for level in range(fitting, used):  # The others find the queue full.
                full = arrived[(levels - 1) * width :]
                _add_scaled(full, source[level * width : (level + 1) * width], sizes[size])

        idle = levels if attempt == _IDLE else int(attempt == _NEW)
        if idle:
            _send(
                arrived[: idle * width], weights[0, -1], routes[row, _PASSED], starts, after, fates
            )
        for outcome in range(2 if attempt != _IDLE else 0):
            sent, chances = (
                arrived[idle * width : levels * width],
                weights[outcome, max(attempt, 0)],
            )
            _send(sent, chances, routes[row, _PASSED + outcome], starts, after, fates)


@compiled
def run_steps(
    rows: Ints,
    mass: Floats,
    steps: Ints,
    horizon: int,
    rules: Rules,
    sizes: Floats,
    sizes_behind: Floats,
    weights: Floats,
    fresh: Floats,
    negligible: float,
    fates: Floats,
    delivered: Floats,
    by_level: Floats,
) -> tuple[Ints, Floats]:
    """The distribution after these steps, or as soon as it is empty or past the limit on its size.

    Args:
        horizon: A tagged packet that is not delivered within so many steps is pending.
        sizes: The distribution of a batch's packets, by its slots.
        sizes_behind: The same, up to the highest level. If it has columns, a waiting tagged packet
            has one level, and those behind it are counted only when it leaves the queue.
        weights: [success or failure, attempt, level × channel state], with a last attempt of ones.
        fresh: The channel state, by the slots since a block began.
        delivered: Gets the tagged packet's deliveries, by step.
        by_level: If not empty, gets [batch, whether a new packet is sent, level] before arrivals.
    """
    width = fresh.shape[1]
    scratch = np.empty((2, weights.shape[2]))
    spare, in_use = np.empty(0), np.empty(0)  # taken in turns, as fresh pages are slow to get
    for number in range(len(steps)):
        step, places = steps[number], 16
        while places < 3 * len(rows):
            places *= 2
        routes, targets = np.empty((len(rows), 7), np.int64), np.empty((2 * len(rows), 3), np.int64)
        index = np.zeros(places + 1, np.int32)
        batch, left = sizes[step[BATCH], : step[BATCH] + 1], horizon - number - 1
        behind = sizes_behind[min(step[BEHIND], len(sizes_behind) - 1)]
        _route(
            rows,
            mass,
            step,
            left,
            rules,
            batch,
            behind,
            width,
            negligible,
            fates,
            routes,
            targets,
            index,
        )
        rows, entries = targets[: index[-1]], 0
        starts = np.empty(len(rows), np.int64)
        for row in range(len(rows)):
            starts[row] = entries
            entries += rows[row, LEVELS] * width
        if len(spare) < entries:
            spare = np.empty(entries + entries // 8 * (len(steps) > 1))
        after, spare, in_use = spare[:entries], in_use, spare
        for entry in range(entries):
            after[entry] = 0.0
        seen = by_level[min(step[BATCH], len(by_level) - 1)]
        if width == 1 and not len(seen):
            _move_without_channel(
                mass, routes, batch, behind, weights, scratch[0], starts, after, fates
            )
        else:
            _move(
                mass,
                routes,
                step[GAP],
                batch,
                behind,
                weights,
                fresh,
                rules.classes,
                scratch,
                starts,
                after,
                fates,
                seen,
            )
        mass = after
        if number < len(delivered):
            delivered[number], fates[DELIVERED] = fates[DELIVERED], 0.0
        if not 0 < entries + 16 * len(rows) <= rules.most_entries:
            break
    return rows, mass


@compiled
def run_and_keep(
    rows: Ints,
    mass: Floats,
    steps: Ints,
    rules: Rules,
    sizes: Floats,
    weights: Floats,
    fresh: Floats,
    negligible: float,
    fates: Floats,
    kept_rows: Ints,
    kept_mass: Floats,
) -> tuple[Ints, Floats, int, int, int]:
    """Keep the distribution after each step, one after the other, for as long as there is room.

    Returns the last one that was kept, the steps taken, and the rows and entries that are kept.
    """
    taken = made = entries = 0
    none, no_levels, not_counted = np.empty(0), np.empty((1, 0, 0)), np.empty((1, 0))
    while taken < len(steps):
        step, before = steps[taken : taken + 1], fates[PRUNED]
        new_rows, new_mass = run_steps(
            rows,
            mass,
            step,
            np.int64(ENDLESS),  # type: ignore[arg-type]  # A literal would be compiled anew.
            rules,
            sizes,
            not_counted,
            weights,
            fresh,
            negligible,
            fates,
            none,
            no_levels,
        )
        if entries + len(new_mass) > len(kept_mass):
            fates[PRUNED] = before
            break
        rows, mass, taken = new_rows, new_mass, taken + 1
        for row in range(len(rows)):
            for column in range(3):
                kept_rows[made + row, column] = rows[row, column]
        for entry in range(len(mass)):
            kept_mass[entries + entry] = mass[entry]
        made, entries = made + len(rows), entries + len(mass)
    return rows, mass, taken, made, entries


@compiled_without_allocation
def tag_arrival(
    rows: Ints, mass: Floats, sizes: Floats, queue_size: int, tagged: Ints, tagged_mass: Floats
) -> tuple[int, float]:
    """Queue a packet behind a batch. Returns the tagged rows made, and the chance of no room."""
    made, start, dropped, width = 0, 0, 0.0, tagged_mass.shape[1]
    for row in range(len(rows)):
        places = min(rows[row, LEVELS] + len(sizes) - 1, queue_size)
        for ahead in range(places):
            tagged[made + ahead, LINE], tagged[made + ahead, TAG] = rows[row, LINE], ahead
            tagged[made + ahead, LEVELS] = 1
        for level in range(rows[row, LEVELS]):
            for size in range(len(sizes)):
                if level + size < places:
                    _add_scaled(
                        tagged_mass[made + level + size], mass[start : start + width], sizes[size]
                    )
                else:
                    dropped += _total(mass, start, width) * sizes[size]
            start += width
        made += places
    return made, dropped
