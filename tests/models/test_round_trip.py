import math
import random
from dataclasses import replace

import numpy as np
import pytest

from harqdvp import InputError, Link, delay_distribution, dvp, round_trip
from harqdvp.models.round_trip.route import OF_THE_UPLINK, Route, route_of
from harqdvp.models.round_trip.simulation import simulated_trips
from notice_codes import warns_of
from walked_trips import random_cell, walked_distribution

PER = {"ul": (0.2, 0.1), "dl": (0.3, 0.2, 0.1)}
DDDSU = Link([0], numerology=1, tdd="DDDSU", k1=2, k2=2, ue_capability=1)


def links_of(cell):
    return Link(PER["ul"], **cell), Link(PER["dl"], **cell | OF_THE_UPLINK, direction="dl")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_a_random_cell_has_the_delays_of_a_walk_along_its_frame(seed):
    rng = random.Random(seed)
    cell, turnaround_ms = random_cell(rng), rng.choice([0, 0.25, 1, rng.uniform(0, 6)])
    pinger, ways = rng.choice([("ue", ("ul", "dl")), ("core", ("dl", "ul"))])
    walked = walked_distribution(cell, PER, ways, turnaround_ms)
    trip = round_trip(*links_of(cell), turnaround_ms=turnaround_ms, pinger=pinger)
    for delay_ms in walked:
        in_time = sum(share for ms, share in walked.items() if ms <= delay_ms + 1e-6)
        assert trip.dvp(delay_ms + 1e-6) == pytest.approx(1 - in_time, abs=1e-9)
    mean_ms = sum(ms * share for ms, share in walked.items()) / sum(walked.values())
    assert trip.mean_ms == pytest.approx(mean_ms)
    assert min(trip.parts_ms.values()) >= -1e-12


@pytest.mark.filterwarnings("ignore::harqdvp.HarqDvpWarning")
@pytest.mark.parametrize("timing", [{"ue_capability": 2}, {"cs_period": 20}])
def test_one_leg_is_what_exact_gives(timing):
    cell = {"numerology": 1, "tdd": "DDDSU", "k2": 2, "access": "request", "sr_period": 10}
    link = Link(PER["dl"], traffic_period_ms=100, extra_delay_ms=1, **cell, **timing)
    trip, exact = Route((link,)).trip(), delay_distribution(link)
    assert trip.mean_ms == pytest.approx(exact.mean_ms)
    assert [trip.dvp(ms) for ms in (6, 9, 12)] == pytest.approx(dvp(link, [6, 9, 12]))


def test_the_parts_of_one_packet_by_hand():
    """From slot 0 it asks in slot 3, is granted in 5, sends in 9 and is answered in 11."""
    cell = {"tdd": "DDDSU", "k2": 2, "cs_period": None, "access": "request", "sr_period": 10}
    link = Link([0], traffic_period_ms=100, traffic_offset=0, **cell)
    assert round_trip(link).parts_ms == {
        "wait for a request": 1,
        "wait for a grant": 4,
        "wait for a slot": 2.5,
        "retransmissions": 0,
        "sending and processing": 5,
        "turnaround": 0,
        "extra delay": 0,
    }


def test_the_extra_delay_counts_once_and_a_turnaround_moves_the_phase():
    link = replace(DDDSU, special_symbols="10:4:0")
    plain = round_trip(link, pinger="core")
    extra = round_trip(replace(link, extra_delay_ms=1.3), pinger="core")
    assert extra.delays_ms == pytest.approx(plain.delays_ms + 1.3)
    assert round_trip(link, turnaround_ms=2.5).mean_ms == pytest.approx(
        round_trip(link).mean_ms + 2.5
    )
    assert round_trip(link, turnaround_ms=0.1).mean_ms == pytest.approx(round_trip(link).mean_ms)


def test_a_link_that_loses_all_has_no_mean():
    trip = round_trip(replace(DDDSU, per=[1, 1]))
    assert (trip.dvp(1000), trip.quantile(0.5), math.isnan(trip.mean_ms)) == (1, math.inf, True)


def simulated(route, packets=40_000):
    return np.concatenate(list(simulated_trips(route, packets, 1)))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_the_scheduler_gives_the_same_where_packets_are_rare(seed):
    cell = random_cell(random.Random(100 + seed)) | {"traffic_period_ms": 1001}
    uplink, downlink = links_of(cell)
    if uplink.reports_first:  # Only the scheduler lets a report fail.
        uplink = replace(uplink, per=[0])
    route = route_of(uplink, downlink, turnaround_ms=0.7, pinger=("ue", "core")[seed % 2])
    trip, delays = route.trip(), simulated(route)
    for level in (0.2, 0.5, 0.9):
        deadline_ms = trip.quantile(level) + 1e-6
        assert np.mean(delays > deadline_ms) == pytest.approx(trip.dvp(deadline_ms), abs=0.015)


def test_under_load_the_first_leg_queues_as_exact_says():
    """The second leg has no errors and gets a packet a slot at most, so it adds two slots."""
    uplink = Link([0.3, 0.2, 0.1], 0.55, cs_period=None)
    downlink = replace(uplink, per=[0], direction="dl")
    delays = simulated(route_of(uplink, downlink), 200_000)
    assert [np.mean(delays > ms + 2) for ms in (2, 5, 9)] == pytest.approx(
        dvp(uplink, [2, 5, 9]), rel=0.05
    )
    with warns_of("not-modelled"):
        assert round_trip(uplink, downlink).dvp(4) < np.mean(delays > 4) - 0.05


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"turnaround_ms": -1}, "turnaround_ms must be"),
        ({"pinger": "gnb"}, "ue or core"),
        ({"downlink": DDDSU}, "then the downlink"),
        ({"downlink": replace(DDDSU, direction="dl", tdd="DDSU")}, "share a frame"),
        ({"downlink": replace(DDDSU, direction="dl", extra_delay_ms=1)}, "counts once"),
        ({"downlink": replace(DDDSU, direction="dl", persistent=True)}, "no persistent HARQ"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(InputError, match=words):
        round_trip(DDDSU, **arguments)
