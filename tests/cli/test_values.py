import json
import math
import shlex

import pytest

from harqdvp import Link, delay_distribution
from harqdvp.cli import _parser, _with_negative_values
from harqdvp.cli.common.arguments import link_flags

PER = ("dvp", "--per", "0.1,0.01,0.001,0.0001")


@pytest.mark.parametrize(
    ("typed", "name", "value"),
    [
        ("--deadline 10ms", "deadline_ms", 10),
        ("--deadline '300 µs'", "deadline_ms", 0.3),
        ("--deadline 0.02s", "deadline_ms", 20),
        ("--snr 20dB", "snr_db", 20),
        ("--snr -5dB", "snr_db", -5),
        ("--packet-bytes 1.5kB", "packet_bytes", 1500),
        ("--packet-bytes 256bit", "packet_bytes", 32),
        ("--n-rb 25PRB", "n_rb", 25),
        ("--numerology 30kHz", "numerology", 1),
        ("--numerology 120", "numerology", 3),
        ("--tdd 7D1S2U", "tdd", "DDDDDDDSUU"),
        ("--tdd 3d-s-u", "tdd", "DDDSU"),
        ("--direction Uplink", "direction", "ul"),
        ("--channel InH_NLOS", "channel", "inh-nlos"),
        ("--sr-period 20ms --cell-preset oai", "sr_period", 40),
        ("--k2 2slots", "k2", 2),
        ("--decode 250us --numerology 1", "decode_slots", 0.5),
    ],
)
def test_values_take_their_units(typed, name, value):
    options = _parser().parse_args(_with_negative_values(["plan", *shlex.split(typed)]))
    assert (vars(options) | link_flags(options, 1.0))[name] == value


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("plan --snr 20dBm", "'20dBm' is not in dB"),
        ("plan --deadline 10kB", "not in ms"),
        ("plan --numerology 20kHz", "15, 30, 60, 120 kHz"),
        ("plan --target 100%", "under 100%"),
        ("plan --snr 9 --deadline 9 --target .1 --survive 1", "(--traffic-period-ms)"),
        ("plan --snr 9 --deadline 9 --target .1 --slot 0.3", "one of 1, 0.5, 0.25, 0.125"),
        ("dvp --per 0.1 --sr-period 0.7ms --numerology 1", "whole number of slots of 0.5 ms"),
        ("dvp --per 0,05", "for 0.05, write decimals with a point"),
        ("dvp --per 0.1 --ues most", "harqdvp plan --ues most"),
        ("size deadline a.csv --target .1 --k2 1ms", "give --numerology too"),
    ],
)
def test_a_bad_value_is_named(cli, flags, message):
    code, _, err = cli(*flags.split())
    assert code == 2
    assert message in err


def test_a_hint_names_no_method_that_the_command_lacks(cli):
    periods = "--cs-period 2557 --grant-period 1009 --tdd DDDSU --arrival 0.001 --deadline 200"
    _, _, err = cli("plan", "--snr", 20, "--target", 0.1, *periods.split())
    assert "divide each other" in err
    assert "queue-sim" not in err


def test_a_decimal_comma_in_the_error_rates_gets_a_warning(cli):
    assert "two attempts" in cli("dvp", "--per", "0,1")[2]
    assert "attempts" not in cli("dvp", "--per", "0.0,1")[2]


def test_dvp_gives_the_mean_and_the_percentiles(cli):
    lone = ("dvp", "--per", "0.2,0.01", "--arrival", 1e-9, "--cs-period", "none")
    # 80% take 1.5 ms, 19.8% take 3.5 ms, and the others are lost.
    text = " ".join(cli(*lone)[1].split())
    assert "mean 1.897, median 1.5, 90% 3.5, 95% 3.5, 99% 3.5. There is no higher" in text
    [row] = json.loads(cli(*lone, "--percentiles", "--format", "json")[1])
    assert (row["p99_ms"], row["p99.9_ms"], row["lost"]) == (3.5, None, pytest.approx(0.002))
    assert set(json.loads(cli(*lone, "--format", "json")[1])[0]) == {"method", "deadline_ms", "dvp"}


@pytest.mark.parametrize("method", ["exact", "queue-sim"])
def test_the_percentiles_follow_a_long_queue(cli, method):
    flags = ("--arrival", 0.17, "--tdd", "DDDSU", "--deadline", 2, "--method", method)
    [row] = json.loads(cli(*PER, *flags, "--percentiles", "--format", "json")[1])
    whole = delay_distribution(Link((0.1, 0.01, 0.001, 0.0001), 0.17, tdd="DDDSU"))
    assert row["method"] == method
    assert row["mean_ms"] == pytest.approx(
        whole.mean_ms, rel=0.06 if method == "queue-sim" else 1e-4
    )
    assert (row["p99_ms"] or math.inf) == pytest.approx(whole.quantile(0.99), rel=0.1)


def test_explain_gives_the_answer_first_and_one_period(cli):
    out = cli(*PER, "--tdd", "DDDSU", "--arrival", 0.01, "--explain")[1]
    assert out.startswith("method")
    assert [line[0] for line in out.split("\n\n")[-1].splitlines()[1:]] == list("01234")


@pytest.mark.parametrize(
    "flags", ["--per 0.1,0.01", "--per 0.1,0.0102 --direction dl --seed 2 --deadline 8"]
)
def test_there_is_no_percentile_that_the_losses_use_up(cli, flags):
    link = ("--cell-preset", "srsran-default", "--attempts", 2, "--arrival", 0.01, *flags.split())
    [row] = json.loads(cli("dvp", *link, "--percentiles", "--format", "json")[1])
    assert row["p99_ms"] > 0
    assert row["p99.9_ms"] is None


def test_a_warning_names_the_line_of_the_callers_program():
    with pytest.warns(UserWarning, match="overload") as said:
        delay_distribution(Link([0], 0.4, tdd="DDDSU"), horizon_ms=2)
    assert said[0].filename == __file__
