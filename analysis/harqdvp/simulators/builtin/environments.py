"""3GPP's figures for each channel."""

import math
from typing import NamedTuple

from harqdvp.system.parameters.parts.radio import AWGN

Normal = tuple[float, float]  # a mean and a deviation


class Correlations(NamedTuple):
    """Between the K-factor and the spreads of delay, azimuth and zenith."""

    delay_with_k: float = 0.0
    azimuth_with_delay: float = 0.0
    zenith_with_k: float = 0.0
    zenith_with_delay: float = 0.0
    zenith_with_azimuth: float = 0.0


class Environment(NamedTuple):
    """A column of TR 38.901, Table 7.5-6. The angles are those of arrival, which are the UE's."""

    k_db: Normal | None  # None with no line of sight
    log_delay_spread: Normal  # of seconds
    log_azimuth_spread: Normal  # of degrees
    log_zenith_spread: Normal
    correlations: Correlations
    clusters: int
    delay_scaling: float
    cluster_shadowing_db: float


_HALL_M = 4  # its volume over its surface, at 120 × 60 × 10 m
# Tables 7.5-2 and 7.5-4: the scaling of the azimuths and of the zeniths, by the clusters.
ANGLE_SCALING = {15: (1.211, 1.1088), 19: (1.273, 1.184), 25: (1.358, 1.282)}


def environment(channel: str, carrier_ghz: float) -> Environment:
    log_f = math.log10(1 + carrier_ghz)
    return {
        "inh-los": Environment(
            k_db=(7.0, 4.0),
            log_delay_spread=(-0.01 * log_f - 7.692, 0.18),
            log_azimuth_spread=(-0.19 * log_f + 1.781, 0.12 * log_f + 0.119),
            log_zenith_spread=(-0.26 * log_f + 1.44, -0.04 * log_f + 0.264),
            correlations=Correlations(-0.5, 0.8, 0.1, 0.2, 0.5),
            clusters=15,
            delay_scaling=3.6,
            cluster_shadowing_db=6.0,
        ),
        "inh-nlos": Environment(
            k_db=None,
            log_delay_spread=(-0.28 * log_f - 7.173, 0.1 * log_f + 0.055),
            log_azimuth_spread=(-0.11 * log_f + 1.863, 0.12 * log_f + 0.059),
            log_zenith_spread=(-0.15 * log_f + 1.387, -0.09 * log_f + 0.746),
            correlations=Correlations(zenith_with_delay=-0.06, zenith_with_azimuth=0.43),
            clusters=19,
            delay_scaling=3.0,
            cluster_shadowing_db=3.0,
        ),
        "inf-los": Environment(
            k_db=(7.0, 8.0),
            log_delay_spread=(math.log10(26 * _HALL_M + 14) - 9.35, 0.15),
            log_azimuth_spread=(-0.18 * log_f + 1.78, 0.12 * log_f + 0.2),
            log_zenith_spread=(-0.2 * log_f + 1.5, 0.35),
            correlations=Correlations(delay_with_k=-0.7),
            clusters=25,
            delay_scaling=2.7,
            cluster_shadowing_db=4.0,
        ),
        "inf-nlos": Environment(
            k_db=None,
            log_delay_spread=(math.log10(30 * _HALL_M + 32) - 9.44, 0.19),
            log_azimuth_spread=(1.72, 0.3),
            log_zenith_spread=(-0.13 * log_f + 1.45, 0.45),
            correlations=Correlations(),
            clusters=25,
            delay_scaling=3.0,
            cluster_shadowing_db=3.0,
        ),
    }[channel]


class DelayLine(NamedTuple):
    delays_ns: tuple[float, ...]
    powers_db: tuple[float, ...]


# TS 38.104, Annex G.2.1.1
DELAY_LINES = {
    "tdl-a30": DelayLine(
        (0, 10, 15, 20, 25, 50, 65, 75, 105, 135, 150, 290),
        (-15.5, 0, -5.1, -5.1, -9.6, -8.2, -13.1, -11.5, -11.0, -16.2, -16.6, -26.2),
    ),
    "tdl-b100": DelayLine(
        (0, 10, 20, 30, 35, 45, 55, 120, 170, 245, 330, 480),
        (0, -2.2, -0.6, -0.6, -0.3, -1.2, -5.9, -2.2, -0.8, -6.3, -7.5, -7.1),
    ),
    "tdl-c300": DelayLine(
        (0, 65, 70, 190, 195, 200, 240, 325, 520, 1045, 1510, 2595),
        (-6.9, 0, -7.7, -2.5, -2.4, -9.9, -8.0, -6.6, -7.1, -13.0, -14.2, -16.0),
    ),
}


def has_one_profile(channel: str) -> bool:
    return channel == AWGN or channel in DELAY_LINES


def delay_spread_s(channel: str, carrier_ghz: float) -> float:
    """A typical one. A delay line's is in its name."""
    if has_one_profile(channel):
        return 0.0 if channel == AWGN else 1e-9 * int(channel[len("tdl-a") :])
    return float(10 ** environment(channel, carrier_ghz).log_delay_spread[0])
