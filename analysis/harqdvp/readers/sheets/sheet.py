"""A table from CSV, TSV, Parquet or xlsx, as cells with their line numbers."""

import csv
import io
import itertools
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from harqdvp.support.errors import InputError
from harqdvp.support.text_files import read_bytes, read_text

Cell = str | float  # "" if blank; a float only if the file itself stores a number
Row = tuple[int, list[Cell]]
IsHeader = Callable[[list[str]], bool]

_DELIMITERS = ("\t", ";", ",", "|", " ")
_HEADER_WITHIN_ROWS = 50
_LONE_NUMBER = re.compile(r"\s*\d+([.,]\d+)?([eE][-+]?\d+)? *(\n|$)")


@dataclass(frozen=True)
class Sheet:
    path: Path
    names: list[str]  # the header, normalised
    rows: list[Row]
    delimiter: str = ""

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {problem}")


def normalised(name: object) -> str:
    """A header without its case, spaces and punctuation: `SNR (dB)` is `snr_db`."""
    text = unicodedata.normalize("NFKC", str(name)).lower().replace("μ", "u").replace("%", " pct")
    return re.sub(r"[\W_]+", "_", text).strip("_")


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value).strip()


def _filled(rows: Iterable[tuple[int, Iterable[object]]]) -> Iterator[Row]:
    for line, values in rows:
        cells = [_cell(value) for value in values]
        if any(cell != "" for cell in cells):
            yield line, cells


def _text_rows(path: Path, text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        yield from _filled((reader.line_num, cells) for cells in reader)
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None


def _parquet_rows(path: Path) -> list[Row]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        table = pq.ParquetFile(path, page_checksum_verification=True).read()
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{path} is a damaged Parquet file: {error}") from None
    if any(pa.types.is_temporal(column.type) for column in table.columns):
        table = table.select(
            [i for i, f in enumerate(table.schema) if not pa.types.is_temporal(f.type)]
        )
    columns = (column.to_pylist() for column in table.columns)
    # A row of nulls is a missing value, not a blank line.
    body = [
        (line, [_cell(v) for v in row]) for line, row in enumerate(zip(*columns, strict=True), 2)
    ]
    return [(1, list(table.column_names)), *body]


def _workbook_rows(path: Path, data: bytes, sheet: str | None, is_header: IsHeader) -> list[Row]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
    except Exception as error:  # openpyxl has no error class of its own for this.
        raise InputError(f"{path} is not a readable xlsx workbook: {error}") from None
    sheets = {page.title: list(_filled(enumerate(page.values, 1))) for page in book.worksheets}
    if sheet is not None:
        if sheet not in sheets:
            raise InputError(f"{path} has no sheet {sheet!r}; it has {', '.join(sheets)}")
        return sheets[sheet]
    fitting = [name for name, rows in sheets.items() if _find_header(iter(rows), is_header)]
    if len(fitting) > 1:
        raise InputError(f"{path}: the sheets {', '.join(fitting)} all hold data; set `sheet`")
    return sheets[fitting[0]] if fitting else []


def _find_header(rows: Iterator[Row], is_header: IsHeader) -> tuple[Row, list[Row]] | None:
    """The header, and the rows already read after it.

    A title can look like a header too, so of several in a row the last one counts.
    """
    top = list(itertools.islice(rows, _HEADER_WITHIN_ROWS))
    found = None
    for index, (_, cells) in enumerate(top):
        if is_header([normalised(cell) for cell in cells]):
            found = index
        elif found is not None and any(re.match(r"[-+.,]?\d", str(cell)) for cell in cells):
            break
    return None if found is None else (top[found], top[found + 1 :])


def _choose_delimiter(path: Path, text: str, is_header: IsHeader) -> str:
    """The one that splits the header. A header of one column keeps its commas, as decimals."""
    best, best_score = "\t", (0, 0)
    for delimiter in _DELIMITERS:
        found = _find_header(_text_rows(path, text, delimiter), is_header)
        if found:
            (line, header), below = found
            splits_data_too = delimiter != " " or any(len(c) == len(header) for _, c in below[:1])
            if (line, len(header)) > best_score and splits_data_too:
                best, best_score = delimiter, (line, len(header))
    return best


def read_sheet(
    path: Path, is_header: IsHeader, wanted: str, sheet: str | None = None, lone_column: str = ""
) -> Sheet:
    """Read the rows below the header that `is_header` accepts; `wanted` describes that header.

    A text file that starts with a lone number gets the header `lone_column`, if there is one.
    """
    data, delimiter = read_bytes(path), ""
    if data.startswith(b"PAR1"):
        rows = iter(_parquet_rows(path))
    elif data.startswith(b"PK"):
        rows = iter(_workbook_rows(path, data, sheet, is_header))
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old xls or a protected workbook; save it as xlsx or CSV")
    else:
        text = read_text(path)
        delimiter = _choose_delimiter(path, text, is_header)
        rows = _text_rows(path, text, delimiter)
        if lone_column and _LONE_NUMBER.match(text):
            rows = itertools.chain([(0, [lone_column])], rows)
    found = _find_header(rows, is_header)
    if found is None:
        raise InputError(f"{path}: found no header with {wanted}")
    (header_line, header), first_rows = found
    table = Sheet(path, [normalised(cell) for cell in header], [], delimiter)
    named = [name for name in table.names if name]
    if repeated := [name for name in named if named.count(name) > 1]:
        raise table.error(header_line, f"the column {repeated[0]} is there twice")
    width = max(index for index, name in enumerate(table.names) if name) + 1
    for line, cells in itertools.chain(first_rows, rows):
        # A comment needs the space, as #N/A is a spreadsheet's error.
        if cells == header or str(cells[0]).startswith("# "):
            continue
        if len(cells) < width or (delimiter and any(cell != "" for cell in cells[width:])):
            hint = "; decimal commas need quotes or semicolons" if delimiter == "," else ""
            problem = f"{len(cells)} cells under a header of {width}"
            raise table.error(line, problem + hint * (len(cells) > width))
        table.rows.append((line, cells))
    if not table.rows:
        raise InputError(f"{path} has no rows below its header")
    return table
