"""Cells that people run: what each stack's default configuration gives on a TDD band at 30 kHz.

`tests/gnb/test_presets.py` holds them equal to what the readers of those configurations give.
"""

from typing import Any, NamedTuple

# A real sounding signal takes a symbol or two, and blocks no slot.
_REAL = {"numerology": 1, "cs_period": None, "ue_capability": 1, "access": "request"}
_SRSRAN = _REAL | {"gnb_lead": 7, "first_grant_bytes": 512}
_OAI = _REAL | {"gnb_lead": 6, "first_grant_bytes": 111}
_FRAME_KEYS = ("tdd", "special_symbols", "sr_period", "k1", "k2")


def _frame(*values: Any) -> dict[str, Any]:
    return dict(zip(_FRAME_KEYS, values, strict=True))


CELL_PRESETS: dict[str, dict[str, Any]] = {
    "srsran-default": _SRSRAN | _frame("DDDDDDSUUU", "8:6:0", 40, 4, 4),
    "srsran-tuned": _SRSRAN | _frame("DDSU", "10:4:0", 4, 2, 2),  # its overlay for low latency
    "oai": _OAI | _frame("DDDDDDDSUU", "6:4:4", 10, 2, 2),
}
OF_THE_UPLINK = ("access", "sr_period", "first_grant_bytes", "grant_period")


class Preset(NamedTuple):
    name: str

    @property
    def stack(self) -> str:
        return "srsRAN" if self.name.startswith("srsran") else "OpenAirInterface"

    def values_for(self, direction: str) -> dict[str, Any]:
        """With its HARQ, for where a radio gives the error rates."""
        is_srsran, is_uplink = self.stack == "srsRAN", direction == "ul"
        values = {
            n: v for n, v in CELL_PRESETS[self.name].items() if is_uplink or n not in OF_THE_UPLINK
        }
        combining = "chase" if is_srsran and is_uplink else "ir"
        return values | {"attempts": 5 if is_srsran else 4, "combining": combining}

    def assumed_for(self, direction: str) -> dict[str, str]:
        return {}
