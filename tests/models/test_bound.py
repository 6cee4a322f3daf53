import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oracles
from harqdvp import Link, TooLargeError, dvp
from harqdvp.models.bound import bound, queue_distribution
from notice_codes import warns_of

small_links = st.builds(
    Link,
    per=st.lists(st.floats(0.01, 0.95), min_size=2, max_size=4),
    arrival_prob=st.floats(0.05, 0.9),
    cs_period=st.integers(2, 9),
    queue_size=st.integers(1, 5),
    decode_slots=st.sampled_from([0, 0.5, 1.25]),
    feedback_slots=st.sampled_from([0, 0.5, 1.5]),
)


@settings(max_examples=30)
@given(small_links)
def test_the_periodic_solution_equals_the_papers_own_steps(link):
    literal = oracles.queue_distribution(
        link.arrival_prob, link.per, link.queue_size, link.cs_period
    )
    assert queue_distribution(link) == pytest.approx(literal, abs=1e-9)
    deadlines = [1, 2, 3.5, 8, 12]
    expected = np.minimum(oracles.theorem(link, deadlines), 1)
    assert bound(link, deadlines, waiting_tail=False) == pytest.approx(expected, abs=1e-9)


def test_the_printed_theorem_is_no_bound_without_the_waiting_tail():
    link = Link((0.338911, 0.233558, 0.867235, 0.849936))
    printed, exact, whole = (dvp(link, 2, m)[0] for m in ("bound-printed", "exact", "bound"))
    assert printed < exact < whole


def test_persistent_harq_is_the_limit_of_many_attempts():
    deadlines = [2, 5, 10, 30]
    persistent = bound(Link((0.3, 0.2), persistent=True), deadlines)
    assert persistent == pytest.approx(bound(Link((0.3, *[0.2] * 40)), deadlines), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("link", "reason"),
    [
        (Link((0.3, 0.2, 0.1, 0.05), 0.6, 80, 4), "overflow"),
        (Link((0.01, 0.5), 0.1, 10), "one blocked slot"),
        (Link((0.01, 0.5), decode_slots=0.2), "round trip"),
    ],
)
def test_warns_outside_its_range(link, reason):
    with warns_of("bound-may-not-hold", reason):
        dvp(link, 10, "bound")


@pytest.mark.filterwarnings("error")
def test_is_silent_inside_its_range():
    assert 0 < dvp(Link((0.01, 0.2, 0.5, 0.5)), 10, "bound")[0] < 1e-2


def test_a_huge_queue_is_refused():
    with pytest.raises(TooLargeError, match="queue-sim"):
        dvp(Link((0.1, 0.1), queue_size=10**6), 5, "bound")
