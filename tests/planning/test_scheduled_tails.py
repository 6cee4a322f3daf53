"""The rare-event estimate with a scheduler. benchmarks/scheduled_tails.py goes further."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

from brute_force import FIT
from busy_cells import busy_cell, cell_of_a_common_offset
from harqdvp import plan
from harqdvp.planning.answer.fields import UeCount
from harqdvp.planning.answer.notices import doubts_about
from harqdvp.planning.question import Tail
from harqdvp.planning.scheduled.weights import Weights
from harqdvp.planning.scheduled.witness import share_beyond
from harqdvp.planning.tail import Effort, estimate_tail
from harqdvp.system import causes
from random_cells import do_meet, held_against_brute_force
from scheduled_brute_force import counted, in_the_factory, question_of

FINE, ROUGH = Effort(0.08, 3e6), Effort(0.3, 5e5)
# Ten places in each half of a slot, and a packet from each UE in four slots: 80 use them all.
HALVES = {"mini_slot": 7, "n_rb": 10}
REQUESTS = {"access": "request", "sr_period": 1, "traffic_period_ms": 4}


@pytest.mark.parametrize("traffic", [{"traffic_period_ms": 40}, {"arrival_prob": 1 / 40}])
@pytest.mark.parametrize("places", [5, 8])
def test_a_crowd_in_one_slot_is_as_rare_as_the_binomial_law_says(traffic, places):
    clean = {"channel": "awgn", "snr_db": 40, "cs_period": None, "direction": "dl", "mcs": 10}
    asked = question_of(1.5, ues=20, n_rb=10, carrier_rb=10 * places, **clean | traffic)
    crowds = np.arange(21)
    left_over = binom.pmf(crowds, 20, 1 / 40) @ (crowds - places).clip(0) / (20 / 40)
    tail = estimate_tail(asked, FIT, FINE)
    assert left_over < 2e-5
    assert tail.dvp == pytest.approx(left_over, rel=0.12)
    assert list(tail.causes) == [causes.OTHER_UES]


def test_crowds_and_fades_together_agree_with_brute_force():
    asked = in_the_factory(0.8, ues=53, snr_db=7)
    tail = estimate_tail(asked, FIT, FINE)
    assert tail.dvp == pytest.approx(counted(asked, 8_000_000, 30).value, rel=0.25)
    assert 0.2 < tail.causes[causes.OTHER_UES] / tail.dvp < 0.8


def test_random_cells_agree_with_brute_force():
    held = [held_against_brute_force(seed, 1_000_000) for seed in range(20, 28)]
    assert sum(0 < each.counted.value < 3e-3 for each in held) >= 5
    assert all(each.agrees for each in held)


@pytest.mark.parametrize(("seed", "order"), [(36, "oldest"), (32, "oldest"), (31, "round-robin")])
def test_a_backlog_of_split_packets_is_not_missed(seed, order):
    """Brute force has 3e-5 to 6e-5 in each. A tilt that ignores packing finds under 1e-8."""
    tail = estimate_tail(busy_cell(seed, order), FIT, Effort(0.12, 2e6), seed)
    assert 1e-6 < tail.dvp < 1e-3
    assert tail.high > 2e-5


def test_retransmissions_push_the_last_ue_of_a_line_out():
    """Brute force has 5.9e-6, and 5.8e-5 for that UE, which has ten times its neighbour's."""
    together = {"direction": "dl", "traffic_offset": 0, "traffic_period_ms": 4}
    asked = in_the_factory(1.5, ues=35, snr_db=10, channel_update_ms=2, **together)
    tail = estimate_tail(asked, FIT, Effort(0.1, 1e7))
    assert tail.dvp == pytest.approx(5.9e-6, rel=0.2)
    assert tail.worst_ue_dvp == pytest.approx(5.8e-5, rel=0.4)


@pytest.mark.parametrize(
    ("cell", "by_brute_force"),
    [(44, 1.14e-4), (1, 4.2e-2), (8, 4.5e-6)],
    ids=["a cycle of two periods", "worse from empty queues", "fades that move"],
)
def test_ues_that_send_together_agree_with_brute_force(cell, by_brute_force):
    tail = estimate_tail(cell_of_a_common_offset(cell), FIT, Effort(0.12, 4e6), 2)
    assert tail.dvp == pytest.approx(by_brute_force, rel=0.4)


@pytest.mark.parametrize(
    ("low", "high", "is_thin", "is_shaky"),
    [
        (1e-8, 1e-6, False, True),
        (5e-7, 1e-6, False, False),
        (1e-10, 1e-8, False, False),
        (1e-10, 1e-8, True, True),
        (5e-7, 1e-6, True, True),
        (1e-4, 1e-2, True, False),
    ],
)
def test_a_thin_interval_is_shaky_and_a_wide_one_near_the_target(low, high, is_thin, is_shaky):
    assert Tail(low, low, high, is_thin=is_thin).is_shaky_for(1e-5) == is_shaky


@pytest.mark.parametrize(("high", "is_warned"), [(5e-3, True), (5e-2, False)])
def test_a_larger_number_of_ues_that_seems_to_meet_the_target_is_named(high, is_warned):
    answer = plan(snr_db=20, deadline_ms=10, target=1e-2, n_rb=9)
    answer = replace(answer, ues=16, ue_curve=[UeCount(18, 1e-3, 1e-4, high)])
    said = doubts_about(answer, in_the_factory(2, ues=16), Tail(1e-3, 9e-4, 1.1e-3))
    assert any("try --ues 18" in each.text for each in said) == is_warned


def test_the_witness_extends_a_tail_and_leaves_a_bounded_one():
    delays = np.random.default_rng(1).exponential(size=(400, 500))
    top = delays[np.argsort(delays.max(axis=1))[-24:]]
    assert np.exp(-16) / 20 < share_beyond(top, 16) * 24 / 400 < np.exp(-16) * 5
    assert share_beyond(top.clip(max=6), 6.5) == 0


@pytest.mark.parametrize(("deadline", "cell", "full"), [(1.5, {}, 80), (3, REQUESTS, 160)])
def test_with_every_place_in_use_retransmissions_pile_up(deadline, cell, full):
    def asked(ues, snr_db):
        return in_the_factory(deadline, ues=ues, snr_db=snr_db, **HALVES | cell)

    # At a high SNR it takes minutes, which brute force cannot afford here.
    assert counted(asked(full, 4), 1, 600).value > 0.5
    assert estimate_tail(asked(full, 11), FIT, ROUGH).low > 0.5
    assert estimate_tail(asked(full - 4, 11), FIT, ROUGH).dvp < 1e-4


def test_a_backlog_that_grows_for_many_periods_is_waited_for():
    cell = {"tdd": "DSUUU", "mini_slot": 2, "repetitions": 2, "traffic_period_ms": 5, "mcs": 15}
    asked = in_the_factory(9.6, ues=104, n_rb=40, carrier_rb=120, bandwidth_mhz=None, **cell)
    found = counted(asked, 1, 600)
    assert counted(asked, 200_000, 12).high < found.low
    assert do_meet(estimate_tail(asked, FIT, FINE), found)


def test_a_fade_that_stalls_the_reports_overflows_the_queue():
    cell = {"numerology": 2, "tdd": "DSUUU", "ue_capability": 1, "mini_slot": 2}
    cell |= {"access": "configured", "grant_period": 10, "traffic_period_ms": 1, "packet_bytes": 64}
    radio = {"snr_db": 15, "channel": "inh-nlos", "channel_update_ms": 40, "combining": "chase"}
    asked = question_of(18, n_rb=20, mcs=10, **cell | radio)
    tail = estimate_tail(asked, FIT, FINE)
    assert tail.causes[causes.OVERFLOW] > 0.1 * tail.dvp
    assert do_meet(tail, counted(asked, 4_000_000))


def test_fades_after_a_packet_is_lost_do_not_scatter_the_weights():
    """So a deadline that is longer than any delay changes nothing."""
    short, long = (
        estimate_tail(in_the_factory(ms, attempts=1, channel_update_ms=1), FIT, Effort(0.1, 1e6))
        for ms in (1, 50)
    )
    assert long.dvp == pytest.approx(short.dvp, rel=0.2)
    assert long.high < 1.3 * long.dvp


def test_a_few_heavy_violations_among_many_widen_the_interval():
    def high_over_mean(of_hits):
        weights = Weights()
        weights.add(1000, of_hits, np.full(100, 1.0))
        return weights.estimate.high / weights.estimate.value

    even = np.full(200, 1e-6)
    assert high_over_mean(even) < 1.3
    assert high_over_mean(np.append(even, [1e-3, 1e-3])) > 50


def test_a_seed_gives_the_same_estimate_and_another_does_not():
    asked = in_the_factory(1, ues=30)
    first, again, other = (estimate_tail(asked, FIT, ROUGH, seed).dvp for seed in (1, 1, 2))
    assert first == again != other
