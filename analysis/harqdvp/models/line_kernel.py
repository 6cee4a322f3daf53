"""The line of booked retransmissions, packed into one integer.

It has a place of `rules.bits` bits for each coming step, the nearest lowest. A place holds 0, or
the failures so far of the packet that will be sent in it. Stop-and-wait has one booking at most,
so its line is that booking's failures, and above them its place.
"""

from harqdvp.models.state_kernel import Rules
from harqdvp.support.compiled import inlined

LINE_BITS = 62  # of an int64, less the sign and one to shift into


@inlined
def _first_places(count: int, rules: Rules) -> int:
    """The mask of the nearest places."""
    return (1 << (count * rules.bits)) - 1


@inlined
def shifted(line: int, rules: Rules) -> tuple[int, int]:
    """The failures of the packet that is booked for this step, or 0; and the line after it."""
    front, rest = line & ((1 << rules.bits) - 1), line >> rules.bits
    if rules.stop_and_wait and rest:
        return 0, line - (1 << rules.bits)
    return front, rest


@inlined
def booked(line: int, failures: int, distance: int, rules: Rules) -> tuple[int, int]:
    """The line with a retransmission that goes after all others, and its place."""
    place = distance - 1
    if rules.stop_and_wait:
        return failures | place << rules.bits, place
    while line >> (place * rules.bits):
        place += 1
    return line | failures << (place * rules.bits), place


@inlined
def failures_at(line: int, place: int, rules: Rules) -> int:
    return line >> (0 if rules.stop_and_wait else place * rules.bits) & ((1 << rules.bits) - 1)


@inlined
def only(line: int, place: int, rules: Rules) -> int:
    """The line with no other booking than that in this place."""
    return line & ((1 << rules.bits) - 1) << (place * rules.bits)


@inlined
def within(line: int, left: int, rules: Rules) -> int:
    """The line as far as it matters to the next `left` steps.

    A booking whose next attempt would come after them only takes its slot, as any other would.
    """
    if left * rules.bits >= LINE_BITS:
        return line
    line &= _first_places(left, rules)
    near = _first_places(max(0, left - rules.least_distance), rules)
    taken = 0
    for bit in range(rules.bits):
        taken |= line >> bit
    return line & near | taken & rules.ones & ~near
