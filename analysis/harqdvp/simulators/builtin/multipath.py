"""Multipath profiles of an indoor office in line of sight, by 3GPP TR 38.901, section 7.5."""

import math

import numpy as np
from numpy.random import Generator
from scipy.special import ndtri

from harqdvp.support.arrays import Array, Floats

CARRIER_GHZ = 3.725
BLOCK_HZ = 180e3
# TR 38.901, Table 7.5-6, InH in line of sight.
_K_MEAN_DB, _K_SIGMA_DB = 7.0, 4.0
_LOG_DELAY_SPREAD_MEAN = -0.01 * math.log10(1 + CARRIER_GHZ) - 7.692
_LOG_DELAY_SPREAD_SIGMA = 0.18
_DELAY_SPREAD_K_CORRELATION = -0.5
_CLUSTERS = 15
_DELAY_SCALING = 3.6
_CLUSTER_SHADOWING_DB = 6.0
_WEAKEST_CLUSTER_DB = -25.0
# Table 7.5-5: each of the two strongest clusters has three parts.
_PART_POWERS = np.array([0.5, 0.3, 0.2])
_PART_DELAYS_S = np.array([0, 1.28, 2.56]) * 3.91e-9

PROFILES = 512
_BLOCKS_PER_SUBBAND = 6  # about a fifth of the coherence bandwidth
_NEGLIGIBLE_MODE_POWER = 1e-4


def _draw_profiles(rng: Generator) -> tuple[Floats, Floats, Floats]:
    """The line-of-sight power, and the scattered clusters' powers and delays in seconds."""
    # One K-factor from each quantile, as the low ones make nearly all deep fades.
    k_score = ndtri((np.arange(PROFILES) + rng.uniform(1e-9, 1, PROFILES)) / PROFILES)[:, None]
    rho = _DELAY_SPREAD_K_CORRELATION
    spread_score = rho * k_score + math.sqrt(1 - rho**2) * rng.standard_normal((PROFILES, 1))
    k_db = _K_MEAN_DB + _K_SIGMA_DB * k_score
    delay_spread = 10 ** (_LOG_DELAY_SPREAD_MEAN + _LOG_DELAY_SPREAD_SIGMA * spread_score)

    delays = np.sort(rng.exponential(_DELAY_SCALING, (PROFILES, _CLUSTERS)))
    delays -= delays[:, :1]
    shadowing = 10 ** (rng.normal(0, _CLUSTER_SHADOWING_DB, delays.shape) / 10)
    powers = np.exp(-delays * (_DELAY_SCALING - 1) / _DELAY_SCALING) * shadowing
    direct = 1 / (1 + 10 ** (-k_db / 10))
    powers *= (1 - direct) / powers.sum(axis=1, keepdims=True)
    strongest = np.maximum(direct + powers[:, :1], powers.max(axis=1, keepdims=True))
    powers[:, 1:] *= powers[:, 1:] >= strongest * 10 ** (_WEAKEST_CLUSTER_DB / 10)
    stretch = np.polyval([0.000017, 0.0002, -0.0433, 0.7705], k_db)  # equation 7.5-3
    return direct[:, 0], *_split_strongest(powers, delays * delay_spread / stretch)


def _split_strongest(powers: Floats, delays: Floats) -> tuple[Floats, Floats]:
    order = np.argsort(-powers)
    powers, delays = np.take_along_axis(powers, order, 1), np.take_along_axis(delays, order, 1)
    part_powers = (powers[:, :2, None] * _PART_POWERS).reshape(PROFILES, -1)
    part_delays = (delays[:, :2, None] + _PART_DELAYS_S).reshape(PROFILES, -1)
    return np.hstack([part_powers, powers[:, 2:]]), np.hstack([part_delays, delays[:, 2:]])


def subband_fading(n_rb: int, rng: Generator) -> tuple[Floats, Array]:
    """Each profile's gain over the allocation, as a constant plus a few Gaussian modes.

    Returns line_of_sight[profile] and scatter[profile, subband, mode], for modes whose real and
    imaginary parts are standard normal.
    """
    direct, powers, delays = _draw_profiles(rng)
    subbands = math.ceil(n_rb / _BLOCKS_PER_SUBBAND)
    offsets_hz = (np.arange(subbands) - (subbands - 1) / 2) * n_rb * BLOCK_HZ / subbands
    # The line of sight has no delay, and so one phase at every frequency.
    rays = np.sqrt(powers[:, None]) * np.exp(-2j * np.pi * offsets_hz[:, None] * delays[:, None])
    mode_power, shapes = np.linalg.eigh(rays @ rays.conj().transpose(0, 2, 1))
    needed = mode_power.mean(axis=0) / subbands > _NEGLIGIBLE_MODE_POWER
    scatter = shapes * np.sqrt(np.maximum(mode_power, 0) / 2)[:, None]
    return np.sqrt(direct), np.ascontiguousarray(scatter[:, :, needed])
