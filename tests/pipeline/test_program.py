"""A user's program through Snakemake, with a stand-in for ns-3."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml

import stand_in_program
from study import Study

EXPERIMENT = """
program:
  path: bin/my sim
  args: {{journal: {journal}, x: "$(touch pwned); {{a}} 'é'", method: 010}}
  grid: {{ueNum: {ues}, numerology: [0, 1]}}
  runs: 3
  {more}
deadlines_ms: [3, 6]
methods: exact
figures:
  - {{name: load, x: ueNum, compare: numerology}}
  - {{name: delay, kind: delay, x_label: "$UEs$"}}
"""


class ProgramStudy(Study):
    def __init__(self, folder):
        super().__init__(folder)
        self.binary = stand_in_program.install(folder / "bin/my sim")
        self.journal = folder / "journal"
        self.journal.touch()
        self.ask()

    def ask(self, ues=(1, 4), more="", top=""):
        self.write(EXPERIMENT.format(journal=self.journal, ues=list(ues), more=more) + top)

    def calls(self):
        """Those since the last time that this was asked."""
        lines = self.journal.read_text().splitlines()
        self.journal.write_text("")
        return list(map(json.loads, lines))

    def of_program(self, name):
        return self.table(name, "program")


@pytest.fixture
def study(tmp_path):
    return ProgramStudy(tmp_path / "my study")


@pytest.mark.slow
def test_from_the_yaml_to_the_figures_and_then_only_what_is_missing(study):
    assert "12 of 12 runs to make" in study.run()
    calls = study.calls()
    assert len({c["RngRun"] for c in calls}) == len({c["folder"] for c in calls}) == 12
    assert {(c["x"], c["method"]) for c in calls} == {("$(touch pwned); {a} 'é'", "010")}
    assert not [*study.folder.rglob("pwned"), *study.folder.rglob("RxPacketTrace.txt")]
    for name in ("load.png", "load.pdf", "delay.png"):
        assert (study.results("program") / "figures" / name).stat().st_size > 5000

    before = study.of_program("dvp")
    assert list(before.columns[:5]) == ["ueNum", "numerology", "journal", "x", "arg_method"]
    by_run = study.of_program("runs").groupby(["ueNum", "numerology", "deadline_ms"])
    measured = before[before["method"] == "measured"].set_index(by_run.keys)
    assert measured["violations"].to_dict() == by_run["violations"].sum().to_dict()
    assert set(before.loc[before["method"] == "exact", "ueNum"]) == {1}
    points = study.of_program("points")
    assert points["slot_ms"].tolist() == [1, 0.5, 1, 0.5]
    assert points["no_models"].tolist()[2].startswith("several UEs")

    assert "Nothing to be done" in study.run()
    study.ask(ues=(1, 2, 4))
    assert "6 of 18 runs to make" in study.run()
    assert [c["ueNum"] for c in study.calls()] == ["2"] * 6
    after = study.of_program("dvp")
    pd.testing.assert_frame_equal(after[after["ueNum"] != 2].reset_index(drop=True), before)

    study.run(flags=["--report", "report.html"])
    assert "Figures: program" in (study.folder / "report.html").read_text()

    stored = set(study.folder.rglob("summary-*.npz"))
    study.binary.write_text(study.binary.read_text() + "# rebuilt\n")
    study.ask(ues=[1])
    assert "are stale" in study.run()
    assert len(study.calls()) == 6
    assert stored < set(study.folder.rglob("summary-*.npz"))


@pytest.mark.slow
def test_a_failed_run_is_named_and_the_others_are_kept(study):
    def ask(more=""):
        study.ask(ues=(1, 2), more=more)
        path = study.folder / "config/small.yaml"
        study.write(path.read_text().replace("method: 010", "fault: abort"))

    ask()
    console = study.run(succeeds=False)
    for words in ("run 1 at ueNum=2, numerology=0 ended with exit code 1", "too many UEs"):
        assert words in console
    assert "--ueNum=2" in console.partition("command: ")[2].splitlines()[0]
    assert (study.folder / console.partition("  log: ")[2].splitlines()[0]).is_file()
    assert "6 of 12 runs failed" in console
    assert "Traceback" not in console
    assert not (study.results("program") / "dvp.parquet").exists()

    study.calls()
    ask("skip_failed: true")
    assert "at 2 of 4 points, every run failed" in study.run()
    assert not study.calls()
    assert study.of_program("points")["failed_runs"].tolist() == [0, 0, 3, 3]


@pytest.mark.slow
def test_a_wrong_name_stops_before_any_run(study):
    path = study.folder / "config/small.yaml"
    study.write(path.read_text().replace("method:", "slost:"))
    assert "has no argument slost (did you mean slots?)" in study.run(succeeds=False)
    assert not study.calls()


@pytest.mark.slow
def test_a_precision_is_reached_with_fresh_runs(study):
    study.ask(ues=[4])
    study.run()  # A precision must also take effect on results that are there.
    study.ask(ues=[4], top="precision: {relative: 10%, max_packets: 1e6, deadline_ms: 3}\n")
    assert "the precision needs" in study.run()
    points, runs = study.of_program("points"), study.of_program("runs")
    assert (points["precision"] <= 0.1).all()
    assert (points["runs"] > 3).all()
    made = {int(call["RngRun"]) for call in study.calls()}
    assert len(made - set(runs["rng_run"])) == 2 * 3  # the pilot's
    assert "Nothing to be done" in study.run()


@pytest.mark.slow
def test_a_new_precision_holds_for_a_table_that_is_asked_for_by_name(study):
    table = ["results/small/program/points.csv"]
    study.ask(ues=[4])
    study.run(flags=table)
    study.ask(ues=[4], top="precision: {relative: 10%, max_packets: 1e6, deadline_ms: 3}\n")
    study.run(flags=table)
    assert (study.of_program("points")["precision"] <= 0.1).all()
    assert "Nothing to be done" in study.run(flags=table)


@pytest.mark.slow
def test_a_recording_gives_the_same_tables_with_no_program(study):
    study.ask(ues=[4])
    study.run()
    live = study.of_program("dvp")
    study.run(flags=["record_program"])
    study.binary.unlink()
    shutil.rmtree(study.folder / "results")
    assert "its recorded runs are used" in study.run()
    pd.testing.assert_frame_equal(study.of_program("dvp"), live)
    study.ask(ues=[4, 5])
    assert "no runs with these arguments at ueNum=5" in study.run(succeeds=False)


def test_the_shipped_example_gives_on_any_release_what_was_recorded(ns3, tmp_path):
    def latency(name, *settings):
        study = Study(tmp_path / name)
        asked = yaml.safe_load((study.folder / "config/ues.yaml").read_text())
        asked["program"]["grid"] = {"ueNumPergNb": [2, 4], "enableOfdma": False}
        study.write(yaml.safe_dump(asked))
        study.run(*settings)
        assert (study.results("program") / "figures/delay.png").exists()
        return study.table("latency", "program").query("statistic == 'mean'")["delay_ms"].tolist()

    def newest_change():
        return max(path.lstat().st_mtime_ns for path in Path(ns3).rglob("*"))

    before = newest_change()
    assert latency("live", f"ns3={ns3}") == pytest.approx(latency("recorded"), rel=0.1)
    assert newest_change() == before


@pytest.mark.slow
def test_a_study_with_no_program_keeps_its_own_names(tmp_path):
    study = Study(tmp_path)
    snakefile = tmp_path / "Snakefile"
    snakefile.write_text(f'PROGRAM = "mine"\n{snakefile.read_text()}\nprint("It is", PROGRAM)\n')
    assert "It is mine" in study.run(flags=["--list-rules"])
