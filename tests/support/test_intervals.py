import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

from harqdvp.support.intervals import proportion
from interval_coverage import coverage

TRIALS = np.full(20, 10_000)


@pytest.mark.parametrize("burst", [1, 10])
def test_covers_the_truth_whether_or_not_errors_come_in_bursts(burst):
    rng = np.random.default_rng(1)
    runs = burst * rng.poisson(50 / burst, (1000, 20))
    covered = [low <= 0.005 <= high for _, low, high in (proportion(run, TRIALS) for run in runs)]
    assert 0.93 <= np.mean(covered) <= 0.995


def test_no_events_give_an_upper_limit_that_grows_with_the_burst():
    none = np.zeros(20)
    assert proportion(none, TRIALS) == pytest.approx((0, 0, 3 / 200_000), rel=0.01)
    assert proportion(none, TRIALS, burst=4).high == pytest.approx(12 / 200_000, rel=0.01)


@given(st.lists(st.integers(0, 10_000), min_size=20, max_size=20), st.floats(1, 500))
def test_the_limits_hold_the_value_and_are_never_tighter_than_for_no_event(counts, burst):
    value, low, high = proportion(np.array(counts), TRIALS, burst)
    assert 0 <= low <= value <= high <= 1
    assert high >= proportion(np.zeros(20), TRIALS, burst).high


def test_independent_trials_in_one_batch_get_clopper_and_pearsons_interval():
    expected = binomtest(7, 90).proportion_ci()
    assert proportion(np.array([7]), np.array([90]))[1:] == pytest.approx(tuple(expected))


@pytest.mark.parametrize("fade_ms", [1, 100])
@pytest.mark.parametrize("events", [1, 30, 300])
def test_covers_a_simulated_links_dvp(fade_ms, events):
    """benchmarks/intervals.py has the whole table, from more runs."""
    for covered, _ in coverage(fade_ms, events, runs=200, truth_packets=4_000_000).values():
        assert covered >= 0.91
