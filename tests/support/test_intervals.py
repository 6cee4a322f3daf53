import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

from harqdvp.support.intervals import proportion, weighted_proportion
from interval_coverage import coverage
from two_estimates import agrees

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


def weighted(rng, trials, clusters, size, weights):
    """Events by batch, and their squares' sum: Poisson clusters, each with one of the weights."""
    found = rng.poisson(np.outer(trials / trials.sum(), clusters))
    return size * found @ weights, size * found.sum(axis=0) @ weights**2


BATCH_SIZES = {
    "equal": np.full(32, 1e6),
    "growing": np.round(3e4 * 1.3 ** np.arange(12)),
    "few": np.array([1e6, 1.3e6, 1.7e6, 0, 0]),
}
# The expected clusters of each weight, the events in one, and the weights
WEIGHTED = {
    "a plain count": ([20], 1, [1]),
    "hardly any": ([2], 1, [1]),
    "clusters": ([30], 8, [1]),
    "small weights": ([400], 1, [0.01]),
    "uneven weights": ([1000, 100, 10], 3, [0.001, 0.02, 0.3]),
    "half of it mostly unseen": ([500, 0.5], 4, [0.001, 1]),
}


@pytest.mark.slow
@pytest.mark.parametrize("sizes", BATCH_SIZES)
@pytest.mark.parametrize("name", WEIGHTED)
def test_a_weighted_interval_misses_the_truth_on_neither_side_too_often(name, sizes):
    rng, trials, (clusters, size, weights) = (
        np.random.default_rng(1),
        BATCH_SIZES[sizes],
        WEIGHTED[name],
    )
    truth = size * np.dot(clusters, weights) / trials.sum()
    runs = (weighted(rng, trials, clusters, size, np.array(weights)) for _ in range(1000))
    values, low, high = np.transpose([weighted_proportion(e, trials, s, size) for e, s in runs])
    assert np.all((low <= values) & (values <= high))
    assert np.mean(truth < low) < 0.04 and np.mean(high < truth) < 0.04  # 2.5% of 1000, and 3σ


@pytest.mark.parametrize(("clusters", "size", "weight"), [(500, 1, 1), (500, 8, 1), (5000, 2, 0.1)])
def test_with_many_events_it_is_little_wider_than_their_scatter(clusters, size, weight):
    """The interval is not told of the clusters."""
    rng, trials = np.random.default_rng(1), BATCH_SIZES["equal"]
    runs = (weighted(rng, trials, [clusters], size, np.array([weight])) for _ in range(1000))
    values, low, high = np.transpose([weighted_proportion(e, trials, s, 1) for e, s in runs])
    truth = clusters * size * weight / trials.sum()
    assert np.mean((low <= truth) & (truth <= high)) > 0.93
    assert np.mean(high - low) < 1.25 * 2 * 1.96 * values.std()


@given(
    st.lists(st.integers(0, 10_000), min_size=20, max_size=20),
    st.floats(1e-9, 1),
    st.floats(1, 500),
)
def test_no_weight_brings_the_upper_limit_under_what_the_count_can_show(counts, weight, burst):
    events = weight * np.array(counts)
    value, low, high = weighted_proportion(events, TRIALS, weight * events.sum(), burst)
    assert 0 <= low <= value <= high <= 1
    assert high >= proportion(np.zeros(20), TRIALS, burst).high


def test_with_weights_of_one_it_is_clopper_and_pearsons_interval():
    expected = binomtest(40, 200_000).proportion_ci()
    limits = weighted_proportion(np.full(20, 2), TRIALS, 40, 1)[1:]
    assert limits == pytest.approx(tuple(expected), rel=1e-4)  # The lower one is Poisson's.


def counted(rng, events):
    return proportion(rng.poisson(events / 20, 20), TRIALS)


def test_two_counts_of_one_probability_agree_and_of_two_do_not():
    rng = np.random.default_rng(1)
    for factor, expected in ((1, 1), (1.2, 0), (1 / 1.2, 0)):
        passed = [agrees(counted(rng, 3000), counted(rng, 3000 * factor)) for _ in range(300)]
        assert np.mean(passed) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    "ours", [(1e-10, 0, 1e-3), (1e-5, 1e-6, 1e-4), (1.3e-5, 1.05e-5, 1.6e-5), (0, 0, 2e-5)], ids=str
)
def test_intervals_that_only_meet_do_not_agree(ours):
    assert not agrees(ours, (1e-5, 0.9e-5, 1.1e-5))
