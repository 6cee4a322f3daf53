"""A text table in blocks: Arrow parses the plain rows, and leaves the rest to a careful reader.

A row is plain if its numbers are bare and it is no comment or summary. Arrays cross from Arrow to
NumPy as bytes, because Arrow's own conversions import pandas.
"""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from io import StringIO
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

from harqdvp.readers.sheets.cells import Cell, Row, as_cell, text_rows
from harqdvp.readers.sheets.sheet import Sheet
from harqdvp.support.arrays import Array, Ints
from harqdvp.support.text_files import line_blocks

BLOCK_BYTES = 1 << 20
_WORDS = pa.dictionary(pa.int32(), pa.string())


@dataclass(frozen=True)
class Wanted:
    """The columns to parse, by their places."""

    decimal_mark: str | None  # None if only whole numbers are plain
    numbers: Sequence[int]
    wholes: Sequence[int] = ()
    words: Sequence[int] = ()
    unit: str = ""  # what follows every value of the first of `numbers`, as in "850 us"
    not_first: str = "#"  # a pattern for the beginning of a row that is not plain


class Block(NamedTuple):
    lines: Ints  # of the plain rows, as an order only
    columns: dict[int, Array]  # of a column of words, the indices into `words`
    words: dict[int, list[Cell]]
    others: Iterator[Row]  # the rows that are not plain
    every_row: Iterator[Row]  # for a reader that finds fault with a plain one


@dataclass
class _Parser:
    sheet: Sheet
    wanted: Wanted
    first_filled: int  # the columns before it are empty
    has_closing_delimiter: bool
    columns: dict[int, Array] = field(default_factory=dict)
    words: dict[int, list[Cell]] = field(default_factory=dict)

    def _types(self, width: int) -> dict[int, pa.DataType]:
        wanted = self.wanted
        empty = (*range(self.first_filled), *range(self.sheet.width, width))
        types = dict.fromkeys(empty, pa.null()) | {self.first_filled: pa.string()}
        types |= dict.fromkeys(wanted.words, _WORDS) | dict.fromkeys(wanted.wholes, pa.int64())
        types |= dict.fromkeys(wanted.numbers, pa.float64() if wanted.decimal_mark else pa.int64())
        return types | {wanted.numbers[0]: pa.string()} if wanted.unit else types

    def _without_unit(self, cells: pa.Array) -> pa.Array:
        import pyarrow.compute as pc

        if pc.ends_with(cells, self.wanted.unit).false_count:
            raise ValueError
        return pc.utf8_slice_codeunits(cells, 0, -len(self.wanted.unit)).cast(pa.float64())

    def parse(self, text: str, rows: int) -> None:
        """Raises ValueError unless the text has `rows` rows, all plain."""
        delimiter, has_quotes = self.sheet.delimiter, '"' in text
        width = len(
            next(text_rows(self.sheet.path, StringIO(text[:100_000]), delimiter), (0, []))[1]
        )
        if width < self.sheet.width or (has_quotes and text.count('"') % 2):
            raise ValueError
        types, data = self._types(width), text.encode()
        table = pa.csv.read_csv(
            pa.BufferReader(data),
            pa.csv.ReadOptions(
                column_names=list(map(str, range(width))),
                use_threads=False,
                block_size=len(data) + 1,
            ),
            pa.csv.ParseOptions(delimiter=delimiter, quote_char=has_quotes and '"'),
            pa.csv.ConvertOptions(
                column_types={str(at): kind for at, kind in types.items()},
                include_columns=list(map(str, types)),
                null_values=[""] if pa.null() in types.values() else [],
                decimal_point=self.wanted.decimal_mark or ".",
            ),
        )
        if table.num_rows != rows:
            raise ValueError
        arrays = {at: table[str(at)].chunk(0) for at, kind in types.items() if kind != pa.null()}
        require_plain_beginnings(arrays[self.first_filled], self.wanted.not_first)
        if self.wanted.unit:
            arrays[self.wanted.numbers[0]] = self._without_unit(arrays[self.wanted.numbers[0]])
        self.words = {at: words_of(arrays[at]) for at in self.wanted.words}
        self.columns = {
            at: as_numpy(arrays[at])
            for at in (*self.wanted.numbers, *self.wanted.wholes, *self.wanted.words)
        }

    def plain_line(self) -> str:
        """A pattern that is stricter than `parse`, and finds the plain rows among others."""
        wanted, delimiter = self.wanted, re.escape(self.sheet.delimiter).replace("\\\t", "\\t")
        delimiter = delimiter.replace("\\ ", " ")
        pad = "" if delimiter == " " else " *"
        fraction = rf"(?:[{wanted.decimal_mark}]\d*)?(?:[eE][-+]?\d+)?" * bool(wanted.decimal_mark)
        cells = [rf'[^"\n{delimiter}]*'] * self.sheet.width
        cells[: self.first_filled] = [""] * self.first_filled
        for at in wanted.wholes:
            cells[at] = rf"{pad}\d+{pad}"
        for at in wanted.numbers:
            cells[at] = rf"{pad}\d+{fraction}{pad}"
        if wanted.unit:
            cells[wanted.numbers[0]] = rf"\d+{fraction}{wanted.unit}"
        if wanted.decimal_mark == self.sheet.delimiter:
            return "^$"  # Its numbers are in quotes.
        return "^" + delimiter.join(cells) + delimiter * self.has_closing_delimiter + "\n$"


def require_plain_beginnings(cells: pa.Array, not_first: str) -> None:
    if cells.type == _WORDS:
        cells = cells.dictionary
    if cells.type != pa.string():
        return
    _, offsets, data = cells.buffers()
    starts = np.frombuffer(offsets, np.int32, len(cells) + 1, 4 * cells.offset)
    if np.all(starts[1:] > starts[:-1]):
        initials = np.frombuffer(data, np.uint8)[starts[:-1]]
        if np.all((initials >= ord("0")) & (initials <= ord("9"))):
            return
    import pyarrow.compute as pc  # slow to import, and seldom needed

    pattern = rf"^\s*(?:$|{not_first})"
    if pc.match_substring_regex(cells, pattern, ignore_case=True).true_count:
        raise ValueError


def words_of(array: pa.Array) -> list[Cell]:
    return [as_cell(word) for word in array.dictionary.to_pylist()]


def as_numpy(array: pa.Array) -> Array:
    if array.null_count:
        raise ValueError
    array = array.indices if pa.types.is_dictionary(array.type) else array
    array = array.cast(pa.int32()) if array.type.bit_width < 32 else array
    dtype = {pa.float64(): np.float64, pa.int64(): np.int64, pa.int32(): np.int32}[array.type]
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]


def _body(sheet: Sheet) -> Iterator[tuple[int, str]]:
    for line, text in line_blocks(sheet.path, BLOCK_BYTES):
        if (above := sheet.header_line + 1 - line) > 0:
            line, text = line + above, "".join(text.split("\n", above)[above:])
        if sheet.delimiter == " " and '"' not in text:  # Columns that are lined up.
            while "  " in text:
                text = text.replace("  ", " ")
            text = text.replace("\n ", "\n").lstrip(" ")
        if text:
            yield line, text if text.endswith("\n") else text + "\n"


def _rows(sheet: Sheet, lines: Iterable[str], first_line: int) -> Iterator[Row]:
    return sheet.checked(text_rows(sheet.path, lines, sheet.delimiter, first_line))


def _rows_of_block(sheet: Sheet, text: str, first_line: int) -> Iterator[Row]:
    yield from _rows(sheet, StringIO(text, newline="\n"), first_line)


def _plain_mask(parser: _Parser, text: str) -> tuple[pa.Array, Array]:
    import pyarrow.compute as pc

    data = text.encode()
    starts = np.append(0, np.flatnonzero(np.frombuffer(data, np.uint8) == 10) + 1).astype(np.int32)
    buffers = [None, pa.py_buffer(starts), pa.py_buffer(data)]
    lines = pa.Array.from_buffers(pa.string(), len(starts) - 1, buffers)
    odd_beginning = rf'^[\s,;|"]*(?:{parser.wanted.not_first})'
    mask = pc.and_not(
        pc.match_substring_regex(lines, parser.plain_line()),
        pc.match_substring_regex(lines, odd_beginning, ignore_case=True),
    )
    bits = np.frombuffer(mask.buffers()[1], np.uint8)
    return lines.filter(mask), np.unpackbits(bits, count=len(mask), bitorder="little").view(bool)


def careful_block(rows: Iterator[Row]) -> Block:
    return Block(np.empty(0, np.int64), {}, {}, rows, rows)


def _mixed_block(parser: _Parser, line: int, text: str) -> Block | None:
    """None if a quoted value may run on over the end of a line."""
    sheet, texts = parser.sheet, text.split("\n")
    plain, is_plain = _plain_mask(parser, text)
    odd = np.flatnonzero(~is_plain).tolist()
    if any(texts[at].count('"') % 2 for at in odd):
        return None
    every_row = _rows_of_block(sheet, text, line)
    try:
        if len(plain) < len(odd):
            raise ValueError
        _, offsets, data = plain.buffers()
        end = int(np.frombuffer(offsets, np.int32)[len(plain)])
        parser.parse(data[:end].to_pybytes().decode(), len(plain))
    except ValueError:
        return careful_block(every_row)
    rows = (
        row for at in odd for row in text_rows(sheet.path, [texts[at]], sheet.delimiter, line + at)
    )
    lines = line + np.flatnonzero(is_plain)
    return Block(lines, parser.columns, parser.words, sheet.checked(rows), every_row)


def blocks(sheet: Sheet, wanted: Wanted) -> Iterator[Block]:
    first_cells = next(sheet.rows())[1]
    first_filled = next(at for at, cell in enumerate(first_cells) if cell != "")
    parser = _Parser(
        sheet, wanted, min(first_filled, *wanted.numbers), len(first_cells) > sheet.width
    )
    body = _body(sheet)
    for line, text in body:
        try:
            if ("x" in text and "0x" in text) or ("X" in text and "0X" in text):
                raise ValueError  # Arrow would take it for a whole number.
            # Python's csv module leaves a blank line after each row, if misused on Windows.
            filled = text.replace("\n\n", "\n").lstrip("\n") if "\n\n" in text[:2000] else text
            parser.parse(filled, rows := filled.count("\n"))
            every_row = _rows_of_block(sheet, text, line)
            block: Block | None = Block(
                np.arange(line, line + rows), parser.columns, parser.words, iter(()), every_row
            )
        except ValueError:
            block = _mixed_block(parser, line, text)
        if block is None:
            texts = itertools.chain([text], (text for _, text in body))
            lines = (each for text in texts for each in StringIO(text, newline="\n"))
            block = careful_block(_rows(sheet, lines, line))
        yield block
