"""The radio of one point, ready for the kernels."""

import math
from collections.abc import Sequence

import numpy as np

from harqdvp.simulators.builtin.error_curve_kernel import CERTAIN_SIGMAS
from harqdvp.simulators.builtin.fading_kernel import Fading
from harqdvp.simulators.builtin.fitted import BuiltinParameters, code_blocks
from harqdvp.simulators.builtin.lanes_kernel import LANES, in_lanes
from harqdvp.simulators.builtin.multipath import Profiles
from harqdvp.simulators.builtin.radio_kernel import CHANNEL, NO_ADAPTATION, PLANTED, Radio
from harqdvp.simulators.builtin.subbands import fewest_modes, subband_count, tap_response
from harqdvp.support.arrays import Array, Floats
from harqdvp.system.engine.state_kernel import NONE
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.link import Link
from harqdvp.system.parameters.parts.radio import AWGN, require_one_kind_of_fading
from harqdvp.system.point import Point

# A mode is left out if it adds less than this to the SINR at which the last attempt fails, and
# less than that to the mean.
_NEGLIGIBLE_AT_FAILURE, _NEGLIGIBLE_OF_MEAN = 0.01, 1e-3
# A new drop ends a fade at once, so it comes only after so many lives of a packet or a backlog.
_LIVES_IN_A_DROP, _SHORTEST_LIFE_MS = 25, 20.0
_FADE_WAVELENGTHS = 0.2  # the way that a UE goes in a deep fade
_SLIDING = 996 / 997  # so that the drops do not fall in step with a frame or its traffic
_FEWEST_RAYS, _MOST_RAYS = 8, 24
_TOO_WIDE_FOR_MODES = 30  # subbands of a carrier, which then has about as many modes as taps


def retry_slots(link: Link) -> int:
    """The usual time from an attempt to the next."""
    calendar = calendar_of(link)
    sent = np.flatnonzero(calendar.is_open)
    return max(1, int(np.median(calendar.retransmission(sent) - sent) / calendar.ticks_a_slot))


def drop_slots(point: Point, link: Link) -> float:
    # A weak drop can fill the queue, for as long as the UE stays in its fade.
    in_a_fade = _FADE_WAVELENGTHS / max(point.doppler_hz * point.slot_ms / 1000, 1e-12)
    backlog = min(link.queue_size / link.arrival_prob, in_a_fade)
    lives = (point.attempts * retry_slots(link), 1 / link.arrival_prob, backlog)
    return _LIVES_IN_A_DROP * _SLIDING * max(*lives, _SHORTEST_LIFE_MS / point.slot_ms)


def _jakes_shifts(turns: float) -> Floats:
    """Rays whose correlation is J₀ for so many turns of the fastest: Chebyshev's nodes."""
    rays = min(max(_FEWEST_RAYS, math.ceil(math.pi * turns) + 3), _MOST_RAYS)
    return np.cos(np.pi * (np.arange(rays) + 0.5) / rays)


def _shifts(point: Point, link: Link, profiles: Profiles) -> Array:
    if not point.doppler_hz or point.channel == AWGN:
        return np.empty((0, 1, 0), np.float32)
    fastest, taps = point.doppler_hz * point.slot_ms / 1000, profiles.powers.shape[1]
    if profiles.shifts is None:
        shifts = _jakes_shifts(fastest * point.attempts * retry_slots(link))[None, :, None]
    else:
        shifts = profiles.shifts[:, None]
    padded = np.zeros((*shifts.shape[:2], taps + -taps % LANES), np.float32)
    padded[:, :, :taps] = fastest * shifts
    return padded


def _fading(point: Point, profiles: Profiles, response: Array, shifts: Array) -> Fading:
    amplitude, antennas = 10 ** (point.snr_db / 20), point.rx_antennas
    # The eigenvalues of equally correlated antennas
    scatter_powers = np.full(antennas, 1 - point.antenna_correlation)
    scatter_powers[0] = 1 + (antennas - 1) * point.antenna_correlation
    return Fading(
        line_of_sight=np.sqrt(antennas * profiles.direct) * amplitude,
        response=in_lanes(response * np.float32(amplitude)),
        subbands=response.shape[1],
        shifts=shifts,
        scatter_scale=np.sqrt(scatter_powers / shifts.shape[1]),
        gains=np.zeros((antennas, 2, shifts.shape[2] or response.shape[2]), np.float32),
    )


def failing_sinrs(point: Point, parameters: BuiltinParameters) -> Floats:
    """By attempt, the SINR of a flat and lasting fade in which half of them fail."""
    gap, nats, _ = np.array(parameters.error_curves(point)).T
    repetitions = np.arange(point.attempts) + 1 if point.combining == "chase" else 1
    return np.asarray(gap * np.expm1(nats) / repetitions)


def radio_for(
    point: Point,
    link: Link,
    parameters: BuiltinParameters,
    profiles: Profiles,
    gains: Sequence[float] | Floats = (1.0,),
    speeds: Sequence[float] | Floats = (1.0,),
    carrier_subbands: int | None = None,
) -> Radio:
    """Each UE has its share of the point's linear SNR, and of its speed."""
    require_one_kind_of_fading(point)
    beta, failing = parameters.beta_for(point.scheme), failing_sinrs(point, parameters)
    subbands = carrier_subbands or subband_count(point, beta, failing[0])
    shifts = _shifts(point, link, profiles)
    response = tap_response(point, profiles, subbands)
    if not len(shifts) and (carrier_subbands or 0) < _TOO_WIDE_FOR_MODES:
        at_failure = failing.min() / point.rx_antennas / 10 ** (point.snr_db / 10)
        negligible = min(_NEGLIGIBLE_AT_FAILURE * at_failure, _NEGLIGIBLE_OF_MEAN)
        response = fewest_modes(response, negligible)
    fading, channels = _fading(point, profiles, response, shifts), np.zeros(len(gains), CHANNEL)
    channels["gain"], channels["speed"] = gains, speeds
    gap, nats, spread = np.array(parameters.error_curves(point)).T.copy()
    rays = point.rx_antennas * shifts.shape[1]
    slowest = point._replace(speed_kmh=point.speed_kmh * min(speeds))
    return Radio(
        fading=fading,
        fade_slots=drop_slots(slowest, link) if point.has_speed else parameters.block_slots(point),
        beta=beta,
        gap=gap,
        nats=nats,
        spread=spread,
        safe_sinr=gap[0] * math.expm1(nats[0] + CERTAIN_SIGMAS * spread[0]),
        code_blocks=code_blocks(point.scheme, point.packet_bytes),
        repetitions=point.repetitions,
        channels=channels,
        rays=np.zeros((len(channels) + 1, rays, *fading.gains.shape[1:]), np.float32),
        sinr=np.zeros((len(channels), fading.response.shape[1] * LANES), np.float32),
        planted=np.full(1, NONE, PLANTED)[0],
        adaptation=NO_ADAPTATION,
    )
