import json

import pytest

from harqdvp import HarqDvpWarning, InputError, Link, plan, round_trip

CELL = ["--numerology", 1, "--tdd", "DDDSU", "--k1", 2, "--k2", 2, "--ue-capability", 1]
LINK = {"numerology": 1, "tdd": "DDDSU", "k1": 2, "k2": 2, "ue_capability": 1}


@pytest.fixture
def both(cli):
    def run(*flags):
        code, out, err = cli("dvp", "--direction", "both", "--format", "json", *flags)
        assert code == 0, err
        return json.loads(out), " ".join(err.split())

    return run


@pytest.mark.parametrize("pinger", ["ue", "core"])
def test_the_command_gives_what_python_does(both, pinger):
    asks = ["--access", "request", "--sr-period", "5ms", "--extra-delay-ms", 1]
    flags = ["--per", "0.1,0.01", "--turnaround-ms", "700us", "--pinger", pinger, *asks]
    rows, _ = both(*CELL, *flags, "--deadline", "8,11")
    link = Link([0.1, 0.01], access="request", sr_period=10, extra_delay_ms=1, **LINK)
    trip = round_trip(link, turnaround_ms=0.7, pinger=pinger)
    assert [row["dvp"] for row in rows] == pytest.approx([trip.dvp(8), trip.dvp(11)])
    assert 0.01 < rows[1]["dvp"] < rows[0]["dvp"] < 0.99


def test_it_says_who_pings_and_that_the_extra_delay_counts_once(cli, tmp_path):
    flags = ["--per", 0.1, "--extra-delay-ms", 2, "--explain", "--plot", tmp_path / "trip.png"]
    text = " ".join(cli("dvp", "--direction", "both", *CELL, *flags)[1].split())
    for words in (
        "the UE pings",
        "turnaround of 0 ms",
        "2 ms of extra delay once",
        "one packet in an idle cell",
    ):
        assert words in text
    assert "wait for a slot" in text
    assert (tmp_path / "trip.png").exists()


def test_each_direction_has_the_attempts_of_the_gnbs_file(both, tmp_path):
    retries = "pusch: {max_nof_harq_retxs: 1}, pdsch: {max_nof_harq_retxs: 2}"
    (gnb := tmp_path / "gnb.yml").write_text(f"cell_cfg: {{band: 78, common_scs: 30, {retries}}}")
    [row], _ = both("--gnb", gnb, "--per", 0.5, "--dl-per", "0.1,0.2,0.3,0.4", "--deadline", 900)
    assert row["dvp"] == pytest.approx(1 - (1 - 0.5**2) * (1 - 0.1 * 0.2 * 0.3))
    with pytest.warns(HarqDvpWarning, match="a transport block has"):
        assert round_trip([0.5], [0.1, 0.2, 0.3, 0.4], gnb=gnb).lost == pytest.approx(row["dvp"])


def test_packets_that_meet_are_simulated_and_exact_warns(both):
    flags = [*CELL, "--per", "0.3,0.1", "--traffic-period-ms", 1.7, "--deadline", 6]
    [simulated], _ = both(*flags, "--packets", 20_000)
    [lone], warning = both(*flags, "--method", "exact")
    assert simulated["method"] == "queue-sim"
    assert simulated["ci_low"] > lone["dvp"]
    assert "still under way" in warning


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("dvp --per 0 --turnaround-ms 1", "add --direction both"),
        ("dvp --per 0 --direction both --method bound", "it is for one direction; use exact"),
        ("dvp --per 0 --direction both --ues 2 --method exact", "no ues; use queue-sim"),
        ("dvp --direction both --class 1,0", "burst is for one direction"),
        ("dvp --direction both", "give the error rates"),
        ("dvp --per 0 --direction sideways", "ul, dl or both"),
        ("plan --snr 20 --5qi 82 --direction both", "needs its own deadline"),
        (
            "size deadline results --target 0.1 --direction both",
            "harqdvp dvp, import and plan give",
        ),
    ],
)
def test_what_cannot_be_answered_is_refused_by_name(cli, flags, words):
    code, _, err = cli(*flags.split())
    assert (code, words in err) == (2, True)


def test_python_is_pointed_to_round_trip():
    with pytest.raises(InputError, match="round_trip"):
        Link([0], direction="both")
    with pytest.raises(InputError, match="round_trip"):
        plan(snr_db=20, deadline_ms=10, target=0.1, direction="both")
