"""A .vec file: a line that declares each vector, and lines of its id, event, time and value."""

import re
from pathlib import Path

from harqdvp.readers.delays.measured import MeasuredDelays
from harqdvp.readers.delays.omnet.vectors import (
    MOST_VECTORS,
    Vector,
    VectorTally,
    choose,
    numbers_in,
)
from harqdvp.readers.options import ReadOptions, warn
from harqdvp.support.errors import InputError
from harqdvp.support.text_files import line_blocks

_WORD = r'("(?:[^"\\\n]|\\.)*"|\S+)'
_DECLARATION = re.compile(
    rf"\n(?:vector[ \t]+(\d+)[ \t]+{_WORD}[ \t]+{_WORD}(.*)|attr[ \t]+unit[ \t]+{_WORD})"
)
_BEGINNING = re.compile(r"^version \d\s+run |^vector[ \t]+\d+[ \t]+\S+[ \t]+\S", re.MULTILINE)
_INDEX = re.compile(r"\s*(?:file \d+ \d+| {60})\s*version \d")


def is_vec_file(head: str) -> bool:
    return ("vector" in head or "version " in head) and bool(_BEGINNING.search(head))


def _declared(path: Path) -> tuple[dict[str, Vector], dict[str, int], dict[Vector, str]]:
    """The vectors and the widths of their rows by id, and the units."""
    vectors, widths, units = dict[str, Vector](), dict[str, int](), dict[Vector, str]()
    last = None
    for line, block in line_blocks(path):
        if line == 1 and _INDEX.match(block):
            raise InputError(f"{path} is OMNeT++'s index of a .vec file; name that file")
        for match in _DECLARATION.finditer(f"\n{block}") if "v" in block or "u" in block else ():
            if match[5]:
                units |= {last: match[5].strip('"')} if last else {}
                continue
            last = Vector(match[2].strip('"'), match[3].strip('"'))
            if vectors.setdefault(match[1], last) != last or len(vectors) > MOST_VECTORS:
                place = line + block.count("\n", 0, match.start())
                problem = (
                    f"more than the limit of {MOST_VECTORS:,} vectors"
                    if len(vectors) > MOST_VECTORS
                    else f"vector {match[1]} is declared twice; give each run a file of its own"
                )
                raise InputError(f"{path}, line {place}: {problem}")
            widths[match[1]] = 3 if "ETV" in match[4] else 2
    return vectors, widths, units


def _add(tally: VectorTally, rows: list[str], width: int) -> None:
    """Each row is its id and `width` numbers."""
    cells = " ".join(rows).split()
    if len(cells) != len(rows) * (width + 1):
        raise ValueError(f"{len(cells) - 1} numbers follow the vector's id, and not {width}")
    times, values = numbers_in(cells[width - 1 :: width + 1]), numbers_in(cells[width :: width + 1])
    tally.add(values)
    tally.add_times(times)
    tally.senders.update(cells[:: width + 1])


def read_vec_file(path: Path, options: ReadOptions) -> MeasuredDelays:
    vectors, widths, units = _declared(path)
    chosen = choose(path, list(vectors.values()), options.column)
    tally = VectorTally(path, chosen, units, options)
    patterns = {}
    for width in (2, 3):
        if ids := [
            at for at, vector in vectors.items() if vector in chosen and widths[at] == width
        ]:
            patterns[width] = re.compile(rf"\n *((?:{'|'.join(ids)})[ \t].*)")
    for line, block in line_blocks(path):
        for width, pattern in patterns.items():
            rows = pattern.findall(f"\n{block}")
            if rows and not block.endswith("\n"):
                text = f"line {line} has no line end and may be cut short, so it is left out"
                warn(path, "data-left-out", text)
                continue
            try:
                _add(tally, rows, width)
            except ValueError:
                for match in pattern.finditer(f"\n{block}"):
                    try:
                        _add(tally, [match[1]], width)
                    except ValueError as error:
                        place = line + block.count("\n", 0, match.start())
                        raise InputError(f"{path}, line {place}: {error}") from None
    return tally.result()
