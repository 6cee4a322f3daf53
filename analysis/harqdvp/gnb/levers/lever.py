"""What the stacks' levers share."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from harqdvp.gnb.cell import GnbCell
from harqdvp.gnb.lookup import Section, number_in

Settings = dict[str, Any]
# In slots, by numerology: TS 38.331, SchedulingRequestResourceConfig.
REQUEST_PERIODS = (
    (1, 2, 4, 5, 8, 10, 16, 20, 40, 80),
    (1, 2, 4, 8, 10, 16, 20, 40, 80, 160),
    (1, 2, 4, 8, 16, 20, 40, 80, 160, 320),
    (1, 2, 4, 8, 16, 40, 80, 160, 320, 640),
)
# The K1 and K2 that cover N1 and N2 of capability 1 from anywhere in a slot, by numerology.
LEAST_K = (2, 2, 3, 4)
# The usual ones of TS 38.211, Table 6.3.3.2-3, that use only the last slot of a frame.
_PRACH_IN_THE_LAST_SLOT = (98, 147, 148, 149, 159, 160)

FEWER_UES = "more frequent SRs leave PUCCH room for fewer UEs"
LONGER_WAIT = "a packet waits longer for its SR"
FAST_HOST = "a shorter lead needs a host that keeps up: watch for late and underflow messages"
ALWAYS_GRANTED = "grants that nobody asked for cost uplink capacity and the UE's battery"
SAME_PATTERN = "neighbouring cells, and a radio unit, need the same pattern"


class Lever(NamedTuple):
    name: str
    options: Sequence[Settings]
    note: str  # what else it costs or needs


class Pattern(NamedTuple):
    slots: int
    down: int
    up: int


DDSU, DDDSU, DDSUU = Pattern(4, 2, 1), Pattern(5, 3, 1), Pattern(5, 2, 2)


def sections_of(cell: GnbCell, *prefixes: str) -> Section:
    return Section(cell._tree, *prefixes)


def value_of(cell: GnbCell, key: str) -> Any:
    return found.value if (found := cell.setting(key)) else None


def lowered(cell: GnbCell, name: str, least: int, keys: Iterable[str], note: str) -> list[Lever]:
    """A lever that takes these settings down to `least`, if any is above it."""
    above = {key: least for key in keys if (value_of(cell, key) or 0) > least}
    return [Lever(name, [above], note)] * bool(above)


def prach_obstacle(section: Section, key: str, default: int | None) -> str | None:
    """Each pattern that is offered ends a frame with an uplink slot."""
    index = number_in(section.raw(key).value) if section.has(key) else default
    if index in _PRACH_IN_THE_LAST_SLOT:
        return None
    return f"{key} may not fit its uplink slots; 159 fits any that ends in U"


def pattern_lever(
    cell: GnbCell, options: Sequence[Settings], obstacles: Iterable[str | None]
) -> list[Lever]:
    if cell.values["tdd"] == "F":
        return []
    other_spacing = "patterns are offered at 30 kHz only" * (cell.values["numerology"] != 1)
    if obstacle := next(filter(None, [other_spacing, *obstacles]), None):
        return [Lever("the TDD pattern", [], obstacle)]
    return [Lever("the TDD pattern", options, SAME_PATTERN)]


def any_of(section: Section, *keys: str) -> str | None:
    """An obstacle to another pattern, if the file has one of these."""
    there = next((key for key in keys if section.has(key)), None)
    return there and f"{there} would have to change with it"
