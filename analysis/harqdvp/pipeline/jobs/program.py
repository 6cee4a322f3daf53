"""Jobs that run a user's own program, and that make tables and figures of its runs."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harqdvp.experiment.program import Program, ProgramFigure
from harqdvp.pipeline.job_log import Progress, counted_off, showing_compilation
from harqdvp.programs.campaign import Campaign, Run, digest, runs_in
from harqdvp.support.atomic import write_text
from harqdvp.support.errors import HarqDvpError
from harqdvp.support.notices import Notice, caution
from harqdvp.tables.settings import TableSettings

if TYPE_CHECKING:
    from harqdvp.programs.summary import RunSummary


def run(receipt: Path, stage: str, span: str, cores: int, campaign: Campaign) -> None:
    from harqdvp.programs.pool import failure_report, make_runs

    runs = runs_in(campaign.runs_of(stage), span)
    missing = list(filter(campaign.is_missing, runs))
    tried = make_runs(campaign, missing, cores, Progress())
    listing = receipt.with_suffix(".failed.txt")
    listing.unlink(missing_ok=True)
    if failed := [each for each in tried if not campaign.is_stored(each)]:
        shown, every = failure_report(campaign, failed, listing)
        write_text(listing, every)
        print(shown)
        count = f"{len(failed)} of {len(runs)} runs failed"
        if untried := len(missing) - len(tried):
            raise HarqDvpError(
                f"{count} before any could be read, so the other {untried} were not started. Mend "
                "`read` or the program; with `skip_failed: true` under `program`, all are tried"
            )
        if not campaign.program.skip_failed:
            raise HarqDvpError(
                f"{count}, and the others are kept. The same command tries them again; with "
                "`skip_failed: true` under `program`, the tables are made without them"
            )
        caution(Notice("runs-failed", count))
    receipt.touch()


def _by_point(campaign: Campaign, runs: list[Run]) -> list[tuple[list[Path], int]]:
    """Each point's summaries, and how many of its runs failed."""
    files: list[list[Path]] = [[] for _ in campaign.point_keys]
    failed = [0] * len(files)
    for each in runs:
        if campaign.summary_file(each).exists():
            files[each.point].append(campaign.summary_file(each))
        elif campaign.is_missing(each):
            raise HarqDvpError(f"{campaign.summary_file(each)} is missing; run again to make it")
        else:
            failed[each.point] += 1
    return list(zip(files, failed, strict=True))


def _loaded(files: list[Path]) -> Iterator["RunSummary"]:
    from harqdvp.programs.summary import from_bytes

    return (from_bytes(file.read_bytes(), file) for file in files)


def size(campaign: Campaign, settings: TableSettings) -> None:
    from harqdvp.tables.program.pooling import PooledRuns
    from harqdvp.tables.program.precision import runs_needed, sized_deadline

    assert settings.precision and campaign.sizes_file
    program, deadline, sizes = campaign.program, sized_deadline(settings), {}
    pilots = counted_off(_by_point(campaign, campaign.first_runs))
    for key, (files, _) in zip(campaign.point_keys, pilots, strict=True):
        sizes[key] = program.runs
        if files:
            pilot = PooledRuns(_loaded(files), len(files), [deadline], program.read.burst)
            sizes[key] = runs_needed(pilot, settings.precision, deadline, program.max_runs)
    write_text(campaign.sizes_file, json.dumps(sizes, indent=1))
    print(f"program: the precision needs {sum(sizes.values()):,} runs in all")


def tables(
    folder: Path,
    settings: TableSettings,
    ccdfs: list[ProgramFigure],
    campaign: Campaign | None = None,
    provenance: dict[str, Any] | None = None,
    recording: Path | None = None,
    program: Program | None = None,
) -> None:
    """From a campaign with its provenance, or from a recording of a program."""
    from harqdvp.experiment.program_panels import chosen_points
    from harqdvp.pipeline.job_arguments import as_json
    from harqdvp.programs.recording import read_recording
    from harqdvp.programs.summary import from_bytes
    from harqdvp.tables.program.results import PointRuns, write_program_results

    program = campaign.program if campaign else program
    assert program
    horizons: dict[str, float] = {}
    for figure in ccdfs:
        for key in map(digest, chosen_points(program, figure)):
            horizons[key] = max(
                [horizons.get(key, 0), *(figure.deadlines_ms or settings.deadlines_ms)]
            )
    sources: list[tuple[Iterator[RunSummary], int, int]] = []
    if campaign:
        for files, failed in _by_point(campaign, campaign.counted_runs()):
            sources.append((_loaded(files), len(files), failed))
    elif recording:
        recorded, provenance = read_recording(recording)
        for contents in (recorded[digest(point)] for point in program.points):
            sources.append(((from_bytes(each, recording) for each in contents), len(contents), 0))
    by_point = [
        PointRuns(point, *source, horizons.get(digest(point)))
        for point, source in zip(program.points, sources, strict=True)
    ]
    given = {key: value for key, value in vars(settings).items() if value}
    asked = json.loads(as_json(name=folder.parent.name, program=program, **given))
    provenance = {**(provenance or {}), "experiment": asked}
    points = counted_off(by_point)
    write_program_results(folder, program, settings, points, provenance, showing_compilation)


def record(destination: Path, campaign: Campaign, provenance: dict[str, Any]) -> None:
    from harqdvp.programs.recording import FILE, write_recording

    points = _by_point(campaign, campaign.counted_runs())
    if failed := sum(failed for _, failed in points):
        raise HarqDvpError(f"{failed} runs failed, and a recording would not show it")
    runs = [
        (key, file.read_bytes())
        for key, (files, _) in zip(campaign.point_keys, points, strict=True)
        for file in files
    ]
    write_recording(destination / FILE, campaign.program, runs, provenance)
    print(f"recorded in {destination}")


def figures(
    folder: Path,
    program: Program,
    entries: list[ProgramFigure] | None,
    deadlines_ms: list[float],
    methods: list[str],
) -> None:
    from harqdvp.experiment.program_panels import program_panels
    from harqdvp.figures.program import draw_program_panel
    from harqdvp.tables.program.columns import ArgumentColumns

    columns = ArgumentColumns(program)
    for panel in counted_off(program_panels(entries, deadlines_ms, methods, program)):
        draw_program_panel(panel, folder, columns)
