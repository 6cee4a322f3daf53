"""Which column of a table is which, by its name, and the delays in one."""

import re

from harqdvp.readers.delays.measured import LONGEST_DELAY_MS
from harqdvp.readers.delays.units import MS_PER_UNIT, split_unit, units_named
from harqdvp.readers.options import ZEROS, ReadOptions, option
from harqdvp.readers.sheets.cell_numbers import CellNumbers
from harqdvp.readers.sheets.cells import Cell, normalised
from harqdvp.readers.sheets.sheet import Sheet
from harqdvp.support.errors import InputError

DELAY = re.compile(r"(?:.*_)?(?:delay|latency|latencies|owd)s?(?:[mun]s|_.*)?")
ROUND_TRIP = re.compile(r"(?:.*_)?(?:rtt|round_?trip|ping)s?(?:[mun]s|_.*)?")
SEQUENCE = re.compile(r"(?:[a-z]+_)?(?:seq|sequence|sn)_?(?:n|no|nr|num|number|id)?")
SEGMENT = re.compile(r"(?:seg|segment|frag|fragment)_?(?:n|no|nr|num|number|id|idx|index)?")
SENDER = re.compile(
    r"(?:ue|flow|stream|device|sender|source|src|rnti|imsi|cell|run|host)_?(?:id|ip|name)?"
)
SUMMARY_WORDS = "total|sum|mean|average|avg|median|max|min"
_SUMMARY = re.compile(rf"(?:grand_)?(?:{SUMMARY_WORDS})(?:_.*)?")
_NO_DELAY = {"", "-", "*", "lost", "dropped", "timeout", "nan", "na", "n/a", "null", "none"}
_AVERAGED = re.compile(r"(?:.*_)?(?:mean|average|avg|median|max|min|p\d\d+)(?:_.*)?")
_OF_AN_INTERVAL = re.compile(
    r"(?:(?:delay|latency|rtt)_)?(?:std_?dev|stdev|std|mdev)(?:_.*)?|n[tr]xpdus"
)


def places(sheet: Sheet, pattern: re.Pattern[str]) -> list[int]:
    return [at for at, name in enumerate(sheet.names) if pattern.fullmatch(name)]


def is_delay_header(names: list[str]) -> bool:
    return any(DELAY.fullmatch(name) or ROUND_TRIP.fullmatch(name) for name in names)


def delay_column(sheet: Sheet, column: str | None) -> int:
    found = places(sheet, DELAY) or places(sheet, ROUND_TRIP)
    of_packets = [at for at in found if not _AVERAGED.fullmatch(sheet.names[at])]
    is_of_pdus = "nrxpdus" in sheet.names and len(set(sheet.names)) < len(sheet.names)
    if is_of_pdus or (not column and (not of_packets or places(sheet, _OF_AN_INTERVAL))):
        link = "Dl" if "dl" in sheet.path.name.lower() else "Ul"
        raise InputError(
            f"{sheet.path}: its rows are means over intervals, not packets, and give no DVP. "
            f"5G-LENA writes the packets to Nr{link}PdcpTxStats.txt and Nr{link}PdcpRxStats.txt, "
            "and with any ns-3 module FlowMonitor's XML has their delays"
        )
    sheet.require_distinct_names()
    if column:
        return sheet.names.index(normalised(column))
    if len(of_packets) > 1:
        both = " and ".join(sheet.names[at] for at in of_packets)
        raise InputError(f"{sheet.path}: {both} could both be the delay; set {option('column')}")
    return of_packets[0]


def refuse_summary(sheet: Sheet, line: int, cells: list[Cell]) -> None:
    first = cells[0] if cells[0] != "" else next((cell for cell in cells if cell != ""), "")
    if isinstance(first, str) and first[:1].isalpha() and _SUMMARY.fullmatch(normalised(first)):
        raise sheet.error(line, f"{first!r} is a summary, not a packet; remove the row")


class DelayCells:
    """Reads a column of delays. A unit in a cell goes before one in the header, or in the title."""

    def __init__(self, sheet: Sheet, at: int, options: ReadOptions) -> None:
        self._sheet, self.at, given = sheet, at, options.unit
        self.name = sheet.names[at] if sheet.header[at] else f"column {at + 1}"
        self.numbers = CellNumbers(sheet, [at], lambda cell: split_unit(cell)[0])
        self.takes_marks = options.counts_as_lost(ZEROS)
        named = units_named(sheet.header[at]) or set().union(*map(units_named, sheet.title))
        if given and named and given not in named:
            raise InputError(
                f"{sheet.path}: the column {self.name} is in {min(named)}, but "
                f"{option('unit')} is {given}"
            )
        self.unit = given or (min(named) if len(named) == 1 else None)

    def read_ms(self, line: int, cells: list[Cell]) -> float:
        refuse_summary(self._sheet, line, cells)
        return self.of_cell(line, cells[self.at])

    def of_cell(self, line: int, written: Cell) -> float:
        if str(written).lower() in _NO_DELAY:
            what = f"{written!r}, which is not a number" if written else "empty"
            problem = f"{self.name} is {what}; remove the row, and count it with {option('lost')}"
            raise self._sheet.error(line, problem)
        cell, unit = split_unit(written) if isinstance(written, str) else (written, None)
        delay = self.numbers.read(line, cell, self.name)
        if (unit := unit or self.unit) is None:
            problem = f"{self.name} names no unit; set {option('unit')} to s, ms, us or ns"
            raise self._sheet.error(line, problem)
        if delay == -1 and self.takes_marks:
            return 0.0
        if not 0 <= delay * MS_PER_UNIT[unit] <= LONGEST_DELAY_MS:
            wrong = "negative" if delay < 0 else "past the limit of 1e9 ms"
            hint = f"; if that marks a loss, set {option('lost', ZEROS)}" * (delay == -1)
            raise self._sheet.error(line, f"{self.name} is {wrong}: {written}{hint}")
        return delay * MS_PER_UNIT[unit]
