"""A table of measured delays, with a row for each packet that arrived, or for each segment."""

import re
from pathlib import Path

from harqdvp.readers.delays.measured import LONGEST_DELAY_MS, DelayTally, MeasuredDelays
from harqdvp.readers.delays.sequence import WINDOW, Findings, Stream
from harqdvp.readers.delays.units import MS_PER_UNIT, split_unit, units_named
from harqdvp.readers.options import GAPS, ReadOptions, option, warn
from harqdvp.readers.sheets.cell_numbers import CellNumbers
from harqdvp.readers.sheets.cells import Cell, normalised
from harqdvp.readers.sheets.sheet import Sheet, read_sheet
from harqdvp.support.errors import InputError

MOST_SENDERS = 1000
_DELAY = re.compile(r"(?:.*_)?(?:delay|latency|latencies|owd)s?(?:[mun]s|_.*)?")
_ROUND_TRIP = re.compile(r"(?:.*_)?(?:rtt|round_?trip|ping)s?(?:[mun]s|_.*)?")
_TOTALS = re.compile(r"(?:grand_)?(?:total|sum|mean|average|avg|median|max|min)(?:_.*)?")
_AVERAGED = re.compile(r"(?:.*_)?(?:mean|average|avg|median|max|min|p\d\d+)(?:_.*)?")
_OF_AN_INTERVAL = re.compile(
    r"(?:(?:delay|latency|rtt)_)?(?:std_?dev|stdev|std|mdev)(?:_.*)?|n[tr]xpdus"
)
_SEQUENCE = re.compile(r"(?:[a-z]+_)?(?:seq|sequence|sn)_?(?:n|no|nr|num|number|id)?")
_SEGMENT = re.compile(r"(?:seg|segment|frag|fragment)_?(?:n|no|nr|num|number|id|idx|index)?")
_SENDER = re.compile(
    r"(?:ue|flow|stream|device|sender|source|src|rnti|imsi|cell|run|host)_?(?:id|ip|name)?"
)


def is_delay_header(names: list[str]) -> bool:
    return any(_DELAY.fullmatch(name) or _ROUND_TRIP.fullmatch(name) for name in names)


def _delay_column(sheet: Sheet, column: str | None) -> int:
    if column:
        return sheet.names.index(normalised(column))
    names = list(filter(_DELAY.fullmatch, sheet.names)) or list(
        filter(_ROUND_TRIP.fullmatch, sheet.names)
    )
    of_packets = [name for name in names if not _AVERAGED.fullmatch(name)]
    if not of_packets or any(map(_OF_AN_INTERVAL.fullmatch, sheet.names)):
        link = "Dl" if "dl" in sheet.path.name.lower() else "Ul"
        raise InputError(
            f"{sheet.path}: its rows are means over intervals, not packets, and give no DVP. "
            f"5G-LENA writes the packets to Nr{link}PdcpTxStats.txt and Nr{link}PdcpRxStats.txt"
        )
    if len(of_packets) > 1:
        both = " and ".join(of_packets)
        raise InputError(f"{sheet.path}: {both} could both be the delay; set {option('column')}")
    return sheet.names.index(of_packets[0])


class _Delays:
    """Reads the delay's cells. A unit in a cell goes before one in the header, or in the title."""

    def __init__(self, sheet: Sheet, at: int, given: str | None) -> None:
        self._sheet, self._at, self._name = sheet, at, sheet.names[at]
        self._numbers = CellNumbers(sheet, [at], lambda cell: split_unit(cell)[0])
        named = units_named(sheet.header[at]) or set().union(*map(units_named, sheet.title))
        if given and named and given not in named:
            raise InputError(
                f"{sheet.path}: the column {self._name} is in {min(named)}, but "
                f"{option('unit')} is {given}"
            )
        self._unit = given or (min(named) if len(named) == 1 else None)

    def read_ms(self, line: int, cells: list[Cell]) -> float:
        first = cells[0] if cells[0] != "" else next((cell for cell in cells if cell != ""), "")
        if isinstance(first, str) and first[:1].isalpha() and _TOTALS.fullmatch(normalised(first)):
            raise self._sheet.error(line, f"{first!r} is a summary, not a packet; remove the row")
        cell, unit = cells[self._at], None
        if cell == "":
            problem = f"{self._name} is empty; remove the row, and count it with {option('lost')}"
            raise self._sheet.error(line, problem)
        if isinstance(cell, str):
            cell, unit = split_unit(cell)
        delay = self._numbers.read(line, cell, self._name)
        if (unit := unit or self._unit) is None:
            problem = f"{self._name} names no unit; set {option('unit')} to s, ms, us or ns"
            raise self._sheet.error(line, problem)
        if not 0 <= delay * MS_PER_UNIT[unit] <= LONGEST_DELAY_MS:
            wrong = "negative" if delay < 0 else "past the limit of 1e9 ms"
            raise self._sheet.error(line, f"{self._name} is {wrong}: {cells[self._at]}")
        return delay * MS_PER_UNIT[unit]


def _count_by_sequence(sheet: Sheet, delays: _Delays, at: int, options: ReadOptions) -> DelayTally:
    tally, findings, name = DelayTally(), Findings(), sheet.names[at]
    numbers, streams = CellNumbers(sheet, [at]), dict[tuple[Cell, ...], Stream]()
    senders = [at for at, other in enumerate(sheet.names) if _SENDER.fullmatch(other)]
    has_segments = any(map(_SEGMENT.fullmatch, sheet.names))
    for line, cells in sheet.rows():
        delay, number = delays.read_ms(line, cells), numbers.whole(line, cells[at], name)
        sender = tuple([cells[column] for column in senders])
        if sender not in streams:
            if len(streams) == MOST_SENDERS:
                raise sheet.error(line, f"more than the limit of {MOST_SENDERS:,} senders")
            streams[sender] = Stream(tally, findings, options.lost == GAPS, has_segments)
        streams[sender].add(number, delay)
    for stream in streams.values():
        stream.close()
    if len(streams) > 1:
        warn(sheet.path, f"{len(streams)} senders are pooled")
    _warn_of(findings, sheet.path, name, bool(options.lost))
    return tally


def _warn_of(findings: Findings, path: Path, name: str, counts_losses: bool) -> None:
    if rows := findings.joined:
        warn(path, f"{rows:,} rows repeat a {name}, as segments do; each packet counts once")
    if rows := findings.repeated:
        warn(path, f"{rows:,} rows repeat a {name} with another delay, and count as packets")
    if findings.restarts:
        warn(path, f"{name} falls back by over {WINDOW:,} rows; a new run is taken to begin there")
    if findings.missing and not counts_losses:
        remedy = f"to count them as lost, set {option('lost', GAPS)}"
        warn(path, f"{findings.missing:,} sequence numbers are missing from {name}; {remedy}")


def read_delay_list(path: Path, options: ReadOptions) -> MeasuredDelays:
    column = options.column

    def is_header(names: list[str]) -> bool:
        return normalised(column) in names if column else is_delay_header(names)

    wanted = f"the column {column!r}" if column else f"a delay or latency; set {option('column')}"
    sheet = read_sheet(path, is_header, wanted, options.sheet, "" if column else "delay")
    at = _delay_column(sheet, column)
    delays = _Delays(sheet, at, options.unit)
    if numbered := [at for at, name in enumerate(sheet.names) if _SEQUENCE.fullmatch(name)]:
        tally = _count_by_sequence(sheet, delays, numbered[0], options)
    elif options.lost == GAPS:
        raise InputError(
            f"{path} has no column of sequence numbers, such as seq, to find gaps in; "
            f"give {option('lost')} a number"
        )
    else:
        tally = DelayTally()
        for line, cells in sheet.rows():
            tally.add(delays.read_ms(line, cells))
    assumed = [] if options.lost or numbered else [f"no packet was lost, or set {option('lost')}"]
    is_round_trip = bool(_ROUND_TRIP.fullmatch(sheet.names[at]))
    return MeasuredDelays(*tally.counts(), is_round_trip=is_round_trip, assumed=assumed)
