"""Large chains drop more states, and carry a bound on the error that this makes."""

import random
from dataclasses import replace

import numpy as np
import pytest

from block_channel import played_out
from harqdvp import Channel, Link, delay_distribution
from harqdvp.models.capacity import capacity
from harqdvp.models.markov import solver
from harqdvp.models.markov.chain import MAX_ENTRIES
from harqdvp.models.monte_carlo.queue_sim import queue_sim

pytestmark = pytest.mark.filterwarnings("ignore::harqdvp.HarqDvpWarning")


def random_case(seed, fading):
    """Loads go up to the capacity and a little past it."""
    rng = random.Random(seed)
    per = [rng.uniform(0.02, 0.5) for _ in range(rng.randint(2, 4))]
    frame = rng.choice(
        [
            {"feedback_slots": rng.choice([1.5, 2.5, 3.5])},
            {"tdd": rng.choice(["DDDSU", "DDSU"]), "direction": "dl", "k1": rng.randint(0, 2)},
            {"tdd": "DSUUU", "k2": 2, "access": rng.choice(["standing", "request"])},
        ]
    )
    link = Link(per, cs_period=rng.choice([None, 10, 20]), queue_size=rng.choice([4, 16]), **frame)
    channel = None
    if fading:
        bad, rates = rng.uniform(0.02, 0.2), ([p / 5 for p in per], [0.5 + p for p in per])
        channel = Channel((1 - bad, bad), rates, rng.choice([2, 3.5, 6]))
    load = capacity(link, channel) * rng.choice([0.2, 0.4, 0.6, 0.9, 1.05])
    return replace(link, arrival_prob=min(load, 0.95)), channel, rng.choice([12, 20, 30])


def dvps(fate, link, horizon):
    late = [fate.delivered[0, link.slots_within(d) :].sum() for d in range(1, horizon + 1)]
    return fate.violations + np.array(late)


def solved(monkeypatch, large_entries, *case):
    monkeypatch.setattr(solver, "most_entries_unless_large", lambda *_: large_entries)
    return solver.solve(*case)


@pytest.mark.slow
@pytest.mark.parametrize(("fading", "promise"), [(False, 1e-4), (True, 1e-2)])
@pytest.mark.parametrize("seed", range(12))
def test_the_error_is_within_its_bound_and_the_bound_within_the_promise(
    monkeypatch, seed, fading, promise
):
    case = link, _, horizon = random_case(seed, fading)
    full, coarse = (solved(monkeypatch, entries, *case) for entries in (MAX_ENTRIES, 0))
    right, found = dvps(full, link, horizon), dvps(coarse, link, horizon)
    assert full.error < 1e-6 * right[-1]
    assert full.error <= coarse.error < promise * right[-1]
    settling = promise / 10 * right
    assert np.all(np.abs(found - right) <= coarse.error + settling)
    assert found == pytest.approx(right, rel=promise, abs=0)


@pytest.mark.parametrize("seed", range(20, 26))
def test_a_coarse_exact_is_what_queue_sim_counts(monkeypatch, seed):
    case = link, _, horizon = random_case(seed, fading=False)
    found = dvps(solved(monkeypatch, 0, *case), link, horizon)
    deadlines = [5, 9, horizon]
    for deadline, counted in zip(deadlines, queue_sim(link, deadlines, 400_000), strict=True):
        assert abs(found[deadline - 1] - counted.value) <= counted.high - counted.low + 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20, 26))
def test_a_coarse_burst_is_what_a_simulation_counts(monkeypatch, seed):
    case = link, channel, horizon = random_case(seed, fading=True)
    found = dvps(solved(monkeypatch, 0, *case), link, horizon)
    delays = played_out(link, channel, 200_000)
    for deadline in (5, 9, horizon):
        batches = [np.mean(batch > deadline) for batch in np.array_split(delays, 20)]
        noise = 4.5 * np.std(batches, ddof=1) / 20**0.5 + 3 / len(delays)
        assert abs(found[deadline - 1] - np.mean(batches)) <= noise + 0.01 * np.mean(batches)


def test_only_a_chain_that_is_large_drops_more():
    link = Link((0.03, 0.3, 0.6, 0.5), 1 / 3, 40)
    for feedback, least, most in ((3.5, 0, 1e-6), (6.5, 1e-6, 1e-4)):
        fate = solver.solve(replace(link, feedback_slots=feedback), None, 20)
        assert least < fate.error / fate.violations < most


def test_a_coarse_distribution_is_whole_and_has_the_right_percentiles(monkeypatch):
    link, channel, _ = random_case(3, fading=True)
    full = delay_distribution(link, channel)
    monkeypatch.setattr(solver, "most_entries_unless_large", lambda *_: 0)
    coarse = delay_distribution(link, channel)
    losses = coarse.tail + coarse.discarded + coarse.dropped
    assert coarse.probabilities.sum() + losses == pytest.approx(1, rel=1e-2 * losses)
    assert coarse.tail < 1e-15  # What was dropped does not pass for late packets.
    assert coarse.mean_ms == pytest.approx(full.mean_ms, rel=1e-2)
    for level in (0.5, 0.9, 0.99):
        assert coarse.quantile(level) == full.quantile(level)
