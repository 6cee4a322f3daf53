"""A table of packets' times and sizes, such as Wireshark's CSV, to be replayed as traffic."""

import re
from pathlib import Path

import numpy as np

from harqdvp.readers.delays.columns import refuse_summary
from harqdvp.readers.delays.units import MS_PER_UNIT, units_named
from harqdvp.readers.options import warn
from harqdvp.readers.sheets.cell_numbers import CellNumbers
from harqdvp.readers.sheets.sheet import Sheet, read_sheet
from harqdvp.support.errors import InputError
from harqdvp.system.parameters.parts.sharing import LARGEST_PACKET_BYTES
from harqdvp.system.sources import Trace

MOST_PACKETS, LONGEST_MS = 1_000_000, 86_400_000
_TIME = re.compile(
    r"(frame_|packet_|arrival_|relative_|send_|tx_)?(t|time|timestamp|arrival)"
    r"(_relative|_epoch)?(_in)?_?([mun]?s|[mun]?secs?|(milli|micro|nano)?seconds)?"
)
_SIZE = re.compile(r"(frame_|packet_|ip_|pkt_)?((len|length|size)(_in)?(_?bytes?|_b)?|bytes)")
_SENDERS, _RECEIVERS = ("source", "src", "ip_src"), ("destination", "dst", "ip_dst")
_MOST_OUT_OF_ORDER = 0.1  # More are the gaps between packets, and not their times.
_HEADER = "a column of times, such as Time or time_ms, and one of sizes, such as Length or bytes"


def _column(names: list[str], pattern: re.Pattern[str]) -> int | None:
    return next((at for at, name in enumerate(names) if pattern.fullmatch(name)), None)


def _ms_per_unit(sheet: Sheet, column: int) -> float:
    if units := units_named(sheet.header[column]):
        return MS_PER_UNIT[min(units)]
    if "protocol" not in sheet.names and not sheet.names[column].startswith(
        "frame_"
    ):  # Wireshark's
        text = f"the column {sheet.names[column]} names no unit, and is taken to be in seconds"
        warn(sheet.path, "assumed", f"{text}; a header such as time_ms gives another")
    return MS_PER_UNIT["s"]


def _packets(sheet: Sheet, time: int, size: int) -> tuple[list[float], list[int]]:
    numbers, times, sizes, paths = CellNumbers(sheet, (time, size)), [], [], set()
    ends = [at for at, name in enumerate(sheet.names) if name in _SENDERS + _RECEIVERS]
    for line, cells in sheet.rows():
        refuse_summary(sheet, line, cells)
        if ":" in str(cells[time]):
            problem = "the time is a clock's; export the seconds since the first packet"
            raise sheet.error(line, problem)
        times.append(numbers.read(line, cells[time], sheet.names[time]))
        sizes.append(numbers.whole(line, cells[size], sheet.names[size], least=1))
        if sizes[-1] > LARGEST_PACKET_BYTES:
            raise sheet.error(line, f"a packet can have up to {LARGEST_PACKET_BYTES:,} bytes")
        if len(sizes) > MOST_PACKETS:
            raise sheet.error(line, f"a trace can have up to {MOST_PACKETS:,} packets")
        paths.add(tuple(cells[at] for at in ends))
    if len(paths) > 1:
        text = f"its packets go between {len(paths)} pairs of addresses, and are all replayed as"
        warn(sheet.path, "pooled", f"{text} one flow; export one direction of one device")
    return times, sizes


def read_trace(path: Path) -> Trace:
    def is_header(names: list[str]) -> bool:
        return None not in (_column(names, _TIME), _column(names, _SIZE))

    sheet = read_sheet(path, is_header, _HEADER)
    time, size = _column(sheet.names, _TIME), _column(sheet.names, _SIZE)
    assert time is not None and size is not None
    times, sizes = map(np.array, _packets(sheet, time, size))
    if (times[1:] > times[:-1]).any():  # Or the table was sorted with its last packet first.
        if (backwards := int((times[1:] < times[:-1]).sum())) > max(
            _MOST_OUT_OF_ORDER * len(times), 1
        ):
            raise InputError(
                f"{path}: the times fall in {backwards:,} of {len(times):,} rows; give each"
                " packet's time in order, and not the gap before it"
            )
        if backwards:
            warn(path, "inconsistent-data", f"the times fall in {backwards} rows, and are sorted")
    order = np.argsort(times, kind="stable")
    times_ms = (times[order] - times.min()) * _ms_per_unit(sheet, time)
    if not 0 < times_ms[-1] <= LONGEST_MS:
        raise InputError(
            f"{path}: a trace needs packets at two times or more, within a day; these span"
            f" {times_ms[-1] / 1000:g} s"
        )
    return Trace(path.name, times_ms, sizes[order].astype(np.int64))
