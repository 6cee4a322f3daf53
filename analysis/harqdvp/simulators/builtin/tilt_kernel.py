"""Laws under which deep fades are common. They are Gaussian, as that of the fades is."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from harqdvp.simulators.builtin.gain_kernel import Fade, look
from harqdvp.simulators.builtin.lanes_kernel import IMAGINARY, LANES, REAL
from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.support.compiled import compiled, compiled_without_allocation, inlined

STEP = np.dtype(
    [
        ("rate", float),
        ("window", np.int64),
        ("is_notch", bool),  # Its window is any one subband, in place of the whole band.
        ("share", float),
        ("log_z", float),
        ("ratio", float),  # its part of the last fade's density ratio
        ("credit", float),  # for its user: the chance that it drew some earlier fade
        ("factored", np.int64),  # for which profile and subband its factors are; -1 for none
    ],
    align=True,
)
# A step whose density ratio is under exp of the first adds nothing, and the second would overflow.
_LEAST_EXPONENT, _MOST_EXPONENT = -30.0, 600.0
WHOLE_BAND = -1


class Tilt(NamedTuple):
    """A mix of steps. Each draws a fade exp(-rate × SINR) / Z times as often as it occurs.

    That SINR is the mean over a window, which begins at any one of the anchors. The fading is
    stationary in time and in frequency, so Z is the same wherever the window lies.
    """

    steps: Array  # STEP records, in order of their windows
    profile_cdf: Floats  # by step
    windows: Ints  # for each, the number of its slots, and then how far they are from the anchor
    anchors: Ints  # their number, and then the slots
    # [profile, tap, tap]: the mean over the band of conj(response) × response. One more row has
    # that of the response alone.
    moments: Array
    # [step, first antenna or the others, ray, ray]: the Cholesky factor L of the tilted law's
    # precision. One more row has the conjugate of L⁻¹ × the pull against the line of sight.
    factors: Array
    values: Array  # room to work in: [slot of a window, ray]
    sums: Floats  # and by subband


NO_TILT = Tilt(
    steps=np.empty(0, STEP),
    profile_cdf=np.empty((0, 0)),
    windows=np.empty((0, 0), np.int64),
    anchors=np.empty(0, np.int64),
    moments=np.empty((0, 0, 0), complex),
    factors=np.empty((0, 0, 0, 0), complex),
    values=np.empty((0, 0), complex),
    sums=np.empty(0),
)


@inlined
def _response(fade: Fade, profile: int, subband: int, tap: int) -> complex:
    parts = fade.response[profile, subband // LANES, tap]
    return complex(parts[REAL, subband % LANES], parts[IMAGINARY, subband % LANES])


@inlined
def _phase_between(fade: Fade, profile: int, subband: int, other: int, tap: int) -> complex:
    product = (
        _response(fade, profile, other, tap) * _response(fade, profile, subband, tap).conjugate()
    )
    return product * (1 / max(abs(product), 1e-300))


@compiled_without_allocation
def _window_moments(
    fade: Fade, tilt: Tilt, profile: int, subband: int, window: int, moments: Array
) -> None:
    """As the tilt's `moments`, for all rays and over a window. Only the lower half is filled."""
    taps, rays, phases = fade.response.shape[2], moments.shape[1], tilt.values
    slots = tilt.windows[window, 0]
    for ray in range(rays):
        shift = fade.shifts[profile, ray // taps, ray % taps] if len(fade.shifts) else 0.0
        along = 1 + 0j
        if subband != WHOLE_BAND:
            along = _response(fade, profile, subband, ray % taps)
        for at in range(slots):
            angle = 2 * math.pi * shift * tilt.windows[window, 1 + at]
            phases[at, ray] = along * complex(math.cos(angle), math.sin(angle)) if angle else along
    for row in range(rays + 1):
        tap = 0
        band = tilt.moments[profile, row % taps if row < rays else taps]
        for column in range(min(row + 1, rays)):
            total = 0j
            for at in range(slots):
                total += phases[at, column] * (phases[at, row].conjugate() if row < rays else 1)
            moments[row, column] = total * (1 / slots) * (band[tap] if subband < 0 else 1)
            tap = tap + 1 if tap + 1 < taps else 0


@compiled_without_allocation
def _factorise(moments: Array, rate: float, scale: float, direct: float, factor: Array) -> float:
    """Fill one antenna's factor, and return the log of its Z. It may overwrite `moments`."""
    rays, log_z, product = factor.shape[1], -rate * direct**2, 1.0
    for row in range(rays + 1):
        weight = 2 * rate * scale * (scale if row < rays else direct)
        for column in range(min(row + 1, rays)):
            value = weight * moments[row, column]
            for inner in range(np.uint64(column)):
                value -= factor[row, inner] * factor[column, inner].conjugate()
            if column < row:
                factor[row, column] = value * (1 / factor[column, column].real)
            else:
                pivot = max(1 + value.real, 1.0)
                factor[row, row], product = math.sqrt(pivot), product * pivot
        if product > 1e200:
            log_z, product = log_z - math.log(product), 1.0
    for column in range(rays):
        log_z += (factor[rays, column].real ** 2 + factor[rays, column].imag ** 2) / 2
    return log_z - math.log(product)


@compiled
def log_z_by_profile(fade: Fade, tilt: Tilt, profiles: Ints) -> Floats:
    """[step, one of these profiles]"""
    logs, scales = np.empty((len(tilt.steps), len(profiles))), fade.scatter_scale
    moments, factor = np.empty_like(tilt.factors[0, 0]), np.empty_like(tilt.factors[0, 0])
    for at, profile in enumerate(profiles):
        window = (0, -1)
        for index in range(len(tilt.steps)):
            step = tilt.steps[index]
            subband = fade.subbands // 2 if step["is_notch"] else WHOLE_BAND
            if window != (subband, step["window"]):
                window = (subband, step["window"])
                _window_moments(fade, tilt, profile, subband, step["window"], moments)
            direct = fade.line_of_sight[profile]
            first = _factorise(moments, step["rate"], scales[0], direct, factor)
            other = 0.0
            if scales[-1] != scales[0]:
                other = _factorise(moments, step["rate"], scales[-1], 0.0, factor)
            elif len(scales) > 1:
                other = -2 * np.sum(np.log(np.diag(factor[:-1]).real))
            logs[index, at] = first + (len(scales) - 1) * other
    return logs


@compiled_without_allocation
def draw_tilted_rays(fade: Fade, tilt: Tilt, index: int, rng: Generator) -> None:
    """Under this step, for the current profile."""
    step, profile, scales = tilt.steps[index], fade.place["profile"], fade.scatter_scale
    subband = factored = int(rng.random() * fade.subbands) if step["is_notch"] else WHOLE_BAND
    if step["is_notch"] and len(fade.shifts):
        factored = 0  # Taps differ between subbands only by a phase, so one factor does for all.
    first, others = tilt.factors[index, 0], tilt.factors[index, int(scales[-1] != scales[0])]
    if step["factored"] != profile * fade.subbands + max(factored, 0):
        step["factored"] = profile * fade.subbands + max(factored, 0)
        _window_moments(fade, tilt, profile, factored, step["window"], first)
        if scales[-1] != scales[0]:
            _factorise(first, step["rate"], scales[-1], 0.0, others)
        _factorise(first, step["rate"], scales[0], fade.line_of_sight[profile], first)

    taps, rays, values = fade.response.shape[2], first.shape[1], tilt.values[0]
    for antenna in range(len(scales)):
        factor = others if antenna else first
        for ray in range(rays):
            values[ray] = complex(rng.standard_normal(), rng.standard_normal())
            values[ray] -= 0 if antenna else factor[rays, ray].conjugate()
        for ray in range(rays - 1, -1, -1):  # Solve Lᴴ x = values.
            value = values[ray] * (1 / factor[ray, ray].real)
            for earlier in range(np.uint64(ray)):
                values[earlier] -= factor[ray, earlier].conjugate() * value
            tap = ray % taps
            if factored != subband:
                value *= _phase_between(fade, profile, subband, factored, tap)
            fade.rays[antenna, ray // taps, REAL, tap] = value.real * scales[antenna]
            fade.rays[antenna, ray // taps, IMAGINARY, tap] = value.imag * scales[antenna]


@inlined
def _bounded_exp(exponent: float) -> float:
    return math.exp(min(exponent, _MOST_EXPONENT)) if exponent > _LEAST_EXPONENT else 0.0


@compiled_without_allocation
def density_ratio(fade: Fade, tilt: Tilt) -> float:
    """How much more often the tilt draws the current fade than it occurs."""
    anchors, sums, ratio = tilt.anchors[0], tilt.sums, 0.0
    for index in range(len(tilt.steps)):
        tilt.steps[index]["ratio"] = 0.0
    for anchor in range(anchors):
        window, slots, total = -1, 0, 0.0
        for index in range(len(tilt.steps)):
            step = tilt.steps[index]
            if window != step["window"]:
                window, slots, total = step["window"], tilt.windows[step["window"], 0], 0.0
                sums[:] = 0.0
                for at in range(slots):
                    view = look(fade, tilt.anchors[1 + anchor] + tilt.windows[window, 1 + at])
                    total += fade.views[view]["mean"]
                    for subband in range(len(sums)):
                        sums[subband] += fade.sinr[view, subband]
            rate, part = step["rate"] / slots, 0.0
            if step["is_notch"]:
                for subband in range(len(sums)):
                    part += _bounded_exp(-rate * sums[subband] - step["log_z"]) / len(sums)
            else:
                part = _bounded_exp(-rate * total - step["log_z"])
            step["ratio"] += step["share"] * part / anchors
            ratio += step["share"] * part / anchors
    return ratio
