"""The one sampler of fades, for `builtin` as they occur and for `plan` under a tilt."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from harqdvp.support.arrays import Array, Floats
from harqdvp.support.compiled import inlined

# A step whose density ratio is under exp of the first adds nothing, and the second would overflow.
_LEAST_EXPONENT, _MOST_EXPONENT = -30.0, 600.0


class Fade(NamedTuple):
    """A subband's amplitude is a profile's line of sight plus its scatter times the modes."""

    line_of_sight: Floats  # the amplitude, by multipath profile
    scatter: Array  # [profile, subband, mode]: the amplitude of each independent mode
    modes: Array  # of the current fade: standard normal in both parts
    sinr: Floats  # of the current fade, by subband


class Tilt(NamedTuple):
    """A mix of steps. Each draws a fade exp(-rate × SINR) / Z times as often as it occurs.

    The first `ladder` steps take the mean SINR, and each other one that of one subband.
    """

    rates: Floats
    ladder: int
    shares: Floats
    step_cdf: Floats
    log_z: Floats
    profile_cdf: Floats  # by step
    overlap: Array  # [profile, mode]: each mode's part of the line of sight, over the subbands
    mode_power: Floats  # the same way


_NONE, _NO_TABLE = np.empty(0), np.empty((0, 0))
NO_TILT = Tilt(_NONE, 0, _NONE, _NONE, _NONE, _NO_TABLE, _NO_TABLE.astype(complex), _NO_TABLE)


@inlined
def _first_above(cdf: Floats, value: float) -> int:
    low, high = 0, len(cdf) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if cdf[middle] > value else (middle + 1, high)
    return low


@inlined
def _deepen(fade: Fade, rng: Generator, profile: int, subband: int, rate: float) -> None:
    """Draw one subband's gain anew under the tilt, and move the modes as little as gives it."""
    direct = fade.line_of_sight[profile]
    gain, power = complex(direct), 0.0
    for mode in range(len(fade.modes)):
        part = fade.scatter[profile, subband, mode]
        gain += part * fade.modes[mode]
        power += part.real**2 + part.imag**2
    shrink = 1 + 2 * rate * power
    noise = complex(rng.standard_normal(), rng.standard_normal()) * math.sqrt(power / shrink)
    move = (direct / shrink + noise - gain) * (1 / power)
    for mode in range(len(fade.modes)):
        fade.modes[mode] += fade.scatter[profile, subband, mode].conjugate() * move


@inlined
def _density_ratio(fade: Fade, tilt: Tilt, mean_sinr: float) -> float:
    """How much more often the tilt draws this fade than it occurs."""
    ratio = 0.0
    for step in range(len(tilt.rates)):
        sinr = mean_sinr if step < tilt.ladder else fade.sinr[step - tilt.ladder]
        exponent = -tilt.rates[step] * sinr - tilt.log_z[step]
        if exponent > _LEAST_EXPONENT:
            ratio += tilt.shares[step] * math.exp(min(exponent, _MOST_EXPONENT))
    return ratio


@inlined
def draw_fade(fade: Fade, tilt: Tilt, chance: float, rng: Generator) -> tuple[float, float, float]:
    """Fill in a fade, which is tilted with this chance.

    Returns its mean SINR, its weakest, and the weight that undoes the tilt.
    """
    step, rate, profile = -1, 0.0, int(rng.random() * len(fade.line_of_sight))
    if len(tilt.rates) and rng.random() < chance:
        step = _first_above(tilt.step_cdf, rng.random())
        profile = _first_above(tilt.profile_cdf[step], rng.random())
        rate = tilt.rates[step]
    for mode in range(len(fade.modes)):
        value = complex(rng.standard_normal(), rng.standard_normal())
        if 0 <= step < tilt.ladder:
            shrink = 1 + 2 * rate * tilt.mode_power[profile, mode]
            value = value * (1 / math.sqrt(shrink)) - tilt.overlap[profile, mode] * (
                2 * rate / shrink
            )
        fade.modes[mode] = value
    if step >= tilt.ladder:
        _deepen(fade, rng, profile, step - tilt.ladder, rate)

    total, weakest = 0.0, math.inf
    for subband in range(len(fade.sinr)):
        amplitude = complex(fade.line_of_sight[profile])
        for mode in range(len(fade.modes)):
            amplitude += fade.scatter[profile, subband, mode] * fade.modes[mode]
        sinr = amplitude.real**2 + amplitude.imag**2
        fade.sinr[subband] = sinr
        total += sinr
        weakest = min(weakest, sinr)
    mean = total / len(fade.sinr)
    weight = 1 / (1 - chance + chance * _density_ratio(fade, tilt, mean)) if chance else 1.0
    return mean, weakest, weight
