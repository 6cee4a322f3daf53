import json
import re

import pytest

from harqdvp import HarqDvpWarning, read_candidates
from srsran_logs import MadeUpGnb

CELL = ["--numerology", 1, "--tdd", "DDDDDDSUUU", "--special-symbols", "8:6:0", "--k2", 4]
CELL += ["--access", "request", "--sr-period", 40, "--traffic-period-ms", 100]
DEADLINES = ["--deadline", "15,25,35,90", "--method", "exact", "--format", "json"]


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("logs")
    (folder / "gnb.log").write_text(MadeUpGnb(lead=6, ues=1).text(200))
    (folder / "clean.log").write_text(MadeUpGnb(per=0, ues=1).text(300))
    (folder / "oai.log").write_text("UE 0a0b: ulsch_rounds 1000/100/20/5, ulsch_errors 2, BLER 0\n")
    (folder / "rates.csv").write_text("p1,p2\n0.1,0.1\n")
    return folder


@pytest.fixture
def dvp(cli):
    def run(per, *flags):
        code, out, err = cli("dvp", "--per", per, *DEADLINES, *flags)
        assert code == 0, err
        return [row["dvp"] for row in json.loads(out)], " ".join(err.split())

    return run


def test_import_gives_the_timing(cli, imported, logs):
    report = imported(logs / "gnb.log")
    assert (report["slot_ms"], report["round_trip_slots"], report["round_trip_ms"]) == (0.5, 18, 9)
    assert (report["request_to_data_slots"], report["gnb_lead"]) == (12, 6)
    assert report["cell_origins"]["k2"] == "read"
    text = " ".join(cli("import", logs / "gnb.log")[1].split())
    for words in ("round trip is 9 ms", "an SR after 6 ms", "lead is 6", "--tdd DDDDDDSUUU"):
        assert words in text


def test_each_command_solves_the_link_that_the_flags_would_give(cli, imported, dvp, logs):
    log = logs / "gnb.log"
    report = imported(log, *DEADLINES)
    per = ",".join(map(repr, report["model_per"]))
    expected = dvp(per, *CELL, "--gnb-lead", 6)[0]
    found, said = dvp(log)
    assert found == expected == [row["dvp"] for row in report["dvp"]]
    assert "lead is 6" in said
    size = ["size", "deadline", log, "--target", 0.1, "--format", "json"]
    deadline = json.loads(cli(*size)[1])["deadline_ms"]
    around = dvp(per, *CELL, "--gnb-lead", 6, "--deadline", f"{deadline - 0.02},{deadline}")[0]
    assert around[0] > 0.1 >= around[1]
    with pytest.warns(HarqDvpWarning):
        assert read_candidates(log)[0].link.gnb_lead == 6


def test_flags_go_before_the_log_and_the_logs_lead_before_a_preset(imported, dvp, logs):
    log = logs / "gnb.log"
    per = ",".join(map(repr, imported(log, *DEADLINES)["model_per"]))
    found, said = dvp(log, "--gnb-lead", 15, "--sr-period", "5ms")
    assert found == dvp(per, *CELL, "--gnb-lead", 15, "--sr-period", 10)[0]
    assert "--sr-period 10 --gnb-lead 15, in place of the log's" in said
    preset = ["--cell-preset", "srsran-default", "--traffic-period-ms", 100]
    assert dvp(log, *preset)[0] == dvp(per, *preset, "--gnb-lead", 6, *CELL[4:6])[0]
    in_slots = ["--feedback", 4.5, "--arrival", 0.01]
    assert dvp(log, *in_slots)[0] == dvp(per, *in_slots, "--numerology", 1)[0]


def test_the_lead_takes_as_long_in_a_cell_of_other_slots(dvp, logs):
    said = dvp(logs / "gnb.log", "--numerology", 0)[1]
    assert "--numerology 0 --gnb-lead 3, in place of the log's" in said
    assert "not made in the cell that you give" in said


def test_a_log_with_no_failure_promises_no_more_than_it_can(cli, dvp, logs):
    found, said = dvp(logs / "clean.log")
    assert found[-1] == pytest.approx(1 - 0.05 ** (1 / 300))
    assert "no failure in 300" in said
    assert cli("size", "deadline", logs / "clean.log", "--target", 1e-3)[0] == 1


def test_openairinterfaces_counters_give_the_error_rates_and_no_timing(dvp, logs):
    found, said = dvp(logs / "oai.log", "--deadline", "3,5")
    assert found == dvp("0.1,0.2,0.25,0.4", "--deadline", "3,5")[0]
    assert "the paper's timing" in said


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("dvp --per {}/none.log", "there is no file"),
        ("dvp --per {}/rates.csv", "is not the log of srsRAN"),
        ("dvp --per {}/gnb.log --rnti 0x99", "no such UE"),
        ("dvp --per {}/oai.log --direction dl", "no downlink block"),
        ("size blocks {}/gnb.log --deadline 9 --target 0.1", "cannot compare allocations"),
        ("size deadline {}/rates.csv --rnti 5 --target 0.1", "selects in a gNB's log"),
    ],
)
def test_what_a_log_cannot_answer_is_an_error(cli, logs, command, cause):
    code, _, err = cli(*(word.format(logs) for word in command.split()))
    assert code == 2
    assert cause in err


@pytest.mark.parametrize("direction", ["ul", "both"])
def test_a_ue_cannot_be_selected_from_plain_rates(cli, direction):
    code, _, err = cli("dvp", "--per", 0.1, "--rnti", "0x4601", "--direction", direction)
    assert code == 2
    assert "--rnti selects in a gNB's log" in err


def test_a_round_trip_says_what_it_took_from_a_log_of_one_direction(cli, logs, tmp_path):
    lines = (logs / "gnb.log").read_text().splitlines(keepends=True)
    (log := tmp_path / "phy.log").write_text("".join(line for line in lines if "[PHY" in line))
    rnti = re.search(r"rnti=(0x\w+)", log.read_text())[1]
    flags = ("dvp", "--direction", "both", "--per", log, "--dl-per", 0.01)
    code, out, err = cli(*flags, "--rnti", rnti)
    assert (code, out) == (0, cli(*flags)[1]), err
    assert re.search(r"--access request [^,]*--gnb-lead \d+, as \S+ shows", " ".join(out.split()))
