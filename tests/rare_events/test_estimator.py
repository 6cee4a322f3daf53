import pytest

from brute_force import FIT, question
from harqdvp.rare_events.estimator import Estimator
from harqdvp.support.errors import TooLargeError
from harqdvp.system.engine import rules
from random_questions import question_of

ONE_UE = question(10, snr_db=20, n_rb=12)
CELL = question_of(20, snr_db=40, n_rb=10, mcs=5, ues=4, carrier_rb=40, traffic_period_ms=10.0)


def counted(asked, *lengths, seed=1, cores=2):
    with Estimator(FIT, seed, cores) as estimator:
        for packets in lengths:
            found = estimator.estimate(asked, lambda each, least=packets: each.packets >= least)
    return found


def interval(*question_and_lengths, **settings):
    found = counted(*question_and_lengths, **settings)
    return found.dvp, found.low, found.high, found.packets


@pytest.mark.slow
def test_the_seed_alone_decides_an_estimate():
    assert interval(ONE_UE, 5e5, cores=1) == interval(ONE_UE, 5e5, cores=3)
    assert interval(ONE_UE, 5e5) == interval(ONE_UE, 1e5, 3e6, 5e5)
    assert interval(ONE_UE, 5e5) != interval(ONE_UE, 5e5, seed=2)


def test_a_count_stands_behind_the_upper_limit_of_a_link_that_never_fails():
    found = counted(question(100, snr_db=40, channel="awgn", traffic_period_ms=5.0), 5e5)
    assert (found.dvp, found.low) == (0, 0)
    assert 2.99 <= found.high * found.packets < 30


def test_the_upper_limit_allows_for_offsets_that_were_not_drawn():
    drawn, fixed = (counted(each, 3e5) for each in (CELL, CELL.with_link(traffic_offset=0)))
    assert drawn.high * drawn.packets > 2 * fixed.high * fixed.packets


def test_with_one_attempt_and_ample_time_every_violation_is_a_discard():
    found = counted(question(100, snr_db=10, n_rb=12).with_radio(attempts=1), 1e5)
    assert found.causes == {"discards": pytest.approx(found.first_bler, rel=0.05)}


def test_a_backlog_that_memory_cannot_hold_spoils_no_later_count(monkeypatch):
    monkeypatch.setattr(rules, "MOST_QUEUED_PACKETS", 100)
    flooded = question_of(20, snr_db=-10, n_rb=10, mcs=5, ues=40, carrier_rb=10)
    with Estimator(FIT, 1, 2) as estimator:
        for _ in range(2):
            with pytest.raises(TooLargeError, match="shorter queue"):
                estimator.estimate(flooded, lambda each: True)
        later = estimator.estimate(ONE_UE, lambda each: each.packets >= 1e5)
    assert (later.dvp, later.low, later.high, later.packets) == interval(ONE_UE, 1e5)
