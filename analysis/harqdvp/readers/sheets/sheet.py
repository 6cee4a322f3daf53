"""A table from CSV, TSV, Parquet or xlsx: its header found, and its rows as a stream."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from harqdvp.readers.delays.units import units_named
from harqdvp.readers.options import option
from harqdvp.readers.sheets.cells import (
    Cell,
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
_ONE_NAME = re.compile(r" ?\S+( [(\[]\w+[)\]])?")
_UNIT = re.compile(r" ?[(\[]?(milli|micro|nano|[mnuµμ])?s(ec(ond)?s?)?[)\]]?", re.IGNORECASE)
_STARTS_A_NUMBER = re.compile(r"[-+.,]?\d")
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,]*([eE][-+]?\d+)?( ?(%|[mnuµμ]?s))?")


class NoHeaderError(InputError):
    """The file is not this kind of table."""


@dataclass(frozen=True)
class Sheet:
    path: Path
    header: list[str]  # as written
    names: list[str]  # the same, normalised
    title: list[str]  # the rows above the header
    delimiter: str
    header_line: int  # the last above the rows
    _open: OpenRows
    _first_row: int
    has_header: bool = True

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {problem}")

    @property
    def width(self) -> int:
        return max((index + 1 for index, name in enumerate(self.names) if name), default=0)

    @property
    def is_parquet(self) -> bool:
        return self.header_line == 1 and next(byte_blocks(self.path, 4)) == b"PAR1"

    def checked(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Without comments and repeated headers, and each as wide as the header."""
        width = self.width
        for line, cells in rows:
            # A comment needs the space, as #N/A is a spreadsheet's error.
            if cells == self.header or f"{cells[0]}{self.delimiter}".startswith("# "):
                continue
            if not self.delimiter:
                cells += [""] * (width - len(cells))
            elif len(cells) < width or any(cells[width:]):
                hint = "; decimal commas need quotes or semicolons" if self.delimiter == "," else ""
                problem = f"{len(cells)} cells under a header of {width}"
                raise self.error(line, problem + hint * (len(cells) > width))
            yield line, cells

    def rows(self) -> Iterator[Row]:
        """Those below the header, read anew at each call."""
        rows = self.checked(itertools.islice(self._open(), self._first_row, None))
        if (first := next(rows, None)) is None:
            raise InputError(f"{self.path} has no rows below its header")
        yield first
        yield from rows

    def require_distinct_names(self) -> None:
        named = [name for name in self.names if name]
        if len(set(named)) < len(named):
            twice = max(named, key=named.count)
            raise self.error(self.header_line, f"the column {twice} is there twice")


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


def _filled(cells: list[Cell]) -> int:
    return sum(cell != "" for cell in cells)


def _choose_delimiter(path: Path, is_header: IsHeader) -> str:
    """The one that splits the header. A header of one column keeps its commas, as decimals."""
    lines = list(itertools.islice(text_lines(path), 20 * _HEADER_WITHIN_ROWS))
    best, best_score = "\t", (0, 0)
    for delimiter in _DELIMITERS:
        top = _top(text_rows(path, lines, delimiter))
        if (found := _find_header(top, is_header)) is not None:
            (line, header), below = top[found], [cells for _, cells in top[found + 1 :]]
            if delimiter == " ":
                splits_data_too = any(_filled(cells) == _filled(header) for cells in below[:1])
                # Spaces beside commas or semicolons only pad the cells.
                splits_data_too &= all(str(cell) == str(cell).strip(",;") for cell in header)
            else:  # A title's punctuation is no delimiter.
                splits_data_too = not below or any(len(cells) > 1 for cells in below)
                if delimiter == "," and len(header) == 2 and _UNIT.fullmatch(str(header[1])):
                    splits_data_too = False  # as in: Latency, ms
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


def _text_rows(path: Path, delimiter: str) -> Iterator[Row]:
    return text_rows(path, text_lines(path), delimiter)


def _source(path: Path, sheet: str | None, is_header: IsHeader) -> tuple[OpenRows, str]:
    if not is_binary_table(path):
        delimiter = _choose_delimiter(path, is_header)
        return partial(_text_rows, path, delimiter), delimiter
    mark = next(byte_blocks(path, 2))
    if mark == b"\xd0\xcf":
        raise InputError(f"{path} is an old xls or a protected workbook; save it as xlsx or CSV")
    return partial(parquet_rows, path) if mark == b"PA" else _page(path, sheet, is_header), ""


def _heads_commas(title: str, row: str) -> bool:
    """Under `seq,time_ms`, the comma of `1,12` is no decimal mark. Under `Uplink, ms` it is."""
    names = title.lstrip("# ").split(",")
    if not 1 < len(names) == row.count(",") + 1:
        return False
    is_phrase = ", " in title and not all(map(_ONE_NAME.fullmatch, names))
    return not (is_phrase or _UNIT.fullmatch(names[-1]))


def _first_lone_number(top: list[Row]) -> int | None:
    """Where bare numbers begin, if at most a short title is above them."""
    for index, (_, cells) in enumerate(top[:4]):
        if _LONE_NUMBER.fullmatch(str(cells[0])) and not any(cells[1:]):
            is_table = index and _heads_commas(str(top[index - 1][1][0]), str(cells[0]))
            return None if is_table else index
    return None


def _with_units(sheet: Sheet, below: Row) -> Sheet:
    """A row of units under the header becomes a part of it."""
    line, cells = below[0], list(map(str, below[1]))
    if not any(map(_UNIT.fullmatch, cells)) or any(map(_STARTS_A_NUMBER.match, cells)):
        return sheet
    header, names = list(sheet.header), list(sheet.names)
    for at, cell in enumerate(cells[: len(header)]):
        if _UNIT.fullmatch(cell):
            header[at] += f" ({cell.strip(' ()[]')})"
            if units_named(sheet.header[at]) - units_named(header[at]):
                raise sheet.error(line, f"the column {names[at]} cannot be in {cell}")
        elif "%" in cell and not names[at].endswith("pct"):
            names[at] += "_pct"
    first = sheet._first_row + 1
    return replace(sheet, header=header, names=names, header_line=line, _first_row=first)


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
        names, line = [lone_column], top[bare][0] - 1
        return Sheet(path, names, names, titles[:bare], delimiter, line, open_rows, bare, False)
    if found is None:
        raise NoHeaderError(f"{path}: found no header with {wanted}")
    header, first = list(map(str, top[found][1])), found + 1 if bare is None else bare
    title, line = titles[:found] + titles[found + 1 : first], top[first - 1][0]
    names = list(map(normalised, header))
    table = Sheet(path, header, names, title, delimiter, line, open_rows, first)
    return _with_units(table, top[first]) if first < len(top) else table


def is_number(cell: Cell) -> bool:
    return bool(_NUMBER.fullmatch(str(cell)))


def _are_numbers(cells: list[Cell]) -> bool:
    """Or ranges of them, as 2-4."""
    parts = (part for cell in cells for part in re.split(r"(?<=\d) ?[-–] ?", str(cell)))
    return all(is_number(part) for part in parts if part)


def _first_row_of_numbers(top: list[Row], delimiter: str) -> int:
    first = next((at for at, (_, cells) in enumerate(top) if _are_numbers(cells)), len(top))
    # A row that ends in a number is a bad row and no title, unless only spaces split it.
    while 0 < first < len(top) and len(above := top[first - 1][1]) == len(top[first][1]):
        if not is_number(above[-1]) or (delimiter == " " and str(above[0]).istitle()):
            break
        first -= 1
    return first


def read_bare_sheet(path: Path, sheet: str | None = None) -> Sheet | None:
    """Two columns of numbers or more, under any title or none. The columns are named 1, 2, ..."""
    sources: Iterable[tuple[OpenRows, str]] = (
        [_source(path, sheet, lambda _: True)]
        if is_binary_table(path)
        else ((partial(_text_rows, path, delimiter), delimiter) for delimiter in _DELIMITERS)
    )
    for open_rows, delimiter in sources:
        top = _top(open_rows())
        first = _first_row_of_numbers(top, delimiter)
        filled = [[at for at, cell in enumerate(cells) if cell != ""] for _, cells in top[first:]]
        if filled and len(used := max(filled[:2], key=len)) > 1:
            names = [str(at + 1) * (at in used) for at in range(used[-1] + 1)]
            title = [" ".join(map(str, cells)).strip() for _, cells in top[:first]]
            line, header = top[first][0] - 1, [""] * len(names)
            return Sheet(path, header, names, title, delimiter, line, open_rows, first, False)
    return None
