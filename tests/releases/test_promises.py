"""Programs that were written for a release keep working, and what it stored keeps opening."""

import inspect
import json
import tarfile
from pathlib import Path

import pandas as pd
import pytest

import harqdvp
from harqdvp.experiment import schema
from harqdvp.pipeline.stages import RESULT_TABLES
from harqdvp.simulators.lena.build import build_scenario
from harqdvp.simulators.lena.installation import find_installation
from harqdvp.simulators.lena.run import run_scenario
from harqdvp.store.parquet import read_table
from harqdvp.store.shard import Shard
from harqdvp.store.summary import add_up
from harqdvp.store.summary_folder import SummaryFolder
from harqdvp.system.point import Point
from harqdvp.tables.from_summary import summary_observation
from harqdvp.tables.model_rows import analytic_rows, burst_rows, measured_rows
from study import Study

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
SOURCES = ("links/lena", "scenarios/lena")  # builtin's records were corrected: see README.md
# Format 1's intervals were too narrow. The values that they surround must stay.
CORRECTED = ["ci_low", "ci_high", "measured_low", "measured_high", "below", "close"]


@pytest.fixture(scope="module", params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def promised(release):
    return json.loads((release / "interface.json").read_text())


def unpacked(release, folder):
    with tarfile.open(release / "study.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # new in Python 3.11.4
        archive.extractall(folder)
    return Study(folder, experiment=None)


@pytest.fixture(scope="module")
def stored(release, tmp_path_factory):
    return unpacked(release, tmp_path_factory.mktemp("stored"))


@pytest.fixture(scope="module")
def upgraded(release, tmp_path_factory):
    study = unpacked(release, tmp_path_factory.mktemp("upgraded"))
    study.stored_shards, study.jobs = study.shards(), set()
    for name in ("links", "scenarios"):
        study.jobs |= study.planned(f"experiment={name}", "ns3=ns-3").keys()
        study.run(f"experiment={name}", "ns3=ns-3")
    return study


def test_the_study_keeps_its_shards_and_simulates_only_builtin_again(upgraded):
    stored, today = upgraded.stored_shards, upgraded.shards()
    assert len(stored) == 10
    assert {path: today.get(path) for path in stored} == stored
    old, new = (
        {path.parts[-2:] for path in paths if path.parts[-4] == "builtin"}
        for paths in (stored, today.keys() - stored.keys())
    )
    assert new == old
    assert len(today) == len(stored) + len(new)
    assert upgraded.jobs == {
        "simulate_builtin",
        "collect_shards",
        "tables",
        "figures_lena",
        "figures_builtin",
        "agreement",
        "all",
    }
    assert (upgraded.folder / "results/links/lena/figures/dvp.png").exists()


@pytest.mark.parametrize("source", SOURCES)
def test_the_tables_are_the_same(stored, upgraded, source):
    for name in RESULT_TABLES:
        before, after = (
            pd.read_parquet(study.folder / "results" / source / f"{name}.parquet")
            for study in (stored, upgraded)
        )
        assert list(after) == list(before)
        kept = [column for column in before if column not in CORRECTED]
        pd.testing.assert_frame_equal(after[kept], before[kept], rtol=1e-6, atol=1e-25)


def test_builtins_stored_shards_still_give_their_tables(stored):
    shards = [SummaryFolder(path) for path in stored.shards() if path.parts[-4] == "builtin"]
    table = read_table(stored.folder / "results/links/builtin/dvp.parquet")[0]
    for row in table.query("method in ['measured', 'exact', 'burst']").to_dict("records"):
        point, deadlines = Point.from_row(row), [row["deadline_ms"]]
        seen = summary_observation(add_up(each[point] for each in shards if point in each))
        today = measured_rows(seen, deadlines) + burst_rows(seen, seen.link(), deadlines)
        today += analytic_rows("exact", seen, seen.link(), deadlines)
        [value] = (each["dvp"] for each in today if each["method"] == row["method"])
        assert value == pytest.approx(row["dvp"], rel=1e-6, abs=1e-25)
    assert len(table) > 10


def test_builtins_new_tables_have_the_same_shape_and_much_the_same_first_error_rate(
    stored, upgraded
):
    tables = {
        name: [
            pd.read_parquet(study.folder / f"results/links/builtin/{name}.parquet")
            for study in (stored, upgraded)
        ]
        for name in RESULT_TABLES
    }
    assert all(list(before) == list(after) for before, after in tables.values())
    before, after = (table.query("attempt == 1") for table in tables["per"])
    assert list(after["n_rb"]) == list(before["n_rb"])
    assert list(after["per"]) == pytest.approx(list(before["per"]), rel=0.5)


@pytest.mark.parametrize("which", ["stored", "upgraded"])
def test_the_answers_are_the_same(request, promised, cli, monkeypatch, which):
    monkeypatch.chdir(request.getfixturevalue(which).folder)
    for command, answer in promised["answers"].items():
        code, out, _ = cli(*command.split(), "--format", "json")
        assert code == answer["code"], command
        if which == "upgraded" and "/builtin" in command:  # It now reads corrected results.
            assert set(answer["output"]) <= set(json.loads(out))
            continue
        before, after = (
            o if isinstance(o, list) else [o] for o in (answer["output"], json.loads(out))
        )
        for old, new in zip(before, after, strict=True):
            for key in old.keys() - set(CORRECTED):
                is_float = isinstance(old[key], float)
                assert new[key] == (pytest.approx(old[key], 1e-6, 1e-30) if is_float else old[key])


def test_every_flag_is_still_there(promised, cli):
    for command, flags in promised["flags"].items():
        every = "--help" if command in ("init", "doctor") else "--help-all"
        assert set(flags) <= set(cli(command, every)[1].replace(",", " ").split())


def test_every_key_is_still_there(promised):
    for section, keys in promised["keys"].items():
        assert set(keys) <= set(getattr(schema, section).model_fields)


def test_every_public_name_takes_the_same_calls(promised):
    for name, was in promised["api"].items():
        assert name in harqdvp.__all__
        value = getattr(harqdvp, name)
        assert all(hasattr(value, member) for member in was.get("members", ()))
        if "parameters" in was:
            today = [
                [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
                for p in inspect.signature(value).parameters.values()
            ]
            if name == "dvp":  # Its default means exact on every released link: see below.
                method = next(p for p in today if p[0] == "method")
                assert method[2] == "None"
                method[2] = "'exact'"
            placed = [p for p in was["parameters"] if p[1] == "POSITIONAL_OR_KEYWORD"]
            assert today[: len(placed)] == placed
            assert all(p in today for p in was["parameters"])
            assert all(p[2] is not None for p in today if p not in was["parameters"])


@pytest.mark.parametrize(
    "cell",
    [{}, {"tdd": "DDDSU", "arrival_prob": 0.05}, {"traffic_period_ms": 5, "direction": "dl"}],
)
def test_dvp_still_solves_a_released_link_exactly_by_default(cell):
    link = harqdvp.Link((0.1, 0.01), **cell)
    assert harqdvp.dvp(link, [3, 8]) == harqdvp.dvp(link, [3, 8], "exact")


def test_the_guides_scenario_still_builds_and_gives_its_records(ns3, stored, monkeypatch, tmp_path):
    monkeypatch.chdir(stored.folder)
    installation = find_installation(ns3)
    build_scenario("mine", installation, tmp_path / "mine")
    [folder] = (path for path in stored.shards() if path.parent.name.endswith("mine"))
    shard = Shard.from_leaf(Point(15.0, arrival_prob=0.1, scenario="mine"), folder.name)
    records = run_scenario(tmp_path / "mine", shard.point, shard.packets, shard.seed)
    before = pd.read_parquet(folder / "packets.parquet")
    assert list(records.packets["arrival_slot"]) == list(before["arrival_slot"])
    # Another ns-3 draws other channels.
    is_same = list(records.packets["attempts"]) == list(before["attempts"])
    assert is_same == (installation.ns3_version == "3.46.1")
