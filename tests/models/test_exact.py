import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from harqdvp import InputError, Link, TooLargeError, delay_distribution, dvp
from harqdvp.models.monte_carlo.queue_sim import queue_sim

links = st.builds(
    Link,
    per=st.lists(st.sampled_from([0, 1]) | st.floats(0.02, 0.9), min_size=1, max_size=4),
    arrival_prob=st.floats(0.05, 0.95),
    cs_period=st.none() | st.integers(2, 12),
    queue_size=st.integers(1, 6),
    decode_slots=st.sampled_from([0, 0.3, 0.5, 1]),
    feedback_slots=st.sampled_from([0, 0.5, 1]),
    slot_ms=st.sampled_from([0.125, 0.25, 0.5, 1]),
    persistent=st.booleans(),
)


@pytest.mark.slow
@settings(max_examples=120)
@given(links)
@example(Link((1, 1, 1, 1), 0.9, None, 16, 1, 1))
@example(Link((1, 0), 0.9, 4, 16, 1, 1))
@example(Link((0.8, 0.8, 0.8, 0.1), 0.25, 3, 8, 1, 2))
@example(Link((0.5, 1), persistent=True))
def test_equals_the_simulated_slot_rules(link):
    deadlines = [slots * link.slot_ms for slots in (1, 2, 3.3, 6, 11, 20)]
    simulated = queue_sim(link, deadlines, packets=100_000)
    for exact, (value, low, high) in zip(dvp(link, deadlines), simulated, strict=True):
        assert abs(exact - value) <= 1.3 * (high - low) + 3e-5  # about five standard errors


@settings(max_examples=60)
@given(links)
def test_the_distribution_is_whole_and_agrees_with_a_short_horizon(link):
    whole = delay_distribution(link)
    assert (
        whole.probabilities.sum() + whole.tail + whole.discarded + whole.dropped == pytest.approx(1)
    )
    assert whole.tail < 1e-20
    deadline = 7 * link.slot_ms
    short = delay_distribution(link, horizon_ms=deadline).causes(deadline)
    assert vars(short) == pytest.approx(vars(whole.causes(deadline)), rel=1e-9, abs=1e-25)
    expected = 0 if link.persistent else (1 - whole.dropped) * math.prod(link.per)
    assert whole.discarded == pytest.approx(expected, rel=1e-9, abs=1e-25)


@pytest.mark.parametrize("load", [0.1, 1 / 3, 0.6])
def test_with_no_errors_the_blocked_slot_sets_the_floor(load):
    assert dvp(Link((0,), load, 80), 2) == pytest.approx([1 / (80 * (1 - load))])


def test_tiny_probabilities_keep_their_digits():
    # With no errors, a queue of 1 overflows only if a packet was left by the blocked slot and then
    # another arrives.
    assert delay_distribution(Link((0,), 1e-10, 100, 1)).dropped == pytest.approx(
        1e-12, rel=1e-7, abs=0
    )
    causes = delay_distribution(Link((1e-3,) * 5, 1e-9, None)).causes(8)
    assert causes.late == pytest.approx(1e-12 * (1 - 1e-3), rel=1e-7, abs=0)
    assert causes.discard == pytest.approx(1e-15, rel=1e-9, abs=0)


def test_persistent_harq_is_the_limit_of_many_attempts():
    link = Link((0.3, 0.1), cs_period=7, persistent=True)
    truncated = replace(link, per=(0.3, *[0.1] * 11), persistent=False)
    assert dvp(link, [2, 6, 12]) == pytest.approx(dvp(truncated, [2, 6, 12]), rel=1e-7, abs=0)


def test_near_full_load_a_long_queue_still_conserves_work():
    link = Link((0.2, 0.5, 0.5, 0.5), 0.735, 80, 256, 0.5, 1.5)
    dropped = delay_distribution(link, horizon_ms=2).dropped
    overload = 1 - (79 / 80) / (0.735 * 1.35)
    assert overload < dropped < overload + 0.002


def test_quantiles_count_a_loss_as_endless():
    distribution = delay_distribution(Link((0.1, 0.1), 1e-9, None, slot_ms=0.5))
    assert [distribution.quantile(level) for level in (0.5, 0.95, 0.995)] == [0.75, 1.75, math.inf]
    assert np.dot(distribution.probabilities, distribution.delays_ms) == pytest.approx(0.8325)


def test_a_round_trip_of_eight_slots():
    link = Link((0.2, 0.3, 0.3, 0.3), 0.3, 10, 4, 3, 4)
    [(_, low, high)] = queue_sim(link, [13], seed=3)
    assert 2 * low - high < dvp(link, 13)[0] < 2 * high - low


def test_a_state_space_past_the_limit_is_refused():
    with pytest.raises(TooLargeError, match=r"41 retransmissions outstanding.*queue-sim"):
        dvp(Link((0.1,) * 4, decode_slots=20, feedback_slots=20), 5)
    with pytest.raises(TooLargeError, match=r"over 20,000,000 states.*queue-sim"):
        dvp(Link((0.5,) * 4, decode_slots=10, feedback_slots=10), 100)


def test_a_deadline_past_the_horizon_is_refused():
    with pytest.raises(InputError, match="up to 5 ms"):
        delay_distribution(Link((0.1,)), horizon_ms=5).dvp(6)


@pytest.mark.parametrize(
    "values",
    [
        {"per": ()},
        {"per": (1.5,)},
        {"per": (math.nan,)},
        {"arrival_prob": 1},
        {"cs_period": 1},
        {"queue_size": 2.5},
        {"decode_slots": -1},
        {"slot_ms": 0},
    ],
)
def test_a_bad_link_is_refused_by_name(values):
    with pytest.raises(InputError, match=next(iter(values))):
        Link(**{"per": (0.1,)} | values)
