import json
import math
import shlex
from dataclasses import replace

import numpy as np
import pytest

from harqdvp import HarqDvpWarning, InputError, Link, dvp
from harqdvp.models.monte_carlo.cell_sim import cell_dvp, worst_ue

TOGETHER = "--per 0 --direction dl --ues 12 --n-rb 10 --carrier-rb 40 --traffic-period-ms 10"
WORKED = {
    f"{TOGETHER} --traffic-offset 0 --deadline 1.5,2.5,3.5": [2 / 3, 1 / 3, 0],
    "--per 0.1,0 --packet-bytes 300 --block-bytes 100 --traffic-period-ms 100 --deadline 3.5": [
        1 - 0.9**3
    ],
    "--per 0 --tdd DDDSU --arrival 0.9 --packet-bytes 100 --block-bytes 1000 --deadline 3.5": [0.4],
}


def answered(cli, flags):
    code, out, err = cli("dvp", "--cs-period", "none", "--format", "json", *shlex.split(flags))
    assert code == 0, err
    return json.loads(out)


@pytest.mark.parametrize("flags", WORKED)
def test_the_worked_cases_by_the_default_method(cli, flags):
    rows = answered(cli, flags)
    assert {row["method"] for row in rows} == {"queue-sim"}
    assert [row["dvp"] for row in rows] == pytest.approx(WORKED[flags], abs=0.002)


def test_the_last_ues_in_the_order_are_the_worst(cli):
    rows = answered(cli, f"{TOGETHER} --traffic-offset 0 --deadline 3.5,2.5 --packets 2e4")
    assert [row["worst_ue_dvp"] for row in rows] == [0, 1]


def test_under_round_robin_the_parts_of_packets_take_turns(cli):
    flags = "--per 0 --ues 2 --packet-bytes 300 --block-bytes 100 --traffic-period-ms 10"
    flags += " --traffic-offset 0 --deadline 3.5,5.5,6.5 --packets 2e4 --ue-order"
    assert [row["dvp"] for row in answered(cli, f"{flags} oldest")] == [0.5, 0.5, 0]
    assert [row["dvp"] for row in answered(cli, f"{flags} RR")] == [1, 0.5, 0]


def test_the_worst_of_equal_ues_is_not_high_by_chance():
    arrivals = np.full((20, 1000), 1000)
    violations = np.random.default_rng(1).binomial(arrivals, 0.002)
    assert (violations.sum(axis=0) / 20_000).max() > 0.0028
    assert worst_ue(violations, arrivals).value < 0.0026


def test_random_offsets_collide_as_often_as_they_must():
    # Two UEs share one place. In one of ten cells they send together, and then one waits.
    link = Link([0], cs_period=None, ues=2, traffic_period_ms=10)
    assert dvp(link, 1.5) == dvp(link, 1.5, "queue-sim") == pytest.approx([1 / 10 / 2], rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(
    "values",
    [
        {"tdd": "DDDSU", "k2": 2, "arrival_prob": 0.1},
        {"tdd": "DDSU", "direction": "dl", "k1": 2, "traffic_period_ms": 3, "cs_period": 20},
        {"tdd": "DSUU", "numerology": 1, "mini_slot": 7, "repetitions": 2, "arrival_prob": 0.2},
        {"tdd": "DDDSU", "gnb_lead": 2, "access": "request", "traffic_period_ms": 61.7},
    ],
)
@pytest.mark.filterwarnings("ignore:the model of scheduling requests")
def test_with_one_packet_a_block_the_engine_gives_the_exact_answer(values):
    link, deadlines = Link((0.2, 0.1, 0.1), **values), [3, 6, 11]
    within = np.array([link.ticks_within(deadline) for deadline in deadlines])
    found = [each.value for each in cell_dvp(link, within, 4_000_000, 1)[0]]
    assert found == pytest.approx(dvp(link, deadlines), rel=0.02, abs=1e-4)


def test_ues_with_a_place_each_fare_as_one():
    one = Link((0.2, 0.1), tdd="DDDSU", arrival_prob=0.1, n_rb=10)
    many = replace(one, ues=7, carrier_rb=70)
    assert dvp(many, [5, 12], "queue-sim") == pytest.approx(dvp(one, [5, 12]), rel=0.02)


def test_a_packet_past_the_first_grant_waits_for_its_report():
    whole = Link([0], cs_period=None, access="request", traffic_period_ms=50, packet_bytes=100)
    split = replace(whole, first_grant_bytes=40)
    # The request leaves in slot 2 and is answered in 4. That block's report is answered in 7.
    assert dvp(whole, [5.4, 5.5]) == [1, 0]
    assert dvp(split, [8.4, 8.5], "queue-sim", packets=1000) == [1, 0]


def test_a_configured_grant_waits_for_its_turn():
    link = Link([0], cs_period=None, access="configured", grant_period=4, traffic_period_ms=8)
    # Each of 4 UEs has a slot of the period, so their packets wait 0 to 3 slots.
    together = replace(link, ues=4, traffic_offset=0)
    assert dvp(together, [1.5, 2.5, 4.5], "queue-sim", packets=8000) == [0.75, 0.5, 0]


def test_an_overload_is_named_and_loses_its_excess():
    link = Link([0], cs_period=None, ues=5, traffic_period_ms=4)
    with pytest.warns(HarqDvpWarning, match="5 UEs' traffic is 1.25 times"):
        [lost] = dvp(link, 1000, "queue-sim", packets=2_000_000)  # Its losses come in cycles.
    assert math.isclose(lost, 1 - 1 / 1.25, rel_tol=0.01)


def test_retransmissions_overload_a_carrier_that_the_traffic_just_fills():
    link = Link([0.001, 0], cs_period=None, ues=4, traffic_period_ms=4)
    with pytest.warns(HarqDvpWarning, match="traffic is about all that the allocations can carry"):
        dvp(link, 10, "queue-sim", packets=1000)


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (
            "--ues 12 --n-rb 10 --carrier-rb 40 --access configured",
            "(--carrier-rb) of 120",
        ),
        ("--ues 2 --n-rb 50 --carrier-rb 40", "past the carrier, which has 40"),
        ("--ues 1001", "from 1 to 1000"),
        ("--packet-bytes 2MB", "from 1 to 1500000"),
        ("--access configured --direction dl", "is for the uplink"),
        ("--ues 2 --method exact", "use queue-sim"),
        ("--packet-bytes 1e6 --block-bytes 1", "give larger blocks"),
        ("--bandwidth 41 --ues 2", "must be one of"),
    ],
)
def test_bad_input_is_refused_with_what_would_work(cli, flags, named):
    code, _, err = cli("dvp", "--per", "0.1", *shlex.split(flags))
    assert code == 2 and named in err


def test_exact_never_answers_for_one_ue_instead():
    with pytest.raises(InputError, match="queue-sim"):
        dvp(Link([0.1], ues=2), 5, "exact")
