"""queue-sim under a real gNB's rules: cases that can be worked out, and srsRAN's own scheduler."""

import json

import pandas as pd
import pytest

from harqdvp import InputError, Link, dvp
from srsran_scheduler_runs import link_of, mean_and_p99_ms

pytestmark = pytest.mark.slow
SLOTS_OF_1_MS = "--cs-period none --feedback 1.5 --packets 200000 --format json"
DOWN = "--direction dl --traffic-period-ms 100"
BURST = "--per 0 --direction dl --ues 12 --n-rb 10 --traffic-period-ms 10 --traffic-offset 0"


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (f"{BURST} --carrier-rb 120 --grants-per-slot 4", {1.5: 2 / 3, 2.5: 1 / 3, 3.5: 0}),
        (f"{BURST} --carrier-rb 120 --max-ues 9", {1.5: 0.25, 500: 0.25}),
        # K1 reaches two uplink slots at once, and the third from slot 5 on.
        (
            f"{BURST} --carrier-rb 120 --acks-per-slot 3 --tdd DDDDU {DOWN}",
            {5.5: 0.5, 6.5: 0.25, 11.5: 0},
        ),
        (f"{BURST} --carrier-rb 60 --control-rb 20 --direction ul", {1.5: 2 / 3, 3.5: 0}),
        (
            f"--per 0 {DOWN} --packet-bytes 300 --block-bytes 100 --harq-processes 2",
            {3.5: 1, 4.5: 0},
        ),
        (f"--per 0,0,0,0 {DOWN} --missed-grant 0.1", {1.5: 0.1, 4.5: 0.01}),
        # After a missed grant, the next attempt is the first that is received.
        (f"--per 1,0 {DOWN} --missed-grant 0.5", {500: 0.75}),
        (f"--per 0.1,0 {DOWN} --nack-to-ack 0.05", {500: 0.005}),
        (f"--per 0.1,0 {DOWN} --nack-to-ack 0.05 --rlc am", {500: 0}),
        (f"--per 0.1 {DOWN} --rlc am --poll-ms 30", {30.5: 0.1, 31.5: 0.01}),
        ("--per 0.1,0 --traffic-period-ms 2 --reordering-ms 100", {1.5: 0.19, 2.5: 0.1}),
        (
            "--per 0 --direction dl --drx-cycle 10 --drx-on 2 --drx-inactivity 0"
            " --traffic-period-ms 101",
            {1.5: 0.8, 5.5: 0.4},
        ),
        # 112 bytes take 10 RBs at MCS 5, so that four of the twelve UEs fit.
        (f"{BURST} --n-rb 40 --carrier-rb 40 --max-mcs 5", {1.5: 2 / 3, 2.5: 1 / 3, 3.5: 0}),
    ],
)
def test_a_worked_case(cli, flags, expected):
    deadlines = ",".join(map(str, expected))
    code, out, err = cli("dvp", *f"{SLOTS_OF_1_MS} {flags} --deadline {deadlines}".split())
    assert code == 0, err
    assert [row["dvp"] for row in json.loads(out)] == pytest.approx(
        [*expected.values()], rel=0.08, abs=1e-9
    )


def test_srsrans_own_scheduler_has_the_same_delays(shared_data):
    *runs, _ = pd.read_csv(shared_data / "srsran-scheduler.csv").to_dict("records")
    for run in runs:
        link = link_of(run)
        mean_ms, p99_ms = mean_and_p99_ms(link, 200_000)
        assert link.max_ues == run["ues_admitted"]
        assert mean_ms == pytest.approx(run["mean_ms"], rel=0.05), run
        assert run["direction"] == "dl" or p99_ms == pytest.approx(run["p99_ms"], rel=0.1), run


def test_pucch_overloads_srsrans_default_cell(cli):
    cell = "--cell-preset srsran-default --bandwidth 40 --max-mcs 9 --method queue-sim"
    flags = f"dvp {cell} --per 0.1 --ues 96 --traffic-period-ms 5.137 --packets 20000".split()
    assert "overload" in cli(*flags)[2]
    assert "overload" not in cli(*flags, "--control-rb", 0)[2]


@pytest.mark.parametrize("method", ["exact", "queue-sim"])
def test_openairinterfaces_first_grant_holds_little_of_a_sparse_flow(cli, method):
    flags = "--cell-preset oai --per 0 --traffic-period-ms 100 --deadline 15 --format json"
    small, whole = (
        json.loads(cli("dvp", *flags.split(), "--method", method, "--packet-bytes", size)[1])[0][
            "dvp"
        ]
        for size in (8, 100)
    )
    assert small == 0 and whole > 0.05


def test_exact_solves_a_known_cell_without_its_mac_and_says_so(cli):
    flags = "dvp --cell-preset srsran-default --per 0.1 --traffic-period-ms 100 --deadline 900"
    _, out, err = cli(*flags.split(), "--method", "exact,queue-sim", "--format", "json")
    solved, simulated = (row["dvp"] for row in json.loads(out))
    assert solved == pytest.approx(1e-5) and simulated == 0  # RLC AM saves what HARQ discards.
    assert "exact and burst leave out srsRAN's" in err


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({"missed_grant": 1.5}, "missed_grant must be from 0 to 1"),
        ({"nack_to_ack": -0.1}, "nack_to_ack must be from 0 to 1"),
        ({"min_mcs": 10, "max_mcs": 9}, "min_mcs 10 is above"),
        ({"max_mcs": 28, "mcs_table": "qam256"}, "max_mcs must be from 0 to 27"),
        ({"drx_cycle": 10, "drx_on": 11}, "drx_on: the on-duration of 11 ms is longer"),
        ({"drx_cycle": 10}, "needs its on-duration"),
        ({"drx_inactivity": 5}, "drx_inactivity needs drx_cycle"),
        ({"control_rb": 4}, "control_rb is a part of the carrier"),
        ({"control_rb": 20, "carrier_rb": 20}, "PUCCH takes 20"),
        ({"max_mcs": 5, "block_bytes": 50}, "block_bytes fixes"),
    ],
)
def test_a_bad_value_is_refused_by_name(values, named):
    with pytest.raises(InputError, match=named):
        Link([0.1], **values)


def test_a_solver_refuses_what_it_would_leave_out():
    with pytest.raises(InputError, match=r"missed_grant 0\.1; use queue-sim"):
        dvp(Link([0.1], missed_grant=0.1), 5, "exact")
