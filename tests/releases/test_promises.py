"""Programs that were written for a release keep working, and what it stored keeps opening."""

import itertools
import json
import shutil
import tarfile
from pathlib import Path

import pandas as pd
import pytest

import harqdvp
from harqdvp.experiment import program, schema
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
from released import changed_types, changed_values, errors_apart, fields_of, parameters_of
from study import Study

HERE = Path(__file__).parent
EARLY = ("9744837", "4ed5b90")  # builtin's records were corrected after them: see README.md
EXPERIMENTS = dict.fromkeys(EARLY, ("links", "scenarios")) | {
    "4b09051": ("links", "devices", "own")
}
# Format 1's intervals were too narrow. The values that they surround must stay.
CORRECTED = ["ci_low", "ci_high", "measured_low", "measured_high", "below", "close"]
# OpenAirInterface's initial grant was taken as too large, so this answer keeps only its fields.
CORRECTED_ANSWER = "dvp --per oai.log --cell-preset oai --arrival 0.002 --deadline 15,30"
# The advice could name a K2 under which no grant reaches an uplink slot.
CORRECTED_ADVICE = ["cell_cfg.pusch.min_k2", "cell_cfg.pucch.min_k1"]
ROUNDED_BY_THE_CPU = ["sinr_db", "tbler", "mean_sinr"]
OF_A_PLAN = ("met", "n_rb", "mcs", "ues", "target", "deadline_ms", "packet_bytes", "channel")
MOST_ERRORS_APART = 4


@pytest.fixture(scope="module", params=EXPERIMENTS)
def release(request):
    return HERE / request.param


@pytest.fixture
def early(release):
    if release.name not in EARLY:
        pytest.skip("of the releases before builtin's correction")


@pytest.fixture
def later(release):
    if release.name in EARLY:
        pytest.skip("not stored by this release")


@pytest.fixture(scope="module")
def promised(release):
    return json.loads((release / "interface.json").read_text())


def corrected_in(release):
    return CORRECTED * (release.name in EARLY) + CORRECTED_ADVICE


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
    """Run again, with the second shard of each point in `devices` lost, to be simulated anew."""
    study = unpacked(release, tmp_path_factory.mktemp("upgraded"))
    for path in study.folder.glob("results/_shards/builtin/*/*/*-part1-*-records"):
        shutil.rmtree(path)
    study.stored_shards, study.stored_runs, study.jobs = study.shards(), runs_of(study), set()
    for name in EXPERIMENTS[release.name]:
        targets = []
        if release.name in EARLY:
            study.jobs |= study.planned(f"experiment={name}", "ns3=ns-3").keys()
        else:  # The tables are made anew even if up to date, and the figures are left out.
            for path in study.folder.glob(f"results/{name}/*/dvp.parquet"):
                path.unlink()
                targets.append(str(path.relative_to(study.folder)))
        study.run(f"experiment={name}", "ns3=ns-3", flags=targets)
    return study


def runs_of(study):
    return {path: path.stat().st_mtime_ns for path in study.folder.glob("results/_runs/**/*.npz")}


def point_in(shard):
    return Point.from_row(pd.read_parquet(shard / "runs.parquet").iloc[0])


def tables_of(source, name, *studies):
    return [pd.read_parquet(s.folder / "results" / source / f"{name}.parquet") for s in studies]


def answer_to(cli, command, answer):
    code, out, _ = cli(*command.split(), "--format", "json")
    assert code == answer["code"], command
    return json.loads(out)


@pytest.mark.slow
def test_the_study_keeps_its_shards_and_simulates_only_builtin_again(early, upgraded):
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


@pytest.mark.slow
def test_only_the_schedulers_points_may_get_new_shards(later, upgraded):
    stored, today = upgraded.stored_shards, upgraded.shards()
    assert len(stored) == 12
    assert {path: today.get(path) for path in stored} == stored
    for path in today.keys() - stored.keys():
        assert path.parts[-4] == "builtin"
        assert not point_in(path).is_paper_link or path.name.endswith("-part1-1500packets-records")


@pytest.mark.slow
def test_a_shard_that_is_simulated_again_has_its_records_or_another_folder(later, stored, upgraded):
    shards = [path for path in stored.shards() if path.match("builtin/*/*/*-part1-*-records")]
    assert sorted(not point_in(path).is_paper_link for path in shards) == [False, False, True, True]
    for old in shards:
        [new] = upgraded.folder.glob("results/_shards/builtin/*/{}/{}".format(*old.parts[-2:]))
        is_in_place = new.parts[-3] == old.parts[-3]
        assert is_in_place or not point_in(old).is_paper_link
        for table in old.glob("*.parquet"):
            before, after = (pd.read_parquet(folder / table.name) for folder in (old, new))
            assert after.dtypes[list(before)].equals(before.dtypes)
            if is_in_place:
                rounded = before.columns.intersection(ROUNDED_BY_THE_CPU)
                exact = before.columns.difference(["seconds", *rounded])
                pd.testing.assert_frame_equal(after[exact], before[exact], check_exact=True)
                pd.testing.assert_frame_equal(after[rounded], before[rounded], atol=1e-5)


@pytest.mark.slow
def test_the_tables_are_the_same(release, stored, upgraded):
    others = ["scenarios/lena"] if release.name in EARLY else ["links/builtin", "devices/builtin"]
    for source, name in itertools.product(["links/lena", *others], RESULT_TABLES):
        before, after = tables_of(source, name, stored, upgraded)
        assert list(after) == list(before)
        if source == "devices/builtin":
            if name == "accuracy":  # It pools all points.
                continue
            before, after = (t[~on_the_engine(t)].reset_index(drop=True) for t in (before, after))
        kept = [column for column in before if column not in corrected_in(release)]
        pd.testing.assert_frame_equal(after[kept], before[kept], rtol=1e-6, atol=1e-25)


def on_the_engine(table):
    return pd.Series(
        [not Point.from_row(row).is_paper_link for row in table.to_dict("records")], dtype=bool
    )


@pytest.mark.parametrize(
    ("name", "rows"), [("dvp", "method == 'measured'"), ("per", "attempt == 1")]
)
@pytest.mark.slow
def test_the_schedulers_points_measure_much_the_same(later, stored, upgraded, name, rows):
    before, after = (
        table[on_the_engine(table)].query(rows).to_dict("records")
        for table in tables_of("devices/builtin", name, stored, upgraded)
    )
    for old, new in zip(before, after, strict=True):
        assert Point.from_row(new) == Point.from_row(old)
        assert errors_apart(old, new, name) < MOST_ERRORS_APART, (old, new)
    assert len(before) >= 2


@pytest.mark.slow
def test_a_programs_runs_are_kept_and_give_their_tables(later, stored, upgraded):
    assert len(upgraded.stored_runs) == 6
    assert runs_of(upgraded) == upgraded.stored_runs
    for name in ("points", "latency", "runs", "dvp", "ccdf"):
        pd.testing.assert_frame_equal(*tables_of("own/program", name, stored, upgraded), rtol=1e-6)


@pytest.mark.slow
def test_builtins_stored_shards_still_give_their_tables(stored):
    shards = [SummaryFolder(path) for path in stored.shards() if path.parts[-4] == "builtin"]
    tables = stored.folder.glob("results/*/builtin/dvp.parquet")
    rows = [row for path in tables for row in read_table(path)[0].to_dict("records")]
    for row in (row for row in rows if row["method"] in ("measured", "exact", "burst")):
        point, deadlines = Point.from_row(row), [row["deadline_ms"]]
        seen = summary_observation(add_up(each[point] for each in shards if point in each))
        if row["method"] == "measured":
            [today] = measured_rows(seen, deadlines)
        elif row["method"] == "burst":
            [today] = burst_rows(seen, seen.link(), deadlines)
        else:
            [today] = analytic_rows("exact", seen, seen.link(), deadlines)
        assert today["dvp"] == pytest.approx(row["dvp"], rel=1e-6, abs=1e-25)
    assert len(rows) > 10


def test_builtins_new_tables_have_the_same_shape_and_much_the_same_first_error_rate(
    early, stored, upgraded
):
    tables = {name: tables_of("links/builtin", name, stored, upgraded) for name in RESULT_TABLES}
    assert all(list(before) == list(after) for before, after in tables.values())
    before, after = (table.query("attempt == 1") for table in tables["per"])
    assert list(after["n_rb"]) == list(before["n_rb"])
    assert list(after["per"]) == pytest.approx(list(before["per"]), rel=0.5)


@pytest.mark.slow
@pytest.mark.parametrize("which", ["stored", "upgraded"])
def test_the_answers_are_the_same(request, release, promised, cli, monkeypatch, which):
    monkeypatch.chdir(request.getfixturevalue(which).folder)
    for command, answer in promised["answers"].items():
        if which == "upgraded" and "results/" not in command:  # No run can change it.
            continue
        old, new = answer["output"], answer_to(cli, command, answer)
        if which == "upgraded" and "/builtin" in command and release.name in EARLY:
            assert set(old) <= set(new)  # It now reads corrected results.
        elif command == CORRECTED_ANSWER:
            assert not list(changed_types(old, new)) and new[0]["dvp"] > old[0]["dvp"]
        else:
            assert not list(changed_values(old, new, corrected_in(release))), command


def test_queue_sim_with_the_scheduler_gives_much_the_same(later, promised, cli):
    for command, answer in promised["simulated"].items():
        rows = answer_to(cli, command, answer)
        assert not list(changed_types(answer["output"], rows)), command
        for old, new in zip(answer["output"], rows, strict=True):
            assert (new["method"], new["deadline_ms"]) == (old["method"], old["deadline_ms"])
            assert errors_apart(old, new) < MOST_ERRORS_APART, (command, old, new)


@pytest.mark.slow
def test_a_plan_keeps_its_fields_and_its_verdict(later, promised, cli):
    for command, answer in promised["plans"].items():
        old, new = answer["output"], answer_to(cli, command, answer)
        assert not list(changed_types(old, new)), command
        assert [new[key] for key in OF_A_PLAN] == [old[key] for key in OF_A_PLAN], command
        assert not list(changed_values(old["link"], new["link"])), command


def test_every_flag_is_still_there(promised, cli):
    for command, flags in promised["flags"].items():
        every = "--help" if command in ("init", "doctor") else "--help-all"
        assert set(flags) <= set(cli(command, every)[1].replace(",", " ").split())


def test_every_key_is_still_there(promised):
    for section, keys in promised["keys"].items():
        assert set(keys) <= set((vars(program) | vars(schema))[section].model_fields)


def test_every_public_name_takes_the_same_calls(release, promised):
    for name, was in promised["api"].items():
        assert name in harqdvp.__all__
        value = getattr(harqdvp, name)
        assert all(hasattr(value, member) for member in was.get("members", ()))
        assert all(each in value for each in was.get("values", ()))
        if "fields" in was:
            assert was["fields"].items() <= fields_of(value).items()
        if "parameters" in was:
            today = parameters_of(value)
            # Its default means exact on every link of those releases: see below.
            if name == "dvp" and release.name in EARLY:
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


def test_the_guides_scenario_still_builds_and_gives_its_records(
    early, ns3, stored, monkeypatch, tmp_path
):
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
