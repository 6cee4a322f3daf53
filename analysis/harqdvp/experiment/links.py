"""`Link(gnb=...)`. A link's own layer reads no files, so the package hands it this function."""

from collections.abc import Mapping
from typing import Any

from harqdvp.gnb.choice import chosen_cell
from harqdvp.support.notices import Notice, caution
from harqdvp.system.link import Link
from harqdvp.system.parameters.building import build_link
from harqdvp.system.parameters.known_cell import cell_in_words


def link_in_cell(values: Mapping[str, Any]) -> Link:
    """As `harqdvp dvp` builds it: the other values override the cell."""
    given = dict(values)
    cell = chosen_cell(given.pop("cell_preset", None), given.pop("gnb", None))
    link = build_link(given.pop("per", ()), given, cell)
    for note in cell_in_words(cell, given, link)[1:]:
        caution(Notice("assumed", f"assuming {note}"))
    return link
