"""Importance sampling against builtin's own records."""

from dataclasses import replace

import numpy as np
import pytest

from brute_force import FIT, brute_force, question
from harqdvp import dvp
from harqdvp.planning.tail import Effort, estimate_tail
from harqdvp.planning.windows import windows_for
from harqdvp.simulators.builtin.error_curve_kernel import block_error_rates

CELL = {"numerology": 1, "tdd": "DDDSU", "k1": 2, "k2": 2}


@pytest.mark.parametrize(
    "asked",
    [
        question(10, snr_db=20, n_rb=8),
        question(8, snr_db=27, n_rb=6, channel="inh-nlos", combining="chase"),
        question(15, snr_db=18, n_rb=8, arrival_prob=0.1, **CELL),
        question(6, snr_db=18, n_rb=8, direction="dl", traffic_period_ms=2.0, **CELL),
        question(5, snr_db=18, n_rb=6, traffic_period_ms=4.0, survive=2),
    ],
    ids=["paper", "nlos", "tdd", "periodic downlink", "survival"],
)
def test_agrees_with_brute_force(asked):
    tail, counted = estimate_tail(asked, FIT, Effort(0.05, 4e6)), brute_force(asked, clusters=400)
    assert tail.dvp < 2e-3
    assert tail.dvp == pytest.approx(counted.dvp, rel=0.2)
    assert sum(tail.causes.values()) == pytest.approx(tail.dvp)


RADIOS = {
    "antennas": question(10, snr_db=1, n_rb=10, rx_antennas=4),
    "walking": question(10, snr_db=0, n_rb=10, rx_antennas=4, speed_kmh=3),
    "notches in motion": question(5, snr_db=24, n_rb=6, channel="inh-nlos", speed_kmh=30),
    "at rest": question(8, snr_db=8, n_rb=10, rx_antennas=2, speed_kmh=0),
    "correlated": question(
        8,
        snr_db=6,
        n_rb=10,
        rx_antennas=2,
        antenna_correlation=0.5,
        speed_kmh=120,
        channel="inh-nlos",
        direction="dl",
        **CELL,
    ),
    "delay line": question(
        8, snr_db=4, n_rb=12, rx_antennas=2, speed_kmh=10, channel="tdl-c300", combining="chase"
    ),
    "two attempts": question(
        20,
        snr_db=3,
        n_rb=60,
        mcs_table="low-se",
        attempts=2,
        speed_kmh=10,
        channel="inf-nlos",
        traffic_period_ms=5.0,
        **CELL,
    ),
    "survival in motion": question(
        5, snr_db=5, n_rb=8, rx_antennas=2, speed_kmh=10, traffic_period_ms=4.0, survive=2
    ),
}


@pytest.mark.parametrize("name", RADIOS)
def test_agrees_with_brute_force_on_a_real_radio(name):
    asked = RADIOS[name]
    tail, counted = estimate_tail(asked, FIT, Effort(0.06, 4e6)), brute_force(asked, 500, 4)
    assert tail.dvp < 3e-3
    assert tail.dvp == pytest.approx(counted.dvp, rel=0.25)


@pytest.mark.parametrize(
    "asked",
    [
        question(3, snr_db=4.1, n_rb=10, channel="awgn", arrival_prob=0.01, cs_period=2560),
        question(20, snr_db=0.15, n_rb=29, channel="awgn", combining="ir-floored", attempts=2),
    ],
    ids=["one error", "two errors"],
)
def test_without_fading_the_error_curves_tail_is_sampled(asked):
    sinr, curves = np.array([10 ** (asked.point.snr_db / 10)]), FIT.error_curves(asked.point)
    per = [block_error_rates(sinr, *curve)[0] for curve in curves]
    [exact] = dvp(replace(asked.link, per=per), [asked.deadline_ms])
    tail = estimate_tail(asked, FIT, Effort(0.05, 1e6))
    assert tail.floor < exact / 10 < 1e-6
    assert tail.dvp == pytest.approx(exact, rel=0.1)


def test_the_tilt_knows_the_longer_waits_of_a_frame_and_a_backlog():
    """In DDDSU's downlink a retry comes after 5 slots, or after 8 if it misses its feedback."""
    asked = question(8, n_rb=10, direction="dl", **CELL)
    slow, fast = (windows_for(asked, turns, np.ones(4)) for turns in (0.001, 0.2))
    assert [each.slots for each in slow] == [(0,), (0, 5), (0, 5, 10)]
    assert (0, 8) in [each.slots for each in fast]
    assert max(each.slots[-1] for each in fast if each.is_patchy) > 15


def test_fades_three_times_as_long_are_a_third_of_the_speed():
    fast, slow = (question(10, snr_db=8, n_rb=10, rx_antennas=2, speed_kmh=v) for v in (30, 10))
    usual, longer, slower = (
        estimate_tail(asked, FIT, Effort(0.1, 1e6)).dvp
        for asked in (fast, replace(fast, fade_factor=3), slow)
    )
    assert 2 * usual < longer == slower


def test_a_notch_in_one_subband_is_sampled_too():
    """One error and the blocked slot make a packet late here, so shallow fades count."""
    asked = question(5, snr_db=32, n_rb=10, traffic_period_ms=4.0)
    tail = estimate_tail(asked, FIT, Effort(0, 1e6))
    assert tail.high < 1.2 * tail.dvp
    assert tail.dvp == pytest.approx(brute_force(asked, clusters=150).dvp, rel=0.25)


def test_the_interval_holds_what_brute_force_counts():
    asked = question(10, snr_db=20, n_rb=8)
    counted = brute_force(asked, clusters=4000)
    tails = [estimate_tail(asked, FIT, Effort(0.25, 1e6), seed) for seed in range(30)]
    assert counted.relative < 0.05
    assert sum(tail.low <= counted.dvp <= tail.high for tail in tails) >= 25
