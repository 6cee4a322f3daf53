"""A table of error rates: a point's columns, then p1..pM or a row for each attempt."""

import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from harqdvp.readers.sheets.cell_numbers import CellNumbers
from harqdvp.readers.sheets.sheet import Cell, Sheet, read_sheet
from harqdvp.support.errors import HarqDvpWarning, InputError
from harqdvp.system.point import PARAMETERS

MAX_ATTEMPTS = 16
_RATE = re.compile(r"(?:p|per|bler)_?(\d+)?(_pct)?")
_ALIASES = {alias: name for name, each in PARAMETERS.items() for alias in each.aliases}
_COUNTS = ("transmissions", "failures")
_OUR_OTHER_COLUMNS = {"", "simulator", "ci_low", "ci_high", "observed"}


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
    return is_long or any(match[1] for match in rates)


class _Reader:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        names = [_ALIASES.get(name, name) for name in sheet.names]
        self.keys = {name: at for at, name in enumerate(names) if name in PARAMETERS}
        self.other = {name: at for at, name in enumerate(names) if name in ("attempt", *_COUNTS)}
        rates = [(at, match) for at, name in enumerate(names) if (match := _RATE.fullmatch(name))]
        is_long = "attempt" in names
        self.rates = {int(m[1] or 0): at for at, m in rates if bool(m[1]) != is_long}
        if not is_long and sorted(self.rates) != list(range(1, len(rates) + 1)):
            raise InputError(
                f"{sheet.path}: the error rates must be the columns p1, p2, ... once each"
            )
        used = {*self.keys.values(), *self.other.values(), *self.rates.values()}
        self.numbers = CellNumbers(sheet, sorted(used))
        ignored = [
            n for at, n in enumerate(names) if at not in used and n not in _OUR_OTHER_COLUMNS
        ]
        if ignored:
            message = f"{sheet.path}: ignoring the columns {', '.join(ignored)}"
            warnings.warn(message, HarqDvpWarning, stacklevel=2)

    def whole(self, line: int, cell: Cell, name: str, least: int = 0) -> int:
        number = self.numbers.read(line, cell, name)
        if number != int(number) or number < least:
            raise self.sheet.error(line, f"{name} must be a whole number from {least}, not {cell}")
        return int(number)

    def point_values(self, line: int, cells: list[Cell]) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for name, at in self.keys.items():
            kind = PARAMETERS[name].kind
            if kind is str:
                values[name] = str(cells[at])
            elif kind is int:
                values[name] = self.whole(line, cells[at], name)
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

    def add_attempt(self, row: PerRow, line: int, cells: list[Cell]) -> None:
        attempt = self.whole(line, cells[self.other["attempt"]], "attempt", least=1)
        if attempt in row.per or attempt in row.counts:
            raise self.sheet.error(line, f"attempt {attempt} of this point is there twice")
        if set(_COUNTS) <= set(self.other):
            sent, failed = (self.whole(line, cells[self.other[name]], name) for name in _COUNTS)
            if failed > sent:
                raise self.sheet.error(line, f"{failed} failures in {sent} transmissions")
            row.counts[attempt] = sent, failed
        elif 0 in self.rates and cells[self.rates[0]] != "":
            row.per[attempt] = self.rate(line, cells, self.rates[0])


def read_per_table(path: Path, sheet_name: str | None = None) -> tuple[list[PerRow], int]:
    """The table's points, and M. An attempt with no value is missing from its row."""
    sheet = read_sheet(path, _is_header, "p1, p2, ... or with attempt and per", sheet_name)
    reader = _Reader(sheet)
    rows: dict[tuple[Any, ...], PerRow] = {}
    for line, cells in sheet.rows:
        values = reader.point_values(line, cells)
        row = rows.setdefault(tuple(values.values()), PerRow(values, line))
        if "attempt" in reader.other:
            reader.add_attempt(row, line, cells)
        elif row.line != line:
            columns = ", ".join(PARAMETERS)
            raise sheet.error(
                line, f"the same point as line {row.line}; a point's columns are {columns}"
            )
        else:
            filled = {m: at for m, at in reader.rates.items() if cells[at] != ""}
            row.per = {m: reader.rate(line, cells, at) for m, at in filled.items()}
    for row in rows.values():
        if 1 not in row.per and not row.counts.get(1, (0, 0))[0]:
            raise sheet.error(row.line, "this point has no error rate for its first attempt")
    attempts = max(max([*reader.rates, *row.per, *row.counts]) for row in rows.values())
    if attempts > MAX_ATTEMPTS:
        raise InputError(f"{path} has {attempts} attempts and the limit is {MAX_ATTEMPTS}")
    return list(rows.values()), attempts
