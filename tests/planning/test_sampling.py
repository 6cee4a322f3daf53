"""The cores, the sampling budget, the side answers, the progress and Ctrl-C."""

import json
import re
import signal
import subprocess
import sys
import threading
from dataclasses import replace

import pytest

from harqdvp import InputError, plan
from harqdvp.cli.plan.text import in_words
from harqdvp.planning.answer.fields import OtherFades
from notice_codes import warns_of

pytestmark = pytest.mark.filterwarnings("ignore::harqdvp.HarqDvpWarning")
QUICK = "--deadline 10 --target 1e-2 --max-packets 3e5"
LINK = {"snr_db": 14, "n_rb": 8, "deadline_ms": 10}
CELL = "--snr 10 --rx-antennas 2 --traffic-period-ms 5 --carrier-rb 12"


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        "--snr 20 --target 1e-4 --side-answers",
        "--n-rb 8 --speed 30",
        f"{CELL} --n-rb 4 --ues most",
        "--snr 0 --n-rb 8",
    ],
)
def test_the_cores_change_no_answer(planned, flags):
    assert planned(f"{QUICK} {flags} --cores 1") == planned(f"{QUICK} {flags} --cores 2")


def test_the_seed_does(planned):
    first, second = (planned(f"{QUICK} --snr 14 --n-rb 8 --seed {seed}") for seed in (1, 2))
    assert first["dvp"] != second["dvp"]
    assert first["dvp"] == pytest.approx(second["dvp"], rel=0.3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--numerology 1 --tdd DDDSU --traffic-period-ms 5",
        "--access request-report --sr-period 4 --arrival 0.1 --deadline 20",
        "--cell-preset srsran-tuned --traffic-period-ms 20 --deadline 20",
    ],
)
def test_one_ue_changes_no_answer(planned, flags):
    asked = f"{QUICK} --snr 16 --n-rb 8 {flags}"
    assert planned(f"{asked} --ues 1") == planned(asked)


def test_the_counted_packets_stand_behind_the_upper_limit(planned):
    found = planned(f"{QUICK} --snr 40 --channel awgn --n-rb 8 --cs-period none")
    assert (found["dvp"], found["max_packets"]) == (0, 300_000)
    assert 2.99 <= found["ci_high"] * found["counted_packets"] < 10
    assert found["counted_packets"] < 3 * found["max_packets"]  # A step at most triples them.


def test_a_strong_link_has_an_interval(planned):
    found = planned(f"{QUICK} --snr 25 --rx-antennas 4")
    assert min(row["dvp"] for row in found["curve"]) < 1e-17
    assert all(row["ci_low"] <= row["dvp"] <= row["ci_high"] for row in found["curve"])


def test_each_notice_is_a_warning_too(cli):
    flags = f"{QUICK} --snr 40 --n-rb 8 --no-side-answers --format json"
    _, out, err = cli("plan", *flags.split())
    notices, warnings = (json.loads(out)[name] for name in ("notices", "warnings"))
    assert [each["code"] for each in notices] == ["not-validated", "side-answers-left-out"]
    assert [each["text"] for each in notices] == warnings
    assert re.findall(r"warning: (.*)", err) == warnings


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        "--snr 25 --n-rb 20",
        "--snr 25",
        "--n-rb 20",
        "--distance most --n-rb 20",
        "--snr 25 --n-rb 4 --mcs 13 --ues most --carrier-rb 8 --traffic-period-ms 5",
        "--snr 40 --n-rb 20 --channel awgn",
    ],
)
def test_a_target_beyond_the_budget_is_never_met(planned, flags):
    found = planned(f"{flags} --rx-antennas 4 --deadline 10 --target 1e-7 --max-packets 1e5")
    assert (found["met"], found["decided"], found["changes"]) == (False, False, [])
    assert found["ci_high"] * found["counted_packets"] > 2.99
    text = found["warnings"][found["codes"].index("sampling-budget")]
    assert f"under {found['ci_high']:.2g}" in text
    assert float(re.search(r"--max-packets (\w+)", text)[1]) * 1e-7 > 100


@pytest.mark.slow
def test_the_budget_that_is_named_is_enough(planned, said):
    asked = "--snr 40 --n-rb 20 --channel awgn --deadline 10 --target 2e-5"
    assert said(f"{asked} --max-packets 1e5").startswith("Nothing is shown to meet the target")
    [flag] = re.findall(r"--max-packets \w+", str(planned(f"{asked} --max-packets 1e5")["notices"]))
    assert planned(f"{asked} {flag}")["met"]


@pytest.mark.parametrize(
    "values", [{"cores": 0}, {"cores": 1.5}, {"max_packets": 10}, {"side_answers": "yes"}], ids=str
)
def test_a_bad_setting_is_named(values):
    with pytest.raises(InputError, match=next(iter(values))):
        plan(**LINK, target=1e-2, **values)


def test_under_a_low_target_the_side_answers_wait_for_their_flag():
    asked = LINK | {"rx_antennas": 2, "snr_db": 16, "target": 9e-5, "max_packets": 300_000}
    with warns_of("side-answers-left-out", "--side-answers"):
        plain = plan(**asked)
    full = plan(**asked, side_answers=True)
    assert (len(full.other_fades), full.correlated.antenna_correlation) == (2, 0.7)
    assert replace(full, other_fades=[], correlated=None) == plain


@pytest.mark.slow
def test_a_side_answer_is_the_main_answer_of_its_own_question():
    asked = {"snr_db": 10, "rx_antennas": 2, "deadline_ms": 10, "target": 1e-3}
    found = plan(**asked, max_packets=2_000_000)
    asked |= {"antenna_correlation": 0.7, "side_answers": False, "max_packets": 2_000_000}
    side, main = found.correlated, plan(**asked, n_rb=found.n_rb)
    assert (side.dvp, side.ci_low, side.ci_high) == (main.dvp, main.ci_low, main.ci_high)
    assert side.n_rb == plan(**asked).n_rb > found.n_rb


@pytest.mark.slow
def test_a_side_answer_just_under_the_target_is_not_said_to_miss_it():
    asked = LINK | {"max_packets": 1_000_000}
    longer = plan(**asked, target=0.1).other_fades[1]
    close = plan(**asked, target=longer.ci_high).other_fades[1]
    assert (close.n_rb, close.is_rough) == (8, False)


def test_a_side_answer_that_is_not_decided_gets_no_verdict():
    found = plan(**LINK, target=1e-2, side_answers=False, max_packets=100_000)
    other = OtherFades(3, 9e-3, None, 14.0, is_rough=True, ci_low=8e-3, ci_high=1.1e-2)
    text = " ".join(in_words(replace(found, other_fades=[other]), None).split())
    assert "the DVP is 9e-3. The target lies within its confidence interval." in text
    assert "this allocation misses" not in text


@pytest.mark.slow
def test_the_progress_moves_all_through_a_search():
    shares = []
    cell = {"snr_db": 10, "rx_antennas": 2, "traffic_period_ms": 5, "carrier_rb": 12, "ues": "most"}
    plan(**cell, deadline_ms=10, target=1e-2, max_packets=300_000, progress=shares.append)
    assert shares == sorted(shares)
    assert 0.5 < shares[-1] < 1
    for quarter in range(4):
        own = shares[quarter * len(shares) // 4 : (quarter + 1) * len(shares) // 4]
        assert len(set(own)) > 20


def test_an_interrupt_leaves_no_thread_behind():
    def interrupt(share):
        if share:
            assert threading.active_count() > before
            raise KeyboardInterrupt

    before = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        plan(**LINK, target=1e-2, cores=2, progress=interrupt)
    assert threading.active_count() == before


@pytest.mark.slow
def test_ctrl_c_ends_the_command_with_no_traceback():
    flags = "plan --snr 20 --n-rb 14 --rx-antennas 4 --deadline 10 --target 1e-8 --cores 2"
    program = "import sys, harqdvp.cli; sys.exit(harqdvp.cli.main())"
    with subprocess.Popen(
        [sys.executable, "-c", program, *flags.split()],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A shell's background job inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert any("planning" in line for line in process.stderr)
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, out, err) == (130, "", "")
