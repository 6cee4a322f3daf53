import random

import pytest

from harqdvp import Link, delay_distribution, dvp
from harqdvp.models.capacity import capacity, is_overloaded
from harqdvp.models.markov.causes import split_by_cause
from notice_codes import warns_of

pytestmark = pytest.mark.filterwarnings("ignore::harqdvp.HarqDvpWarning")


def cells(count):
    rng = random.Random(3)
    for _ in range(count):
        yield {
            "tdd": rng.choice(["F", "DDDSU", "DSUUU", "DDSUU"]),
            "grant_period": rng.choice([2, 4, 5, 10, 20]),
            "cs_period": rng.choice([None, 20, 40]),
            "k2": rng.choice([0, 1, 2]),
        }


def test_the_capacity_is_what_a_full_queue_gets_through():
    for cell in cells(12):
        link = Link((0.1, 0.3, 0.3), 0.9, queue_size=8, **cell)
        carried = 0.9 * (1 - delay_distribution(link, horizon_ms=2).dropped)
        assert capacity(link) == pytest.approx(carried, rel=0.02), cell


def test_traffic_that_takes_every_grant_is_overloaded_just_if_the_queue_overflows():
    found = []
    for cell in cells(30):
        link = Link(
            (0.2, 0.5, 0.5),
            queue_size=12,
            traffic_period_ms=cell["grant_period"],
            traffic_offset=0,
            **cell,
        )
        [lost] = dvp(link, 1000, "queue-sim", packets=100_000)
        found.append(is_overloaded(link))
        queued = dvp(link, 9 * cell["grant_period"] + 20, "queue-sim", packets=100_000)[0]
        assert found[-1] == (queued > 0.3 or lost > 0.06), cell
    assert 5 < sum(found) < 25


def test_retransmissions_can_overload_the_papers_link():
    with warns_of("overload", "about 0.658"):
        dvp(Link((0.5, 0.1), 0.7), 5)
    assert next(iter(split_by_cause(Link((0.5, 0.1), 0.7), 8))) == "overload"


def test_a_lone_packets_causes_add_up_by_hand():
    parts = split_by_cause(Link((0.1, 0.2), 1e-9, cs_period=10), 1.5)
    assert parts == pytest.approx(
        {"blocked slot": 0.09, "retransmissions": 0.08, "discards": 0.02}, rel=1e-4
    )
