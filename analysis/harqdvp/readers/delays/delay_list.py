"""A table of measured delays, with a row for each packet that arrived, or for each segment."""

from pathlib import Path

import numpy as np

from harqdvp.readers.delays import columns
from harqdvp.readers.delays.clocked_list import clocked_sheet
from harqdvp.readers.delays.histogram import read_histogram
from harqdvp.readers.delays.histogram_layout import (
    is_histogram_header,
    is_span_header,
    require_delay_spans,
)
from harqdvp.readers.delays.histogram_or_list import is_histogram
from harqdvp.readers.delays.list_rows import ListRows, RowReader
from harqdvp.readers.delays.measured import DelayTally, MeasuredDelays
from harqdvp.readers.delays.sequence import Findings, Packets, Stream
from harqdvp.readers.delays.units import MS_PER_UNIT
from harqdvp.readers.notices import clocks_differ, exceeds_round_trip
from harqdvp.readers.options import GAPS, ReadOptions, option, warn
from harqdvp.readers.sheets.cell_numbers import WrongPresumption
from harqdvp.readers.sheets.cells import normalised
from harqdvp.readers.sheets.sheet import NoHeaderError, Sheet, read_bare_sheet, read_sheet
from harqdvp.support.errors import InputError


class _Senders:
    """Each sender's rows go through a stream of their own, and then back into the file's order."""

    def __init__(self, tally: DelayTally, has_segments: bool, counts_gaps: bool) -> None:
        self._tally, self._has_segments, self._counts_gaps = tally, has_segments, counts_gaps
        self._streams: dict[int, Stream] = {}
        self._rows = 0
        self.findings = Findings()

    def add(self, rows: ListRows) -> None:
        places = np.arange(self._rows, self._rows + len(rows.numbers))
        self._rows += len(places)
        settled = []
        order = np.argsort(rows.senders.astype(np.uint16), kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(rows.senders[order])) + 1)
        for own in groups:
            sender, which = (int(rows.senders[own[0]]), own) if len(own) else (0, slice(None))
            if sender not in self._streams:
                self._streams[sender] = Stream(self.findings, self._has_segments)
            stream = self._streams[sender]
            settled += stream.add(places[which], rows.numbers[which], rows.delays_ms[which])
        self._count(settled)

    def close(self) -> None:
        self._count([stream.close() for stream in self._streams.values()])

    def _count(self, settled: list[Packets]) -> None:
        rows, delays_ms, missing = map(np.concatenate, zip(*settled, strict=True))
        order = np.argsort(rows, kind="stable") if len(self._streams) > 1 else slice(None)
        self._tally.add_many(delays_ms[order], missing[order] if self._counts_gaps else None)


def _warn_of(findings: Findings, path: Path, name: str, options: ReadOptions) -> None:
    if rows := findings.joined:
        text = f"{rows:,} rows repeat a {name}, as segments do; each packet counts once"
        warn(path, "ambiguous-input", text)
    if rows := findings.repeated:
        text = f"{rows:,} rows repeat a {name} with another delay, and count as packets"
        warn(path, "ambiguous-input", text)
    if runs := findings.restarts:
        text = f"{name} falls back, and a new run is taken to begin there: {runs + 1:,} runs"
        warn(path, "pooled", text)
    states_count = isinstance(options.lost, int) and options.lost
    if findings.missing and not (options.counts_as_lost(GAPS) or states_count):
        remedy = option("lost", f"{GAPS},{options.lost}" if options.lost else GAPS)
        missing = f"{findings.missing:,} sequence numbers are missing from {name}"
        warn(path, "uncertain-losses", f"{missing}; to count them as lost, set {remedy}")


def _read_rows(sheet: Sheet, at: int, options: ReadOptions, in_blocks: bool) -> MeasuredDelays:
    path, reader, tally = sheet.path, RowReader(sheet, at, options), DelayTally()
    if options.counts_as_lost(GAPS) and not reader.sequence_at:
        raise InputError(
            f"{path} has no column of sequence numbers, such as seq, to find gaps in; "
            f"give {option('lost')} a number"
        )
    has_segments = bool(columns.places(sheet, columns.SEGMENT))
    senders = _Senders(tally, has_segments, options.counts_as_lost(GAPS))
    impossible, example = 0, ""
    for rows in reader.groups(in_blocks):
        senders.add(rows) if reader.sequence_at else tally.add_many(rows.delays_ms)
        for trip_at in reader.round_trip_at:
            found = np.flatnonzero(exceeds_round_trip(rows.delays_ms, rows.round_trips_ms))
            if len(found) and not impossible:
                both = rows.delays_ms[found[0]], rows.round_trips_ms[found[0]]
                example = clocks_differ("one", *both, sheet.names[trip_at])
            impossible += len(found)
    if impossible:
        text = f"{sheet.names[at]} exceeds the round trip in {impossible:,} rows: {example}"
        warn(path, "inconsistent-data", text)
    if reader.sequence_at:
        senders.close()
        if len(reader.senders) > 1:
            warn(path, "pooled", f"{len(reader.senders)} senders are pooled")
        _warn_of(senders.findings, path, sheet.names[reader.sequence_at[0]], options)
    shows_losses = options.lost or reader.sequence_at
    assumed = [] if shows_losses else [f"no packet was lost, or set {option('lost')}"]
    is_round_trip = bool(columns.ROUND_TRIP.fullmatch(sheet.names[at]))
    return MeasuredDelays(*tally.counts(), is_round_trip=is_round_trip, assumed=assumed)


def _is_prose(sheet: Sheet) -> bool:
    """A sentence that mentions a delay, with no number below it."""
    if len(sheet.names) > 1 or sheet.names[0].count("_") < 4:
        return False
    try:
        return not str(next(sheet.rows())[1][0])[:1].isdigit()
    except InputError:
        return True


def delay_sheet(path: Path, options: ReadOptions) -> Sheet:
    """Raises NoHeaderError if the file is no table of delays."""
    column = options.column

    def is_header(names: list[str]) -> bool:
        if column:
            return normalised(column) in names
        return columns.is_delay_header(names) or is_histogram_header(names) or is_span_header(names)

    wanted = f"the column {column!r}" if column else "a delay or latency"
    lone_column = "" if column or options.histogram else "delay"
    try:
        sheet = read_sheet(path, is_header, wanted, options.sheet, lone_column)
    except NoHeaderError:
        if options.histogram and not column and (bare := read_bare_sheet(path, options.sheet)):
            return bare
        if lone_column and (clocked := clocked_sheet(path)):
            return clocked
        raise
    is_one_name = sheet.has_header and (sheet.width == 1 or sheet.names[-1] in MS_PER_UNIT)
    if lone_column and is_one_name and (clocked := clocked_sheet(path)):
        return clocked  # It was a title.
    if options.histogram and sum(map(bool, sheet.names)) < 2:  # It was a title.
        return read_bare_sheet(path, options.sheet) or sheet
    if not (column or options.histogram):
        require_delay_spans(sheet)
    if not column and _is_prose(sheet):
        raise NoHeaderError(f"{path}: found no header with {wanted}")
    return sheet


def read_delay_list(path: Path, options: ReadOptions, in_blocks: bool = True) -> MeasuredDelays:
    """Without `in_blocks`, every row takes the careful path, to the same result."""
    sheet = delay_sheet(path, options)
    if is_histogram(sheet, options):
        return read_histogram(sheet, options)
    at = columns.delay_column(sheet, options.column)
    try:
        return _read_rows(sheet, at, options, in_blocks)
    except WrongPresumption:
        return _read_rows(sheet, at, options, in_blocks=False)
