"""A table of error rates: a point's columns, then p1..pM or a row for each attempt."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from harqdvp.readers.delays.columns import is_delay_header
from harqdvp.readers.error_rates.attempt_tally import MAX_ATTEMPTS
from harqdvp.readers.error_rates.errors_and_trials import OTHER_COLUMN, has_rounds, round_columns
from harqdvp.readers.error_rates.gnb_logs import GnbLog, log_at
from harqdvp.readers.error_rates.sionna_tables import is_sionna_table, read_sionna_table
from harqdvp.readers.notices import doubt_attempts
from harqdvp.readers.options import warn
from harqdvp.readers.sheets.cell_numbers import CellNumbers
from harqdvp.readers.sheets.cells import Cell
from harqdvp.readers.sheets.sheet import NoHeaderError, Sheet, is_binary_table, read_sheet
from harqdvp.support.errors import InputError
from harqdvp.support.text_files import head_of
from harqdvp.system.point import PARAMETERS

MAX_POINTS = 100_000
_RATE = re.compile(r"(?:p|per|bler)_?(\d{1,3})?(_pct)?")
_ALIASES = {alias: name for name, each in PARAMETERS.items() for alias in each.aliases}
_WANTED = "p1, p2, ..., or attempt and per, or err0 and trials0"
_OUT_OF = re.compile(r"(\d{1,12}) ?/ ?(\d{1,12})")
_COUNTS = ("transmissions", "failures")
_OUR_OTHER_COLUMNS = {"", "simulator", "gnb", "ci_low", "ci_high", "observed"}


@dataclass
class PerRow:
    """One point of the table. The keys of `per` and `counts` are attempts, from 1."""

    values: dict[str, Any]
    line: int
    per: dict[int, float] = field(default_factory=dict)
    counts: dict[int, tuple[int, int]] = field(default_factory=dict)


def _is_header(names: list[str]) -> bool:
    rates = [match for name in names if (match := _RATE.fullmatch(name))]
    is_long = "attempt" in names and (bool(rates) or set(_COUNTS) <= set(names))
    return is_long or has_rounds(names) or any(m[1] or m[0][:2] != "p" for m in rates)


class _Reader:
    def __init__(self, sheet: Sheet) -> None:
        sheet.require_distinct_names()
        self.sheet = sheet
        names = [_ALIASES.get(name, name) for name in sheet.names]
        self.keys = {name: at for at, name in enumerate(names) if name in PARAMETERS}
        self.other = {name: at for at, name in enumerate(names) if name in ("attempt", *_COUNTS)}
        rates = [(at, match) for at, name in enumerate(names) if (match := _RATE.fullmatch(name))]
        is_long = "attempt" in names
        self.rates = {int(m[1] or 0): at for at, m in rates if bool(m[1]) != is_long}
        self.rounds = round_columns(sheet) if has_rounds(names) else {}
        if self.rounds:
            self.rates = {}
        elif not is_long and len(rates) == 1 and not self.rates:
            self.rates = {1: rates[0][0]}
            text = f"{rates[0][1][0]} is taken as p1 alone, so the models allow one attempt"
            warn(sheet.path, "ambiguous-input", text)
        elif not is_long and sorted(self.rates) != list(range(1, len(rates) + 1)):
            raise InputError(
                f"{sheet.path}: the error rates must be the columns p1, p2, ... once each"
            )
        used = {*self.keys.values(), *self.other.values(), *self.rates.values()}
        used.update(*self.rounds.values())
        self.numbers = CellNumbers(sheet, sorted(used))
        known = _OUR_OTHER_COLUMNS | set(
            filter(OTHER_COLUMN.fullmatch, names if self.rounds else ())
        )
        if ignored := [n for at, n in enumerate(names) if at not in used and n not in known]:
            warn(sheet.path, "not-used", f"ignoring the columns {', '.join(ignored)}")

    def point_values(self, line: int, cells: list[Cell]) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for name, at in self.keys.items():
            kind = PARAMETERS[name].kind
            if kind is str:
                values |= {name: str(cells[at])} if cells[at] or name != "scenario" else {}
            elif kind is int:
                values[name] = self.numbers.whole(line, cells[at], name)
            else:
                values[name] = self.numbers.read(line, cells[at], name)
        return values

    def rate(self, line: int, cells: list[Cell], at: int) -> float:
        name, cell = self.sheet.names[at], cells[at]
        rate = self.numbers.read(line, cell, name)
        if name.endswith("_pct") and "%" not in str(cell):
            rate /= 100
        if not 0 <= rate <= 1:
            raise self.sheet.error(line, f"{name} must be from 0 to 1, or carry a %, not {cell}")
        return rate

    def counts(self, line: int, cells: list[Cell], columns: Sequence[int]) -> tuple[int, int]:
        names = self.sheet.names
        if len(columns) == 2:
            sent, failed = (self.numbers.whole(line, cells[at], names[at]) for at in columns)
        elif both := _OUT_OF.fullmatch(str(cells[columns[0]])):
            failed, sent = map(int, both.groups())
        else:
            problem = (
                f"{names[columns[0]]} must be errors/trials, as 10/100, not {cells[columns[0]]!r}; "
                "a spreadsheet turns some of these into dates"
            )
            raise self.sheet.error(line, problem)
        if failed > sent:
            raise self.sheet.error(line, f"{failed} failures in {sent} transmissions")
        return sent, failed

    def add_attempt(self, row: PerRow, line: int, cells: list[Cell]) -> None:
        attempt = self.numbers.whole(line, cells[self.other["attempt"]], "attempt", least=1)
        if attempt in row.per or attempt in row.counts:
            raise self.sheet.error(line, f"attempt {attempt} of this point is there twice")
        if set(_COUNTS) <= set(self.other):
            row.counts[attempt] = self.counts(line, cells, [self.other[name] for name in _COUNTS])
        elif 0 in self.rates and cells[self.rates[0]] != "":
            row.per[attempt] = self.rate(line, cells, self.rates[0])


def holds_error_rates(path: Path, sheet_name: str | None) -> bool:
    """A table of packets may have a column of error rates too, and is still one of delays."""
    try:
        names = read_sheet(path, _is_header, _WANTED, sheet_name).names
    except NoHeaderError:
        return False
    return has_rounds(names) or "p1" in names or not is_delay_header(names)


def _from_log(path: Path, log: GnbLog) -> tuple[list[PerRow], int]:
    """A point for each direction that the log shows."""
    rows = []
    for direction, rates in log.read_both(path).items():
        totals = rates.attempts.sum(axis=0).tolist()
        for note in rates.assumed:
            warn(path, "assumed", f"assuming {note}")
        rows.append(
            PerRow({"direction": direction}, 1, counts=dict(enumerate(map(tuple, totals), 1)))
        )
    if len(rows) == 1:
        text = f"the log has the error rates of the direction {rows[0].values['direction']} only"
        warn(path, "missing-data", text)
    return rows, max(len(row.counts) for row in rows)


def read_per_table(
    path: Path, sheet_name: str | None = None, packet_bytes: int | None = None
) -> tuple[list[PerRow], int]:
    """The table's points, and M. An attempt with no value is missing from its row."""
    if log := log_at(path):
        return _from_log(path, log)
    if not is_binary_table(path) and is_sionna_table(head_of(path)):
        size = packet_bytes or PARAMETERS["packet_bytes"].default
        points = enumerate(read_sionna_table(path, sheet_name, size), 1)
        return [PerRow(values, number, {1: bler}) for number, (values, bler) in points], 1
    sheet = read_sheet(path, _is_header, _WANTED, sheet_name)
    reader = _Reader(sheet)
    rows: dict[tuple[Any, ...], PerRow] = {}
    for line, cells in sheet.rows():
        values = reader.point_values(line, cells)
        row = rows.setdefault(tuple(values.values()), PerRow(values, line))
        if len(rows) > MAX_POINTS:
            raise sheet.error(line, f"more than the limit of {MAX_POINTS:,} points")
        if "attempt" in reader.other:
            reader.add_attempt(row, line, cells)
        elif row.line != line:
            columns = ", ".join(PARAMETERS)
            raise sheet.error(
                line, f"the same point as line {row.line}; a point's columns are {columns}"
            )
        elif reader.rounds:
            for attempt, pair in reader.rounds.items():
                row.counts[attempt] = reader.counts(line, cells, pair)
        else:
            filled = {m: at for m, at in reader.rates.items() if cells[at] != ""}
            row.per = {m: reader.rate(line, cells, at) for m, at in filled.items()}
    for row in rows.values():
        if 1 not in row.per and not row.counts.get(1, (0, 0))[0]:
            raise sheet.error(row.line, "this point has no error rate for its first attempt")
    attempts = max(max([*reader.rates, *row.per, *row.counts]) for row in rows.values())
    if attempts > MAX_ATTEMPTS:
        raise InputError(f"{path} has {attempts} attempts and the limit is {MAX_ATTEMPTS}")
    for row in rows.values():
        counts = [row.counts.get(attempt, (0, 0)) for attempt in range(1, attempts + 1)]
        doubt_attempts(path, counts, where=f"in the point of line {row.line}, ")
    return list(rows.values()), attempts
