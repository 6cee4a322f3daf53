"""Rows as a table for people, as JSON or as CSV."""

import json
import math
import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from harqdvp.support.csv_text import to_csv

Rows = Sequence[Mapping[str, Any]]
_WIDTH = 100
_LEAST_SHARE = 0.005
PART_NAMES = {"wait for a request": "wait for an SR occasion"}  # JSON keeps the first.


def _shown(value: object) -> str:
    if value is None:
        return ""
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def tidy(value: float) -> float:
    """2 in place of 2.0."""
    return int(value) if value == int(value) else value


def ms_rounded_up(ms: float) -> str:
    """A delay in symbols has no end of digits. As a deadline, the text must still hold it.

    >>> ms_rounded_up(10.1875), ms_rounded_up(2 / 7), ms_rounded_up(0.1 + 0.2)
    ('10.1875', '0.286', '0.3')
    """
    is_short = math.isclose(ms, round(ms, 4), rel_tol=1e-12)
    return f"{ms if is_short else math.ceil(ms * 1000) / 1000:.10g}"


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_rows(rows: Rows, style: str) -> None:
    names = list(dict.fromkeys(name for row in rows for name in row))
    cells = [[row.get(name) for name in names] for row in rows]
    if style == "json":
        print_json(rows)
    elif style == "csv":
        print(to_csv(names, cells), end="")
    else:
        print(as_table(rows))


def as_table(rows: Rows) -> str:
    names = list(dict.fromkeys(name for row in rows for name in row))
    cells = [[row.get(name) for name in names] for row in rows]
    lines = [names, *([_shown(cell) for cell in row] for row in cells)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def paragraph(text: str) -> str:
    """Wrapped, with each flag on the line of its value, so that both can be copied."""
    joined = re.sub(r"\(--[^)]*\)", lambda flags: flags[0].replace(" ", "\0"), text)
    indent = "  " * text.startswith("- ")
    lines = textwrap.fill(
        joined, _WIDTH, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False
    )
    return lines.replace("\0", " ")


def shares_in_words(causes: Mapping[str, float]) -> str:
    total = sum(causes.values())
    shown = {name: part / total for name, part in causes.items() if part >= _LEAST_SHARE * total}
    return ", ".join(f"{name} {share:.0%}" for name, share in shown.items())
