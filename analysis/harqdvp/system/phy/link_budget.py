"""From a distance to the SNR, and back. docs/system-model.md has the equation."""

import math
from collections.abc import Collection
from statistics import NormalDist
from typing import NamedTuple

from harqdvp.support.errors import InputError
from harqdvp.system.parameters.parts.budget import FACTORIES
from harqdvp.system.phy.carrier import carrier_blocks
from harqdvp.system.point import Point

BOTH_SNR_AND_DISTANCE = "snr_db and distance_m both set the SNR; give only one"
NEAREST_M = 1.0
# These count only with a distance.
BUDGET_KEYS = ("tx_power_dbm", "noise_figure_db", "interference_db", "coverage", "factory")
_HIGHEST_SNR_DB = 100.0  # that a point can have; no real receiver gains from more
_NOISE_DBM_A_HZ = -174
_BLOCK_HZ = 180e3  # at numerology 0


class _Law(NamedTuple):
    """A path loss of `at_1m + per_decade log10(m) + by_carrier log10(GHz)`, in dB."""

    at_1m: float
    per_decade: float
    by_carrier: float


class PathLossModel(NamedTuple):
    """A row of 3GPP TR 38.901, Table 7.4.1-1."""

    name: str
    laws: tuple[_Law, ...]  # the largest holds
    shadowing_db: float
    farthest_m: float


_OFFICE, _HALL, _SPARSE_LOW = _Law(32.4, 17.3, 20), _Law(31.84, 21.5, 19), _Law(33, 25.5, 20)
_MODELS = {
    "inh-los": PathLossModel("InH-LOS", (_OFFICE,), 3, 150),
    "inh-nlos": PathLossModel("InH-NLOS", (_OFFICE, _Law(17.3, 38.3, 24.9)), 8.03, 150),
    "inf-los": PathLossModel("InF-LOS", (_HALL,), 4.3, 600),
    "sl": PathLossModel("InF-SL", (_HALL, _SPARSE_LOW), 5.7, 600),
    "dl": PathLossModel("InF-DL", (_HALL, _SPARSE_LOW, _Law(18.6, 35.7, 20)), 7.2, 600),
    "sh": PathLossModel("InF-SH", (_HALL, _Law(32.4, 23, 20)), 5.9, 600),
    "dh": PathLossModel("InF-DH", (_HALL, _Law(33.63, 21.9, 20)), 4, 600),
}


def path_loss_model(point: Point) -> PathLossModel:
    if model := _MODELS.get(point.factory if point.channel == "inf-nlos" else point.channel):
        return model
    raise InputError(
        f"distance_m: the channel {point.channel} has no path loss; give snr_db, or a channel of"
        " inh-los, inh-nlos, inf-los and inf-nlos"
    )


def path_loss_db(point: Point) -> float:
    model = path_loss_model(point)
    if not NEAREST_M <= point.distance_m <= model.farthest_m:
        raise InputError(
            f"distance_m must be from {NEAREST_M:g} to {model.farthest_m:g}, where TR 38.901's path"
            f" loss for {model.name} holds, not {point.distance_m:g}"
        )
    decades, carrier = math.log10(point.distance_m), math.log10(point.carrier_ghz)
    return max(
        law.at_1m + law.per_decade * decades + law.by_carrier * carrier for law in model.laws
    )


def _shadowing_db(point: Point) -> float:
    return NormalDist().inv_cdf(point.coverage) * path_loss_model(point).shadowing_db


def _is_downlink(point: Point) -> bool:
    return point.direction == "dl" or point.scenario == "downlink"


def _snr_with_no_loss_db(point: Point) -> float:
    blocks = carrier_blocks(point) if _is_downlink(point) else point.n_rb
    noise_dbm = _NOISE_DBM_A_HZ + 10 * math.log10(blocks * _BLOCK_HZ * 2**point.numerology)
    return point.tx_power_dbm - noise_dbm - point.noise_figure_db - point.interference_db


def snr_after_loss(point: Point, loss_db: float) -> float:
    """Of the path and the shadowing together."""
    return min(round(_snr_with_no_loss_db(point) - loss_db, 2), _HIGHEST_SNR_DB)


def snr_at_distance(point: Point) -> float:
    return snr_after_loss(point, path_loss_db(point) + _shadowing_db(point))


def distance_at_snr(point: Point) -> float:
    """Where the point has its SNR. It may be outside the range in which the path loss holds."""
    loss_db = _snr_with_no_loss_db(point) - _shadowing_db(point) - point.snr_db
    laws, carrier = path_loss_model(point).laws, math.log10(point.carrier_ghz)
    return float(10 ** min((loss_db - a - c * carrier) / b for a, b, c in laws))


def require_budget_used(given: Collection[str], channels: Collection[str]) -> None:
    """Refuse keys that contradict each other, or that would change nothing."""
    if "distance_m" in given and "snr_db" in given:
        raise InputError(BOTH_SNR_AND_DISTANCE)
    if "distance_m" not in given and (unused := [key for key in BUDGET_KEYS if key in given]):
        raise InputError(f"{unused[0]} belongs to the link budget, which needs distance_m")
    if "factory" in given and "inf-nlos" not in channels:
        raise InputError("factory is for the channel inf-nlos")


def with_its_snr(point: Point) -> Point:
    return point._replace(snr_db=snr_at_distance(point)) if point.distance_m else point


def budget_in_words(point: Point) -> list[str]:
    """What an SNR rests on."""
    if not point.distance_m:
        return ["that the sender has the power for this SNR in every resource block (--distance)"]
    model, over = path_loss_model(point), "the UE's allocation"
    if _is_downlink(point):
        over = f"a carrier of {carrier_blocks(point)} resource blocks (--bandwidth)"
    kind = f", with {FACTORIES[point.factory]} (--factory)" * (point.channel == "inf-nlos")
    return [
        f"{point.tx_power_dbm:g} dBm with any antenna gain (--tx-power), spread over {over}",
        f"a noise figure of {point.noise_figure_db:g} dB (--noise-figure), and"
        f" {point.interference_db:g} dB of interference (--interference)",
        f"a path loss of {path_loss_db(point):.1f} dB at {point.distance_m:g} m and"
        f" {point.carrier_ghz:g} GHz, by TR 38.901's {model.name}{kind}",
        f"{_shadowing_db(point):.1f} dB of shadowing, so that the target is met at"
        f" {100 * point.coverage:g}% of the locations at that distance (--coverage)",
    ]
