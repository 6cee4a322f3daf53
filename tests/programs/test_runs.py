import dataclasses
import re
import time

import numpy as np
import psutil
import pytest

from campaigns import campaign_in, make, summaries
from harqdvp import HarqDvpError, InputError
from harqdvp.pipeline.jobs import program as jobs
from harqdvp.programs import one_run, summary
from harqdvp.programs.arguments import check_names
from harqdvp.programs.campaign import FILES, LOG, MAIN, WHOLE
from harqdvp.programs.pool import KEPT_FAILURES, failure_report
from harqdvp.programs.recording import find_recording
from harqdvp.readers.options import ReadOptions
from harqdvp.readers.recognise import read_run
from harqdvp.support.errors import NewerFormatError


def test_a_summary_holds_what_import_reads_from_the_same_files(tmp_path):
    campaign = campaign_in(tmp_path, runs=1, keep_files=True, args={"slots": 5000, "load": 0.4})
    [run] = make(campaign)
    [kept], read = summaries(campaign), read_run(campaign.folder(run) / FILES, ReadOptions())
    assert kept.data.timing == read.timing
    np.testing.assert_array_equal(kept.data.attempts, read.attempts)
    for deadline in (1, 3, 7.5, 1000):
        np.testing.assert_array_equal(
            kept.data.delays.violations(deadline), read.delays.violations(deadline)
        )


def test_kept_files_are_read_again_and_not_made_again(tmp_path):
    keys = {"runs": 1, "args": {"ueNum": 3, "journal": str(tmp_path / "journal")}}
    make(every_ue := campaign_in(tmp_path, keep_files=True, **keys))
    [run] = make(one_ue := campaign_in(tmp_path, read={"rnti": 2}, **keys))
    assert len((tmp_path / "journal").read_text().splitlines()) == 1
    assert summaries(one_ue)[0].data.delays.sent < summaries(every_ue)[0].data.delays.sent / 2
    assert (one_ue.folder(run) / FILES).is_dir()
    assert not make(campaign_in(tmp_path, read={"rnti": 2, "burst": 5}, timeout_s=9, **keys))


def test_a_run_is_the_same_wherever_its_arguments_stand(tmp_path):
    first = campaign_in(tmp_path, args={"load": 0.1}, grid={"ueNum": [2]})
    second = campaign_in(tmp_path, args={"ueNum": 2}, grid={"load": [0.2, 0.1]}, runs=7)
    made = [{(c.folder(run), c.command(run)) for run in c.first_runs} for c in (first, second)]
    assert made[0] < made[1]
    other_seed = dataclasses.replace(first, seed=2)
    assert not {other_seed.command(run) for run in first.first_runs} & dict(made[0]).keys()
    assert other_seed.rng_run(first.first_runs[0]) != first.rng_run(first.first_runs[0])


@pytest.mark.parametrize(
    ("args", "words"),
    [
        ({"fault": "abort"}, r"ended with exit code 1\n  \| assert failed"),
        ({"writes": "nothing"}, "wrote no file.*EnableTraces"),
        (
            {"writes": "text"},
            "wrote nothing that we read: its folder has neither.*It wrote default",
        ),
    ],
)
def test_a_failure_has_its_cause_command_and_log(tmp_path, args, words):
    campaign = campaign_in(tmp_path, runs=1, args=args | {"ueNum": 2})
    [run] = make(campaign)
    shown, _ = failure_report(campaign, [run], "")
    assert re.search(words, shown)
    assert shown.endswith(f"command: {campaign.command(run)}\n  log: {campaign.folder(run) / LOG}")
    assert campaign.is_missing(run)


@pytest.mark.slow
def test_a_run_that_hangs_is_stopped_with_its_children(tmp_path):
    keys = {"args": {"fault": "hang"}, "grid": {"ueNum": [2, 1]}, "runs": 1, "skip_failed": True}
    hung, other = make(campaign := campaign_in(tmp_path, timeout_s=4, **keys), cores=2)
    assert "limit of 4 s" in campaign.failure_file(hung).read_text()
    assert campaign.is_stored(other)
    child = int((campaign.folder(hung) / LOG).read_text().split()[-1])
    assert not psutil.pid_exists(child) or psutil.Process(child).status() == "zombie"
    assert not campaign.is_missing(hung)
    assert campaign_in(tmp_path, timeout_s=8, **keys).is_missing(hung)


def test_only_some_failed_runs_keep_their_files(tmp_path):
    keys = {"runs": KEPT_FAILURES + 2, "args": {"writes": "text", "slots": 1}}
    assert len(make(campaign_in(tmp_path, skip_failed=True, **keys), 2)) == KEPT_FAILURES + 2
    assert len(list(tmp_path.rglob("default"))) == KEPT_FAILURES


@pytest.mark.slow
def test_a_wrong_read_stops_the_runs_early_and_loses_none(tmp_path):
    keys = {"runs": 30, "args": {"slots": 200, "journal": str(tmp_path / "journal")}}
    wrong = campaign_in(tmp_path, read={"direction": "dl"}, **keys)
    with pytest.raises(HarqDvpError, match=r"10 of 30 runs failed .* other 20 were not started"):
        jobs.run(tmp_path / "receipt", MAIN, WHOLE, 1, wrong)
    make(right := campaign_in(tmp_path, **keys))
    assert len(summaries(right)) == len((tmp_path / "journal").read_text().splitlines()) == 30


def test_runs_go_on_past_unread_ones_once_one_has_been_read(tmp_path):
    keys = {"runs": KEPT_FAILURES + 2, "args": {"slots": 200}}
    campaign = campaign_in(tmp_path, grid={"writes": ["nothing", "list"]}, **keys)
    assert make(campaign) == campaign.first_runs


def test_a_wrong_read_of_kept_files_makes_no_run_again(tmp_path):
    keys = {"runs": 1, "args": {"writes": "list", "journal": str(tmp_path / "journal")}}
    make(campaign_in(tmp_path, keep_files=True, **keys))
    [run] = make(wrong := campaign_in(tmp_path, read={"path": "dealys.csv"}, **keys))
    assert "dealys.csv" in wrong.failure_file(run).read_text()
    assert len((tmp_path / "journal").read_text().splitlines()) == 1


def test_a_rebuild_during_the_runs_stores_nothing(tmp_path, capfd):
    (table := tmp_path / "input").write_text("1")
    script = tmp_path / "rebuilds"
    script.write_text(f"#!/bin/sh\necho 2 >>'{table}'\nprintf 'delay_ms\\n1\\n' >delays.csv\n")
    script.chmod(0o755)
    campaign = campaign_in(tmp_path, path=str(script), depends_on=str(table))
    with pytest.raises(HarqDvpError, match="5 of 5 runs were not made"):
        make(campaign)
    assert "has changed since this run was planned" in capfd.readouterr().err
    assert not list(tmp_path.rglob("summary-*"))


def test_the_next_run_does_not_wait_for_the_disk(tmp_path, monkeypatch):
    (journal := tmp_path / "journal").touch()
    replacing = one_run.replacing

    def once_both_have_started(path):
        for _ in range(600):
            if len(journal.read_text().splitlines()) == 2:
                return replacing(path)
            time.sleep(0.1)
        raise HarqDvpError("the second run never started")

    monkeypatch.setattr(one_run, "replacing", once_both_have_started)
    make(campaign := campaign_in(tmp_path, runs=2, args={"journal": str(journal)}))
    assert len(summaries(campaign)) == 2


@pytest.mark.parametrize("runs", [1, 9])
def test_a_summary_that_cannot_be_written_stops_the_runs(tmp_path, monkeypatch, capfd, runs):
    def full(descriptor):
        raise OSError("No space left")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(HarqDvpError, match=f"{runs} of {runs} runs were not made"):
        make(campaign_in(tmp_path, runs=runs))
    assert "No space left" in capfd.readouterr().err
    assert len(list(tmp_path.rglob("RxPacketTrace.txt"))) == min(runs, 2)  # to be read next time


def test_a_damaged_or_newer_summary_is_named(tmp_path, monkeypatch):
    [run] = make(campaign := campaign_in(tmp_path, runs=1))
    content = campaign.summary_file(run).read_bytes()
    for damaged in (content[:-40], content[:200] + b"\0" * 8 + content[208:], b""):
        with pytest.raises(InputError, match="its-name is damaged"):
            summary.from_bytes(damaged, "its-name")
    monkeypatch.setattr(summary, "FORMAT_VERSION", 0)
    with pytest.raises(NewerFormatError, match="upgrade"):
        summary.from_bytes(content, "its-name")


def test_names_are_checked_against_all_that_the_program_takes(tmp_path):
    executable = campaign_in(tmp_path).executable
    known = ["ueNum", "RngSeed", "ns3::NrRlcUm::MaxTxBufferSize"]
    assert check_names(executable, known, tmp_path / "help")
    for name, hint in (("uenum", "ueNum"), ("ns3::NrRlcUm::MaxTxBuffer", known[2])):
        with pytest.raises(InputError, match=f"no argument {name} .did you mean {hint}"):
            check_names(executable, [name], tmp_path / "help")
    assert not check_names(campaign_in(tmp_path, path="true").executable, ["any"], tmp_path / "no")


def test_an_experiment_draws_from_its_own_recording(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, ues in (("after", [1, 2]), ("before", [1])):
        make(campaign := campaign_in(tmp_path, runs=1, grid={"ueNum": ues}))
        jobs.record(tmp_path / "resources/recorded" / name, campaign, {})
    for name, expected in (("before", "before"), ("after", "after"), ("other", "after")):
        assert find_recording(campaign.program, name).parent.name == expected
    with pytest.raises(InputError, match="no runs with these arguments at ueNum=2"):
        find_recording(campaign_in(tmp_path, grid={"ueNum": [1, 2]}).program, "before")
