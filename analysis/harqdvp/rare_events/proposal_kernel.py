"""A law under which deep fades are common, and its likelihood ratio.

It is a mixture. A component draws a fade exp(-λ S) / Z times as often as it occurs, where S is the
sum of the SINRs at a few probes: subbands, at times that count from an anchor. With A the matrix
from one antenna's rays to its amplitudes there, v the rays' variance and d the line of sight,

    M = I + λ v A Aᴴ,    Z = Π over the antennas of exp(-λ dᴴ M⁻¹ d) / det M.

The rays stay Gaussian, as if their amplitudes had been seen to be 0 in noise of variance 1 / λ.
"""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np

from harqdvp.simulators.builtin.cell_radio_kernel import load_fade
from harqdvp.simulators.builtin.fading_kernel import Fading, draw_fade, look
from harqdvp.simulators.builtin.lanes_kernel import IMAGINARY, LANES, REAL
from harqdvp.simulators.builtin.radio_kernel import Radio
from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.support.compiled import compiled_without_allocation, helper
from harqdvp.system.engine.random_kernel import normal, uniform

_LEAST_EXPONENT, _MOST_EXPONENT = -40.0, 600.0  # A smaller term adds nothing; a larger overflows.


class Proposal(NamedTuple):
    """A component is a set of probes with one of its rates."""

    times: Ints  # in slots from the anchor
    probes: Ints  # rows of [index of a time, subband]
    set_starts: Ints  # in `probes`, and then their number
    set_shares: Floats
    rates: Floats  # λ, by [set, rate]
    log_z: Floats  # the same way, over all profiles
    profile_cdf: Floats  # [set, rate, profile]
    # To work in:
    phases: Array  # [time, ray, tap]
    rows: Array  # A, as [probe, ray and tap]
    covariance: Array  # A Aᴴ
    factor: Array  # M's, by Cholesky
    vector: Array
    sinr: Array  # [time, subband]


@helper
def _set_phases(fading: Fading, proposal: Proposal, profile: int) -> None:
    for time in range(1, len(proposal.times)):  # The first is the anchor's.
        for ray in range(fading.shifts.shape[1]):
            for tap in range(fading.response.shape[2]):
                turns = fading.shifts[profile, ray, tap] * proposal.times[time]
                proposal.phases[time, ray, tap] = cmath.rect(1.0, 2 * math.pi * turns)


@compiled_without_allocation
def _set_probes(fading: Fading, proposal: Proposal, profile: int, which: int) -> int:
    """Fill in A and A Aᴴ, and return the number of probes."""
    first, rows, taps = proposal.set_starts[which], proposal.rows, fading.response.shape[2]
    probes = proposal.set_starts[which + 1] - first
    for probe in range(probes):
        time, subband = proposal.probes[first + probe, 0], proposal.probes[first + probe, 1]
        parts, lane = fading.response[profile, subband // LANES], subband % LANES
        for tap in range(taps):
            response = complex(parts[tap, REAL, lane], parts[tap, IMAGINARY, lane])
            for ray in range(fading.shifts.shape[1]):
                rows[probe, ray * taps + tap] = response * proposal.phases[time, ray, tap]
        for other in range(probe + 1):
            total = 0j
            for column in range(np.uint64(rows.shape[1])):
                total += rows[probe, column] * rows[other, column].conjugate()
            proposal.covariance[probe, other] = total
    return int(probes)


@helper
def _factorise(proposal: Proposal, probes: int, scale: float) -> float:
    """Of I + scale × A Aᴴ. Returns its determinant."""
    factor, determinant = proposal.factor, 1.0
    for row in range(probes):
        for column in range(row + 1):
            value = scale * proposal.covariance[row, column]
            for inner in range(np.uint64(column)):
                value -= factor[row, inner] * factor[column, inner].conjugate()
            if column < row:
                factor[row, column] = value * (1 / factor[column, column].real)
            else:
                pivot = max(1 + value.real, 1.0)
                factor[row, row], determinant = math.sqrt(pivot), determinant * pivot
    return determinant


@helper
def _substitute_forward(proposal: Proposal, probes: int) -> float:
    """In `vector`, whose squared length it returns."""
    vector, squares = proposal.vector, 0.0
    for row in range(probes):
        for column in range(np.uint64(row)):
            vector[row] -= proposal.factor[row, column] * vector[column]
        vector[row] *= 1 / proposal.factor[row, row].real
        squares += vector[row].real ** 2 + vector[row].imag ** 2
    return squares


@compiled_without_allocation
def fill_log_z(fading: Fading, proposal: Proposal, log_z: Floats) -> None:
    """By [set, rate, profile]. All antennas after the first are alike."""
    first, others = fading.scatter_scale[0], fading.scatter_scale[-1]
    for profile in range(len(fading.line_of_sight)):
        _set_phases(fading, proposal, profile)
        for which in range(len(proposal.rates)):
            probes = _set_probes(fading, proposal, profile, which)
            for step, rate in enumerate(proposal.rates[which]):
                own = other = math.log(_factorise(proposal, probes, 2 * rate * first**2))
                for probe in range(probes):
                    proposal.vector[probe] = fading.line_of_sight[profile]
                own += rate * _substitute_forward(proposal, probes)
                if others != first:
                    other = math.log(_factorise(proposal, probes, 2 * rate * others**2))
                log_z[which, step, profile] = -own - (len(fading.scatter_scale) - 1) * other


@helper
def _deepen(
    proposal: Proposal, probes: int, rate: float, scale: float, direct: float, rays: Array, rng: Any
) -> None:
    """One antenna's rays x become x - λ v Aᴴ M⁻¹ (A x + d + noise)."""
    vector, rows, factor, taps = (
        proposal.vector,
        proposal.rows,
        proposal.factor,
        proposal.phases.shape[2],
    )
    _factorise(proposal, probes, 2 * rate * scale**2)
    for probe in range(probes):
        vector[probe] = direct + complex(normal(rng), normal(rng)) * math.sqrt(0.5 / rate)
        for ray in range(len(rays)):
            for tap in range(taps):
                value = complex(rays[ray, REAL, tap], rays[ray, IMAGINARY, tap])
                vector[probe] += rows[probe, ray * taps + tap] * value
    _substitute_forward(proposal, probes)
    for probe in range(probes - 1, -1, -1):
        for later in range(probe + 1, probes):
            vector[probe] -= factor[later, probe].conjugate() * vector[later]
        vector[probe] *= 1 / factor[probe, probe].real
    for ray in range(len(rays)):
        for tap in range(taps):
            pull = 0j
            for probe in range(np.uint64(probes)):
                pull += rows[probe, ray * taps + tap].conjugate() * vector[probe]
            rays[ray, REAL, tap] -= 2 * rate * scale**2 * pull.real
            rays[ray, IMAGINARY, tap] -= 2 * rate * scale**2 * pull.imag


@compiled_without_allocation
def draw_deep_fade(fading: Fading, proposal: Proposal, rays: Array, rng: Any) -> int:
    """Fill in the rays as they are at the anchor, and return the profile."""
    which, left = 0, uniform(rng)
    while which < len(proposal.rates) - 1 and (left := left - proposal.set_shares[which]) > 0:
        which += 1
    step, each = int(uniform(rng) * proposal.rates.shape[1]), fading.shifts.shape[1]
    profile = int(np.searchsorted(proposal.profile_cdf[which, step, :-1], uniform(rng)))
    _set_phases(fading, proposal, profile)
    probes, rate = _set_probes(fading, proposal, profile, which), proposal.rates[which, step]
    draw_fade(fading, rays, rng, uniform, normal)
    for antenna, scale in enumerate(fading.scatter_scale):
        direct = 0.0 if antenna else fading.line_of_sight[profile]
        _deepen(proposal, probes, rate, scale, direct, rays[antenna * each :][:each], rng)
    return profile


@compiled_without_allocation
def likelihood_ratio(radio: Radio, proposal: Proposal, ue: int, anchor: int) -> float:
    """How much more often the proposal at this slot draws the UE's fade than it occurs."""
    load_fade(radio, ue, anchor)
    channel, ratio = radio.channels[ue], 0.0
    rays, elapsed = radio.rays[channel["rays"]], (anchor - channel["origin"]) * channel["speed"]
    for time, slots in enumerate(proposal.times):
        look(radio.fading, channel["profile"], rays, elapsed + slots, 1.0, proposal.sinr[time])
    for which in range(len(proposal.rates)):
        total = 0.0
        for probe in range(proposal.set_starts[which], proposal.set_starts[which + 1]):
            total += proposal.sinr[proposal.probes[probe, 0], proposal.probes[probe, 1]]
        for step in range(proposal.rates.shape[1]):
            exponent = -proposal.rates[which, step] * total - proposal.log_z[which, step]
            if exponent > _LEAST_EXPONENT:
                ratio += proposal.set_shares[which] * math.exp(min(exponent, _MOST_EXPONENT))
    return ratio / int(proposal.rates.shape[1])
