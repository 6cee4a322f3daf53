"""The line of booked retransmissions, packed into one integer.

It has a place of `rules.bits` bits for each coming step, the nearest lowest. A place holds 0, or
the failures so far of the packet that will be sent in it. Stop-and-wait has one booking at most,
so its line is that booking's failures, and above them its place.

With repetitions, the top bits have the *hold*: the coming steps that the attempt under way takes.
"""

from functools import cache

from harqdvp.models.markov.compiling import helper
from harqdvp.models.markov.state_kernel import Rules

LINE_BITS = 62  # of an int64, less the sign and one to shift into
HOLD_BIT = 58  # The four bits from here on count up to 15 further repetitions.


@cache
def filled_with_ones(bits: int) -> int:
    return sum(1 << bit for bit in range(0, LINE_BITS, max(bits, 1)))


@helper
def _first_places(count: int, rules: Rules) -> int:
    """The mask of the nearest places."""
    return (1 << (count * rules.bits)) - 1


@helper
def _taken(line: int, rules: Rules) -> int:
    """The line with 1 in place of each booking."""
    taken = 0
    for bit in range(rules.bits):
        taken |= line >> bit
    return taken & rules.ones


@helper
def shifted(line: int, rules: Rules) -> tuple[int, int]:
    """The failures of the packet that is booked for this step, or 0; and the line after it."""
    front, rest = line & ((1 << rules.bits) - 1), line >> rules.bits
    if rules.stop_and_wait and rest:
        return 0, line - (1 << rules.bits)
    return front, rest


@helper
def without_hold(line: int, rules: Rules) -> tuple[int, int]:
    """The bookings, and the hold."""
    if rules.repetitions == 1:
        return line, 0
    return line & ((1 << HOLD_BIT) - 1), line >> HOLD_BIT


@helper
def closed_up(line: int, rules: Rules) -> tuple[int, int]:
    """The line after a step that was held, and how many bookings at its front kept their places."""
    kept = 0
    while line >> (kept * rules.bits) & ((1 << rules.bits) - 1):
        kept += 1
    near = _first_places(kept, rules)
    return line & near | (line & ~near) >> rules.bits, kept


@helper
def booked(line: int, failures: int, distance: int, rules: Rules) -> tuple[int, int]:
    """The line with a retransmission that goes after all others, and its place."""
    place = distance - 1
    if rules.stop_and_wait:
        return failures | place << rules.bits, place
    while line >> (place * rules.bits):
        place += 1
    return line | failures << (place * rules.bits), place


@helper
def failures_at(line: int, place: int, rules: Rules) -> int:
    return line >> (0 if rules.stop_and_wait else place * rules.bits) & ((1 << rules.bits) - 1)


@helper
def only(line: int, place: int, rules: Rules) -> int:
    """The line with no other booking than that in this place."""
    return line & ((1 << rules.bits) - 1) << (place * rules.bits)


@helper
def within(line: int, left: int, rules: Rules) -> int:
    """The line as far as it matters to the next `left` steps.

    A booking whose next attempt would come after them only takes its slot, as any other would.
    """
    if left * rules.bits >= LINE_BITS:
        return line
    line &= _first_places(left, rules)
    near = _first_places(max(0, left - rules.least_distance), rules)
    return line & near | _taken(line, rules) & ~near


@helper
def up_to(line: int, place: int, rules: Rules) -> int:
    return line & _first_places(place + 1, rules)


@helper
def with_last_after(line: int, place: int, rules: Rules) -> int:
    """The line up to this place, and after it only the last booking, as one failure."""
    last = place
    while line >> ((last + 1) * rules.bits):
        last += 1
    return up_to(line, place, rules) | (last > place) << (last * rules.bits)


@helper
def free_places(line: int, count: int, rules: Rules) -> int:
    """Among the nearest `count`."""
    taken = _taken(line, rules) & _first_places(min(count, rules.places), rules)
    while taken:
        taken, count = taken & (taken - 1), count - 1
    return count


@helper
def without_last(line: int, rules: Rules) -> tuple[int, int]:
    """The line without its last place, and what that holds."""
    if rules.repetitions > 1:  # The hold is above it.
        return line ^ line >> HOLD_BIT, 0
    last = 0 if rules.stop_and_wait else rules.places - 1
    return line & _first_places(last, rules), line >> (last * rules.bits)
