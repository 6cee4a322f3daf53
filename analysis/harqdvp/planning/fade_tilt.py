"""A law of fading under which deep fades are common, and the weights that undo that.

A fade with the mean SINR g is drawn exp(-λg) / Z(λ) times as often as it occurs. The gains are
Gaussian, so they stay Gaussian under that law, and Z has a closed form. A notch in one subband can
fail a block whose mean is high, so further steps do the same with g the SINR of one subband.
"""

from functools import lru_cache

import numpy as np

from harqdvp.simulators.builtin.fade_kernel import Tilt
from harqdvp.simulators.builtin.multipath import PROFILES, subband_fading
from harqdvp.support.arrays import Array, Floats

# A few flat profiles make most of the tail. They cost more the more subbands there are.
_PROFILES_BY_SUBBANDS = ((1, 2 * PROFILES), (5, 16 * PROFILES), (10, 4 * PROFILES), (99, PROFILES))
_NOTCH_SHARE = 1 / 3
_TRIED_RATES = np.geomspace(1e-2, 3e2, 10)  # λ, times the SINR aimed at


@lru_cache(maxsize=4)
def profiles_for(
    n_rb: int, channel: str, numerology: int, seed: tuple[int, ...] = ()
) -> tuple[Floats, Array]:
    """As `subband_fading`, with more profiles where they are cheap."""
    few = subband_fading(n_rb, np.random.default_rng(0), channel, numerology, 2)
    count = next(count for most, count in _PROFILES_BY_SUBBANDS if few[1].shape[1] <= most)
    return subband_fading(n_rb, np.random.default_rng([n_rb, *seed]), channel, numerology, count)


def _log_z_by_profile(rates: Floats, direct: Floats, overlap: Array, power: Floats) -> Floats:
    rate = rates[:, None, None]
    shrink = 1 + 2 * rate * power
    by_mode = 2 * rate**2 * np.abs(overlap) ** 2 / shrink - np.log(shrink)
    return np.asarray(by_mode.sum(axis=2) - rates[:, None] * direct**2)


def _log_z_of_notches(rate: float, direct: Floats, scatter: Array) -> Floats:
    shrink = 1 + 2 * rate * np.sum(np.abs(scatter) ** 2, axis=2).T
    return np.asarray(-rate * direct**2 / shrink - np.log(shrink))


def _log_mean(logs: Floats) -> Floats:
    top = logs.max(axis=1)
    return np.asarray(top + np.log(np.mean(np.exp(logs - top[:, None]), axis=1)))


def tilt_towards(
    sinrs: Floats, notch_sinr: float, line_of_sight: Floats, scatter: Array
) -> tuple[Tilt, float]:
    """A step for each mean SINR, and the relative error of having only these profiles there."""
    overlap = np.mean(scatter.conj(), axis=1) * line_of_sight[:, None]
    power = np.mean(np.abs(scatter) ** 2, axis=1)
    tried = _TRIED_RATES / np.exp(np.mean(np.log(sinrs)))
    some = slice(None, None, max(1, len(power) // (2 * PROFILES)))
    log_z = _log_mean(_log_z_by_profile(tried, line_of_sight[some], overlap[some], power[some]))
    # The mean under a tilt is the slope of log Z.
    means = np.maximum(-np.diff(log_z) / np.diff(tried), 1e-300)
    rates = np.exp(np.interp(-np.log(sinrs), -np.log(means), np.log(tried[1:] * tried[:-1]) / 2))
    logs = _log_z_by_profile(rates, line_of_sight, overlap, power)
    logs = np.vstack([logs, _log_z_of_notches(1 / notch_sinr, line_of_sight, scatter)])
    log_z, ladder, subbands = _log_mean(logs), len(rates), scatter.shape[1]
    by_profile = np.exp(logs - log_z[:, None])
    shares = np.repeat([(1 - _NOTCH_SHARE) / ladder, _NOTCH_SHARE / subbands], [ladder, subbands])
    # There is a profile for each quantile of K, so only the scatter between neighbours counts.
    error = np.sqrt(np.mean(np.diff(by_profile[ladder // 2]) ** 2) / 2 / len(line_of_sight))
    rates = np.append(rates, [1 / notch_sinr] * subbands)
    profile_cdf = np.cumsum(by_profile, axis=1) / len(line_of_sight)
    return Tilt(rates, ladder, shares, np.cumsum(shares), log_z, profile_cdf, overlap, power), error
