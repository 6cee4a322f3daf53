import json
import os
import re
import shutil

import pandas as pd
import pyarrow.parquet as pq
import pytest

import harqdvp
from harqdvp.store.parquet import read_table
from study import SMALL, Study, assert_same_tables

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("pipeline") / "Étude d'un lien 5G")
    study.console = study.run()
    return study


@pytest.fixture
def copy(finished, tmp_path):
    study = Study(tmp_path / "copy")
    for name in ("results", ".snakemake"):
        shutil.copytree(finished.folder / name, study.folder / name)
    return study


def test_a_new_grid_goes_to_tables_and_figures(finished):
    assert "runs on builtin alone" in finished.console
    dvp, provenance = read_table(finished.results() / "dvp.parquet")
    assert provenance["simulator"] == "builtin"
    assert set(dvp["method"]) == {"measured", "bound", "exact"}
    assert ((dvp["ci_low"] <= dvp["dvp"]) & (dvp["dvp"] <= dvp["ci_high"])).all()
    delays = finished.table("delays")
    assert list(delays.groupby("n_rb")["packets"].sum()) == [4000, 4000]
    late = delays[~(delays["delay_ms"] <= 5)].groupby("n_rb")["packets"].sum() / 4000
    assert list(dvp.query("method == 'measured' and deadline_ms == 5")["dvp"]) == list(late)
    assert {path.name for path in (finished.results() / "figures").iterdir()} == {
        "only.pdf",
        "only.png",
    }


def test_results_depend_on_neither_cores_nor_folder(finished, tmp_path):
    again = Study(tmp_path / "again")
    again.run(flags=["--cores", "1"])
    assert_same_tables(finished, again)
    for name in ("only.pdf", "only.png"):
        left, right = (study.results() / "figures" / name for study in (finished, again))
        assert left.read_bytes() == right.read_bytes()


def test_only_what_is_missing_runs(copy):
    assert copy.planned() == {}
    assert "2 of 6 shards to run" in copy.run("packets=6000", flags=["--dry-run"])
    copy.write(SMALL.replace("[2, 5]", "[2, 7]"))
    assert copy.planned().keys() == {"tables", "figures_builtin", "all"}
    copy.write(SMALL.replace("name: only", "name: only, title: New"))
    assert copy.planned().keys() == {"figures_builtin", "all"}


def test_a_partial_shard_that_grows_is_not_simulated_again(copy):
    copy.run("packets=4500")
    before = copy.shards()
    assert "2 of 8 shards to run" in copy.run("packets=6000")
    assert before.items() < copy.shards().items()
    runs = pd.read_parquet(copy.results() / "summary/runs.parquet").query("n_rb == 9")
    assert list(runs["packets"]) == [2000, 2000, 500, 1500]
    assert runs["seed"].is_unique
    assert copy.planned("packets=6000") == {}


def test_the_console_has_progress_each_warning_once_and_the_figures(finished):
    lines = finished.console.splitlines()
    assert len(lines) == len(set(lines)) < 20
    assert any(re.match(r" *\d+%, about \d+ \w+ left", line) for line in lines)
    assert lines[-1] == "Figures: results/small/builtin/figures"
    log = finished.folder / lines[-2].partition("The full log is ")[2]
    assert "Job stats" in log.read_text(encoding="utf-8")
    assert finished.run().splitlines()[-2:] == ["Nothing to be done.", lines[-1]]


@pytest.mark.parametrize("kind", ["shard", "table"])
def test_a_newer_format_is_refused_and_kept(copy, kind):
    path = (
        min(copy.shards()) / "runs.parquet" if kind == "shard" else copy.results() / "dvp.parquet"
    )
    table = pq.read_table(path)
    stamp = json.loads(table.schema.metadata[b"harqdvp"]) | {"format_version": 99}
    pq.write_table(table.replace_schema_metadata({"harqdvp": json.dumps(stamp)}), path)
    written = path.read_bytes()
    console = copy.run(flags=["--forceall"], succeeds=False)
    assert f"{path.relative_to(copy.folder)} has format 99" in console
    assert "Delete" not in console
    assert path.read_bytes() == written


def test_a_new_point_leaves_the_old_shards(copy):
    before = copy.shards()
    copy.write(SMALL.replace("[4, 9]", "[4, 5, 9]"))
    copy.run()
    assert len(copy.shards()) == 6
    assert before.items() < copy.shards().items()


def test_a_fresh_checkout_or_a_forced_run_simulates_nothing(copy):
    before = copy.shards()
    shutil.rmtree(copy.folder / ".snakemake")
    for path in (copy.folder / "Snakefile", copy.folder / "config/small.yaml"):
        os.utime(path)
    assert "simulate_builtin" not in copy.planned()
    copy.run(flags=["--forceall"])
    assert copy.shards() == before


def test_a_damaged_shard_is_named_and_can_be_redone(copy, finished):
    damaged = min(copy.shards()) / "delay_counts.parquet"
    damaged.write_bytes(damaged.read_bytes()[:-20])
    console = copy.run(flags=["--forcerun", "collect_shards"], succeeds=False)
    assert f"{damaged.relative_to(copy.folder)} is damaged" in console
    shutil.rmtree(damaged.parent)
    copy.run()
    assert_same_tables(copy, finished)


def test_bad_input_stops_before_any_job(tmp_path):
    study = Study(tmp_path)
    console = study.run("pakets=5", succeeds=False)
    assert "unknown key 'pakets'" in console
    assert "Traceback" not in console
    assert not (tmp_path / "results").exists()


def test_a_precision_counts_only_fresh_packets(tmp_path):
    study = Study(tmp_path, SMALL.replace("shard_packets: 2000", "keep_records: true"))
    study.run("precision={relative: 0.2, max_packets: 200000, deadline_ms: 2}")
    points = study.table("points")
    assert (points["precision"] <= 0.2).all()
    main = [folder for folder in study.shards() if folder.name.startswith("main")]
    assert len(main) == len(study.shards()) / 2 == 2
    assert sum(len(pd.read_parquet(f / "packets.parquet")) for f in main) == points["packets"].sum()
    assert points["packets"].is_monotonic_increasing  # Rarer violations need more packets.


def test_a_precision_takes_effect_on_results_that_are_there(tmp_path):
    study = Study(tmp_path, SMALL.replace("shard_packets: 2000\n", ""))
    study.run()
    study.run("precision={relative: 0.1, max_packets: 200000, deadline_ms: 2}")
    points = study.table("points")
    assert (points["precision"] <= 0.1).all()
    assert points["packets"].max() > 4000


def test_own_data_and_labels_that_stay_text(tmp_path):
    label = '=$(touch hacked) `touch hacked` $\\frac$ {x} <b>" 📶'
    study = Study(
        tmp_path,
        f"""
per_table: my rates.csv
traces: {{path: traces, point: {{arrival_prob: 0.1}}}}
testbed: {{path: lab.csv, lost: 1, label: '{label}', point: {{n_rb: 9}}}}
deadlines_ms: 5
figures: [{{name: Büro 1, x: n_rb, title: '{label}'}}, {{name: tail, kind: ccdf}}]
""",
    )
    (tmp_path / "my rates.csv").write_text("n_rb;p1;p2\n4;0,1;0,2\n9;0,01;0,2\n")
    (tmp_path / "lab.csv").write_text("delay_ms\n2\n3\n9\n")
    (tmp_path / "traces").mkdir()
    columns = "time(s)\tcellId\trnti\tlcid\tpacketSize"
    (tmp_path / "traces/NrUlPdcpTxStats.txt").write_text(
        f"{columns}\n0\t1\t1\t3\t9\n0.01\t1\t1\t3\t9\n0.02\t1\t1\t3\t9\n"
    )
    (tmp_path / "traces/NrUlPdcpRxStats.txt").write_text(
        f"{columns}\tdelay(s)\n0.012\t1\t1\t3\t9\t0.002\n"
    )
    assert "no PER" in study.run()
    exact = study.table("dvp", "table").query("method == 'exact' and n_rb == 4")["dvp"]
    assert list(exact) == pytest.approx(harqdvp.dvp(harqdvp.Link((0.1, 0.2)), 5))
    assert list(study.table("dvp", "traces")["dvp"]) == [0.5]
    assert study.table("dvp", "testbed")[["dvp", "label"]].values.tolist() == [[0.5, label]]
    assert pd.read_csv(study.results("testbed") / "dvp.csv")["label"][0] == "'" + label
    assert (study.results("table") / "figures/Büro 1.pdf").exists()
    study.run(flags=["--report", "report.html"])
    assert "<b>" not in (study.results("table") / "tables.html").read_text(encoding="utf-8")
    assert not list(tmp_path.rglob("hacked"))


def test_the_report_has_figures_tables_and_captions(copy):
    copy.run(flags=["--report", "report.html"])
    report = (copy.folder / "report.html").read_text(encoding="utf-8")
    assert all(text in report for text in ("only.png", "tables.html", "tables.html"))


def test_size_reads_a_results_folder(finished):
    small, large = harqdvp.read_candidates(finished.results(), arrival_prob=0.1)
    assert (small.n_rb, large.n_rb, large.link.arrival_prob) == (4, 9, 0.1)
    assert list(large.link.per) == list(finished.table("per").query("n_rb == 9")["per"])
    assert 8 < large.channel.block_slots < 15


def test_the_workflow_is_a_module(tmp_path):
    study = Study(tmp_path)
    (tmp_path / "Snakefile").write_text("""
import harqdvp

module link:
    snakefile: harqdvp.WORKFLOW
    config: {"experiment": "small", "precision": {"relative": 0.5, "max_packets": 2000}}

use rule * from link as link_*

rule mine:
    default_target: True
    input: "results/small/builtin/figures/only.png"
    output: "mine.png"
    shell: "cp {input} {output}"
""")
    study.run()
    assert (tmp_path / "mine.png").read_bytes().startswith(b"\x89PNG")
