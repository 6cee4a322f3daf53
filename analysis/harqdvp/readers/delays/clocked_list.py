"""A list with no header, in which each delay stands beside the time of day."""

import itertools
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from harqdvp.readers.sheets.cells import Row
from harqdvp.readers.sheets.sheet import Sheet, is_binary_table, is_number
from harqdvp.support.text_files import text_lines

_DATE = r"\d{1,4}[-./]\d\d?[-./]\d{1,4}"
_CLOCK = (
    rf"(?:{_DATE}[ T,;\t_\"]+)?\d\d?:\d\d:\d\d(?:[.:]\d+|,\d+(?=[^,\d.]))?(?: ?[AP]M)?"
    r"(?:Z|[-+]\d\d:?\d\d)?|1\d{9}(?:\d{3}|\.\d+)?"  # or Unix time
)
_AFTER = re.compile(rf"[\[\"]?(?:{_CLOCK})[\]\"]?:?(\s*[,;|]\s*|\s+)(\S.*)")
_BEFORE = re.compile(rf"(\S.*?)(\s*[,;|]\s*|\s+)[\[\"]?(?:{_CLOCK})[\]\"]?")
_TITLE_LINES, _LINES_TO_TELL_BY = 4, 3


def _split(text: str) -> tuple[str, str] | None:
    """The delay, and what parts it from the clock."""
    if len(text) > 200:
        return None
    if found := _AFTER.fullmatch(text):
        mark, delay = found.groups()
    elif found := _BEFORE.fullmatch(text):
        delay, mark = found.groups()
    else:
        return None
    has_more_cells = "," in mark and "," in delay and '"' not in delay
    return None if has_more_cells else (delay.strip('"'), mark.strip())


def _rows(path: Path) -> Iterator[Row]:
    """One cell each: the delay, or else the whole line."""
    for line, text in enumerate(text_lines(path), 1):
        if text := " ".join(text.split()).strip(",;| "):
            yield line, [(_split(text) or [text])[0]]


def clocked_sheet(path: Path) -> Sheet | None:
    if is_binary_table(path):
        return None
    lines = (" ".join(text.split()).strip(",;| ") for text in text_lines(path))
    top = list(itertools.islice(filter(None, lines), _TITLE_LINES + _LINES_TO_TELL_BY))
    parts = list(map(_split, top))
    first = next((at for at, part in enumerate(parts[: _TITLE_LINES + 1]) if part), None)
    if first is None or not any(part and is_number(part[0]) for part in parts[first:]):
        return None
    above, (_, mark) = top[first - 1] if first else "#", parts[first] or ("", "")
    is_header = len(above.split(mark or None)) == 2 and not re.search(r"^#|[(\[]\w+[)\]]$", above)
    if is_header:  # It names another quantity.
        return None
    return Sheet(path, ["delay"], ["delay"], top[:first], "", 0, partial(_rows, path), first, False)
