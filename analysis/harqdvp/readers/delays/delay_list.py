"""A list of measured delays, a row for each packet that arrived."""

import re
from pathlib import Path

import numpy as np

from harqdvp.readers.sheets.cell_numbers import CellNumbers
from harqdvp.readers.sheets.sheet import normalised, read_sheet
from harqdvp.support.arrays import Floats
from harqdvp.support.errors import InputError

MS_PER_UNIT = {"s": 1e3, "ms": 1.0, "us": 1e-3, "ns": 1e-6}
_DELAY = re.compile(r"(?:.*_)?(?:delay|latency|owd)s?(?:_.*)?")
_TOTALS = re.compile(r"(?:grand_)?(?:total|sum|mean|average|avg|median|max|min)(?:_.*)?")


def _unit(path: Path, name: str, given: str | None) -> str:
    named = name.rpartition("_")[2]
    if named in MS_PER_UNIT and given not in (None, named):
        raise InputError(f"{path}: the column {name} is in {named}, but `unit` is {given}")
    if given is None and named not in MS_PER_UNIT:
        raise InputError(f"{path}: the column {name} names no unit; set `unit` to s, ms, us or ns")
    return given or named


def read_delays_ms(
    path: Path, column: str | None = None, unit: str | None = None, sheet_name: str | None = None
) -> Floats:
    def fits(name: str) -> bool:
        return name == normalised(column) if column else bool(_DELAY.fullmatch(name))

    wanted = f"the column {column!r}" if column else "a delay or latency column; set `column`"
    unnamed = "" if column else "delay"
    sheet = read_sheet(path, lambda names: any(map(fits, names)), wanted, sheet_name, unnamed)
    names = [name for name in sheet.names if fits(name)]
    if len(names) > 1:
        raise InputError(f"{path}: {' and '.join(names)} could both be the delay; set `column`")
    name, at = names[0], sheet.names.index(names[0])
    scale, numbers = MS_PER_UNIT[_unit(path, name, unit)], CellNumbers(sheet, [at])
    delays = []
    for line, cells in sheet.rows:
        first = next((cell for cell in cells if cell != ""), "")
        if isinstance(first, str) and first[:1].isalpha() and _TOTALS.fullmatch(normalised(first)):
            raise sheet.error(line, f"{first!r} is a summary, not a packet; remove the row")
        if cells[at] == "":
            raise sheet.error(line, f"{name} is empty; remove the row, and count it under `lost`")
        delays.append(numbers.read(line, cells[at], name))
        if delays[-1] < 0:
            raise sheet.error(line, f"{name} is negative: {cells[at]}")
    # Rounded to a picosecond, so that 0.005 s meets a deadline of 5 ms.
    return np.asarray(np.round(np.array(delays) * scale, 9))
