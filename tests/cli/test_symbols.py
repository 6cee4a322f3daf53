"""`dvp` under the timing in symbols."""

import json

import pytest

DVP = ("dvp", "--per", "0.1,0.05", "--numerology", 1, "--deadline", 3)


def rows_of(cli, *flags):
    code, out, err = cli(*DVP, *flags, "--format", "json")
    assert code == 0, err
    return json.loads(out), err


def test_values_take_their_units(cli):
    spelt = ("--gnb-lead", "2.5ms", "--mini-slot", "2 symbols", "--traffic-period-ms", "16.67ms")
    plain = ("--gnb-lead", 5, "--mini-slot", 2, "--traffic-period-ms", 16.67)
    assert rows_of(cli, *spelt) == rows_of(cli, *plain)
    assert rows_of(cli, *plain)[0][0]["dvp"] == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--ue-capability 1 --decode 0.5", "(--decode) belongs to the timing in slots"),
        ("--mini-slot 2 --feedback 1", "(--feedback) belongs to the timing in slots"),
        ("--gnb-lead 0 --request-lead 1 --access request", "(--request-lead) belongs to"),
        ("--special-symbols 10:2:4", "adds up to 16, and a slot has 14 symbols; 10:0:4 would do"),
        ("--tdd DDDS --mini-slot 4", "holds 4 uplink symbols; use a mini-slot of 2"),
        ("--mini-slot 3", "2, 4"),
        ("--ue-capability 2 --numerology 3", "use capability 1"),
        ("--traffic-period-ms 16.67", "(--ue-capability), any period will do"),
        ("--ue-capability 1 --traffic-period-ms 0.01", "at least a symbol"),
        ("--repetitions 17", "repetitions"),
        ("--ues 2 --method exact", "this link has ues 2; use queue-sim"),
        ("--mini-slot 2 --gnb-lead 9 --method exact", "use queue-sim"),
    ],
)
def test_bad_input_is_named(cli, flags, message):
    code, out, err = cli(*DVP, *flags.split())
    assert (code, out) == (2, "")
    assert message in err


@pytest.mark.parametrize(
    ("flags", "reason"), [("--ues 2", "has ues 2"), ("--mini-slot 2 --gnb-lead 9", "the limit is")]
)
def test_by_default_queue_sim_stands_in(cli, flags, reason):
    rows, err = rows_of(cli, *flags.split(), "--packets", 2000)
    assert [row["method"] for row in rows] == ["queue-sim"]
    assert "exact is left out" in err
    assert reason in err


def test_the_timing_is_said_and_explained_by_occasion(cli):
    cell = "--tdd DDDSU --special-symbols 6:4:4 --k2 2 --gnb-lead 1 --traffic-period-ms 50"
    out = " ".join(cli(*DVP, *cell.split(), "--explain")[1].split())
    for words in (
        "capability 1 (N1 = 10 and N2 = 12 symbols), a gNB lead of 1 slot, K2 of 2",
        "S slots of 6:4:4 symbols and no mini-slots",
        "an S slot's 4 symbols carry a packet",
        "3 S 10-13 data -2:9 to 3:4 8:10 0.54-2.86, 3.04-5.36",
        "4 U 0-13 data 3:5 to 3:8 9:0 0.89-1.00, 3.39-3.50",
    ):
        assert words in out


def test_a_printed_percentile_holds_as_a_deadline(cli):
    link = ("dvp", "--per", "0", "--mini-slot", 2, "--traffic-period-ms", 10)
    printed = cli(*link)[1].partition("99.999% ")[2].split()[0].rstrip(".")
    assert printed == "0.858"  # 12 symbols of 1/14 ms
    assert json.loads(cli(*link, "--deadline", printed, "--format", "json")[1])[0]["dvp"] == 0


def test_a_large_burst_says_how_good_it_is(cli):
    classes = ("--class", "0.9,0.02,0.02,0.02,0.02", "--class", "0.1,0.6,0.5,0.5,0.5")
    cell = ("--tdd", "DDDSU", "--direction", "dl", "--k1", 2, "--feedback", 1.5, "--arrival", 0.25)
    assert "only good to 1%" in cli("dvp", *classes, *cell, "--deadline", 20, "--format", "json")[2]
    assert not cli("dvp", *classes, "--attempts", 4, "--format", "json")[2]
