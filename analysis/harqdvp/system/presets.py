"""Cells that people run, as values of a link. All have slots of 0.5 ms."""

from typing import Any

_ASKS = {"numerology": 1, "access": "request-report"}
CELL_PRESETS: dict[str, dict[str, Any]] = {
    "srsran-default": _ASKS | {"tdd": "DDDDDDSUUU", "sr_period": 40, "k1": 4, "k2": 4},
    "srsran-tuned": _ASKS | {"tdd": "DDSU", "sr_period": 4, "k1": 2, "k2": 2},
    "oai": {"numerology": 1, "tdd": "DDDSU"},
}
