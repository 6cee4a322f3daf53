"""The fitted parameters of `builtin`, and the range in which they were validated."""

import json
import math
from dataclasses import dataclass, fields
from pathlib import Path

from harqdvp.simulators.lineage import naming_digests
from harqdvp.support import shipped
from harqdvp.support.errors import InputError
from harqdvp.system.channel import frame_block_slots
from harqdvp.system.mcs import EFFICIENCY, MODULATION_ORDER, lowest_efficiency
from harqdvp.system.point import ATTEMPTS, Point

SHIPPED_FIT = shipped.ROOT / "resources" / "builtin-fit.json"
_OVERHEAD_BYTES = 15  # the headers and buffer report of a block, and its CRC

# What the experiments that are recorded cover.
VALIDATED = {
    "snr_db": (5, 35),
    "n_rb": (2, 40),
    "mcs": (0, 21),
    "arrival_prob": (0.025, 0.6),
    "packet_bytes": (32, 300),
    "channel_update_ms": (1, 10),
    "numerology": (0, 1),
}


@dataclass(frozen=True)
class BuiltinParameters:
    """docs/builtin.md has the equations. The defaults are where a fit starts."""

    gap_db: float = 3.0
    gap_slope_db: float = 0.0
    gap_curvature_db: float = 0.0
    gap_db_per_order: float = 0.0
    spread: float = 3.0
    beta: float = 1.0
    beta_exponent: float = 0.5
    extra_block_slots: float = 0.0

    @classmethod
    def read(cls, path: Path) -> "BuiltinParameters":
        try:
            stored = json.loads(path.read_text(encoding="utf-8"))["parameters"]
            return cls(**{field.name: float(stored[field.name]) for field in fields(cls)})
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"{path} is not an output of the rule fit_builtin: {error}") from error

    def error_curve(self, mcs: int, packet_bytes: int, attempt: int) -> tuple[float, float, float]:
        """The linear gap to capacity, the rate in nats a symbol, and spread / √blocklength."""
        # Redundancy lowers the code rate, down to the lowest that the modulation has.
        efficiency = max(EFFICIENCY[mcs] / attempt, lowest_efficiency(mcs))
        octaves = math.log2(efficiency)
        gap_db = self.gap_db + self.gap_slope_db * octaves + self.gap_curvature_db * octaves**2
        gap_db += self.gap_db_per_order * (MODULATION_ORDER[mcs] - 2)
        symbols = 8 * (packet_bytes + _OVERHEAD_BYTES) / efficiency
        return 10 ** (gap_db / 10), efficiency * math.log(2), self.spread / math.sqrt(symbols)

    def error_curves(self, point: Point) -> list[tuple[float, float, float]]:
        """That of each attempt, under the point's combining."""
        curves = []
        for attempt in range(1, ATTEMPTS + 1):
            coded = 1 if point.combining == "chase" else attempt
            gap, nats, spread = self.error_curve(point.mcs, point.packet_bytes, coded)
            if point.combining == "ir":  # The bits beyond the lowest rate count as repetition.
                gap /= max(1, attempt * lowest_efficiency(point.mcs) / EFFICIENCY[point.mcs])
            curves.append((gap, nats, spread))
        return curves

    def block_slots(self, point: Point) -> float:
        """As in the scenarios: by the clock in a real frame, and else as long as ns-3's."""
        if point.has_frame:
            return frame_block_slots(point)
        return max(1.0, point.channel_update_ms + self.extra_block_slots)

    def beta_for(self, mcs: int) -> float:
        return float(self.beta * ((2 ** MODULATION_ORDER[mcs] - 1) / 3) ** self.beta_exponent)


def sources() -> list[Path]:
    own = sorted(Path(__file__).parent.glob("[!_]*.py"))
    return [
        *own,
        *(shipped.PACKAGE / "system" / name for name in ("calendar.py", "slot_rules_kernel.py")),
    ]


def fingerprint(fit: Path) -> str:
    """Part of a shard's path, so that another fit or simulator makes old shards stale."""
    code = shipped.joint_hash(naming_digests("builtin", sources()))
    return shipped.joint_hash([], repr(BuiltinParameters.read(fit)), code)


def outside_validated_range(points: list[Point]) -> list[str]:
    return [
        f"{name} outside {low:g} to {high:g}"
        for name, (low, high) in VALIDATED.items()
        if any(not low <= getattr(point, name) <= high for point in points)
    ]
