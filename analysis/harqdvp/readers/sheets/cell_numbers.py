"""The numbers in a sheet, with a decimal point or a decimal comma."""

import itertools
import re
from collections.abc import Callable, Iterable

from harqdvp.readers.sheets.cells import Cell
from harqdvp.readers.sheets.sheet import Sheet
from harqdvp.support.errors import InputError
from harqdvp.support.number_text import parse_number

_ROWS_TO_SETTLE_BY = 200
_OTHER = {".": ",", ",": "."}
_NUMERAL = re.compile(r"[-+.,]?\d")
_SIMPLE = re.compile(r"[0-9]{1,20}(\.[0-9]{1,20})?")
_SPACED = re.compile(r"(?<=\d)[ \xa0\u202f'’](?=\d{3}(?!\d))")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{_OTHER[mark]}\d*)?\s*%?")
    for mark in _OTHER
}


def _decimal_mark_shown(text: str) -> str | None:
    """The decimal mark that this cell proves, if any: 1,234 proves none."""
    marks = [character for character in text if character in _OTHER]
    if not marks:
        return None
    if len(set(marks)) == 2:
        return marks[-1]
    if not _GROUPED[marks[0]].fullmatch(text):
        return marks[0]
    return _OTHER[marks[0]] if len(marks) > 1 else None


class WrongPresumption(Exception):
    """A cell casts doubt on the decimal point that was presumed, so the reading starts again."""


class CellNumbers:
    """Reads cells with the one decimal mark that the given columns show."""

    def __init__(
        self, sheet: Sheet, columns: Iterable[int], numeral: Callable[[str], str] = str
    ) -> None:
        """`numeral` takes from a cell the part that is the number."""
        self._sheet, self._columns, self._numeral = sheet, list(columns), numeral
        self._mark: str | None = None
        self._proof = ""
        self._has_looked_ahead = self._is_presumed = False

    def _note_mark(self, line: int, text: str) -> None:
        mark = _decimal_mark_shown(text) if _NUMERAL.match(text) else None
        if mark and self._mark is None:
            self._mark, self._proof = mark, f"{text} on line {line}"
        elif mark and mark != self._mark:
            raise self._sheet.error(line, f"{text} has another decimal mark than {self._proof}")

    def settle_mark(self) -> str | None:
        """For a reader of whole blocks: the mark that the first rows show, or else a point.

        None where a point cannot be presumed.
        """
        self._look_ahead(_ROWS_TO_SETTLE_BY)
        if self._mark is None and self._sheet.delimiter != ";":
            self._mark, self._is_presumed = ".", True
        return self._mark

    def _look_ahead(self, rows: int | None = None) -> None:
        self._has_looked_ahead = rows is None
        for line, cells in itertools.islice(self._sheet.rows(), rows):
            for cell in (cells[column] for column in self._columns):
                if isinstance(cell, str):
                    self._note_mark(line, self._numeral(cell))
            if self._mark:
                return

    def read(self, line: int, cell: Cell, name: str) -> float:
        if isinstance(cell, str):
            if (simple := _SIMPLE.fullmatch(cell)) and (self._mark == "." or not simple[1]):
                return float(cell)
            if self._is_presumed and ("," in cell or cell.count(".") > 1):
                raise WrongPresumption
            self._note_mark(line, cell)
            if not (self._mark or self._has_looked_ahead):
                self._look_ahead()
        try:
            return parse_number(self._plain(cell) if isinstance(cell, str) else cell)
        except InputError as error:
            raise self._sheet.error(line, f"{name}: {error}") from None

    def whole(self, line: int, cell: Cell, name: str, least: int = 0) -> int:
        number = self.read(line, cell, name)
        if number != int(number) or not least <= number < 1e15:
            raise self._sheet.error(line, f"{name} must be a whole number from {least}, not {cell}")
        return int(number)

    def _plain(self, text: str) -> str:
        text = _SPACED.sub("", text)
        # With no other sign, a point is a decimal point, except where semicolons suggest otherwise.
        doubtful = ",." if self._sheet.delimiter == ";" else ","
        if self._mark is None and any(_GROUPED[mark].fullmatch(text) for mark in doubtful):
            raise InputError(
                f"{text} could have a decimal mark or a thousands separator; "
                "save the file with commas between cells and points for decimals"
            )
        mark = self._mark or "."
        if _GROUPED[_OTHER[mark]].fullmatch(text):
            text = text.replace(_OTHER[mark], "")
        return text.replace(mark, ".")
