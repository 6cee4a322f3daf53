"""How people write a histogram's bin in one field: `2-4`, `(2, 4]`, `<2`, `>6`, `6+` or `More`."""

import re

from harqdvp.readers.delays.units import split_unit
from harqdvp.readers.sheets.cells import Cell, normalised

_ENDLESS = r"\+?(?:inf|infinity|∞)"
_RANGE = re.compile(
    rf"[\[(]?(\d[^-–;\s]*?) ?(?:(?<![eE])[-–]|; ?|, |\.\.) ?(\d[^\])]*|{_ENDLESS})[\])]?", re.I
)
_BELOW = re.compile(r"(?:<=?|≤) ?(\d.*)")
# pandas widens its first interval a little, to take in a delay at the edge.
_FROM_BELOW_ZERO = re.compile(r"[\[(]-(?:0\.\d+|inf), (\d[^\])]*)[\])]")
_ABOVE = re.compile(r"(?:>=?|≥) ?(\d.*)|(\d[^+]*?) ?\+ ?([a-zµμ]*)")
_REST = re.compile(rf"more|{_ENDLESS}", re.I)
_TOTAL = re.compile(r"(?:grand_)?totale?(?:_\w+)?|gesamtergebnis|summe_ergebnis|all")


def is_total(cell: Cell) -> bool:
    """The label of a pivot table's last row."""
    return str(cell)[:1].isalpha() and bool(_TOTAL.fullmatch(normalised(cell)))


def is_endless(cell: Cell) -> bool:
    """The end of a last bin that takes all the rest."""
    return bool(_REST.fullmatch(str(cell)))


def edges_named(cell: Cell) -> tuple[str, str] | None:
    """
    >>> [edges_named(cell) for cell in ("2-4 ms", "<2", "6+ ms", "(6, inf]", "4")]
    [('2ms', '4 ms'), ('0s', '2'), ('6ms', 'inf'), ('6', 'inf'), None]
    """
    if both := _RANGE.fullmatch(text := str(cell)):
        unit = (not split_unit(both[1])[1] and split_unit(both[2])[1]) or ""
        return both[1] + unit, both[2]
    if below := _BELOW.fullmatch(text) or _FROM_BELOW_ZERO.fullmatch(text):
        return "0s", below[1]
    above = _ABOVE.fullmatch(text)
    return (above[1] or above[2] + above[3], "inf") if above else None
