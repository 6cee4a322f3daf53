"""`plan` under link adaptation, and in a gNB's own cell."""

import importlib
import json
import warnings

import numpy as np
import pytest

from brute_force import FIT
from gnb_files import OAI, SRSRAN
from harqdvp import HarqDvpWarning, InputError, plan
from harqdvp.gnb import read_gnb
from harqdvp.planning.request.request import Request
from harqdvp.rare_events.estimator import Estimator
from harqdvp.simulators.builtin.cell import cell_of, with_radio
from harqdvp.simulators.builtin.run import simulate
from harqdvp.system.engine.simulator import key_of
from harqdvp.system.engine.state_kernel import Window

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::harqdvp.HarqDvpWarning")]
CELL = {"numerology": 1, "tdd": "DDDSU", "ue_capability": 1, "bandwidth_mhz": 20}
ADAPTIVE = CELL | {"mcs": "adaptive", "snr_db": 14, "rx_antennas": 2, "traffic_period_ms": 10}
CLEAN = CELL | {"channel": "awgn", "snr_db": 30, "n_rb": 10, "mcs": 10, "traffic_period_ms": 10}
QUICK = {"side_answers": False, "max_packets": 200_000}
USUAL = {"survive": 0, "mcs_rule": "standard", "channel": "inh-los", "combining": "ir"}


def question(**keywords):
    request = Request.of(USUAL | {"deadline_ms": 20, "target": 0.01} | keywords)
    return request.at(request.sizes[0])


def first_bler(transmissions):
    return transmissions["corrupt"][transmissions["attempt"] == 1].mean()


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"bler_target": 0.01, "direction": "dl", "ues": 12},
        {"bler_target": 0.3, "speed_kmh": 3, "access": "request", "ues": 3},
    ],
)
def test_the_first_attempts_fail_at_the_outer_loops_target(changes):
    point = question(**ADAPTIVE | changes).point
    # Each run has a pilot of its own, with a sampling error.
    found = np.mean([first_bler(simulate(point, 80_000, n, FIT).transmissions) for n in range(8)])
    assert found == pytest.approx(point.bler_target, rel=0.08)


def test_short_replications_have_the_error_rate_of_a_loop_that_has_run_for_long():
    asked = question(cell="srsran-default", snr_db=12, rx_antennas=2, traffic_period_ms=20, ues=12)
    cell = with_radio(cell_of(asked.point, asked.link), asked.point, FIT, np.random.default_rng(1))

    def from_a_cold_start(packets_before):
        ticks = [int(packets / cell.packets_a_tick) for packets in (packets_before, 240_000)]
        engine = cell.new_engine(cell.new_log(250_000))
        cell.play(engine, Window(*ticks), key_of(1), 1)
        return engine.log.by_attempt[0, 1] / engine.log.by_attempt[0, 0]

    found = first_bler(simulate(asked.point, 240_000, 1, FIT).transmissions)
    assert found == pytest.approx(from_a_cold_start(120_000), rel=0.1)


def test_a_loop_has_adapted_to_a_moving_ues_drop_before_the_count():
    """Most of these violations follow a change of drop. Long runs count 1.5e-4."""
    cell = {"cell": "oai", "ues": 4, "packet_bytes": 500, "traffic_period_ms": 50}
    cell |= {"missed_grant": 0.01, "drx_cycle": 10, "drx_on": 4, "drx_inactivity": 2}
    radio = {"snr_db": 24.3, "channel": "inh-nlos", "rx_antennas": 2, "speed_kmh": 10}
    with Estimator(FIT, 1, 2) as estimator:
        asked = question(**cell, **radio, deadline_ms=103.68)
        found = estimator.estimate(asked, lambda estimate: estimate.packets > 1e6)
    assert found.dvp == pytest.approx(1.5e-4, rel=0.25)


def test_a_ue_at_its_power_limit_narrows_its_allocation():
    far = ADAPTIVE | {"snr_db": None, "distance_m": 100, "tx_power_dbm": -5, "packet_bytes": 1000}
    asked = {"deadline_ms": 30, "target": 0.5, "traffic_period_ms": 100} | QUICK
    weak, strong = (plan(**far | asked | {"tx_power_dbm": dbm}) for dbm in (-12, 23))
    assert weak.first_bler == pytest.approx(0.1, rel=0.15)
    assert weak.mean_ms > 1.5 * strong.mean_ms


def test_power_control_is_the_same_as_that_snr():
    fixed = CELL | {"n_rb": 10, "mcs": 8, "deadline_ms": 4, "target": 0.5, "arrival_prob": 0.05}
    assert plan(**fixed, snr_db=25, target_snr=9).dvp == plan(**fixed, snr_db=9).dvp


@pytest.mark.parametrize(
    ("cause", "keywords"),
    [
        ("admission", {"ues": 4, "max_ues": 3}),
        ("grants per slot", {"ues": 5, "traffic_offset": 0, "grants_per_slot": 1}),
        (
            "ACKs per slot",
            {
                "ues": 6,
                "traffic_period_ms": 50,
                "traffic_offset": 0,
                "acks_per_slot": 1,
                "direction": "dl",
            },
        ),
        ("PUCCH resource blocks", {"ues": 5, "traffic_offset": 0, "control_rb": 30}),
        ("HARQ processes", {"harq_processes": 1, "packet_bytes": 700, "direction": "dl"}),
        ("missed grants", {"missed_grant": 0.4}),
        ("NACK taken for ACK", {"nack_to_ack": 0.5, "direction": "dl", "snr_db": 5.5}),
        ("RLC retransmissions", {"rlc": "am", "attempts": 1, "snr_db": 6}),
        ("reordering", {"reordering_ms": 100, "attempts": 1, "snr_db": 6.5}),
        ("DRX", {"drx_cycle": 40, "drx_on": 2, "traffic_period_ms": 101}),
        (
            "link adaptation",
            {"mcs": "adaptive", "channel": "inh-nlos", "snr_db": 22, "deadline_ms": 3.5},
        ),
        (
            "transmit power",
            {
                "mcs": "adaptive",
                "snr_db": None,
                "n_rb": None,
                "channel": "inh-los",
                "distance_m": 100,
                "tx_power_dbm": -12,
                "rx_antennas": 4,
                "bler_target": 0.001,
                "packet_bytes": 400,
                "traffic_period_ms": 100,
            },
        ),
        (
            "scheduling order",
            {"ues": 16, "ue_order": "pf", "arrival_prob": 0.055, "traffic_period_ms": None},
        ),
    ],
)
def test_each_feature_is_a_cause_of_its_own(cause, keywords):
    keywords = {n: v for n, v in (CLEAN | {"deadline_ms": 5} | keywords).items() if v is not None}
    request = Request.of(USUAL | {"target": 1e-4} | keywords)
    with Estimator(FIT, 1, 1) as estimator:
        found = estimator.estimate(request.at(request.sizes[0]), lambda _: True)
    assert found.causes.get(cause, 0) > 0.6 * found.dvp > 0, found.causes


def test_the_grants_of_a_slot_can_limit_a_capacity():
    together = CLEAN | {"traffic_offset": 0, "grants_per_slot": 2, "ues": "most"}
    answer = plan(**together, deadline_ms=5.5, target=0.01, **QUICK)
    assert (answer.ues, answer.limit) == (4, "grants per slot")


def test_a_stack_admits_no_more_ues_than_it_has_srs_for():
    asked = {"snr_db": 10, "rx_antennas": 4, "cell_preset": "srsran-tuned", "bandwidth_mhz": 40}
    asked |= {"traffic_period_ms": 50, "deadline_ms": 40, "target": 0.2} | QUICK
    most = plan(**asked, ues="most")
    assert (most.ues, most.limit, most.is_adaptive) == (8, "admission", True)
    # One UE in nine is under the target, and still no promise is kept.
    with pytest.warns(HarqDvpWarning, match="admits 8 of the 9 UEs.*f0_or_f1_nof_cell_res_sr"):
        more = plan(**asked, ues=9)
    assert (more.met, more.floor) == (False, "admission")
    assert more.best_change.met and plan(**asked, ues=9, **more.best_change.values).met


@pytest.mark.parametrize(("text", "deadline_ms"), [(SRSRAN, 27), (OAI, 16)])
def test_the_overlay_that_is_written_keeps_the_promise(cli, tmp_path, text, deadline_ms):
    (gnb := tmp_path / "gnb").write_text(text)
    flags = f"plan --snr 9 --rx-antennas 4 --traffic-period-ms 50 --deadline {deadline_ms} --ues 10"
    flags = [
        *flags.split(),
        "--target",
        0.01,
        "--no-side-answers",
        "--format",
        "json",
        "--gnb",
        gnb,
    ]
    code, out, err = cli(*flags, "--overlay", overlay := tmp_path / "overlay")
    change = json.loads(out)["best_change"]
    assert code == 1 and change["met"], err
    assert overlay.read_text() == change["overlay"]
    assert "configured" not in str(change["values"]) or text == OAI
    code, out, _ = cli(*flags, "--gnb", overlay)
    assert (code, json.loads(out)["dvp"]) == (0, change["dvp"])
    assert "exists" in cli(*flags, "--overlay", overlay)[2]


def test_the_advice_knows_that_a_shorter_sr_period_admits_fewer_ues():
    asked = {"snr_db": 9, "rx_antennas": 4, "cell_preset": "srsran-default", "bandwidth_mhz": 40}
    asked |= {"traffic_period_ms": 50, "deadline_ms": 18, "target": 0.05} | QUICK
    for ues, admitted in ((20, "admits 24 UEs, and not 96"), (30, "admits 48 UEs, and not 96")):
        changes = plan(**asked, ues=ues).changes
        [shorter, *_] = (each for each in changes if "sr_period" in each.values)
        assert shorter.met and admitted in str(shorter.notes)
        assert all("access" not in each.values for each in changes)


def test_a_files_power_limit_counts_at_a_distance(tmp_path):
    (gnb := tmp_path / "gnb.yml").write_text(SRSRAN)
    (weak := tmp_path / "weak.yml").write_text("cell_cfg: {ul_common: {p_max: 0}}")
    asked = {"cell": None, "distance_m": 100, "n_rb": 10, "traffic_period_ms": 50}
    usual, limited = (question(**asked | {"cell": read_gnb(f)}).point for f in (gnb, [gnb, weak]))
    assert usual.snr_db - limited.snr_db == pytest.approx(23)


def test_a_higher_snr_that_misses_the_target_is_told():
    asked = {"cell_preset": "srsran-tuned", "bandwidth_mhz": 40, "rx_antennas": 4, "snr_db": 6}
    asked |= {"traffic_period_ms": 50, "deadline_ms": 12, "target": 0.05} | QUICK
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        answer = plan(**asked)
    assert answer.met and "higher-snr-misses" in [each.message.code for each in caught]
    assert not plan(**asked | {"snr_db": 6 + answer.harmful_gain_db}).met


@pytest.mark.parametrize(
    ("keywords", "named"),
    [
        ({"mcs": "adaptive"}, "needs the carrier"),
        ({"mcs": 5, "max_mcs": 9, "bandwidth_mhz": 20}, "give only one"),
        (
            {"mcs": "adaptive", "bandwidth_mhz": 20, "min_mcs": 9, "max_mcs": 3},
            "min_mcs 9 is above",
        ),
        ({"mcs": "adaptive", "bandwidth_mhz": 20, "bler_target": 2}, "bler_target must be"),
    ],
)
def test_a_bad_question_is_refused_by_name(keywords, named):
    with pytest.raises(InputError, match=named):
        plan(snr_db=10, deadline_ms=10, target=0.01, **keywords)


SPARSE = "--snr 15 --traffic-period-ms 50 --deadline 20 --target 1e-2 --no-side-answers"


def test_with_nothing_to_search_the_outputs_name_no_allocation(cli, tmp_path, monkeypatch):
    drawn = []
    plot = importlib.import_module("harqdvp.cli.plan.plot")
    monkeypatch.setattr(plot, "draw_counted_ccdf", lambda *given: drawn.append(given))
    outputs = ["--plot", tmp_path / "a.png", "--study", tmp_path / "study", "--format", "json"]
    words = [*SPARSE.split(), "--cell-preset", "srsran-tuned", "--export", tmp_path / "a.csv"]
    _, out, err = cli("plan", *words, *outputs)
    [(_, steps, deadline_ms, target, title)] = drawn
    at_deadline = [share for ms, share in steps if ms <= deadline_ms][-1]
    assert at_deadline == pytest.approx(json.loads(out)["dvp"], rel=0.2)
    assert (deadline_ms, target) == (20, 0.01)
    assert title.startswith("srsran-tuned, SNR 15 dB, link adaptation")
    assert "a study of this case" in err and "packets under link adaptation" in err


def test_a_longer_request_period_is_not_said_to_admit_fewer_ues():
    asked = {"snr_db": 15, "traffic_period_ms": 50, "deadline_ms": 20, "target": 0.01, "ues": 9}
    changes = plan(cell_preset="srsran-tuned", **asked, **QUICK).changes
    [longer] = (each for each in changes if each.values.get("sr_period") == 8)
    assert longer.notes == [
        "a packet waits longer for its SR",
        "the cell then admits 16 UEs, and not 8",
    ]


def test_a_cell_that_a_flag_changes_is_not_said_to_stand_as_it_is(cli):
    words = ["plan", *SPARSE.split(), "--cell-preset", "srsran-tuned", "--max-packets", 100_000]
    _, out, _ = cli(*words, "--bandwidth", 40, "--k2", 2, "--rx-antennas", 2)
    assert "with srsran-tuned as it stands" in out
    _, out, err = cli(*words, "--access", "configured")
    assert "with srsran-tuned and --access configured:" in out
    assert "which srsRAN 25.10 does not have" in err
