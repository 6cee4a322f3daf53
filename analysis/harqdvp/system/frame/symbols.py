"""A slot's symbols: a UE's processing times, and the occasions in which a direction can send."""

import re
from typing import NamedTuple

from harqdvp.support.errors import InputError

SYMBOLS = 14  # of a slot
USUAL_SPECIAL = "10:2:2"
MINI_SLOTS = (2, 4, 7)
_SHORTEST_OCCASION = 2  # a symbol of pilots, and one of data
is_split = re.compile(r"\d{1,2}:\d{1,2}:\d{1,2}").fullmatch


class Processing(NamedTuple):
    """In symbols."""

    n1: float  # from downlink data to its feedback
    n2: float  # from a grant to its data


# By capability and numerology: 3GPP TS 38.214, Tables 5.3-1, 5.3-2, 6.4-1 and 6.4-2.
PROCESSING = {
    1: (Processing(8, 10), Processing(10, 12), Processing(17, 23), Processing(20, 36)),
    2: (Processing(3, 5), Processing(4.5, 5.5), Processing(9, 11)),
}
# N1 of capability 1 with additional DMRS, by numerology: the other column of Table 5.3-1.
N1_WITH_ADDITIONAL_DMRS = (13, 13, 20, 24)


def extra_n1(symbols: int, is_mini_slot: bool) -> int:
    """d1,1 of TS 38.214, 5.3, for capability 1. A mini-slot overlaps no PDCCH here.

    >>> extra_n1(14, False), extra_n1(6, False), extra_n1(4, True), extra_n1(2, True)
    (0, 2, 3, 3)
    """
    return min(max(7 - symbols, 0), 3) if is_mini_slot else max(7 - (symbols - 1), 0)


def plain_split(text: str) -> str:
    """
    >>> plain_split(" 6, 4, 4"), plain_split("10D 2G 2U"), plain_split("08-06-00")
    ('6:4:4', '10:2:2', '8:6:0')
    """
    parts = re.fullmatch(
        r"(\d\d?)d?[\s:,/+-]*(\d\d?)[gf]?[\s:,/+-]*(\d\d?)u?", text.strip().lower()
    )
    is_apart = parts and parts.end(1) < parts.start(2) and parts.end(2) < parts.start(3)
    return ":".join(str(int(part)) for part in parts.groups()) if parts and is_apart else text


def special_split(special_symbols: str) -> tuple[int, int, int]:
    """The downlink, guard and uplink symbols of an S slot."""
    down, guard, up = map(int, special_symbols.split(":"))
    if (total := down + guard + up) != SYMBOLS:
        near = f"{down}:{SYMBOLS - down - up}:{up}" if down + up <= SYMBOLS else USUAL_SPECIAL
        raise InputError(
            f"special_symbols: {special_symbols} adds up to {total}, and a slot has {SYMBOLS}"
            f" symbols; {near} would do"
        )
    return down, guard, up


def occasions_in(
    pattern: str, direction: str, special_symbols: str, mini_slot: int | None
) -> list[tuple[int, int]]:
    """The first symbol and the length of each, over one period of the pattern.

    >>> occasions_in("DSU", "ul", "6:4:4", None), occasions_in("SU", "ul", "6:4:4", 7)
    ([(24, 4), (28, 14)], [(14, 7), (21, 7)])
    """
    down, _, up = special_split(special_symbols)
    own, special = ("U", (SYMBOLS - up, up)) if direction == "ul" else ("D", (0, down))
    stretches = {own: (0, SYMBOLS), "F": (0, SYMBOLS), "S": special}
    found = []
    for slot, kind in enumerate(pattern):
        first, symbols = stretches.get(kind, (0, 0))
        length = mini_slot or max(symbols, _SHORTEST_OCCASION)
        found += [(slot * SYMBOLS + first + n * length, length) for n in range(symbols // length)]
    return found


def require_occasions(pattern: str, special_symbols: str, mini_slot: int | None) -> None:
    """Each direction needs one: for the data, and for its grants or its feedback."""
    for direction, word, letter in (("ul", "uplink", "U"), ("dl", "downlink", "D")):
        if occasions_in(pattern, direction, special_symbols, mini_slot):
            continue
        where = f"{pattern}{f' with special_symbols {special_symbols}' * ('S' in pattern)}"
        fitting = [n for n in MINI_SLOTS if occasions_in(pattern, direction, special_symbols, n)]
        if fitting:
            raise InputError(
                f"mini_slot: no slot of {where} holds {mini_slot} {word} symbols; use a mini-slot"
                f" of {' or '.join(map(str, fitting))}, or add a {letter} slot"
            )
        raise InputError(
            f"tdd: {where} has no {word} occasion; add a {letter} slot, or give an S slot"
            f" {mini_slot or _SHORTEST_OCCASION} {word} symbols or more"
        )
