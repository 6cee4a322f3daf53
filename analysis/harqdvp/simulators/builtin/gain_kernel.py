"""A fade, and its SINR in each subband at any slot."""

import math
from typing import Any, NamedTuple

import numpy as np

from harqdvp.simulators.builtin.lanes_kernel import (
    IMAGINARY,
    LANES,
    REAL,
    filled,
    load,
    rounded,
    store,
)
from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.support.compiled import compiled_without_allocation, inlined

PLACE = np.dtype([("profile", np.int64), ("origin", np.int64)])  # the slot of the rays' phases
VIEW = np.dtype([("slot", np.int64), ("mean", float), ("weakest", float)])
NOT_SEEN = -(2**62)
# Taylor's series to 1e-7 on ±π/2, from the highest power
_SINE = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(5, -1, -1))
_COSINE = tuple((-1) ** n / math.factorial(2 * n) for n in range(6, -1, -1))


class Fade(NamedTuple):
    """A subband's amplitude at an antenna is the line of sight plus the taps' response × gain.

    A tap's gain is the sum of its rays: Gaussian values that each turn at their own Doppler shift.
    If nothing moves, the taps are the few modes of the band, with one ray each.

    Maximum-ratio combining adds the antennas' powers, and no rotation of the antennas changes that
    sum. These are rotated so that they are independent and only the first has the line of sight.
    """

    profile_cdf: Floats
    profile_guide: Ints  # the first profile that each equal part of the cdf can give
    line_of_sight: Floats  # the amplitude, by profile
    response: Array  # see `in_lanes`
    subbands: int
    shifts: Array  # [profile, ray, tap] in turns a slot; empty if nothing moves
    scatter_scale: Floats  # the deviation of each part of a ray, by antenna
    place: Any  # a PLACE record: the current one
    rays: Array  # [antenna, ray, REAL or IMAGINARY, tap]
    gains: Array  # [antenna, REAL or IMAGINARY, tap]; the rays themselves if nothing moves
    views: Array  # a VIEW of each slot that was looked at, by the slot's lowest bits
    sinr: Array  # [view, subband]


@inlined
def _series(terms: Any, square: Any) -> Any:
    value = filled(terms[0])
    for index in range(1, len(terms)):
        value = value * square + terms[index]
    return value


@compiled_without_allocation
def _turn_rays(shifts: Array, elapsed: float, rays: Array, gains: Array) -> None:
    for ray in range(len(shifts)):
        for tap in range(0, shifts.shape[1], LANES):
            turns = load(shifts[ray, tap:]) * elapsed
            half = (turns - rounded(turns)) * math.pi
            sine, cosine = half * _series(_SINE, half * half), _series(_COSINE, half * half)
            sine, cosine = 2.0 * sine * cosine, cosine * cosine - sine * sine
            for antenna in range(len(rays)):
                value, gain = rays[antenna, ray], gains[antenna]
                x, y = load(value[REAL, tap:]), load(value[IMAGINARY, tap:])
                x, y = x * cosine - y * sine, x * sine + y * cosine
                if ray:
                    x, y = x + load(gain[REAL, tap:]), y + load(gain[IMAGINARY, tap:])
                store(gain[REAL, tap:], x)
                store(gain[IMAGINARY, tap:], y)


@inlined
def _combine(response: Array, gains: Array, direct: float, sinr: Array) -> None:
    """The SINRs of one group of subbands."""
    total = filled(0.0)
    for antenna in range(len(gains)):
        # Four sums, so that none waits for another.
        xx, yy, xy, yx = filled(0.0 if antenna else direct), filled(0.0), filled(0.0), filled(0.0)
        for tap in range(len(response)):
            x, y = load(response[tap, REAL]), load(response[tap, IMAGINARY])
            gain_x, gain_y = gains[antenna, REAL, tap], gains[antenna, IMAGINARY, tap]
            xx, yy, xy, yx = xx + x * gain_x, yy + y * gain_y, xy + x * gain_y, yx + y * gain_x
        total = total + (xx - yy) * (xx - yy) + (xy + yx) * (xy + yx)
    store(sinr, total)


@inlined
def look(fade: Fade, slot: int) -> int:
    """Work out the SINRs at this slot, unless that is done. Returns the index of their view."""
    index, profile = slot & (len(fade.views) - 1), fade.place["profile"]
    view, sinr = fade.views[index], fade.sinr[index]
    if view["slot"] != slot:
        if len(fade.shifts):
            elapsed = float(slot - fade.place["origin"])
            _turn_rays(fade.shifts[profile], elapsed, fade.rays, fade.gains)
        for group in range(fade.response.shape[1]):
            response, direct = fade.response[profile, group], fade.line_of_sight[profile]
            _combine(response, fade.gains, direct, sinr[group * LANES :])
        total, weakest = 0.0, sinr[0]
        for subband in range(fade.subbands):
            total += sinr[subband]
            weakest = min(weakest, sinr[subband])
        view["slot"], view["mean"], view["weakest"] = slot, total / fade.subbands, weakest
    return index
