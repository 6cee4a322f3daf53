"""A table's cells, and the rows that text, Parquet and xlsx give."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from harqdvp.support.errors import InputError

Cell = str | float  # "" if blank; a float only if the file itself stores a number
Row = tuple[int, list[Cell]]  # with its line number

MOST_WORKBOOK_BYTES = 1_000_000_000  # unpacked


def normalised(name: object) -> str:
    """A header without its case, spaces and punctuation: `SNR (dB)` is `snr_db`."""
    text = unicodedata.normalize("NFKC", str(name)).lower().replace("μ", "u").replace("%", " pct")
    return re.sub(r"[\W_]+", "_", text).strip("_")


def as_cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value).strip()


def text_rows(
    path: Path, lines: Iterable[str], delimiter: str, first_line: int = 1
) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for values in reader:
            cells: list[Cell] = [value.strip() for value in values]
            if any(cells):
                yield first_line - 1 + reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{path}, line {first_line - 1 + reader.line_num}: {error}") from None


def parquet_batches(path: Path, rows: int = 20_000) -> Iterator[Any]:
    """First the names of the columns, less those of dates, and then Arrow's batches of them."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            yield (names := [f.name for f in file.schema_arrow if not pa.types.is_temporal(f.type)])
            yield from file.iter_batches(rows, columns=names, use_threads=False)
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{path} is a damaged Parquet file: {error}") from None


def batch_rows(batch: Any, first_line: int) -> Iterator[Row]:
    """A row of nulls is a missing value, not a blank line."""
    values = zip(*(column.to_pylist() for column in batch.columns), strict=True)
    for line, row in enumerate(values, first_line):
        yield line, [as_cell(value) for value in row]


def parquet_rows(path: Path) -> Iterator[Row]:
    batches, line = parquet_batches(path, 2000), 2
    yield 1, list(next(batches))
    for batch in batches:
        yield from batch_rows(batch, line)
        line += len(batch)


def workbook_pages(path: Path) -> dict[str, Any]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(part.file_size for part in archive.infolist()) > MOST_WORKBOOK_BYTES:
                raise ValueError(f"it unpacks past the limit of {MOST_WORKBOOK_BYTES:,} bytes")
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), True, data_only=True)
    except Exception as error:  # openpyxl has no error class of its own for this.
        raise InputError(f"{path} is not a readable xlsx workbook: {error}") from None
    return {page.title: page for page in book.worksheets}


def page_rows(path: Path, page: Any) -> Iterator[Row]:
    page.reset_dimensions()  # Some programs store wrong ones, which would cut the rows short.
    try:
        for line, values in enumerate(page.values, 1):
            cells = [as_cell(value) for value in values]
            if any(cell != "" for cell in cells):
                yield line, cells
    except Exception as error:
        raise InputError(f"{path} is not a readable xlsx workbook: {error}") from None
