"""Cells that people run: what each stack's default configuration gives on a TDD band at 30 kHz.

`tests/gnb/test_presets.py` holds them equal to what the readers of those configurations give.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from harqdvp.system.mac import stack_limits
from harqdvp.system.mac.stack_limits import Limits, OaiLimits, Pucch, SrsranLimits
from harqdvp.system.parameters.parts.control import OAI, SRSRAN

# A real sounding signal takes a symbol or two, and blocks no slot.
_REAL = {"numerology": 1, "cs_period": None, "ue_capability": 1, "access": "request"}
_SRSRAN = _REAL | {"gnb_lead": 7, "first_grant_bytes": 512}
_OAI = _REAL | {"gnb_lead": 6, "first_grant_bytes": 8}
_FRAME_KEYS = ("tdd", "special_symbols", "sr_period", "k1", "k2")


def _frame(*values: Any) -> dict[str, Any]:
    return dict(zip(_FRAME_KEYS, values, strict=True))


CELL_PRESETS: dict[str, dict[str, Any]] = {
    "srsran-default": _SRSRAN | _frame("DDDDDDSUUU", "8:6:0", 40, 4, 4),
    "srsran-tuned": _SRSRAN | _frame("DDSU", "10:4:0", 4, 2, 2),  # its overlay for low latency
    "oai": _OAI | _frame("DDDDDDDSUU", "6:4:4", 10, 2, 2),
}
OF_THE_UPLINK = (
    "access",
    "sr_period",
    "first_grant_bytes",
    "grant_period",
    "control_rb",
    "target_snr",
)

# For a simulated link: the MAC of each stack, and what differs by direction.
_ADAPTIVE = {"mcs": "adaptive", "mcs_table": "qam256", "min_mcs": 0, "max_mcs": 27}
_MAC: dict[str, dict[str, Any]] = {
    SRSRAN: {"attempts": 5, "min_rb": 1, "bler_target": 0.01, "ue_order": "qos"},
    OAI: {"attempts": 4, "min_rb": 5, "bler_target": 0.1, "ue_order": "proportional-fair"}
    | stack_limits.OAI_BEARER.values,
}
_BY_DIRECTION: dict[tuple[str, str], dict[str, Any]] = {
    (SRSRAN, "ul"): {"combining": "chase", "olla_limit_db": 5, "csi_period": "none"},
    (SRSRAN, "dl"): {"combining": "ir", "olla_limit_db": 8, "csi_period": 20},
    (OAI, "ul"): {"combining": "ir", "csi_period": "none", "tx_power_dbm": 20},
    (OAI, "dl"): {"combining": "ir"},
}


class Preset(NamedTuple):
    name: str

    @property
    def stack(self) -> str:
        return "srsRAN" if self.name.startswith("srsran") else "OpenAirInterface"

    @property
    def _limits(self) -> Limits:
        if self.stack != "srsRAN":
            return OaiLimits()
        pucch = Pucch(is_default=self.name == "srsran-default")
        return SrsranLimits(CELL_PRESETS[self.name]["sr_period"], pucch)

    def values_for(self, direction: str) -> dict[str, Any]:
        """With its HARQ and its link adaptation, for where a radio gives the error rates."""
        stack, is_uplink = SRSRAN if self.stack == "srsRAN" else OAI, direction == "ul"
        values = {
            n: v for n, v in CELL_PRESETS[self.name].items() if is_uplink or n not in OF_THE_UPLINK
        }
        values |= {"stack": stack, "harq_processes": 16} | _ADAPTIVE | _MAC[stack]
        values |= _BY_DIRECTION[stack, "ul" if is_uplink else "dl"]
        following = self.following(values | {"direction": direction})
        return values | {name: value for name, value in following.items() if value is not None}

    def assumed_for(self, direction: str) -> dict[str, str]:
        if self.stack == "srsRAN":
            assumed = {"rlc": stack_limits.BY_5QI}
            if direction != "ul":
                return assumed | {"olla_limit_db": stack_limits.CQI_STEP}
        elif direction == "ul":
            assumed = {"first_grant_bytes": stack_limits.SPARSE_TRAFFIC}
        else:
            return {"csi_period": stack_limits.NO_CSI_RS}
        return assumed | {"buffer_bytes": stack_limits.UE_BUFFER}

    def following(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return self._limits.following(values)

    def admission_in_words(self, values: Mapping[str, Any]) -> str:
        return self._limits.admission_in_words(values)
