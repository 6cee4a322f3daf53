"""A few hundred multipath profiles that stand for very many, as rare ones make most of a tail.

With several antennas they are the places with a weak line of sight, a short delay spread and a
narrow Doppler spread, all at once. Each profile keeps the share in which it occurs.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from harqdvp.simulators.builtin.environments import environment, has_one_profile
from harqdvp.simulators.builtin.multipath import (
    AZIMUTH,
    DELAY,
    K,
    Profiles,
    draw_profiles,
    draw_scores,
    indoor_profiles,
)
from harqdvp.simulators.builtin.subbands import BLOCK_HZ
from harqdvp.support.arrays import Floats
from harqdvp.system.point import Point

_POOL = 16_384
# In deviations. A third of the pool leans so far, and a third twice as far.
_LEANING = {K: -1.1, DELAY: -1.0, AZIMUTH: -0.4}
_PLAIN_SHARE = 0.3  # of the chosen profiles, whatever their risk
_TEMPERING = 0.8  # as the risk is rough
_STRONG_MODES = 3
_TRIED_RATES = np.geomspace(1, 256, 9)[:, None]  # λ, times the SINR aimed at
_SOME = slice(None, None, 17)  # of the pool, to choose a rate


class _Pool(NamedTuple):
    """The spreads are mean squares of the scatter, about the line of sight if there is one."""

    profiles: Profiles
    concentration: Floats  # the sum of the squares of the taps' shares
    delay_spread: Floats
    shift_spread: Floats


@lru_cache(maxsize=8)
def pool_of_profiles(channel: str, carrier_ghz: float, moves: bool, seed: tuple[int, ...]) -> _Pool:
    place, rng = environment(channel, carrier_ghz), np.random.default_rng(seed)
    scores = draw_scores(_POOL, rng)
    leaning = np.zeros(len(scores))
    for score, by in _LEANING.items():
        leaning[score] = by * {K: bool(place.k_db), AZIMUTH: moves}.get(score, True)
    scores += leaning[:, None] * (np.arange(_POOL) % 3)
    ratios = [np.exp(n * leaning @ scores - n**2 * leaning @ leaning / 2) for n in range(3)]
    shares = 1 / np.sum(ratios, axis=0)
    profiles = indoor_profiles(place, scores, moves, rng)._replace(shares=shares / shares.sum())
    parts = profiles.powers / profiles.powers.sum(axis=1, keepdims=True)

    def spread(values: Floats) -> Floats:
        centre = 0 if place.k_db else np.einsum("pt,pt->p", parts, values)
        return np.asarray(np.einsum("pt,pt,pt->p", parts, values, values) - centre**2)

    shifts = np.zeros(_POOL) if profiles.shifts is None else spread(profiles.shifts)
    return _Pool(profiles, np.sum(parts**2, axis=1), spread(profiles.delays_s), shifts)


def _log_z(rate: Floats, direct: Floats, decay: Floats) -> Floats:
    """Of one antenna, if the powers of the scatter's modes fall off by `decay` each."""
    strongest = rate * (1 - direct) * (1 - decay)
    strong = sum(np.log1p(strongest * decay**mode) for mode in range(_STRONG_MODES))
    rest = np.log1p(strongest * decay ** (_STRONG_MODES - 0.5))  # The others are an integral.
    weak = rest * (1 + rest / 4) / -np.log(decay)
    return np.asarray(-strong - weak - rate * direct / (1 + strongest))


def _risks(pool: _Pool, point: Point, seconds: float, sinr: float) -> Floats:
    """Roughly, and up to a factor: the chance of this SINR over the band and for so long."""
    band_hz = point.n_rb * BLOCK_HZ * 2**point.numerology
    change = band_hz**2 * pool.delay_spread + (point.doppler_hz * seconds) ** 2 * pool.shift_spread
    sameness = 1 / np.sqrt(1 + 4 * (2 * math.pi) ** 2 / 12 * change)
    purity = pool.concentration + (1 - pool.concentration) * sameness
    decay, direct = ((1 - purity) / (1 + purity)).clip(1e-9), pool.profiles.direct
    rates = _TRIED_RATES * 10 ** (point.snr_db / 10) / sinr
    # The rate of Chernoff's bound
    logs = point.rx_antennas * _log_z(rates, direct[_SOME], decay[_SOME])
    bounds = logsumexp(logs + np.log(pool.profiles.shares[_SOME]), axis=1) + _TRIED_RATES[:, 0]
    logs = point.rx_antennas * _log_z(rates[bounds.argmin()], direct, decay)
    return np.asarray(np.exp(_TEMPERING * (logs - logs.max())))


class Chosen(NamedTuple):
    profiles: Profiles  # in order of risk
    pool_shares: Floats  # what each one had in the pool; 0 if the channel has no others


def profiles_for(
    point: Point, count: int, aims: list[tuple[float, float]], seed: tuple[int, ...]
) -> Chosen:
    """Each aim is a fade that matters: its seconds and its SINR."""
    rng = np.random.default_rng((*seed, point.n_rb))
    if has_one_profile(point.channel):
        return Chosen(draw_profiles(point, rng), np.zeros(1))
    pool = pool_of_profiles(point.channel, point.carrier_ghz, point.doppler_hz > 0, seed)
    shares, risks = pool.profiles.shares, (_risks(pool, point, *aim) for aim in aims)
    boost = np.mean([risk / (risk @ shares) for risk in risks], axis=0)
    boost = _PLAIN_SHARE + (1 - _PLAIN_SHARE) * boost
    order = np.argsort(boost)
    steps = np.searchsorted(
        np.cumsum((shares * boost)[order]), (np.arange(count) + rng.random()) / count
    )
    which = order[steps.clip(max=_POOL - 1)]
    weights = 1 / boost[which]
    return Chosen(pool.profiles.chosen(which, weights / weights.sum()), shares[which])
