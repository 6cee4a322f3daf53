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


def _cell(value: object) -> Cell:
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


def parquet_rows(path: Path) -> Iterator[Row]:
    """A row of nulls is a missing value, not a blank line."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            names = [f.name for f in file.schema_arrow if not pa.types.is_temporal(f.type)]
            yield (line := 1), list(names)
            for batch in file.iter_batches(20_000, columns=names):
                for values in zip(*(column.to_pylist() for column in batch.columns), strict=True):
                    yield (line := line + 1), [_cell(value) for value in values]
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{path} is a damaged Parquet file: {error}") from None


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
            cells = [_cell(value) for value in values]
            if any(cell != "" for cell in cells):
                yield line, cells
    except Exception as error:
        raise InputError(f"{path} is not a readable xlsx workbook: {error}") from None
