"""The columns of a program's tables: first its arguments, then the results."""

import math
import re
from typing import Any

from harqdvp.experiment.program import Program
from harqdvp.tables.columns import COLUMNS as POINT_TABLES

_FLOAT, _COUNT = "float64", "Int64"
COLUMNS: dict[str, dict[str, Any]] = {
    "points": {"runs": _COUNT, "failed_runs": _COUNT, "packets": _COUNT, "lost": _COUNT}
    | {"slot_ms": _FLOAT, "feedback_slots": _FLOAT, "precision": _FLOAT, "no_models": "string"},
    "runs": {"rng_run": _COUNT, "seconds": _FLOAT, "deadline_ms": _FLOAT, "dvp": _FLOAT}
    | {"violations": _COUNT, "packets": _COUNT, "mean_delay_ms": _FLOAT},
    "latency": {"statistic": str, "delay_ms": _FLOAT, "ci_low": _FLOAT, "ci_high": _FLOAT},
    **{name: POINT_TABLES[name] for name in ("per", "delays", "dvp", "ccdf")},
}

_OF_ACCURACY = ("measured", "measured_low", "measured_high", "ratio", "below", "close")
_TAKEN = {"simulator", *_OF_ACCURACY}.union(*COLUMNS.values())
# Not 007 or 1_000, which a program may read in its own way.
_WHOLE = re.compile(r"-?(0|[1-9]\d{0,17})", re.ASCII)
_DECIMAL = re.compile(r"-?((0|[1-9]\d{0,14})(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def _typed(texts: set[str]) -> dict[str, Any]:
    """Numbers if all are, and if they still tell the values apart."""
    for pattern, kind in ((_WHOLE, int), (_DECIMAL, float)):
        if all(map(pattern.fullmatch, texts)):
            numbers = {text: kind(text) for text in texts}
            if len(set(filter(math.isfinite, numbers.values()))) == len(texts):
                return numbers
    return {text: text for text in texts}


class ArgumentColumns:
    def __init__(self, program: Program) -> None:
        self.column: dict[str, str] = {}  # by the argument's name
        for name in program.names:
            column = name
            while column in _TAKEN or (column != name and column in program.names):
                column = f"arg_{column}"
            self.column[name] = column
        self.value = {  # by the argument's name, and then by its text
            name: _typed({point[name] for point in program.points}) for name in program.names
        }

    def row(self, point: dict[str, str]) -> dict[str, Any]:
        return {self.column[name]: self.value[name][text] for name, text in point.items()}
