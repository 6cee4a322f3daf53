"""CSV whose text stays text in a spreadsheet."""

import csv
import io
import math
from collections.abc import Iterable, Sequence


def _cell(value: object) -> object:
    if isinstance(value, float) and math.isnan(value):
        return ""
    # A spreadsheet would take these for a formula, a number or a date.
    is_risky = isinstance(value, str) and value != "" and not value[0].isalpha()
    return f"'{value}" if is_risky else value


def to_csv(names: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows(map(_cell, row) for row in (names, *rows))
    return text.getvalue()
