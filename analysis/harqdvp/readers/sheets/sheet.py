"""A table from CSV, TSV, Parquet or xlsx: its header found, and its rows as a stream."""

import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from harqdvp.readers.options import option
from harqdvp.readers.sheets.cells import (
    Row,
    normalised,
    page_rows,
    parquet_rows,
    text_rows,
    workbook_pages,
)
from harqdvp.support.errors import InputError
from harqdvp.support.text_files import byte_blocks, text_lines

IsHeader = Callable[[list[str]], bool]
OpenRows = Callable[[], Iterator[Row]]

_DELIMITERS = ("\t", ";", ",", "|", " ")
_HEADER_WITHIN_ROWS = 50
_LONE_NUMBER = re.compile(r"\d[\d.,]*([eE][-+]?\d+)?( ?[a-zµμ]{1,12})?")
_STARTS_A_NUMBER = re.compile(r"[-+.,]?\d")


class NoHeaderError(InputError):
    """The file is not this kind of table."""


@dataclass(frozen=True)
class Sheet:
    path: Path
    header: list[str]  # as written
    names: list[str]  # the same, normalised
    title: list[str]  # the rows above the header
    delimiter: str
    _open: OpenRows
    _first_row: int

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {problem}")

    def rows(self) -> Iterator[Row]:
        """Those below the header, read anew at each call."""
        width, is_empty = max(index for index, name in enumerate(self.names) if name) + 1, True
        for line, cells in itertools.islice(self._open(), self._first_row, None):
            # A comment needs the space, as #N/A is a spreadsheet's error.
            if cells == self.header or str(cells[0]).startswith("# "):
                continue
            if not self.delimiter:
                cells += [""] * (width - len(cells))
            elif len(cells) < width or any(cells[width:]):
                hint = "; decimal commas need quotes or semicolons" if self.delimiter == "," else ""
                problem = f"{len(cells)} cells under a header of {width}"
                raise self.error(line, problem + hint * (len(cells) > width))
            is_empty = False
            yield line, cells
        if is_empty:
            raise InputError(f"{self.path} has no rows below its header")


def _top(rows: Iterator[Row]) -> list[Row]:
    return list(itertools.islice(rows, _HEADER_WITHIN_ROWS))


def _find_header(top: list[Row], is_header: IsHeader) -> int | None:
    """A title can look like a header too, so of several in a row the last one counts."""
    found = None
    for index, (_, cells) in enumerate(top):
        if is_header([normalised(cell) for cell in cells]):
            found = index
        elif found is not None and any(_STARTS_A_NUMBER.match(str(cell)) for cell in cells):
            break
    return found


def _choose_delimiter(path: Path, is_header: IsHeader) -> str:
    """The one that splits the header. A header of one column keeps its commas, as decimals."""
    lines = list(itertools.islice(text_lines(path), 20 * _HEADER_WITHIN_ROWS))
    best, best_score = "\t", (0, 0)
    for delimiter in _DELIMITERS:
        top = _top(text_rows(path, lines, delimiter))
        if (found := _find_header(top, is_header)) is not None:
            (line, header), below = top[found], [cells for _, cells in top[found + 1 :]]
            if delimiter == " ":
                splits_data_too = any(len(cells) == len(header) for cells in below[:1])
                # Spaces beside commas or semicolons only pad the cells.
                splits_data_too &= all(str(cell) == str(cell).strip(",;") for cell in header)
            else:  # A title's punctuation is no delimiter.
                splits_data_too = not below or any(len(cells) > 1 for cells in below)
            if (line, len(header)) > best_score and (splits_data_too or len(header) == 1):
                best, best_score = delimiter, (line, len(header))
    return best


def _page(path: Path, sheet: str | None, is_header: IsHeader) -> OpenRows:
    pages = {name: partial(page_rows, path, page) for name, page in workbook_pages(path).items()}
    if sheet is not None and sheet not in pages:
        raise InputError(f"{path} has no sheet {sheet!r}; it has {', '.join(pages)}")
    fitting = [n for n, rows in pages.items() if _find_header(_top(rows()), is_header) is not None]
    if sheet is None and len(fitting) > 1:
        raise InputError(
            f"{path}: the sheets {', '.join(fitting)} all hold data; set {option('sheet')}"
        )
    return pages[sheet or next(iter(fitting or pages))]


def is_binary_table(path: Path) -> bool:
    return next(byte_blocks(path, 4), b"") in (b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def _source(path: Path, sheet: str | None, is_header: IsHeader) -> tuple[OpenRows, str]:
    if not is_binary_table(path):
        delimiter = _choose_delimiter(path, is_header)
        return lambda: text_rows(path, text_lines(path), delimiter), delimiter
    mark = next(byte_blocks(path, 2))
    if mark == b"\xd0\xcf":
        raise InputError(f"{path} is an old xls or a protected workbook; save it as xlsx or CSV")
    return partial(parquet_rows, path) if mark == b"PA" else _page(path, sheet, is_header), ""


def _first_lone_number(top: list[Row]) -> int | None:
    """Where bare numbers begin, if at most a short title is above them."""
    for index, (_, cells) in enumerate(top[:4]):
        if _LONE_NUMBER.fullmatch(str(cells[0])) and not any(cells[1:]):
            return index
    return None


def read_sheet(
    path: Path, is_header: IsHeader, wanted: str, sheet: str | None = None, lone_column: str = ""
) -> Sheet:
    """Find the header that `is_header` accepts; `wanted` describes it.

    A file of bare numbers gets the header `lone_column`, if there is one.
    """
    open_rows, delimiter = _source(path, sheet, is_header)
    top = _top(open_rows())
    titles = [" ".join(map(str, cells)).strip() for _, cells in top]
    found, bare = _find_header(top, is_header), _first_lone_number(top) if lone_column else None
    if bare is not None and (found is None or found > bare):
        return Sheet(path, [lone_column], [lone_column], titles[:bare], delimiter, open_rows, bare)
    if found is None:
        raise NoHeaderError(f"{path}: found no header with {wanted}")
    line, header = top[found][0], list(map(str, top[found][1]))
    names = list(map(normalised, header))
    first = found + 1 if bare is None else bare
    title = titles[:found] + titles[found + 1 : first]
    table = Sheet(path, header, names, title, delimiter, open_rows, first)
    named = [name for name in names if name]
    if len(set(named)) < len(named):
        raise table.error(line, f"the column {max(named, key=named.count)} is there twice")
    return table
