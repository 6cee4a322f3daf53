"""Multipath profiles of indoor channels, by 3GPP TR 38.901, section 7.5."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import ndtri

from harqdvp.support.arrays import Array, Floats

CARRIER_GHZ = 3.725
BLOCK_HZ = 180e3  # at numerology 0


class Environment(NamedTuple):
    """A column of TR 38.901, Table 7.5-6."""

    k_db: tuple[float, float] | None  # mean and deviation; None with no line of sight
    log_delay_spread: tuple[float, float]
    delay_spread_with_k: float  # their correlation
    clusters: int
    delay_scaling: float
    cluster_shadowing_db: float


_LOG_CARRIER = math.log10(1 + CARRIER_GHZ)
_HALL_M = 4  # its volume over its surface, at 120 × 60 × 10 m
ENVIRONMENTS = {
    "inh-los": Environment((7.0, 4.0), (-0.01 * _LOG_CARRIER - 7.692, 0.18), -0.5, 15, 3.6, 6.0),
    "inh-nlos": Environment(
        None, (-0.28 * _LOG_CARRIER - 7.173, 0.1 * _LOG_CARRIER + 0.055), 0, 19, 3.0, 3.0
    ),
    "inf-los": Environment(
        (7.0, 8.0), (math.log10(26 * _HALL_M + 14) - 9.35, 0.15), -0.7, 25, 2.7, 4.0
    ),
}
_WEAKEST_CLUSTER_DB = -25.0
# Table 7.5-5: each of the two strongest clusters has three parts.
_PART_POWERS = np.array([0.5, 0.3, 0.2])
_PART_DELAYS_S = np.array([0, 1.28, 2.56]) * 3.91e-9

PROFILES = 512
_BLOCKS_PER_SUBBAND = 6  # about a fifth of the office's coherence bandwidth
_NEGLIGIBLE_MODE_POWER = 1e-4


def draw_profiles(
    place: Environment, k_score: Floats, rng: Generator
) -> tuple[Floats, Floats, Floats]:
    """The line-of-sight power, and the scattered clusters' powers and delays in seconds.

    There is a profile for each K-factor, which is given in deviations from its mean.
    """
    k_score, rho = k_score[:, None], place.delay_spread_with_k
    spread_score = rho * k_score + math.sqrt(1 - rho**2) * rng.standard_normal(k_score.shape)
    delay_spread = 10 ** (place.log_delay_spread[0] + place.log_delay_spread[1] * spread_score)
    direct: Array = np.zeros(k_score.shape)
    stretch: Array = np.ones(k_score.shape)
    if place.k_db:
        k_db = place.k_db[0] + place.k_db[1] * k_score
        direct = 1 / (1 + 10 ** (-k_db / 10))
        stretch = np.polyval([0.000017, 0.0002, -0.0433, 0.7705], k_db)  # equation 7.5-3

    delays = np.sort(rng.exponential(place.delay_scaling, (len(k_score), place.clusters)))
    delays -= delays[:, :1]
    shadowing = 10 ** (rng.normal(0, place.cluster_shadowing_db, delays.shape) / 10)
    powers = np.exp(-delays * (place.delay_scaling - 1) / place.delay_scaling) * shadowing
    powers *= (1 - direct) / powers.sum(axis=1, keepdims=True)
    strongest = np.maximum(direct + powers[:, :1], powers.max(axis=1, keepdims=True))
    powers[:, 1:] *= powers[:, 1:] >= strongest * 10 ** (_WEAKEST_CLUSTER_DB / 10)
    return direct[:, 0], *_split_strongest(powers, delays * delay_spread / stretch)


def _split_strongest(powers: Floats, delays: Floats) -> tuple[Floats, Floats]:
    order = np.argsort(-powers)
    powers, delays = np.take_along_axis(powers, order, 1), np.take_along_axis(delays, order, 1)
    part_powers = (powers[:, :2, None] * _PART_POWERS).reshape(len(powers), -1)
    part_delays = (delays[:, :2, None] + _PART_DELAYS_S).reshape(len(powers), -1)
    return np.hstack([part_powers, powers[:, 2:]]), np.hstack([part_delays, delays[:, 2:]])


def subband_fading(
    n_rb: int,
    rng: Generator,
    channel: str = "inh-los",
    numerology: int = 0,
    profiles: int = PROFILES,
) -> tuple[Floats, Array]:
    """Each profile's gain over the allocation, as a constant plus a few Gaussian modes.

    Returns line_of_sight[profile] and scatter[profile, subband, mode], for modes whose real and
    imaginary parts are standard normal.
    """
    place = ENVIRONMENTS[channel]
    # One K-factor from each quantile, as the low ones make nearly all deep fades.
    k_score = ndtri((np.arange(profiles) + rng.uniform(1e-9, 1, profiles)) / profiles)
    direct, powers, delays = draw_profiles(place, k_score, rng)
    # A longer delay spread, or wider blocks, make the subbands narrower.
    spread = 10 ** (place.log_delay_spread[0] - ENVIRONMENTS["inh-los"].log_delay_spread[0])
    subbands = min(n_rb, math.ceil(n_rb * 2**numerology * spread / _BLOCKS_PER_SUBBAND), 24)
    offsets_hz = (np.arange(subbands) - (subbands - 1) / 2) * n_rb * BLOCK_HZ / subbands
    offsets_hz *= 2**numerology
    # The line of sight has no delay, and so one phase at every frequency.
    rays = np.sqrt(powers[:, None]) * np.exp(-2j * np.pi * offsets_hz[:, None] * delays[:, None])
    mode_power, shapes = np.linalg.eigh(rays @ rays.conj().transpose(0, 2, 1))
    needed = mode_power.mean(axis=0) / subbands > _NEGLIGIBLE_MODE_POWER
    scatter = shapes * np.sqrt(np.maximum(mode_power, 0) / 2)[:, None]
    return np.sqrt(direct), np.ascontiguousarray(scatter[:, :, needed])
