"""From a profile's taps to their amplitudes over an allocation."""

import math

import numpy as np

from harqdvp.simulators.builtin.environments import delay_spread_s
from harqdvp.simulators.builtin.multipath import Profiles
from harqdvp.support.arrays import Array, Floats
from harqdvp.system.parameters.parts.radio import AWGN
from harqdvp.system.point import Point

BLOCK_HZ = 180e3  # at numerology 0
_FEWEST_SUBBANDS = 3  # for the edges and the middle
_SUBBANDS_IN_A_FATAL_NOTCH = 4


def subband_count(point: Point, beta: float, failing_sinr: float) -> int:
    """One for each resource block, or as few as still show every notch that can fail a block.

    A notch below β is the narrower the higher the SNR. But one that covers less of the band than
    exp(-failing_sinr / β) leaves the effective SINR high enough.
    """
    if point.channel == AWGN:
        return 1
    band_hz = point.n_rb * BLOCK_HZ * 2**point.numerology
    turns = 2 * math.pi * band_hz * delay_spread_s(point.channel, point.carrier_ghz)
    mean_sinr = point.rx_antennas * 10 ** (point.snr_db / 10)
    any_notch = turns * math.sqrt(mean_sinr / beta)
    fatal_notch = _SUBBANDS_IN_A_FATAL_NOTCH * math.exp(min(failing_sinr / beta, 10))
    return min(point.n_rb, _FEWEST_SUBBANDS + round(max(turns, min(any_notch, fatal_notch))))


def _offsets_hz(point: Point, subbands: int) -> Floats:
    """Evenly spaced, and with the variance that the resource blocks' own have."""
    steps = np.arange(subbands) - (subbands - 1) / 2
    blocks_a_step = math.sqrt((point.n_rb**2 - 1) / max(subbands**2 - 1, 1))
    return np.asarray(steps * blocks_a_step * BLOCK_HZ * 2**point.numerology)


def tap_response(point: Point, profiles: Profiles, subbands: int) -> Array:
    """[profile, subband, tap], for taps whose real and imaginary parts are standard normal."""
    turns = _offsets_hz(point, subbands)[:, None] * profiles.delays_s[:, None]
    angles = (-2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
    response = np.empty(angles.shape, np.complex64)
    amplitudes = np.sqrt(profiles.powers[:, None] / 2).astype(np.float32)
    response.real, response.imag = amplitudes * np.cos(angles), amplitudes * np.sin(angles)
    return response


def fewest_modes(response: Array, negligible_power: float) -> Array:
    """The same law of fading from fewer independent values, as a narrow band has few shapes.

    Each mode is the direction of the subband that the earlier ones leave the most of.
    """
    left, modes = response.copy(), list[Array]()
    profiles = np.arange(len(response))
    for _ in range(min(response.shape[1:])):
        parts = left.view(np.float32)
        powers = np.einsum("pst,pst->ps", parts, parts)
        if modes and 2 * powers.mean() < negligible_power:
            break
        # The middle first: it is the most like all others.
        worst = powers.argmax(axis=1) if modes else np.full(len(left), left.shape[1] // 2)
        direction = left[profiles, worst] / np.sqrt(powers[profiles, worst, None] + 1e-30)
        modes.append(left @ direction.conj()[:, :, None])
        left -= modes[-1] * direction[:, None]
    return np.concatenate(modes, axis=2)
