"""A fade, and its SINR in each subband at any time."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from harqdvp.simulators.builtin.lanes_kernel import (
    IMAGINARY,
    LANES,
    REAL,
    filled,
    load,
    rounded,
    store,
)
from harqdvp.support.arrays import Array, Floats
from harqdvp.support.compiled import helper, inlined

# Taylor's series to 1e-7 on ±π/2, from the highest power
_SINE = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(5, -1, -1))
_COSINE = tuple((-1) ** n / math.factorial(2 * n) for n in range(6, -1, -1))
Draw = Callable[[Any], float]


class Fading(NamedTuple):
    """A subband's amplitude at an antenna is the line of sight plus the taps' response × gain.

    A tap's gain is the sum of its rays: Gaussian values that each turn at their own Doppler shift.
    If nothing moves, the taps are the few modes of the band, with one ray each. A fade is one draw
    of a multipath profile and of the rays, as [antenna and ray, REAL or IMAGINARY, tap].

    Maximum-ratio combining adds the antennas' powers, and no rotation of the antennas changes that
    sum. These are rotated so that they are independent and only the first has the line of sight.
    """

    line_of_sight: Floats  # the amplitude, by profile
    response: Array  # see `in_lanes`
    subbands: int
    shifts: Array  # [profile, ray, tap] in turns a slot; empty if nothing moves
    scatter_scale: Floats  # the deviation of each part of a ray, by antenna
    gains: Array  # to work in: [antenna, REAL or IMAGINARY, tap]


@inlined
def draw_fade(fading: Fading, rays: Array, rng: Any, uniform: Draw, normal: Draw) -> int:
    """Fill in the rays, and return the profile."""
    profile, rays_a_tap = int(uniform(rng) * len(fading.line_of_sight)), fading.shifts.shape[1]
    for antenna in range(len(fading.scatter_scale)):
        scale = fading.scatter_scale[antenna]
        for ray in range(antenna * rays_a_tap, (antenna + 1) * rays_a_tap):
            for tap in range(fading.response.shape[2]):
                rays[ray, REAL, tap] = scale * normal(rng)
                rays[ray, IMAGINARY, tap] = scale * normal(rng)
    return profile


@inlined
def _series(terms: Any, square: Any) -> Any:
    value = filled(terms[0])
    for index in range(1, len(terms)):
        value = value * square + terms[index]
    return value


@helper
def _turn_rays(shifts: Array, elapsed: float, rays: Array, gains: Array) -> None:
    for ray in range(len(shifts)):
        for tap in range(0, shifts.shape[1], LANES):
            turns = load(shifts[ray], tap) * elapsed
            half = (turns - rounded(turns)) * math.pi
            sine, cosine = half * _series(_SINE, half * half), _series(_COSINE, half * half)
            sine, cosine = 2.0 * sine * cosine, cosine * cosine - sine * sine
            for antenna in range(len(gains)):
                value, gain = rays[antenna * len(shifts) + ray], gains[antenna]
                x, y = load(value[REAL], tap), load(value[IMAGINARY], tap)
                x, y = x * cosine - y * sine, x * sine + y * cosine
                if ray:
                    x, y = x + load(gain[REAL], tap), y + load(gain[IMAGINARY], tap)
                store(gain[REAL], tap, x)
                store(gain[IMAGINARY], tap, y)


@helper
def _add_tap(sums: Any, response: Array, gain: Array, tap: int) -> Any:
    """Four sums, so that none waits for another."""
    x, y = load(response[tap, REAL], 0), load(response[tap, IMAGINARY], 0)
    (xx, yy, xy, yx), gain_x, gain_y = sums, gain[REAL, tap], gain[IMAGINARY, tap]
    return xx + x * gain_x, yy + y * gain_y, xy + x * gain_y, yx + y * gain_x


@helper
def _add_power(total: Any, sums: Any) -> Any:
    xx, yy, xy, yx = sums
    return total + (xx - yy) * (xx - yy) + (xy + yx) * (xy + yx)


@helper
def _combined(response: Array, gains: Array, direct: float) -> Any:
    """The SINRs of one group of subbands. Two antennas at a time keep the multipliers busy."""
    total = zero = filled(0.0)
    for antenna in range(0, len(gains), 2):
        first, second = (
            (filled(0.0 if antenna else direct), zero, zero, zero),
            (zero, zero, zero, zero),
        )
        if antenna + 1 < len(gains):
            for tap in range(len(response)):
                first = _add_tap(first, response, gains[antenna], tap)
                second = _add_tap(second, response, gains[antenna + 1], tap)
        else:
            for tap in range(len(response)):
                first = _add_tap(first, response, gains[antenna], tap)
        total = _add_power(_add_power(total, first), second)
    return total


@helper
def look(
    fading: Fading, profile: int, rays: Array, elapsed: float, gain: float, sinr: Array
) -> None:
    """Fill in the SINRs, so many slots after the time of the rays' phases."""
    gains = rays
    if len(fading.shifts):
        gains = fading.gains
        _turn_rays(fading.shifts[profile], elapsed, rays, gains)
    for group in range(fading.response.shape[1]):
        powers = _combined(fading.response[profile, group], gains, fading.line_of_sight[profile])
        store(sinr, group * LANES, powers * gain)
