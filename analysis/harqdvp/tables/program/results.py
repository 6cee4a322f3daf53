"""Assemble and write a program's result tables, with one point in memory at a time."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from harqdvp.experiment.program import PROGRAM, Arguments, Program
from harqdvp.programs.campaign import point_text
from harqdvp.programs.summary import RunSummary
from harqdvp.store.parquet import write_table
from harqdvp.support.errors import HarqDvpError
from harqdvp.support.notices import Notice
from harqdvp.tables.accuracy import accuracy, accuracy_summary
from harqdvp.tables.columns import Row
from harqdvp.tables.export import write_csv, write_page
from harqdvp.tables.program import point_rows as rows
from harqdvp.tables.program.columns import COLUMNS, ArgumentColumns
from harqdvp.tables.program.models import misfit_in, model_link, model_rows
from harqdvp.tables.program.names import AS_CSV
from harqdvp.tables.program.notices import ProgramNotices
from harqdvp.tables.program.pooling import PooledRuns
from harqdvp.tables.program.precision import relative_half_width, sized_deadline
from harqdvp.tables.settings import TableSettings

_CCDF_STEPS = 200
Around = Callable[[], AbstractContextManager[None]]


class PointRuns(NamedTuple):
    point: Arguments
    summaries: Iterable[RunSummary]
    made: int
    failed: int = 0
    ccdf_horizon_ms: float | None = None


def _cautions(pooled: PooledRuns, settings: TableSettings) -> set[Notice]:
    """What a reader of this point's results must know."""
    found = set()
    if pooled.are_copies:
        text = (
            "all runs gave the same counts, so they count as one; either nothing random "
            "reaches the packets, or the program sets its own RngRun"
        )
        found.add(Notice("few-runs", text))
    elif len(pooled.runs) == 1:
        text = "there is one run, so the intervals lack the scatter between runs"
        found.add(Notice("few-runs", text))
    if 0 < len(pooled.with_delays) < len(pooled.runs):
        text = "some runs have no delays, and the DVP is that of the others"
        found.add(Notice("missing-data", text))
    for run in pooled.with_delays:
        inside = run.deadlines_in_bins.intersection(settings.deadlines_ms)
        found |= {
            Notice("histogram-bin", f"{d:g} ms is inside a bin, all of which counts as late")
            for d in inside
        }
        if run.is_binned:
            text = "the delays are a histogram's, and `latency` takes each bin at its end"
            found.add(Notice("histogram-bin", text))
    return found


def _notes_by_run(pooled: PooledRuns, program: Program) -> list[tuple[int, list[Notice]]]:
    """A misfit matters only where the models are run in spite of it."""
    keeps_all = program.models == "always"
    return [
        (run.rng_run, [note for note in run.notes if keeps_all or not misfit_in(note.text)])
        for run in pooled.made
    ]


def _tables_at(
    runs: PointRuns,
    program: Program,
    settings: TableSettings,
    around_models: Around,
    said: ProgramNotices,
) -> dict[str, list[Row] | Row]:
    """The point's part of each table. Its cautions are added to `said`."""
    place = point_text(program, runs.point)
    failed = Notice("runs-failed", "runs failed, and the results are those of the others")
    cautions = {failed} if runs.failed else set()
    row: Row = {"runs": 0, "failed_runs": runs.failed}
    if not runs.made:
        said.add(place, {Notice("runs-failed", "every run failed")}, [])
        return {"points": [row]}
    deadlines, horizon, sized = (
        settings.deadlines_ms,
        runs.ccdf_horizon_ms,
        sized_deadline(settings),
    )
    steps = np.linspace(0, horizon, _CCDF_STEPS + 1).round(9).tolist() if horizon else []
    pooled = PooledRuns(runs.summaries, runs.made, [*deadlines, sized, *steps], program.read.burst)
    cautions |= _cautions(pooled, settings)
    row |= {"runs": len(pooled.runs), "slot_ms": pooled.timing.slot_ms if pooled.timing else None}
    if pooled.wholes:
        row["lost"] = sum(whole.lost for whole in pooled.wholes)
        row["packets"] = row["lost"] + sum(whole.delivered for whole in pooled.wholes)
        if precision := settings.precision:
            row["precision"] = relative_half_width(pooled, precision, sized)
            if not row["precision"] <= precision.relative:
                cautions.add(Notice("sampling-budget", "the precision was missed (points.csv)"))
    dvp, ccdf = rows.measured_rows(pooled, deadlines), rows.measured_rows(pooled, steps)
    seen, row["no_models"], assumed = model_link(pooled, program)
    if seen:
        row |= {"slot_ms": seen.slot_ms, "feedback_slots": seen.feedback_slots}
        with around_models():
            dvp += model_rows(seen, deadlines, settings)
            if horizon:
                ccdf += model_rows(seen, seen.link().step_deadlines(horizon), settings)
        cautions |= {Notice("assumed", f"the models assume {each}") for each in assumed}
        if any(each.get("caveat") for each in dvp):
            text = "the bound may not hold (`caveat` in dvp.csv)"
            cautions.add(Notice("bound-may-not-hold", text))
        if seen.attempts is not None and not seen.attempts[..., 0].sum(axis=0).all():
            text = "an attempt was never observed, and the models take its PER as 1"
            cautions.add(Notice("unobserved-attempt", text))
    elif program.models != "never":
        text = "the models do not apply (`no_models` in points.csv says why)"
        cautions.add(Notice("method-left-out", text))
    found: dict[str, list[Row] | Row] = {"points": [row], "dvp": dvp, "ccdf": ccdf}
    found |= {"runs": rows.run_rows(pooled, deadlines), "per": rows.per_rows(pooled)}
    found |= {"latency": rows.latency_rows(pooled), "delays": rows.delay_columns(pooled)}
    said.add(place, cautions, _notes_by_run(pooled, program))
    return found


def _joined(parts: list[list[Row] | Row], types: Mapping[str, Any], points: Any) -> pd.DataFrame:
    """One table from each point's rows or columns, with the point's arguments in front."""
    if all(isinstance(part, list) for part in parts):
        counts = list(map(len, parts))
        table = pd.DataFrame([row for part in parts for row in part], columns=list(types))
    else:
        frames = [pd.DataFrame(part, columns=list(types)) for part in parts]
        counts, table = list(map(len, frames)), pd.concat(frames, ignore_index=True)
    unused = [name for name in ("slot_wait", "grant_wait") if name in table]
    table = table.astype(types).drop(columns=[n for n in unused if table[n].isna().all()])
    arguments = points.iloc[np.repeat(np.arange(len(parts)), counts)].reset_index(drop=True)
    return pd.concat([arguments, table], axis=1)


def write_program_results(
    folder: Path,
    program: Program,
    settings: TableSettings,
    by_point: Iterable[PointRuns],
    provenance: Mapping[str, Any],
    around_models: Around = nullcontext,
) -> None:
    columns, parts, cautions = ArgumentColumns(program), [], ProgramNotices()
    for runs in by_point:
        try:
            parts.append(_tables_at(runs, program, settings, around_models, cautions))
        except HarqDvpError as error:
            raise HarqDvpError(f"at {point_text(program, runs.point)}: {error}") from error
    points = pd.DataFrame(list(map(columns.row, program.points)), index=range(len(parts)))
    tables = {
        name: _joined([part.get(name, []) for part in parts], types, points)
        for name, types in COLUMNS.items()
    }
    if not tables["points"]["runs"].any():
        raise HarqDvpError("every run of the program failed; the files failed-*.txt say why")
    cautions.warn()
    names = list(columns.column.values())
    tables["accuracy"] = accuracy(tables["dvp"], names)
    tables = {name: table.assign(simulator=PROGRAM) for name, table in tables.items()}
    for name, table in tables.items():
        arrow = pa.Table.from_pandas(table, preserve_index=False)
        write_table(folder / f"{name}.parquet", arrow, provenance, of_points=False)
    readable = {name: tables[name] for name in AS_CSV}
    readable["accuracy"] = accuracy_summary(tables["accuracy"]).assign(simulator=PROGRAM)
    for name, table in readable.items():
        write_csv(folder / f"{name}.csv", table, names)
    title = f"{folder.parent.name}: {program.path}"
    write_page(folder / "tables.html", title, readable, provenance, names)
