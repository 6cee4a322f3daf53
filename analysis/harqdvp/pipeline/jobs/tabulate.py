"""Jobs that write the result tables."""

import json
from pathlib import Path
from typing import Any

from harqdvp.experiment.estimates import Estimate
from harqdvp.experiment.grid import grid_points
from harqdvp.experiment.named_cells import NamedCell, cells_by_point
from harqdvp.experiment.point_keys import Grid
from harqdvp.experiment.schema import PerTable, Testbed, Traces
from harqdvp.pipeline.job_arguments import as_json
from harqdvp.pipeline.job_log import counted_off, showing_compilation
from harqdvp.store.parquet import read_table
from harqdvp.store.summary_folder import SummaryFolder
from harqdvp.system.point import Point
from harqdvp.tables.estimates import beside_counts
from harqdvp.tables.export import write_csv
from harqdvp.tables.from_own_run import own_observation
from harqdvp.tables.from_per_table import per_table_observations
from harqdvp.tables.from_summary import summary_observation
from harqdvp.tables.observation import Observation
from harqdvp.tables.result_tables import Observe, write_results, write_testbed
from harqdvp.tables.settings import TableSettings

Source = tuple[list[Point], Observe, dict[str, Any]]


def _listed(observations: list[Observation], provenance: dict[str, Any]) -> Source:
    by_point = {observation.point: observation for observation in observations}
    return list(by_point), by_point.get, provenance


def _summarised(folder: Path, points: list[Point]) -> Source:
    summaries = SummaryFolder(folder)

    def observe(point: Point) -> Observation | None:
        return summary_observation(summaries[point]) if point in summaries else None

    return points, observe, {**summaries.provenance}


def tables(
    folder: Path,
    settings: TableSettings,
    grid: list[Grid] | None = None,
    per_table: PerTable | None = None,
    traces: list[Traces] | None = None,
    cells: list[NamedCell] | None = None,
) -> None:
    if per_table:
        observations = per_table_observations(per_table, grid_points(grid) if grid else None)
        origin: dict[str, Any] = {"simulator": "PER table", "file": Path(per_table.path).name}
        points, observe, provenance = _listed(observations, origin)
    elif traces:
        origin = {"simulator": "traces", "folders": [source.path for source in traces]}
        points, observe, provenance = _listed(list(map(own_observation, traces)), origin)
    else:
        points, observe, provenance = _summarised(folder / "summary", grid_points(grid or []))
    asked = {"name": folder.parent.name, "grid": grid, "per_table": per_table, "traces": traces}
    given = {key: value for key, value in (asked | vars(settings)).items() if value}
    provenance["experiment"] = json.loads(as_json(**given))
    names = {point: cell.name for point, cell in cells_by_point(cells or ()).items()}
    with showing_compilation():
        write_results(folder, settings, counted_off(points), observe, provenance, names)


def testbed(folder: Path, sources: list[Testbed], settings: TableSettings) -> None:
    write_testbed(folder, sources, settings)


def estimates(table: Path, *dvp: Path, entries: list[Estimate], target: float | None) -> None:
    write_csv(table, beside_counts(entries, [read_table(path)[0] for path in dvp], target))
