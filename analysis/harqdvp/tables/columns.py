"""The columns of the result tables, and rows gathered into them."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from harqdvp.system.point import PARAMETERS, Point

Row = dict[str, Any]

_FLOAT, _COUNT = "float64", "Int64"
_CURVE = {"deadline_ms": _FLOAT, "method": str, "dvp": _FLOAT, "ci_low": _FLOAT, "ci_high": _FLOAT}
_CURVE |= {"violations": _COUNT, "packets": _COUNT}
_DVP = _CURVE | {"overflow": _FLOAT, "discard": _FLOAT, "late": _FLOAT}
_WAITS = ["slot_wait", "grant_wait"]  # only in a table that has a real frame
_DVP |= dict.fromkeys(_WAITS, _FLOAT) | {"caveat": "string"}
COLUMNS: dict[str, dict[str, Any]] = {
    "points": {"feedback_slots": _FLOAT, "slot_ms": _FLOAT, "packets": _COUNT}
    | {"measured_snr_db": _FLOAT, "block_slots": _FLOAT, "precision": _FLOAT},
    "per": {"attempt": "int64", "transmissions": _COUNT, "failures": _COUNT, "per": _FLOAT}
    | {"ci_low": _FLOAT, "ci_high": _FLOAT, "observed": bool},
    "delays": {"outcome": str, "delay_ms": _FLOAT, "packets": "int64"},
    "channel": {"class": "int64", "lowest_sinr_db": _FLOAT, "share": _FLOAT}
    | {"attempt": "int64", "per": _FLOAT},
    "dvp": _DVP,
    "validation": _DVP,
    "ccdf": _CURVE,
}
_ROWS_AT_ONCE = 5000


class GrowingTable:
    """It has the same columns and types whether or not there are rows."""

    def __init__(self, columns: Mapping[str, Any]) -> None:
        self._types = {name: each.kind for name, each in PARAMETERS.items()} | {**columns}
        self._rows: list[Row] = []
        self._packed: list[pd.DataFrame] = []

    def add(self, point: Point, rows: Iterable[Row]) -> None:
        self._rows += (point._asdict() | row for row in rows)
        if len(self._rows) >= _ROWS_AT_ONCE:
            self._pack()

    def _pack(self) -> None:
        self._packed.append(pd.DataFrame(self._rows, columns=list(self._types)).astype(self._types))
        self._rows = []

    def whole(self) -> pd.DataFrame:
        if self._rows or not self._packed:
            self._pack()
        table = pd.concat(self._packed, ignore_index=True)
        return table.drop(columns=[n for n in _WAITS if n in table and table[n].isna().all()])
