"""Antennas, speed, channels and allocations, against theory and against 5G-LENA's recordings."""

import numpy as np
import pytest
from numba import njit
from scipy import special, stats

from conformance_tests import THROUGHPUT, requirements, throughput
from harqdvp import InputError
from harqdvp.experiment.grid import settled
from harqdvp.simulators.builtin import radio
from harqdvp.simulators.builtin.environments import DELAY_LINES, delay_spread_s
from harqdvp.simulators.builtin.fading_kernel import look
from harqdvp.simulators.builtin.fitted import (
    SHIPPED_FIT,
    BuiltinParameters,
    outside_validated_range,
)
from harqdvp.simulators.builtin.multipath import draw_profiles
from harqdvp.simulators.builtin.run import simulate
from harqdvp.simulators.builtin.subbands import fewest_modes, tap_response
from harqdvp.system.mac.replay_rules import first_breach
from harqdvp.system.parameters.building import simulated_link
from harqdvp.system.phy.mcs import largest_packet, mcs_for
from harqdvp.system.point import Point
from harqdvp.system.records import DISCARDED

FIT = BuiltinParameters.read(SHIPPED_FIT)
# One resource block that is sent in every slot and hardly ever fails
PROBE = Point(60.0, n_rb=1, mcs=0, cs_period=2560, traffic_period_ms=1.0, channel="tdl-a30")


def gains(point, packets=200_000):
    sinr_db = simulate(point, packets, 1, FIT).transmissions["sinr_db"]
    return 10 ** ((sinr_db.astype(float) - point.snr_db) / 10)


@njit
def look_at(fading, rays, elapsed, gain, sinr):
    look(fading, 0, rays, elapsed, gain, sinr)


def correlation(values, lag):
    return np.corrcoef(values[lag:], values[:-lag])[0, 1]


def failures_in_a_row(point, packets=1_000_000, seed=1):
    sent = simulate(point, packets, seed, FIT).transmissions
    return np.bincount(sent["attempt"], sent["tbler"], point.attempts + 1)[1:] / packets


@pytest.mark.parametrize("antennas", [1, 2, 8])
@pytest.mark.parametrize("fading", [{"channel_update_ms": 1.0}, {"speed_kmh": 100.0}], ids=str)
def test_independent_antennas_add_up_to_a_gamma_law(antennas, fading):
    found = gains(PROBE._replace(rx_antennas=antennas, **fading), 400_000)
    for share in (0.01, 0.1, 0.9):
        assert np.mean(found < stats.gamma.ppf(share, antennas)) == pytest.approx(share, rel=0.1)


@pytest.mark.parametrize("rho", [0.5, 0.9])
def test_correlated_antennas_keep_the_mean_and_lose_diversity(rho):
    found = gains(PROBE._replace(rx_antennas=4, antenna_correlation=rho, channel_update_ms=1.0))
    assert found.mean() == pytest.approx(4, rel=0.01)
    assert found.var() == pytest.approx(4 + 12 * rho**2, rel=0.04)


@pytest.mark.parametrize("channel", ["inh-los", "inf-los", "inf-nlos", "awgn", "tdl-c300"])
@pytest.mark.parametrize("speed", [-1.0, 30.0])
def test_the_snr_is_that_of_one_antenna(channel, speed):
    point = PROBE._replace(n_rb=50, channel=channel, rx_antennas=4, speed_kmh=speed)
    assert gains(point._replace(antenna_correlation=0.3)).mean() == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize(("speed", "carrier", "numerology"), [(30.0, 3.6, 0), (3.0, 28.0, 1)])
def test_a_delay_line_has_jakes_spectrum(speed, carrier, numerology):
    point = PROBE._replace(speed_kmh=speed, carrier_ghz=carrier, numerology=numerology)
    found, doppler_hz = gains(point, 400_000), speed / 3.6 * carrier / 0.2998
    for lag_ms in (1, 2, 4, 6, 9):
        expected = special.j0(2 * np.pi * doppler_hz * lag_ms / 1000) ** 2
        assert correlation(found, lag_ms) == pytest.approx(expected, abs=0.04)


def test_clusters_fade_more_slowly_than_jakes_spectrum():
    office, line = (
        correlation(gains(PROBE._replace(channel=channel, speed_kmh=30.0)), 3)
        for channel in ("inh-nlos", "tdl-a30")
    )
    assert line + 0.15 < office < 0.7


def test_at_rest_only_another_place_ends_a_fade():
    found = gains(PROBE._replace(channel="inh-nlos", speed_kmh=0.0), 50_000)
    assert np.count_nonzero(np.diff(found)) == pytest.approx(50_000 / 500, abs=2)


def test_a_speed_and_an_update_period_are_refused_together():
    with pytest.raises(InputError, match="speed_kmh and channel_update_ms"):
        simulate(Point(speed_kmh=3.0, channel_update_ms=5.0), 100, 1, FIT)


@pytest.mark.parametrize("channel", DELAY_LINES)
def test_a_delay_line_has_the_spread_in_its_name(channel):
    profile = draw_profiles(Point(channel=channel), np.random.default_rng(1))
    variance = np.cov(profile.delays_s[0], aweights=profile.powers[0], ddof=0)
    assert np.sqrt(variance) == pytest.approx(delay_spread_s(channel, 1), rel=0.02)


@pytest.mark.parametrize("channel", ["inf-los", "tdl-b100"])
def test_the_kernel_sums_the_rays_as_the_formula_does(channel):
    point = Point(20.0, 100, 20, numerology=1, channel=channel, rx_antennas=3, speed_kmh=50.0)
    rng = np.random.default_rng(1)
    profiles = draw_profiles(point, rng, 1)
    made = radio.radio_for(point, simulated_link(point), FIT, profiles)
    fade, drawn, sinr, taps = made.fading, made.rays[0], made.sinr[0], profiles.powers.shape[1]
    drawn[:] = rng.standard_normal(drawn.shape)
    rays = (drawn[:, 0] + 1j * drawn[:, 1]).reshape(point.rx_antennas, *fade.shifts[0].shape)
    rays = rays * np.exp(2j * np.pi * fade.shifts[0] * 77)
    amplitudes = 10 * tap_response(point, profiles, fade.subbands)[0] @ rays.sum(axis=1).T[:taps]
    amplitudes[:, 0] += fade.line_of_sight[0]
    assert fade.subbands > 16
    expected = np.sum(np.abs(amplitudes) ** 2, axis=1)
    look_at(fade, drawn, 77.0, 0.5, sinr)
    assert sinr[: fade.subbands] == pytest.approx(0.5 * expected, rel=1e-3)


def test_a_few_modes_have_the_covariance_of_all_taps():
    point = Point(n_rb=20, channel="inf-nlos")
    taps = tap_response(point, draw_profiles(point, np.random.default_rng(1), 50), 20)
    modes = fewest_modes(taps, 1e-5)
    whole, few = (each @ each.conj().transpose(0, 2, 1) for each in (taps, modes))
    assert modes.shape[2] < 10
    assert np.abs(whole - few).mean() < 1e-5


@pytest.mark.slow
@pytest.mark.parametrize(
    "point",
    [
        Point(14.0, 28, 0, channel="inh-nlos"),
        Point(24.0, 40, 16, packet_bytes=1500, channel="inf-los"),
        Point(1.0, 273, 3, packet_bytes=2000, numerology=1, channel="inf-nlos", rx_antennas=2),
    ],
    ids=str,
)
def test_its_subbands_fail_as_one_for_each_resource_block_does(point, monkeypatch):
    point = point._replace(channel_update_ms=1.0, k2=1)
    few = failures_in_a_row(point, 300_000)[0]
    monkeypatch.setattr(radio, "subband_count", lambda *_: point.n_rb)
    assert 1e-3 < few == pytest.approx(failures_in_a_row(point, 300_000)[0], rel=0.12)


def test_a_notch_in_three_resource_blocks_does_not_fail_every_attempt():
    """5G-LENA's recording `tails` has p_2 = 0.086. One subband for all three would give 0.23."""
    point = Point(35.0, 3, 15, arrival_prob=0.5, combining="ir")
    first, second, *_ = failures_in_a_row(point, 4_000_000)
    assert second / first == pytest.approx(0.086, rel=0.4)


def test_chase_combining_meets_the_same_notch_again():
    """5G-LENA gives p_2 = 0.23 and a DVP of 1.4e-3. Adding effective SINRs gives 0.15 and half."""
    cell = {"numerology": 1, "tdd": "DSUU", "k2": 1, "traffic_period_ms": 3.0}
    point = Point(13.0, 12, combining="chase", channel="inh-nlos", **cell)
    point = settled(point._replace(mcs=mcs_for(12, point.packet_bytes, "standard", "qam64")))
    first, second, *_ = failures_in_a_row(point)
    assert second / first == pytest.approx(0.23, rel=0.1)
    delays = simulate(point, 2_000_000, 1, FIT).packets["delay_ms"]
    assert np.mean(~(delays <= 12)) == pytest.approx(1.4e-3, rel=0.25)


@pytest.mark.parametrize("attempts", [1, 2, 8])
@pytest.mark.parametrize("combining", ["ir", "chase"])
def test_a_block_is_discarded_after_its_attempts(attempts, combining):
    point = Point(-3.0, attempts=attempts, combining=combining, speed_kmh=10.0, arrival_prob=0.1)
    records = simulate(point, 10_000, 1, FIT)
    assert set(records.packets["attempts"][records.packets["outcome"] == DISCARDED]) == {attempts}
    assert first_breach(records, simulated_link(point)) is None


def test_without_fading_two_antennas_or_two_repetitions_are_3_db():
    point = Point(2.6, channel="awgn", combining="chase", arrival_prob=0.05)
    halved = point._replace(snr_db=2.6 - 10 * np.log10(2))
    alone = failures_in_a_row(point, 2000)[0]
    assert 0.01 < alone < 0.9
    assert failures_in_a_row(halved._replace(rx_antennas=2), 2000)[0] == pytest.approx(alone, 1e-3)
    assert failures_in_a_row(halved, 2000)[1] == pytest.approx(alone, 1e-3)


def test_a_large_block_fails_if_any_of_its_code_blocks_does():
    one = Point(10.5, 273, 15, packet_bytes=1000, channel="awgn", attempts=1)
    many = one._replace(packet_bytes=10 * (1000 + 15) - 15)
    rate = failures_in_a_row(one, 1000)[0]
    assert 1e-3 < rate < 0.2
    assert failures_in_a_row(many, 1000)[0] == pytest.approx(1 - (1 - rate) ** 10, rel=1e-3)


def test_the_lowest_rates_gain_what_repetition_does():
    """MCS 0 of low-se has a quarter of the rate of its MCS 6, which is the usual table's MCS 0."""
    usual, same, lowest = (
        radio.failing_sinrs(Point(mcs=mcs, mcs_table=table), FIT)[0]
        for mcs, table in ((0, "qam64"), (6, "low-se"), (0, "low-se"))
    )
    assert same == usual
    assert 10 * np.log10(usual / lowest) == pytest.approx(6, abs=0.3)


def test_the_largest_packet_gets_through():
    size = largest_packet("qam256")
    point = Point(35.0, 273, 27, packet_bytes=size, mcs_table="qam256", channel="inf-nlos")
    assert failures_in_a_row(point._replace(rx_antennas=4), 20_000)[0] < 0.01


def test_a_radio_beyond_the_recordings_is_named():
    assert not outside_validated_range([Point(-2.0, rx_antennas=4, speed_kmh=3.0), Point()])
    far = Point(mcs=0, mcs_table="low-se", rx_antennas=8, speed_kmh=0.0, carrier_ghz=28.0)
    named = [each.split(" outside")[0] for each in outside_validated_range([far])]
    assert named == ["a spectral efficiency", "rx_antennas", "speed_kmh", "carrier_ghz"]


def test_the_snrs_of_3gpps_conformance_tests(shared_data):
    listed = list(requirements(shared_data / "conformance-snr.csv"))
    assert len(listed) >= 30
    for each in listed:
        below, above = (
            throughput(each.point._replace(snr_db=each.point.snr_db + by), 10_000)
            for by in (-each.allowed_db, each.allowed_db)
        )
        assert below < THROUGHPUT < above, each
