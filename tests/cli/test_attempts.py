"""Where the attempts are known the last error rate repeats, and every command says so first."""

import json
import re
import warnings

import pytest

from harqdvp import HarqDvpWarning, Link, read_candidates, round_trip
from harqdvp.planning.sizing import candidates
from harqdvp.support.shipped import ROOT
from harqdvp.system.channel import Channel
from harqdvp.system.point import Point

FIVE = ("--gnb", ROOT / "config/ping/gnb.yml")
FOUR = ("--cell-preset", "oai", "--first-grant-bytes", 100)  # A packet is one transport block.
LONE = ("--traffic-period-ms", 200, "--deadline", 190)  # Only a discard is late.
REPEATS, UNUSED = "the last error rate, that of attempt", "the later error rates are not used"
DOMINATE = "discards after that dominate the DVP"


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "oai.log").write_text("UE 0a0b: ulsch_rounds 1000/100, ulsch_errors 20, BLER 0\n")
    (tmp_path / "rates.csv").write_text("n_rb,p1,p2\n9,0.1,0.2\n")
    (tmp_path / "delays.csv").write_text("delay_ms\n" + "20\n21\n" * 20)


@pytest.fixture
def answer(cli, files):
    """The DVP, and what comes before the table. Beside JSON that is on stderr."""

    def run(*words):
        code, out, err = cli(*words, "--format", "json")
        assert code in (0, 1), err
        found = json.loads(out)
        dvp = found if isinstance(found, list) else found["dvp"]
        _, text, beside = cli(*words)
        first = " ".join(re.split(r"(?m)^(?:method|attempt|n_rb) |Nothing meets", text)[0].split())
        for notice in (REPEATS, UNUSED, DOMINATE):
            assert (notice in err, notice in beside) == (notice in first, False)
        return dvp[-1]["dvp"] if isinstance(dvp, list) else dvp, first

    return run


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "lost", "said"),
    [
        (("--per", 0.1, *FIVE), 1e-5, "5 attempts in the uplink"),
        (("--per", 0.1, *FIVE, "--direction", "dl"), 1e-5, "5 attempts in the downlink"),
        (("--per", 0.1, *FIVE, "--direction", "both"), 1 - (1 - 1e-5) ** 2, REPEATS),
        (("--per", "0.1,0.5", *FOUR), 0.1 * 0.5**3, f"{REPEATS} 2, repeats"),
        (("--per", "0.1,0.2,0.3,0.4,0.5", *FOUR), 0.0024, UNUSED),
        (("--per", "0.1,0.2,0.3,0.4,0.5", *FOUR, "--direction", "both"), 1 - 0.9976**2, UNUSED),
        (("--per", "oai.log", *FOUR), 0.1 * 0.2**3, REPEATS),
        (("--per", "oai.log", "--attempts", 3), 0.1 * 0.2**2, REPEATS),
        (("--per", 0.1, *FIVE, "--attempts", 2), 0.01, "has 2 attempts, so"),
        (("--per", 0.1, "--attempts", 2, "--direction", "both"), 1 - 0.99**2, REPEATS),
        (("--class", "0.5,0.1", "--class", "0.5,0.1", *FOUR), 1e-4, REPEATS),
        (("--class", "1,0.1,0.2,0.3,0.4,0.5", *FOUR), 0.0024, UNUSED),
        (("--per", 0.1), 0.1, "1 error rate means 1 attempt"),
        (("--per", "0.1,0.2", "--direction", "both"), 1 - 0.98**2, "2 error rates mean 2 attempts"),
        (("--class", "0.9,0", "--class", "0.1,0.5"), 0.05, "1 error rate means 1 attempt"),
    ],
)
def test_dvp(answer, words, lost, said):
    dvp, first = answer("dvp", *words, *LONE)
    assert dvp == pytest.approx(lost, rel=1e-4)
    assert said in first


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        ("--per", "0.1,0.1,0.1,0.1", *FOUR, *LONE),
        ("--per", "0.1,0", *FOUR, *LONE),
        ("--per", 0.1, "--attempts", 1, *LONE),
        ("--per", 0.1, "--persistent", "--deadline", 30),
        ("--per", "0.1,0.1", "--deadline", 3),
        ("--per", "0.01,1e-6", "--method", "queue-sim", "--packets", 2000, *LONE),
        ("--class", "0.9,0,0", "--class", "0.1,0.9,0.9", "--block", 1, "--deadline", 3),
    ],
)
def test_nothing_is_said_where_the_rule_decides_nothing(answer, words):
    assert answer("dvp", *words)[1] == ""


def test_persistent_harq_keeps_the_rates_past_a_cells_attempts(answer):
    flags = ("--per", "0.9,0.9,0.9,0.9,0", "--persistent", *FOUR, *LONE)
    assert answer("dvp", *flags)[0] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("source", ["oai.log", "rates.csv"])
@pytest.mark.parametrize(("cell", "lost", "said"), [(FOUR, 8e-4, REPEATS), ((), 0.02, DOMINATE)])
def test_size_and_import(answer, source, cell, lost, said):
    for words in (
        ("size", "deadline", source, "--target", 1e-9, *LONE[:2]),
        ("import", source, "--method", "exact", *LONE),
    ):
        dvp, first = answer(*words, *cell)
        assert dvp == pytest.approx(lost)
        assert said in first


def test_import_with_rates_for_measured_delays(answer, imported):
    flags = ("--per", 0.1, "--method", "exact", *FOUR, *LONE)
    dvp, first = answer("import", "delays.csv", *flags)
    assert (dvp, REPEATS in first) == (pytest.approx(1e-4), True)
    assert imported("oai.log", *flags)["model_per"] == [0.1] * 4
    explained = imported("delays.csv", "--per", 0.1, *FOUR)
    assert explained["explanation"]["per"] == {"ul": [0.1] * 4}
    assert REPEATS in explained["warnings"][0]


def codes_of(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", HarqDvpWarning)
        return call(), {getattr(each.message, "code", None) for each in caught}


@pytest.mark.parametrize("source", ["oai.log", "rates.csv"])
def test_python(files, source):
    [candidate], codes = codes_of(lambda: read_candidates(source, cell_preset="oai"))
    assert (candidate.link.per, "last-rate-repeats" in codes) == ((0.1, 0.2, 0.2, 0.2), True)
    trip, codes = codes_of(lambda: round_trip([0.1, 0.2], [0.5] * 6, cell_preset="oai"))
    # The initial grant splits the uplink's packet in two.
    assert trip.lost == pytest.approx(1 - (1 - 8e-4) ** 2 * (1 - 0.5**4))
    assert codes == {"last-rate-repeats", "rates-unused"}


@pytest.mark.filterwarnings("ignore::harqdvp.HarqDvpWarning")
@pytest.mark.parametrize(("given", "attempts"), [({}, 5), ({"attempts": 4}, 4)])
def test_a_studys_channel_gets_the_cells_attempts_too(tmp_path, monkeypatch, given, attempts):
    rates = (0.1, 0.2, 0.3, 0.4)
    found = candidates.Candidate(9, Link(rates), Channel((0.5, 0.5), ((0,) * 4, rates), 10))
    monkeypatch.setattr(candidates, "_from_results", lambda _: {Point(n_rb=9): found})
    [candidate] = read_candidates(tmp_path, cell_preset="srsran-default", **given)
    assert candidate.link.per == candidate.channel.per[1] == (*rates, 0.4)[:attempts]


def test_persistent_harq_has_no_number_of_attempts(cli):
    code, _, err = cli("dvp", "--per", 0.1, "--persistent", "--attempts", 3)
    assert (code, "takes no --attempts" in err) == (2, True)
