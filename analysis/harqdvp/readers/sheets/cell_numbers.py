"""The numbers in a sheet, with a decimal point or a decimal comma."""

import re
from collections.abc import Iterable

from harqdvp.readers.sheets.sheet import Cell, Sheet
from harqdvp.support.errors import InputError
from harqdvp.support.number_text import parse_number

_OTHER = {".": ",", ",": "."}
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


class CellNumbers:
    """Reads cells with the one decimal mark that the given columns show."""

    def __init__(self, sheet: Sheet, columns: Iterable[int]) -> None:
        self._sheet = sheet
        shown: dict[str, tuple[int, str]] = {}
        for column in columns:
            for line, cells in sheet.rows:
                cell = cells[column]
                is_numeral = isinstance(cell, str) and re.match(r"[-+.,]?\d", cell)
                if is_numeral and (mark := _decimal_mark_shown(str(cell))):
                    shown.setdefault(mark, (line, str(cell)))
        if len(shown) == 2:
            (line, cell), (other_line, other) = sorted(shown.values(), reverse=True)
            raise sheet.error(
                line, f"{cell} has another decimal mark than {other} on line {other_line}"
            )
        self._mark = next(iter(shown), None)

    def read(self, line: int, cell: Cell, name: str) -> float:
        try:
            return parse_number(self._plain(cell) if isinstance(cell, str) else cell)
        except InputError as error:
            raise self._sheet.error(line, f"{name}: {error}") from None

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
