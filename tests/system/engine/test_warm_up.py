"""queue-sim, builtin and the estimator count one number: the long run's, over all offsets."""

import itertools
import warnings
from dataclasses import replace

import numpy as np
import pytest

import brute_force
from harqdvp import HarqDvpWarning, Link, dvp
from harqdvp.models.monte_carlo.cell_sim import cell_dvp
from harqdvp.rare_events.estimator import Estimator
from harqdvp.rare_events.question import Question
from harqdvp.simulators.builtin.fitted import BuiltinParameters
from harqdvp.simulators.builtin.run import simulate
from harqdvp.support.intervals import proportion
from harqdvp.system.engine.simulator import Simulator, key_of
from harqdvp.system.engine.state_kernel import Window
from harqdvp.system.engine.warm_up import replications_for, warm_up_of
from harqdvp.system.parameters.building import point_of
from random_questions import question_of
from two_estimates import agrees

FIT, CLEAN = BuiltinParameters(), {"snr_db": 60.0, "channel": "awgn", "packet_bytes": 50}
ONE_AT_A_TIME = {"cs_period": None, "packet_bytes": 50, "block_bytes": 50}


def by_queue_sim(link, deadline_ms, packets):
    return cell_dvp(link, np.array([link.ticks_within(deadline_ms)]), packets, 1)[0][0]


def by_builtin(link, deadline_ms, packets, shards=40):
    point, size = point_of(link, CLEAN), packets // shards
    runs = (simulate(point, size, seed, FIT).packets["delay_ms"] for seed in range(shards))
    late = [np.sum(~(delays <= deadline_ms)) for delays in runs]
    return proportion(np.array(late), np.full(shards, size))


def by_the_estimator(link, deadline_ms, packets):
    with Estimator(FIT, 1, 1) as estimator:
        question = Question(CLEAN, replace(link, per=(0.0,) * 4), deadline_ms)
        found = estimator.estimate(question, lambda each: each.packets >= packets)
    return found.dvp, found.low, found.high


every_user = pytest.mark.parametrize("count", [by_queue_sim, by_builtin, by_the_estimator])


def share_that_waits(ues, period, slots):
    """For so many slots or more, over every set of offsets, with one packet served in a slot."""
    waits = []
    for offsets in itertools.combinations_with_replacement(range(period), ues):
        orders, free = len(set(itertools.permutations(offsets))), 0
        for arrival in (offset + turn * period for turn in (0, 1) for offset in offsets):
            free = max(free, arrival) + 1
            waits += [free - 1 - arrival] * orders * (arrival >= period)
    return np.mean(np.array(waits) >= slots)


@pytest.mark.slow
@every_user
@pytest.mark.parametrize(("ues", "period", "slots"), [(2, 10, 1), (4, 6, 2), (6, 7, 2)])
def test_the_dvp_is_the_mean_over_all_offsets(count, ues, period, slots):
    link = Link([0], ues=ues, traffic_period_ms=period, **ONE_AT_A_TIME)
    truth = share_that_waits(ues, period, slots)
    assert agrees(count(link, slots + 0.5, 1_000_000), (truth,) * 3, within=1.15)


@every_user
def test_a_stated_offset_is_every_ues_for_ever(count):
    link = Link([0], ues=4, traffic_period_ms=6, traffic_offset=2, **ONE_AT_A_TIME)
    assert count(link, 3.5, 40_000)[0] == 1 / 4


@pytest.mark.slow
def test_short_replications_of_a_busy_queue_need_their_warm_up_and_have_it():
    link = Link([0.2, 0], arrival_prob=0.75, cs_period=None, queue_size=64)  # a load of 0.9
    cell, within, exact = Simulator.of(link), link.ticks_within(9), (*dvp(link, 9),) * 3

    def counted(window):
        runs = [cell.fates(window, key_of(1, n), 1600)["delay"] for n in range(40)]
        return proportion(*np.transpose([(np.sum(run >= within), len(run)) for run in runs]))

    window, _ = replications_for(cell, warm_up_of(cell, key_of(0)), 30, 1)
    assert window.counted <= 40
    assert agrees(counted(window), exact, within=1.1)
    assert counted(window._replace(warm_up=0)).high < 0.8 * exact[0]


@pytest.mark.slow
@pytest.mark.parametrize("count", [by_queue_sim, by_builtin])
@pytest.mark.parametrize(
    "traffic",
    [
        {"ues": 5, "traffic_period_ms": 4, "queue_size": 256},
        {"ues": 2, "arrival_prob": 0.55, "queue_size": 1000},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore:the cell does not forget")
def test_an_overload_loses_its_excess_however_long_its_queues_take_to_fill(count, traffic):
    link = Link([0], **traffic, **ONE_AT_A_TIME)
    lost = 1 - 1 / (link.ues * link.arrival_prob)
    assert count(link, 100_000, 400_000)[0] == pytest.approx(lost, rel=0.05)


def test_a_cell_on_the_brink_is_not_called_settled_while_its_backlog_grows():
    link = Link([0.247, 0], ues=4, traffic_period_ms=5, queue_size=64, **ONE_AT_A_TIME)
    long_run = Simulator.of(link).fates(Window(20_000, 20_000), key_of(2), 200)["delay"]
    assert np.mean(long_run >= link.ticks_within(60)) > 0.07
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        found = by_queue_sim(link, 60, 1_000_000)
    assert found.high > 0.07
    assert found.low < 0.2 or any("does not forget" in str(each.message) for each in said)


def test_a_full_carrier_that_never_retransmits_has_no_backlog():
    link = Link([0.1], ues=4, traffic_period_ms=4, **ONE_AT_A_TIME)
    assert by_queue_sim(link, 6, 100_000).value == pytest.approx(0.1, rel=0.05)


def test_a_backlog_that_never_drains_is_named_however_rare_its_cause():
    link = Link([1e-9, 0], ues=4, traffic_period_ms=4, **ONE_AT_A_TIME)
    with pytest.warns(HarqDvpWarning, match="does not forget a backlog"):
        assert by_queue_sim(link, 10, 1000).low > 0.9
    assert warm_up_of(Simulator.of(replace(link, ues=3)), key_of(1)).settles


@pytest.mark.slow
def test_a_cell_that_congests_slowly_is_counted_once_it_has():
    radio = {"snr_db": 4.35, "mcs": 6, "rx_antennas": 2, "channel": "inf-los", "speed_kmh": 3}
    asked = question_of(
        15.9028,
        **radio | {"attempts": 3, "combining": "chase", "n_rb": 40, "packet_bytes": 64},
        **{"numerology": 2, "tdd": "DDDSU", "ue_capability": 2, "mini_slot": 7, "gnb_lead": 1},
        **{"access": "request", "sr_period": 2, "first_grant_bytes": 50},
        **{"ues": 57, "carrier_rb": 203, "traffic_period_ms": 2},
    )
    counted = brute_force.brute_force(asked, 0, shard=200_000)[:3]
    for seed in (1043, 5):  # at which two replications forget their start long before the cell
        with Estimator(brute_force.FIT, seed, 2) as estimator:
            found = estimator.estimate(asked, lambda each: each.packets >= 3_000_000)
        assert agrees((found.dvp, found.low, found.high), counted, within=1.6)
