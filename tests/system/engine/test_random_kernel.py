import numpy as np
import pytest
from numba import njit
from scipy import stats

from harqdvp.system.engine.random_kernel import as_uniform, normal, subkey, uniform
from harqdvp.system.engine.simulator import key_of
from harqdvp.system.engine.state_kernel import SOURCE
from keyed_draws import subkey as plain_subkey

CHANCE = 1e-3  # that sound draws fail a test


def stream(seed):
    holders = np.zeros(1, SOURCE)
    holders["stream"] = key_of(seed)
    return holders


@njit
def draws(holders, count, are_normal):
    values = np.empty(count)
    for at in range(count):
        values[at] = normal(holders[0]) if are_normal else uniform(holders[0])
    return values


@njit
def by_ue_and_tick(key, ues, ticks):
    keys, values = np.empty((ues, ticks), np.uint64), np.empty((ues, ticks))
    for ue in range(ues):
        for tick in range(ticks):
            keys[ue, tick] = subkey(subkey(key, ue), tick)
            values[ue, tick] = as_uniform(keys[ue, tick])
    return keys, values


def assert_independent_uniforms(first, second):
    counts, *_ = np.histogram2d(first.ravel(), second.ravel(), 32, [(0, 1), (0, 1)])
    assert stats.chisquare(counts.ravel()).pvalue > CHANCE


def test_the_keys_are_those_of_splitmix64():
    assert [plain_subkey(0, n) for n in (0, 1)] == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4]
    keys, _ = by_ue_and_tick(key_of(1), 3, 50)
    assert keys.tolist() == [[plain_subkey(key_of(1), u, t) for t in range(50)] for u in range(3)]


def test_the_least_and_the_greatest_key_have_a_logarithm():
    assert 0 < as_uniform.py_func(np.uint64(0)) < 1e-15
    assert 1 - 1e-15 < as_uniform.py_func(np.uint64(2**64 - 1)) < 1


def test_a_stream_is_uniform_and_independent():
    values = draws(stream(1), 1_000_000, False)
    assert_independent_uniforms(values[::2], values[1::2])


def test_neighbouring_ues_ticks_and_keys_draw_independently():
    keys, values = by_ue_and_tick(np.uint64(0), 700, 700)
    assert len(np.unique(keys)) == keys.size
    assert_independent_uniforms(values[::2], values[1::2])
    assert_independent_uniforms(values[:, ::2], values[:, 1::2])
    assert_independent_uniforms(values, by_ue_and_tick(np.uint64(1), 700, 700)[1])


@pytest.fixture(scope="module")
def normals():
    return draws(stream(2), 10_000_000, True)


def test_the_normal_law_holds_in_bins_narrower_than_the_ziggurats_layers(normals):
    edges = np.linspace(-4, 4, 2001)
    counts, shares = np.histogram(normals, 2000, (-4, 4))[0], np.diff(stats.norm.cdf(edges))
    assert stats.chisquare(counts, shares / shares.sum() * counts.sum()).pvalue > CHANCE
    assert normals.var() == pytest.approx(1, abs=3.3 * np.sqrt(2 / len(normals)))


@pytest.mark.parametrize("sign", [-1, 1])
def test_and_in_the_tails_beyond_them(normals, sign):
    tail, share = sign * normals[sign * normals > 3.66], stats.norm.sf(3.66)
    assert stats.binomtest(len(tail), len(normals), share).pvalue > CHANCE
    assert stats.kstest(stats.norm.sf(tail) / share, "uniform").pvalue > CHANCE


def test_two_normals_in_a_row_fade_as_deeply_as_rayleighs_law_says(normals):
    powers = (normals[::2] ** 2 + normals[1::2] ** 2) / 2
    for depth in (1e-5, 1e-4, 1e-2, 1):
        found = int(np.sum(powers < depth))
        assert stats.binomtest(found, len(powers), -np.expm1(-depth)).pvalue > CHANCE
    assert_independent_uniforms(*stats.norm.cdf(normals[:1_000_000].reshape(-1, 2).T))
