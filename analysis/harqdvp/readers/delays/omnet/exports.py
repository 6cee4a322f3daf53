"""The CSV of scavetool and the IDE: records (CSV-R), or for a spreadsheet (CSV-S)."""

import csv
import itertools
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from harqdvp.readers.delays.measured import MeasuredDelays
from harqdvp.readers.delays.omnet.vectors import (
    MOST_VECTORS,
    Vector,
    VectorTally,
    choose,
    numbers_in,
)
from harqdvp.readers.options import ReadOptions
from harqdvp.readers.sheets.cells import text_rows
from harqdvp.support.errors import InputError
from harqdvp.support.text_files import head_of, text_blocks, text_lines

_ROW_HEADER = re.compile(
    r'^(?=.*\bmodule\W+name\b).*?\b(?:attrname|vectime|rowtype)"? *([,;\t:|]).*', re.I | re.M
)
# As in: cbrFrameDelay:vector Net.ue[0].app[0] (#0 - General-0-20250101)
_TITLE = re.compile(r"(\S+) +(\S+?) ?\((?:.*, )?#\d+ - .*\)")
_TITLE_HEADER = re.compile(r"^.*\S \S+ ?\((?:.*, )?#\d+ - .*\).*", re.MULTILINE)
_BEGINNING = 10_000  # characters of a line, which hold all but its numbers
_VALUES_AT_ONCE = 40_000


def is_export(head: str) -> bool:
    if " - " in head and "#" in head and _TITLE_HEADER.search(head[:_BEGINNING] + ")"):
        return True
    return "module" in head[:_BEGINNING].lower() and bool(_ROW_HEADER.search(head[:_BEGINNING]))


def _pieces(path: Path) -> Iterator[tuple[int, str]]:
    """The text with its line numbers. One line can hold millions of values, and comes in pieces."""
    line, held = 1, ""
    for block in text_blocks(path):
        *whole, held = (held + block).split("\n")
        for text in whole:
            yield line, text
            line += 1
        if len(held) > _BEGINNING:
            yield line, held
            held = ""
    yield line, held


def _lines(
    path: Path, header: str, delimiter: str
) -> Iterator[tuple[int, dict[str, str], Iterator[str]]]:
    """Each line's first values by their columns' names, and all of its text."""
    names = [name.strip().lower() for name in next(csv.reader([header], delimiter=delimiter))]
    for line, group in itertools.groupby(_pieces(path), lambda piece: piece[0]):
        pieces = (text for _, text in group)
        first = next(pieces)
        cells = next(
            csv.reader([first[:_BEGINNING]], delimiter=delimiter, skipinitialspace=True), []
        )
        values = dict(zip(names, map(str.strip, cells), strict=False))
        yield line, values, itertools.chain([first], pieces)


def _fields(pieces: Iterator[str], delimiter: str, names: int) -> Iterator[tuple[int, list[str]]]:
    """The words of a line's values from the one at `names` on, in groups by that value's place."""
    first, place, held = next(pieces), names, ""
    lead = re.match(rf'(?: *(?:"(?:[^"]|"")*"|[^"{delimiter}]*) *[{delimiter}]){{{names}}}', first)
    if lead is None:
        raise ValueError("the row ends before its values")
    for piece in itertools.chain([first[lead.end() :]], pieces, [" "]):
        text = (held + piece).replace('"', "")
        end = max(text.rfind(" "), text.rfind(delimiter)) + 1
        text, held = text[:end], text[end:]
        if len(held) > _BEGINNING:
            raise ValueError(f"{held[:40]!r} is not a number")
        text = text if delimiter == "," else text.replace(",", ".")
        if text.count(delimiter) > 20:  # a value each, and no lists
            yield place + 1, text.replace(delimiter, " ").split()
            continue
        for offset, field in enumerate(text.split(delimiter)):
            yield place + offset, field.split()
        place += text.count(delimiter)


def _read_rows(path: Path, header: str, delimiter: str, options: ReadOptions) -> MeasuredDelays:
    names = [name.strip(' "').lower() for name in header.split(delimiter)]
    is_records = "rowtype" not in names
    if is_records and "type" not in names:
        raise InputError(
            f"{path} is a chart's data, which leaves out values; export the .vec file with "
            "opp_scavetool export -F CSV-R, or name that file itself"
        )
    vectors, units = list[Vector](), dict[Vector, str]()
    for line, row, _ in _lines(path, header, delimiter):
        vector = Vector(row.get("module", ""), row.get("name", ""))
        if row.get("type" if is_records else "rowtype") in ("vector", "VALUE"):
            vectors.append(vector)
        elif row.get("type") == "attr" and row.get("attrname") == "unit":
            units[vector] = row.get("attrvalue", "")
        if len(vectors) + len(units) > 2 * MOST_VECTORS:
            raise InputError(
                f"{path}, line {line}: more than the limit of {MOST_VECTORS:,} vectors"
            )
    chosen = choose(path, vectors * ("vectime" in names or not is_records), options.column)
    tally, times = VectorTally(path, chosen, units, options), 0
    start = names.index("vectime") if is_records else names.index("rowtype") + 1
    for line, row, pieces in _lines(path, header, delimiter):
        kind, values = row.get("type" if is_records else "rowtype"), 0
        is_chosen = Vector(row.get("module", ""), row.get("name", "")) in chosen
        if not is_chosen or kind not in ("vector", "TIME", "VALUE"):
            continue
        try:
            for place, words in _fields(pieces, delimiter, start):
                if kind == "TIME" or (is_records and place == start):
                    tally.add_times(numbers_in(words))
                    times += len(words)
                elif not is_records or place == start + 1:
                    tally.add(numbers_in(words))
                    values += len(words)
            if kind != "TIME" and times != values:
                raise ValueError(
                    f"{times:,} times and {values:,} values; the row is cut short, as a "
                    "spreadsheet cuts long ones"
                )
        except ValueError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
        if kind != "TIME":
            tally.senders |= {line} if values else set()
            times = 0
    return tally.result()


def _titled(title: str) -> Vector | None:
    if (match := _TITLE.fullmatch(title)) is None:
        return None
    name, module = match.groups()
    return Vector(name, module) if "." in name and "." not in module else Vector(module, name)


def _read_columns(path: Path, options: ReadOptions) -> MeasuredDelays:
    """A title stands over its vector's times, with the values beside them; or over its values."""
    header = next(text for text in text_lines(path) if _TITLE_HEADER.search(text))
    ends = re.findall(r'\)"? *([,;\t|])', header)
    delimiter = ends[-1] if ends else next((mark for mark in ";\t" if mark in header), ",")
    rows = text_rows(path, text_lines(path), delimiter)
    titles = next((cells for _, cells in rows if any(_titled(str(cell)) for cell in cells)), [])
    vectors = {at: vector for at, cell in enumerate(titles) if (vector := _titled(str(cell)))}
    chosen = choose(path, list(vectors.values()), options.column)
    tally, is_joined = VectorTally(path, chosen, {}, options), "t" in titles
    pairs = [
        (titles.index("t"), at) if is_joined else (at, at + 1)
        for at in vectors
        if vectors[at] in chosen
    ]
    if not is_joined and any(at % 2 for at in vectors):
        raise InputError(f"{path}: each vector needs two columns, its times and then its values")

    def add(group: list[tuple[int, list[str]]]) -> None:
        found = [
            (at, cells[time], cells[at])
            for _, cells in group
            for time, at in pairs
            if max(time, at) < len(cells) and cells[at] and cells != titles
        ]
        times = numbers_in([time.replace(",", ".") for _, time, _ in found])
        values = numbers_in([value.replace(",", ".") for _, _, value in found])
        columns = np.array([at for at, _, _ in found])
        order = np.argsort(columns, kind="stable")
        if np.any((np.diff(times[order]) < 0) & (np.diff(columns[order]) == 0)):
            raise InputError(f"{path}: a vector's times fall, so its columns are not as exported")
        tally.add(values)
        tally.add_times(times)
        tally.senders.update(row[0] for row in found)

    at_once = max(1, _VALUES_AT_ONCE // len(titles))
    while group := [
        (line, list(map(str, cells))) for line, cells in itertools.islice(rows, at_once)
    ]:
        try:
            add(group)
        except InputError:
            raise
        except ValueError:
            for row in group:
                try:
                    add([row])
                except ValueError as error:
                    raise InputError(f"{path}, line {row[0]}: {error}") from None
    return tally.result()


def read_export(path: Path, options: ReadOptions) -> MeasuredDelays:
    if header := _ROW_HEADER.search(head_of(path)[:_BEGINNING]):
        return _read_rows(path, header[0], header[1], options)
    return _read_columns(path, options)
