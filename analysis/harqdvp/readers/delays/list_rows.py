"""The rows of a delay list as arrays: whole blocks at once where they are plain, or one by one."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from harqdvp.readers.delays import columns
from harqdvp.readers.delays.columns import DelayCells
from harqdvp.readers.delays.measured import LONGEST_DELAY_MS
from harqdvp.readers.delays.units import MS_PER_UNIT, split_unit, units_named
from harqdvp.readers.options import ReadOptions
from harqdvp.readers.sheets import plain_batches, plain_rows
from harqdvp.readers.sheets.cell_numbers import CellNumbers
from harqdvp.readers.sheets.cells import Cell, Row
from harqdvp.readers.sheets.sheet import Sheet
from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.support.errors import InputError

MOST_SENDERS = 1000
ROWS_AT_ONCE = 1 << 18
_CAREFUL_ROWS_AT_ONCE = 20_000
_UNIT_IN_CELL = re.compile(r"\d( ?[a-zµμ]+)$", re.IGNORECASE)
_NOT_A_PACKET = rf"#|grand|{columns.SUMMARY_WORDS}"


class ListRows(NamedTuple):
    """A column that the list does not have is empty."""

    delays_ms: Floats
    numbers: Ints
    senders: Ints
    round_trips_ms: Floats


def _joined(parts: Iterable[ListRows]) -> ListRows:
    return ListRows(*map(np.concatenate, zip(*parts, strict=True)))


def _at(rows: ListRows, which: slice | Array) -> ListRows:
    chosen: list[Array] = [column[which] if len(column) else column for column in rows]
    return ListRows(*chosen)


class RowReader:
    def __init__(self, sheet: Sheet, at: int, options: ReadOptions) -> None:
        self._sheet, self._delays = sheet, DelayCells(sheet, at, options)
        self.sequence_at = [
            other for other in columns.places(sheet, columns.SEQUENCE)[:1] if other != at
        ]
        self._numbers = CellNumbers(sheet, self.sequence_at)
        senders = columns.places(sheet, columns.SENDER) if self.sequence_at else []
        self._senders_at = [other for other in senders if other != at]
        self.senders: dict[tuple[Cell, ...], int] = {}
        # A round trip beside a one-way delay is a check on it, if its unit is known.
        self.round_trip_at: list[int] = []
        self._round_trip_unit = 1.0
        trips = columns.places(sheet, columns.ROUND_TRIP)
        if len(trips) == 1 and trips != [at]:
            named = units_named(sheet.header[trips[0]])
            if (
                unit := min(named)
                if named
                else not units_named(sheet.header[at]) and self._delays.unit
            ):
                self.round_trip_at, self._round_trip_unit = trips, MS_PER_UNIT[unit]

    def _sender(self, line: int, cells: tuple[Cell, ...]) -> int:
        if cells not in self.senders and len(self.senders) == MOST_SENDERS:
            raise self._sheet.error(line, f"more than the limit of {MOST_SENDERS:,} senders")
        return self.senders.setdefault(cells, len(self.senders))

    def _round_trip_ms(self, cell: Cell) -> float:
        try:  # Where a comma could be of thousands, there is no check.
            text = re.sub(r",(?!\d{3}$)", ".", str(cell))
            return float(text) * self._round_trip_unit
        except ValueError:
            return math.nan

    def _carefully(self, rows: Iterable[Row]) -> tuple[Ints, ListRows]:
        lines, delays, numbers, senders, trips = [], [], [], [], []
        for line, cells in rows:
            lines.append(line)
            delays.append(self._delays.read_ms(line, cells))
            for at in self.sequence_at:
                numbers.append(self._numbers.whole(line, cells[at], self._sheet.names[at]))
            if self._senders_at:
                senders.append(self._sender(line, tuple([cells[at] for at in self._senders_at])))
            for at in self.round_trip_at:
                trips.append(self._round_trip_ms(cells[at]))
        wholes = (np.array(column, np.int64) for column in (lines, numbers, senders))
        places, sequence, sent_by = wholes
        return places, ListRows(np.array(delays, float), sequence, sent_by, np.array(trips, float))

    def _in_parts(self, rows: Iterator[Row]) -> Iterator[ListRows]:
        while len((part := self._carefully(itertools.islice(rows, _CAREFUL_ROWS_AT_ONCE))[1])[0]):
            yield part

    def _plain_senders(self, block: plain_rows.Block) -> Ints:
        if not self._senders_at:
            return np.empty(0, np.int64)
        key = np.zeros(len(block.lines), np.int64)
        for at in self._senders_at:
            key = key * len(block.words[at]) + block.columns[at]
            _, firsts, key = np.unique(key, return_index=True, return_inverse=True)
        found = np.zeros(len(firsts), np.int64)
        for row in np.sort(firsts):
            cells = tuple(block.words[at][block.columns[at][row]] for at in self._senders_at)
            found[key[row]] = self._sender(int(block.lines[row]), cells)
        return found[key]

    def _plainly(self, block: plain_rows.Block, unit: str) -> ListRows | None:
        """None if a value is out of range, which the careful path then names."""
        delays, none = block.columns[self._delays.at], np.empty(0, np.int64)
        if self._delays.takes_marks:
            delays = np.where(delays == -1, 0, delays)
        delays = delays * MS_PER_UNIT[unit] + 0.0
        numbers = block.columns[self.sequence_at[0]] if self.sequence_at else none
        if not 0 <= delays.min() <= delays.max() <= LONGEST_DELAY_MS:
            return None
        if not 0 <= numbers.min(initial=0) <= numbers.max(initial=0) < 1e15:
            return None
        trips: Array = block.columns[self.round_trip_at[0]] if self.round_trip_at else none
        return ListRows(delays, numbers, self._plain_senders(block), trips * self._round_trip_unit)

    def _in_blocks(self) -> Iterator[ListRows]:
        first = str(next(self._sheet.rows())[1][self._delays.at])
        suffix, unit = _UNIT_IN_CELL.search(first), split_unit(first)[1] or self._delays.unit
        if unit is None or bool(suffix) != bool(split_unit(first)[1]):
            yield from self._in_parts(self._sheet.rows())
            return
        wanted = plain_rows.Wanted(
            self._delays.numbers.settle_mark(),
            [self._delays.at, *self.round_trip_at],
            self.sequence_at,
            self._senders_at,
            suffix[1] if suffix else "",
            _NOT_A_PACKET,
        )
        if suffix and wanted.decimal_mark != ".":
            yield from self._in_parts(self._sheet.rows())
            return
        blocks = plain_rows.blocks if self._sheet.delimiter else plain_batches.blocks
        for block in blocks(self._sheet, wanted):
            if not len(block.lines) or (plain := self._plainly(block, unit)) is None:
                yield from self._in_parts(block.every_row)
                continue
            lines, others = self._carefully(block.others)
            if len(lines):
                order = np.argsort(np.append(block.lines, lines), kind="stable")
                plain = _at(_joined([plain, others]), order)
            yield plain

    def groups(self, in_blocks: bool) -> Iterator[ListRows]:
        """Of one size on either path, so that what follows cannot tell the two apart."""
        is_fast = in_blocks and (self._sheet.delimiter or self._sheet.is_parquet)
        held, count = list[ListRows](), 0
        for part in self._in_blocks() if is_fast else self._in_parts(self._sheet.rows()):
            held, count = [*held, part], count + len(part.delays_ms)
            while count >= ROWS_AT_ONCE:
                rows = _joined(held)
                yield _at(rows, slice(ROWS_AT_ONCE))
                held, count = [_at(rows, slice(ROWS_AT_ONCE, None))], count - ROWS_AT_ONCE
        if count:
            yield _joined(held)
        elif not held:
            raise InputError(f"{self._sheet.path} has no rows below its header")
