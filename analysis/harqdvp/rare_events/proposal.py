"""Which deep fades the branches aim at. A poor aim costs time, and biases nothing."""

import math

import numpy as np

from harqdvp.rare_events.proposal_kernel import Proposal, fill_log_z
from harqdvp.simulators.builtin.radio_kernel import Radio

# λ, times the probes and the SINR at which a first attempt fails, over the antennas. A fade that
# fails every attempt is the deepest, and one that is frequency selective the shallowest. They aim
# at the weakest UE.
_RATES = np.array([0.7, 2.0, 6.0, 18.0])
_NOTCH_SHARE, _MOST_NOTCHES = 1 / 3, 16  # with one antenna
_MOST_PROBES = 9  # over the band


def _spread(count: int, most: int) -> list[int]:
    """Up to so many indices, each in the middle of an equal part."""
    taken = max(1, min(count, most))
    return [int((index + 0.5) * count / taken) for index in range(taken)]


def _empty(
    times: list[int], sets: list[list[tuple[int, int]]], rays: tuple[int, int], subbands: int
) -> Proposal:
    most = max(map(len, sets))
    return Proposal(
        times=np.array(times),
        probes=np.concatenate(sets),
        set_starts=np.cumsum([0, *map(len, sets)]),
        set_shares=np.empty(len(sets)),
        rates=np.empty((len(sets), len(_RATES))),
        log_z=np.empty((0, 0)),
        profile_cdf=np.empty((0, 0, 0)),
        phases=np.ones((len(times), *rays), complex),
        rows=np.empty((most, math.prod(rays)), complex),
        covariance=np.empty((most, most), complex),
        factor=np.empty((most, most), complex),
        vector=np.empty(most, complex),
        sinr=np.empty((len(times), subbands), np.float32),
    )


NO_PROPOSAL = _empty([0], [[(0, 0)]], (1, 1), 1)


def proposal_for(radio: Radio, times: list[int]) -> Proposal:
    """A fade of the whole band or a notch in one subband, at the first time or at all of them."""
    fading, antennas = radio.fading, len(radio.fading.scatter_scale)
    sets, shares = [], []
    for lasting in sorted({1, len(times)}):
        notches = [[subband] for subband in _spread(fading.subbands, _MOST_NOTCHES // antennas)]
        for subbands in (_spread(fading.subbands, _MOST_PROBES // lasting), *notches):
            sets.append([(time, subband) for time in range(lasting) for subband in subbands])
        shares += [1 - _NOTCH_SHARE / antennas] + [_NOTCH_SHARE / antennas / len(notches)] * len(
            notches
        )
    rays = fading.shifts.shape[1], fading.response.shape[2]
    proposal = _empty(times, sets, rays, radio.sinr.shape[1])
    failing_sinr = radio.gap[0] * math.expm1(radio.nats[0]) / radio.channels["gain"].min()
    proposal.rates[:] = np.outer(antennas / failing_sinr / np.diff(proposal.set_starts), _RATES)
    proposal.set_shares[:] = np.array(shares) / sum(shares)
    by_profile = np.empty((*proposal.rates.shape, len(fading.line_of_sight)))
    fill_log_z(fading, proposal, by_profile)
    highest = by_profile.max(axis=2)
    sums = np.exp(by_profile - highest[..., None]).cumsum(axis=2)
    log_z = highest + np.log(sums[..., -1] / sums.shape[2])
    return proposal._replace(log_z=log_z, profile_cdf=sums / sums[..., -1:])
