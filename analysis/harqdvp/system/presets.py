"""Cells that people run, as values of a link."""

from typing import Any

# A real sounding signal takes a symbol or two, and blocks no slot.
_REAL = {"numerology": 1, "cs_period": None}
_ASKS = _REAL | {"access": "request-report"}
CELL_PRESETS: dict[str, dict[str, Any]] = {
    "srsran-default": _ASKS | {"tdd": "DDDDDDSUUU", "sr_period": 40, "k1": 4, "k2": 4},
    "srsran-tuned": _ASKS | {"tdd": "DDSU", "sr_period": 4, "k1": 2, "k2": 2},
    "oai": _REAL | {"tdd": "DDDSU"},
}
