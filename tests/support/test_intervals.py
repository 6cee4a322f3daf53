import numpy as np
import pytest

from harqdvp.support.intervals import jackknife, proportion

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


def test_the_jackknife_of_a_mean_is_its_t_interval():
    groups = 0.1 + 0.001 * np.random.default_rng(1).standard_normal(10)
    low, high = jackknife(np.array([groups.mean()]), (groups.sum() - groups)[:, None] / 9)
    assert (high - low) / 2 == pytest.approx(2.262 * groups.std(ddof=1) / 10**0.5, rel=1e-3)
