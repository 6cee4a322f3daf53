"""Pooled runs against distributions whose truth is known."""

import ast
import inspect

import numpy as np
import pytest

from campaigns import campaign_in, make, summaries
from harqdvp import HarqDvpWarning
from harqdvp.experiment.schema import Precision
from harqdvp.programs.summary import RunSummary
from harqdvp.readers.traces.notices import misfits
from harqdvp.readers.traces.run import RunData
from harqdvp.readers.traces.timing import Timing
from harqdvp.store.parquet import read_table
from harqdvp.tables.program.columns import COLUMNS
from harqdvp.tables.program.delay_statistics import delay_statistics
from harqdvp.tables.program.models import misfit_in
from harqdvp.tables.program.names import TABLES
from harqdvp.tables.program.pooling import PooledRuns
from harqdvp.tables.program.precision import relative_half_width, runs_needed
from harqdvp.tables.program.results import PointRuns, write_program_results
from harqdvp.tables.settings import TableSettings
from pooled_coverage import DEADLINE, DELAYS, coverage, pooled_runs


@pytest.mark.slow
@pytest.mark.parametrize(("runs", "scatter"), [(1, 0), (2, 0.3), (5, 0), (5, 0.3), (25, 0.3)])
def test_the_intervals_hold_the_scatter_between_runs(runs, scatter):
    assert coverage(runs, scatter).min() >= 0.9


def test_the_statistics_are_those_of_all_packets_together():
    pooled = pooled_runs(np.random.default_rng(2), 4, 0.5)
    every = np.repeat(DELAYS, sum(whole.received for whole in pooled.wholes))
    found = {name: each.value for name, each in delay_statistics(pooled.parts, 1).items()}
    ranks = np.quantile(every, [0.5, 0.95, 0.99], method="inverted_cdf")
    assert list(found.values()) == pytest.approx([every.mean(), *ranks])
    assert pooled.dvp(DEADLINE).value == pytest.approx(np.mean(every > DEADLINE))


def test_a_pilot_of_five_runs_mostly_reaches_the_precision():
    rng, precision = np.random.default_rng(3), Precision(relative=0.25, max_packets=1e9)
    reached = []
    for _ in range(40):
        runs = runs_needed(pooled_runs(rng, 5, 0.15), precision, DEADLINE, 1000)
        reached.append(relative_half_width(pooled_runs(rng, runs, 0.15), precision, DEADLINE))
    assert np.mean(np.array(reached) <= 0.25) >= 0.85
    assert np.median(reached) > 0.25 / 3
    capped = Precision(relative=0.01, max_packets=20_000)
    assert runs_needed(pooled_runs(rng, 5, 0.15), capped, DEADLINE, 1000) == 10


def tables_of(tmp_path, **keys):
    make(campaign := campaign_in(tmp_path, **keys))
    program, settings = campaign.program, TableSettings([3.0, 6.0], ["exact"], 1000, 1)
    by_point = [
        PointRuns(point, summaries(campaign, at), program.runs, ccdf_horizon_ms=6)
        for at, point in enumerate(program.points)
    ]
    with pytest.warns(HarqDvpWarning) as caught:
        write_program_results(tmp_path / "program", program, settings, by_point, {})
    tables = {n: read_table(tmp_path / f"program/{n}.parquet", of_points=False)[0] for n in TABLES}
    assert set(tables) == {*COLUMNS, "accuracy"}
    return tables, " ".join(str(each.message) for each in caught)


@pytest.mark.slow
def test_where_the_models_apply_they_agree_with_the_program(tmp_path):
    args = {"slots": 20_000, "load": 0.2, "numerology": 0, "scenario": "mine"}
    read = {"point": {"cs_period": 320}}
    tables, said = tables_of(tmp_path, args=args, grid={"ueNum": [1, 3]}, runs=3, read=read)
    assert tables["accuracy"]["ueNum"].tolist() == [1, 1]
    assert tables["accuracy"]["ratio"].tolist() == pytest.approx([1, 1], abs=0.08)
    assert "at 1 of 2 points, the models do not apply" in said
    assert list(tables["ccdf"].columns[:6]) == ["ueNum", *args, "deadline_ms"]
    at_3_ms = [
        t.query("deadline_ms == 3 and method == 'measured'")
        for t in map(tables.get, ("dvp", "ccdf"))
    ]
    assert at_3_ms[0]["dvp"].tolist() == at_3_ms[1]["dvp"].tolist()


def test_copies_of_one_run_count_once(tmp_path):
    tables, said = tables_of(tmp_path, args={"fault": "own-seed", "writes": "list"}, runs=4)
    assert "count as one" in said
    assert tables["points"]["runs"].tolist() == [1]
    assert tables["dvp"]["packets"].tolist() == tables["runs"]["packets"].tolist()[:2]


def test_a_run_that_delivers_nothing_has_a_dvp_of_one(tmp_path):
    tables, said = tables_of(tmp_path, grid={"per": [0.2, 1]}, runs=2, models="never")
    assert "at 1 of 2 points, a run wrote no file of received packets" in said
    assert tables["dvp"].query("arg_per == 1")["dvp"].tolist() == [1, 1]
    assert set(tables["latency"]["arg_per"]) == {0.2}


def test_every_misfit_that_the_readers_can_note_keeps_the_models_out():
    nodes = ast.walk(ast.parse(inspect.getsource(misfits)))
    notes = [ast.unparse(node.value.args[1])[2:] for node in nodes if isinstance(node, ast.Yield)]
    assert len(notes) >= 4
    for note in notes:
        assert misfit_in(note) == misfit_in(f"out/traces: {note}") == note.partition(":")[0]


def test_a_misfit_is_named_wherever_the_traces_are(tmp_path):
    script = tmp_path / "wrapper"
    script.write_text(f"#!/bin/sh\nmkdir out && cd out && exec '{tmp_path}/sim' \"$@\"\n")
    script.chmod(0o755)
    tables, _ = tables_of(tmp_path, path=str(script), args={"ueNum": 2}, read={"path": "out"})
    assert tables["points"]["no_models"].tolist() == ["several UEs"]


def test_the_share_of_other_round_trips_is_that_of_all_runs():
    def run(retries, round_trip, others):
        attempts = np.array([[[1000, retries], [retries, 0]]])
        return RunSummary(RunData(attempts, None, Timing(1.0, round_trip, others)), [], 1, 1.0)

    runs = [run(10, 4, 0.0), run(80, 4, 0.5), run(10, 6, 0.0), run(0, None, 0.0)]
    assert PooledRuns(runs, len(runs), []).timing == Timing(1.0, 4, 0.5)
