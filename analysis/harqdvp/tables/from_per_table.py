"""Observations from a PER table."""

from pathlib import Path

import numpy as np

from harqdvp.experiment.grid import EXTERNAL, external_point, select
from harqdvp.experiment.schema import PerTable
from harqdvp.readers.error_rates.gnb_logs import GnbLog, log_at
from harqdvp.readers.error_rates.per_table import PerRow, read_per_table
from harqdvp.readers.options import warn
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice, caution
from harqdvp.system.parameters.parts.cell import require_same_slot
from harqdvp.system.point import Point
from harqdvp.tables.from_log import LoggedObservation, logged_point
from harqdvp.tables.observation import Observation


def _observation(point: Point, row: PerRow, attempts: int, source: PerTable) -> Observation:
    numbers = range(1, attempts + 1)
    slot_ms = source.slot_ms
    if point.numerology:
        require_same_slot(point.numerology, slot_ms := point.slot_ms if slot_ms == 1 else slot_ms)
    if row.counts:
        counts = np.array([[row.counts.get(attempt, (0, 0)) for attempt in numbers]])
        return Observation(point, source.feedback_slots, slot_ms, attempts=counts)
    per = np.array([row.per.get(attempt, np.nan) for attempt in numbers])
    if source.zeros == "unobserved":
        per[1:][per[1:] == 0] = np.nan
    return Observation(point, source.feedback_slots, slot_ms, stated_per=per)


def _rows_for(points: list[Point], rows: list[PerRow], path: str) -> dict[Point, PerRow]:
    """Each grid point takes the row that agrees with it in the columns that the table has."""
    matched: dict[Point, PerRow] = {}
    for row in rows:
        wanted = {name: [value] for name, value in row.values.items() if value != EXTERNAL}
        for point in select(points, wanted):
            if matched.setdefault(point, row) is not row:
                raise InputError(
                    f"{path}: lines {matched[point].line} and {row.line} both fit {point}"
                )
    for point in points:
        if point not in matched:
            raise InputError(f"{path} has no row for the grid's point {point} (mcs {point.mcs})")
    return {point: matched[point] for point in points}


def _log_observations(source: PerTable, log: GnbLog, grid: list[Point] | None) -> list[Observation]:
    """A point for each direction, in the log's cell. A grid has cells of its own."""
    path = Path(source.path)
    if grid:
        text = "the grid's cells are used, and not the log's; `traces` takes its timing too"
        warn(path, "not-used", text)
        return [LoggedObservation.of(path, seen) for seen in _table_observations(source, grid)]
    timing = source.model_dump(include={"feedback_slots", "slot_ms"}, exclude_defaults=True)
    observations: list[Observation] = []
    for direction, rates in log.read_both(path).items():
        point = logged_point(path, rates, direction, timing)
        observations.append(LoggedObservation.of(path, Observation(*point, rates.attempts)))
    return observations


def per_table_observations(source: PerTable, grid: list[Point] | None) -> list[Observation]:
    if log := log_at(Path(source.path)):
        return _log_observations(source, log, grid)
    return _table_observations(source, grid)


def _table_observations(source: PerTable, grid: list[Point] | None) -> list[Observation]:
    rows, attempts = read_per_table(Path(source.path), source.sheet)
    observations = []
    pairs = _rows_for(grid, rows, source.path).items() if grid else ((None, row) for row in rows)
    for point, row in pairs:
        try:
            observations.append(
                _observation(point or external_point(row.values), row, attempts, source)
            )
            observations[-1].link()
        except InputError as error:
            raise InputError(f"{source.path}, line {row.line}: {error}") from None
    if source.zeros == "unobserved" and any(0 in list(row.per.values())[1:] for row in rows):
        message = f"{source.path}: a 0 after p1 counts as not observed, and 1 is used; see `zeros`"
        caution(Notice("unobserved-attempt", message))
    return observations
