"""The summaries of any number of points in one folder, written and read a point at a time."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from harqdvp.store.parquet import opened, table_writer
from harqdvp.store.summary import RUNS, TABLES, Summary
from harqdvp.support.errors import InputError
from harqdvp.system.point import PARAMETERS, Point, point_columns

_ROWS_PER_GROUP = 100_000
_TYPES = {float: pa.float64(), int: pa.int64(), str: pa.large_string()}


def _rows(summary: Summary, name: str, columns: list[str]) -> pa.Table:
    counts = summary.tables[name]
    point = {
        column: pa.repeat(
            pa.scalar(getattr(summary.point, column), _TYPES[PARAMETERS[column].kind]), len(counts)
        )
        for column in columns
    }
    return pa.table(point | {column: pa.array(counts[column]) for column in counts})


def write_summaries(
    folder: Path, points: list[Point], summaries: Iterable[Summary], provenance: Mapping[str, Any]
) -> None:
    """`summaries` are those of `points`. No file changes unless all of them can be had."""
    columns = point_columns(points)
    pending: dict[str, list[pa.Table]] = {name: [] for name in TABLES}
    writers: dict[str, Any] = {}

    def flush(name: str) -> None:
        if pending[name]:
            schema = writers[name].schema
            writers[name].write_table(pa.concat_tables(rows.cast(schema) for rows in pending[name]))
        pending[name].clear()

    with ExitStack() as files:
        for summary in summaries:
            for name in reversed(TABLES):  # The stack closes them in the other order.
                pending[name].append(rows := _rows(summary, name, columns))
                if name not in writers:
                    writer = table_writer(folder / f"{name}.parquet", rows.schema, provenance)
                    writers[name] = files.enter_context(writer)
                if sum(map(len, pending[name])) >= _ROWS_PER_GROUP:
                    flush(name)
        for name in TABLES:
            flush(name)


def _stretches(rows: pa.Table) -> Iterator[tuple[Point, int, int]]:
    """Each stretch of rows that have one point, with its start and its end."""
    changes = np.zeros(max(len(rows) - 1, 0), bool)
    for column in rows.columns if len(rows) > 1 else ():
        changes |= pc.not_equal(column[1:], column[:-1]).to_numpy()
    edges = [0, *(np.flatnonzero(changes) + 1).tolist(), len(rows)] if len(rows) else []
    for start, end in itertools.pairwise(edges):
        yield Point.from_row(rows.slice(start, 1).to_pylist()[0]), start, end


class _CountFile:
    """Knows where each point's rows are, and holds one row group at a time."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.places: dict[Point, list[tuple[int, int, int]]] = {}
        with opened(path) as (file, self.provenance):
            names = file.schema_arrow.names
            self._counts = [name for name in names if name not in PARAMETERS]
            self._held = -1, file.schema_arrow.empty_table().select(self._counts)
            for group in range(file.num_row_groups):
                keys = [name for name in names if name in PARAMETERS]
                rows = file.read_row_group(group, keys, use_threads=False)
                for point, start, end in _stretches(rows):
                    self.places.setdefault(point, []).append((group, start, end))

    def rows(self, point: Point) -> pa.Table:
        parts = []
        for group, start, end in self.places.get(point, ()):
            if self._held[0] != group:
                with opened(self._path) as (file, _):
                    self._held = group, file.read_row_group(group, self._counts, use_threads=False)
            parts.append(self._held[1][start:end])
        return pa.concat_tables(parts or [self._held[1][:0]])


class SummaryFolder(Mapping[Point, Summary]):
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._runs = _CountFile(folder / f"{RUNS}.parquet")
        self.provenance = self._runs.provenance

    @cached_property
    def _files(self) -> dict[str, _CountFile]:
        files = {}
        for name in TABLES:
            path = self.folder / f"{name}.parquet"
            files[name] = self._runs if name == RUNS else _CountFile(path)
            if files[name].provenance != self.provenance:
                raise InputError(f"{path} is from another run than {RUNS}.parquet")
        return files

    def __getitem__(self, point: Point) -> Summary:
        if point not in self:
            raise KeyError(point)
        rows = {name: file.rows(point) for name, file in self._files.items()}
        return Summary(
            point, {name: own.to_pandas(use_threads=False) for name, own in rows.items()}
        )

    def __contains__(self, point: object) -> bool:
        return point in self._runs.places

    def __iter__(self) -> Iterator[Point]:
        return iter(self._runs.places)

    def __len__(self) -> int:
        return len(self._runs.places)

    def total(self, point: Point, column: str) -> int:
        """The `packets` or the `transmissions` of a point's runs."""
        return sum(self._runs.rows(point)[column].to_pylist())
