"""Multipath profiles: what a drop is like, apart from the amplitudes of its scatter."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import ndtri

from harqdvp.simulators.builtin.environments import (
    ANGLE_SCALING,
    DELAY_LINES,
    Environment,
    environment,
    has_one_profile,
)
from harqdvp.support.arrays import Array, Floats
from harqdvp.system.parameters.parts.radio import AWGN
from harqdvp.system.point import Point

PROFILES = 512
SCORES = K, DELAY, AZIMUTH, ZENITH = range(4)  # a drop's parameters, in deviations from the mean
_WEAKEST_CLUSTER_DB = -25.0
_WIDEST_AZIMUTH_SPREAD, _WIDEST_ZENITH_SPREAD = 104.0, 52.0
# Table 7.5-5: each of the two strongest clusters has three parts.
_PART_POWERS = np.array([0.5, 0.3, 0.2])
_PART_DELAYS_S = np.array([0, 1.28, 2.56]) * 3.91e-9


class Profiles(NamedTuple):
    """The line of sight has no delay and no shift. The others are relative to it."""

    direct: Floats  # the power of the line of sight
    powers: Floats  # [profile, tap]
    delays_s: Floats  # the same way
    # The same way, over the largest Doppler shift. None if nothing moves, and for Jakes's spectrum.
    shifts: Floats | None


def _correlated(site: Environment, scores: Floats) -> Floats:
    of = site.correlations
    lower = [
        [1, 0, 0, 0],
        [of.delay_with_k, 1, 0, 0],
        [0, of.azimuth_with_delay, 1, 0],
        [of.zenith_with_k, of.zenith_with_delay, of.zenith_with_azimuth, 1],
    ]
    return np.asarray(np.linalg.cholesky(np.array(lower, float)) @ scores)


def _log_normal(law: tuple[float, float], score: Floats) -> Floats:
    return np.asarray(10 ** (law[0] + law[1] * score[:, None]))


def _shifts(
    site: Environment, scores: Floats, k_db: Floats | None, powers: Floats, rng: Generator
) -> Floats:
    """Of each cluster's centre, by step 7, for a UE that heads anywhere on the floor."""
    azimuth_scale, zenith_scale = (np.full(1, each) for each in ANGLE_SCALING[site.clusters])
    if k_db is not None:  # Equations 7.5-10 and 7.5-15
        azimuth_scale = azimuth_scale * np.polyval([0.0001, -0.002, -0.028, 1.1035], k_db)
        zenith_scale = zenith_scale * np.polyval([0.0002, -0.0077, 0.0339, 1.3086], k_db)
    weakness = np.log(powers.max(axis=1, keepdims=True) / powers)

    def angles(spread: Floats, away: Floats) -> Floats:
        side = 2 * rng.integers(2, size=away.shape) - 1
        drawn = np.radians(spread) * (side * away + rng.standard_normal(away.shape) / 7)
        # Single precision is ample for an angle, and its cosine is far faster.
        return np.asarray(drawn if k_db is None else drawn - drawn[:, :1], np.float32)

    azimuths = angles(
        _log_normal(site.log_azimuth_spread, scores[AZIMUTH]).clip(max=_WIDEST_AZIMUTH_SPREAD),
        2 * np.sqrt(weakness) / 1.4 / azimuth_scale,
    )
    elevations = angles(
        _log_normal(site.log_zenith_spread, scores[ZENITH]).clip(max=_WIDEST_ZENITH_SPREAD),
        weakness / zenith_scale,
    )
    heading = rng.uniform(0, 2 * math.pi, (len(powers), 1)).astype(np.float32)
    shifts = np.abs(np.cos(elevations)) * np.cos(azimuths - heading)
    return np.asarray(shifts - shifts[:, :1], float)


def _with_parts(values: Floats, strong_parts: Floats) -> Floats:
    return np.hstack([strong_parts.reshape(len(values), -1), values[:, 2:]])


def indoor_profiles(site: Environment, scores: Floats, moves: bool, rng: Generator) -> Profiles:
    """By TR 38.901, section 7.5, from independent scores[parameter, profile]."""
    scores, count = _correlated(site, scores), scores.shape[1]
    k_db: Floats | None = None
    direct: Array = np.zeros((count, 1))
    stretch: Array = np.ones((count, 1))
    if site.k_db:
        k_db = site.k_db[0] + site.k_db[1] * scores[K][:, None]
        direct = 1 / (1 + 10 ** (-k_db / 10))
        stretch = np.polyval([0.000017, 0.0002, -0.0433, 0.7705], k_db)  # equation 7.5-3

    delays = np.sort(rng.exponential(site.delay_scaling, (count, site.clusters)))
    delays -= delays[:, :1]
    shadowing = rng.normal(0, site.cluster_shadowing_db * math.log(10) / 10, delays.shape)
    powers = np.exp(shadowing - delays * (site.delay_scaling - 1) / site.delay_scaling)
    powers *= (1 - direct) / powers.sum(axis=1, keepdims=True)
    with_direct = np.hstack([direct + powers[:, :1], powers[:, 1:]])
    weakest = with_direct.max(axis=1, keepdims=True) * 10 ** (_WEAKEST_CLUSTER_DB / 10)
    powers[:, 1:] *= powers[:, 1:] >= weakest
    delays *= _log_normal(site.log_delay_spread, scores[DELAY]) / stretch

    order = np.argsort(-powers)
    powers, delays = np.take_along_axis(powers, order, 1), np.take_along_axis(delays, order, 1)
    shifts = None
    if moves:
        shifts = np.take_along_axis(_shifts(site, scores, k_db, with_direct, rng), order, 1)
        shifts = _with_parts(shifts, shifts[:, :2].repeat(len(_PART_POWERS), axis=1))
    return Profiles(
        direct=direct[:, 0],
        powers=_with_parts(powers, powers[:, :2, None] * _PART_POWERS),
        delays_s=_with_parts(delays, delays[:, :2, None] + _PART_DELAYS_S),
        shifts=shifts,
    )


def _only_profile(channel: str) -> Profiles:
    if channel == AWGN:
        return Profiles(np.ones(1), np.zeros((1, 1)), np.zeros((1, 1)), None)
    line = DELAY_LINES[channel]
    powers, delays_s = 10 ** (np.array([line.powers_db]) / 10), np.array([line.delays_ns]) * 1e-9
    return Profiles(np.zeros(1), powers / powers.sum(), delays_s, None)


def draw_scores(count: int, rng: Generator) -> Floats:
    """One K-factor from each quantile, as the low ones make nearly all deep fades."""
    scores = rng.standard_normal((len(SCORES), count))
    scores[K] = ndtri((np.arange(count) + rng.uniform(1e-9, 1, count)) / count)
    return scores


def draw_profiles(point: Point, rng: Generator, count: int = PROFILES) -> Profiles:
    if has_one_profile(point.channel):
        return _only_profile(point.channel)
    site = environment(point.channel, point.carrier_ghz)
    return indoor_profiles(site, draw_scores(count, rng), point.doppler_hz > 0, rng)
