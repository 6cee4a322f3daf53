"""Importance sampling against builtin's own records."""

import pytest

from brute_force import FIT, brute_force, question
from harqdvp.planning.tail import Effort, estimate_tail

CELL = {"numerology": 1, "tdd": "DDDSU", "k1": 2, "k2": 2}


@pytest.mark.parametrize(
    "asked",
    [
        question(10, snr_db=20, n_rb=8),
        question(8, snr_db=25, n_rb=6, channel="inh-nlos", combining="chase"),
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
