"""The fitted parameters of `builtin`, and the range in which they were validated."""

import json
import math
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path

from harqdvp.simulators.lineage import naming_digests
from harqdvp.support import shipped
from harqdvp.support.errors import InputError
from harqdvp.system.channel import frame_block_slots
from harqdvp.system.phy.mcs import EFFICIENCY, QAM64, Scheme
from harqdvp.system.point import Point

SHIPPED_FIT = shipped.ROOT / "resources" / "builtin-fit.json"
_OVERHEAD_BYTES = 15  # the headers and buffer report of a block, and its CRC
_LOWEST_FITTED_LOAD = 0.1
_RULES = ("frame/calendar", "frame/turnarounds", "frame/symbols", "mac/slot_rules_kernel")
_RULES_OF_A_CELL = (
    "phy/transport_blocks",
    "mac/configured_grants",
    "mac/stacks",
    "mac/feedback_slots",
)

# What the experiments that are recorded cover.
VALIDATED = {
    "snr_db": (3.5, 35),  # over all antennas
    "n_rb": (2, 40),
    "mcs": (0, 21),  # or the same efficiencies in another table
    "arrival_prob": (0.025, 0.6),
    "packet_bytes": (32, 300),
    "channel_update_ms": (1, 10),
    "numerology": (0, 1),
    "rx_antennas": (1, 4),
    "speed_kmh": (3, 30),
    "carrier_ghz": (3.3, 4.2),
    "attempts": (1, 4),
    "ues": (1, 40),
}
_RECORDED_CHANNELS = ("inh-los", "inh-nlos", "inf-los")


def code_blocks(scheme: Scheme, packet_bytes: int) -> int:
    return scheme.code_blocks(8 * (packet_bytes + _OVERHEAD_BYTES))


def code_block_bits(scheme: Scheme, packet_bytes: int) -> float:
    return 8 * (packet_bytes + _OVERHEAD_BYTES) / code_blocks(scheme, packet_bytes)


def halvings_of_load(point: Point) -> float:
    """From the paper's load. ns-3 redraws at the next signal, which comes later in sparse traffic.

    Only the paper's loads and its period are fitted, so it stays put below them, and fades out.
    """
    paper = Point()
    halvings = math.log2(paper.arrival_prob / max(point.arrival_prob, _LOWEST_FITTED_LOAD))
    return halvings * min(1.0, point.channel_update_ms / paper.channel_update_ms)


@dataclass(frozen=True)
class BuiltinParameters:
    """docs/system-model.md has the equations. The defaults are where a fit starts."""

    gap_db: float = 3.0
    gap_slope_db: float = 0.0
    gap_curvature_db: float = 0.0
    gap_db_per_order: float = 0.0
    spread: float = 3.0
    beta: float = 1.0
    beta_exponent: float = 0.5
    extra_block_slots: float = 0.0
    extra_slots_per_halved_load: float = 0.0

    @classmethod
    def read(cls, path: Path) -> "BuiltinParameters":
        try:
            stored = json.loads(path.read_text(encoding="utf-8"))["parameters"]
            stored = {"extra_slots_per_halved_load": 0.0} | stored  # Older fits have none.
            return cls(**{field.name: float(stored[field.name]) for field in fields(cls)})
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"{path} is not an output of the rule fit_builtin: {error}") from error

    def error_curve(
        self, scheme: Scheme, packet_bytes: int, attempt: int
    ) -> tuple[float, float, float]:
        """A code block's linear gap to capacity, rate in nats a symbol, and spread / √length."""
        # Redundancy lowers the code rate, down to the lowest that the modulation has.
        efficiency = max(scheme.efficiency / attempt, scheme.lowest_efficiency)
        # Below the lowest rate that is fitted, the code only repeats its bits, at the same gap.
        octaves = math.log2(max(efficiency, EFFICIENCY[0]))
        gap_db = self.gap_db + self.gap_slope_db * octaves + self.gap_curvature_db * octaves**2
        gap_db += self.gap_db_per_order * (scheme.order - 2)
        spread = self.spread / math.sqrt(code_block_bits(scheme, packet_bytes) / efficiency)
        return 10 ** (gap_db / 10), efficiency * math.log(2), spread

    def error_curves(self, point: Point) -> list[tuple[float, float, float]]:
        """That of each attempt, under the point's combining."""
        curves, scheme = [], point.scheme
        for attempt in range(1, point.attempts + 1):
            coded = 1 if point.combining == "chase" else attempt
            gap, nats, spread = self.error_curve(scheme, point.packet_bytes, coded)
            if point.combining == "ir":  # The bits beyond the lowest rate count as repetition.
                gap /= max(1, attempt * scheme.lowest_efficiency / scheme.efficiency)
            curves.append((gap, nats, spread))
        return curves

    def block_slots(self, point: Point) -> float:
        """As in the scenarios: by the clock in a real frame, and else as long as ns-3's."""
        if point.has_frame:
            return frame_block_slots(point)
        by_load = self.extra_slots_per_halved_load * halvings_of_load(point)
        return max(1.0, point.channel_update_ms + self.extra_block_slots + by_load)

    def beta_for(self, scheme: Scheme) -> float:
        return float(self.beta * ((2**scheme.order - 1) / 3) ** self.beta_exponent)


def sources() -> dict[str, list[Path]]:
    """Those of every point's records, and those that a point on the engine rests on as well."""
    system, own = shipped.PACKAGE / "system", sorted(Path(__file__).parent.glob("[!_]*.py"))
    of_a_cell = [path for path in own if path.name.startswith("cell")]
    return {
        "builtin": [*(p for p in own if p not in of_a_cell), *(system / f"{n}.py" for n in _RULES)],
        "engine": [
            *of_a_cell,
            *sorted(system.glob("engine/[!_]*.py")),
            *(system / f"{name}.py" for name in _RULES_OF_A_CELL),
        ],
    }


def fingerprint(fit: Path) -> str:
    """Part of a shard's path, so that another fit or simulator makes old shards stale."""
    code = shipped.joint_hash(naming_digests("builtin", sources()["builtin"]))
    return shipped.joint_hash([], repr(BuiltinParameters.read(fit)), code)


@cache
def engine_fingerprint() -> str:
    return shipped.joint_hash(naming_digests("engine", sources()["engine"]))


def _beyond(point: Point, name: str) -> str | None:
    (low, high), value = VALIDATED[name], getattr(point, name)
    if (name == "speed_kmh" and not point.has_speed) or (
        name in ("n_rb", "mcs") and point.is_adaptive
    ):
        return None
    if name == "snr_db" and point.rx_antennas > 1:
        name, value = "snr_db over all antennas", value + 10 * math.log10(point.rx_antennas)
    if name == "mcs" and point.mcs_table != QAM64:
        name, value = "a spectral efficiency", point.scheme.efficiency
        low, high = EFFICIENCY[int(low)], EFFICIENCY[int(high)]
    return None if low <= value <= high else f"{name} outside {low:.3g} to {high:.3g}"


def _unrecorded(point: Point) -> list[str]:
    found = [f"the channel {point.channel}"] * (point.channel not in _RECORDED_CHANNELS)
    return found + ["correlated antennas"] * bool(point.antenna_correlation)


def outside_validated_range(points: list[Point]) -> list[str]:
    found = (_beyond(point, name) for name in VALIDATED for point in points)
    others = (each for point in points for each in _unrecorded(point))
    return list(dict.fromkeys(filter(None, (*found, *others))))
