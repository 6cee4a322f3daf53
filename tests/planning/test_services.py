"""What a 5QI or a named service fills in."""

import json

import numpy as np
import pytest

from harqdvp import InputError, plan
from harqdvp.planning.request.request import Request
from harqdvp.planning.request.services import five_qis, services

pytestmark = pytest.mark.filterwarnings("ignore::harqdvp.HarqDvpWarning")
CELL = {"mcs_rule": "standard", "channel": "inh-los", "combining": "ir", "snr_db": 20}
CELL |= {"numerology": 1, "ue_capability": 2, "mini_slot": 7}


def promise(**keywords):
    request = Request.of(CELL | keywords)
    question = request.question
    traffic = question.point.packet_bytes, question.link.traffic_period_ms
    return *traffic, question.deadline_ms, question.in_a_row - 1, request.target


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({"service": "fast motion loop"}, (50, 0.5, 0.5, 1, 1e-5)),
        ({"service": "Panel-Stop-Button"}, (250, 8, 8, 2, 1e-8)),
        ({"service": "shared fragile load"}, (500, 5, 2.5, 0, 1e-6)),
        ({"service": "plant equipment upkeep", "traffic_period_ms": 400}, (255, 400, 400, 3, 1e-4)),
        ({"service": "slow controller link", "traffic_period_ms": 20}, (1000, 20, 20, 2, 1e-6)),
        ({"service": "slow controller link", "traffic_period_ms": 2}, (1000, 2, 2, 10, 1e-6)),
        ({"service": "grid voltage", "target": 0.01, "survive": 1}, (100, 200, 100, 1, 0.01)),
        ({"service": "machine handheld", "survive": 0, "five_qi": 82}, (250, 4, 4, 0, 1e-6)),
        ({"five_qi": 82}, (255, 10, 9, 0, 1e-4)),
        ({"five_qi": 65, "traffic_period_ms": 20}, (100, 20, 65, 0, 0.01)),
        ({"five_qi": 74}, (100, None, 480, 0, 1e-8)),
        ({"five_qi": 10}, (100, None, 1080, 0, 1e-6)),
    ],
)
def test_a_name_fills_in_what_is_not_given(keywords, expected):
    assert promise(**keywords) == expected


def test_every_listed_row_can_be_asked_for(cli):
    rows = json.loads(cli("services", "--format", "json")[1])
    assert len(rows) == len(services()) + len(five_qis()) == 35 + 32
    for row in rows:
        asked = {"service": row["service"]} if "service" in row else {"five_qi": row["5qi"]}
        lacking = {"packet_bytes": 100, "traffic_period_ms": 10}
        asked |= {name: value for name, value in lacking.items() if not row.get(name)}
        assert row["clause"].startswith("TS 2") and promise(**asked)[-1] == row["target"]


def test_the_answer_says_which_values_it_took():
    [said, *_] = Request.of(CELL | {"service": "crane handheld", "packet_bytes": 40}).assumptions
    assert "TS 22.104, A.2.4.1" in said and "99.9999%" in said and "--survive 1" in said
    assert "largest message" not in said
    assert "lets 2% be late" in str(Request.of(CELL | {"five_qi": 7}).assumptions)
    assert "2%" not in str(Request.of(CELL | {"five_qi": 82}).assumptions)


def test_the_target_is_the_share_of_time_for_which_the_service_is_down():
    """By TS 22.261's definition, on a fine grid of times."""
    is_late, steps = np.random.default_rng(1).random(5000) < 0.3, 10
    survive = promise(service="panel stop button")[3]
    times = np.arange(len(is_late) * steps) / steps  # in intervals, from the first deadline
    due = np.flatnonzero(~is_late)
    last_in_time = due[np.searchsorted(due, times[times >= due[0]], "right") - 1]
    is_down = times[times >= due[0]] >= last_in_time + 1 + 16 / 8
    runs = np.convolve(is_late, np.ones(survive + 1), "valid") == survive + 1
    assert is_down.mean() == pytest.approx(runs.mean(), abs=1e-3)


@pytest.mark.parametrize(
    ("keywords", "named"),
    [
        ({"service": "fast robot controll"}, "did you mean 'fast robot control'"),
        ({"service": 5}, "service must be a name"),
        ({"service": "meter readings"}, "no message size; give packet_bytes"),
        ({"service": "meter readings", "packet_bytes": 9}, "no interval; give traffic_period_ms"),
        ({"service": "process loop", "arrival_prob": 0.1}, "in place of arrival_prob"),
        ({"service": "process loop", "traffic_period_ms": "x"}, "traffic_period_ms must be"),
        ({"five_qi": 11}, "5QI 11 is unknown.*10, 65"),
    ],
)
def test_a_bad_service_is_refused_by_name(keywords, named):
    with pytest.raises(InputError, match=named):
        plan(snr_db=20, **keywords)


@pytest.mark.slow
def test_plan_takes_a_services_survival_time_unless_one_is_given(cli, tmp_path):
    flags = ["plan", "--service", "slow robot control", "--target", 0.1, "--snr", 20, "--n-rb", 9]
    flags += ["--no-side-answers", "--format", "json"]
    assert json.loads(cli(*flags)[1])["survive"] == 1
    assert json.loads(cli(*flags, "--survive", 0)[1])["survive"] == 0
    assert "needs --survive 0" in cli(*flags, "--study", tmp_path / "study")[2]
