"""A quick share of benchmarks/random_plans.py."""

import warnings

import pytest

from harqdvp import plan
from harqdvp.cli.plan.text import in_words
from random_questions import held_against_brute_force, random_question

# One attempt that mostly fails, errors on top of a long queue, and under requests a shallow fade
# at a high SNR and a queue near its capacity
ONCE_WRONG = (58, 76, 132, 172)


def test_plan_agrees_with_brute_force():
    held = [held_against_brute_force(seed, 1_000_000) for seed in (*range(1, 25), *ONCE_WRONG)]
    compared = [each for each in held if each.counted]
    assert len(compared) >= 20
    assert sum(each.is_near_capacity for each in compared) >= 4
    assert all(each.agrees for each in held[-len(ONCE_WRONG) :])
    assert len([each for each in compared if not each.agrees]) <= 1  # Both sides are samples.


@pytest.mark.parametrize(("arrival_prob", "is_warned"), [(0.7571, True), (0.02, False)])
def test_a_low_dvp_of_dense_traffic_by_requests_is_doubted(arrival_prob, is_warned):
    with warnings.catch_warnings(record=True, action="always") as said:
        answer = plan(**random_question(680) | {"arrival_prob": arrival_prob, "deadline_ms": 20})
    assert answer.met
    assert answer.dvp < 1e-5
    assert any("after a pause" in str(each.message) for each in said) == is_warned
    if is_warned:
        assert answer.correlated.is_rough
        assert "rests on few samples" in " ".join(in_words(answer, None).split())
