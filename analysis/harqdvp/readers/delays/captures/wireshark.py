"""A ping in the list of packets that Wireshark exports as CSV, or that tshark prints."""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from pathlib import Path

from harqdvp.readers.delays.captures.echoes import Echoes
from harqdvp.readers.delays.measured import MeasuredDelays
from harqdvp.readers.options import ReadOptions
from harqdvp.readers.sheets.sheet import NoHeaderError, read_sheet
from harqdvp.support.errors import InputError
from harqdvp.support.text_files import text_lines

_ECHO = re.compile(r"Echo \(ping\) (request|reply) +id=(\w+), seq=(\d+)\S* ?([^(]*)(\(reply in)?")
_HEADER = re.compile(r"(?im)^\W*no\W+time\W+source\W+destination\W+protocol\W")
_TIME = re.compile(
    r"(?:(\d{4}-\d\d-\d\d)[ T])?(?:(\d\d?):(\d\d):)?(\d{1,10}(?:[.,]\d+)?(?:e[-+]\d\d?)?)Z?", re.I
)
_PRINTED = re.compile(r"\s*\d+\s+((?:[\d-]{10} )?[\d:.,]+)\s+(\S+)\s+(?:(?:→|->)\s+)?(\S+)\s+(.*)")
_COLUMNS = ("time", "source", "destination", "info")
_DAY_NS = 86_400 * 10**9
_OUT_OF_ORDER_NS = 10**6  # as between two interfaces


def is_packet_list(head: str) -> bool:
    return "Echo (ping) re" in head or bool(_HEADER.search(head[:5000]))


def _rows(path: Path) -> Iterator[tuple[int, list[str]]]:
    """The values of _COLUMNS. The last begins with the protocol and the length, if it has them."""
    try:
        sheet = read_sheet(path, lambda names: set(_COLUMNS) <= set(names), "")
    except NoHeaderError:
        sheet = None
    if sheet and sheet.delimiter != " ":
        columns = [sheet.names.index(name) for name in _COLUMNS[:3]]
        others = [sheet.names.index(n) for n in ("protocol", "length", "info") if n in sheet.names]
        for line, cells in sheet.rows():
            rest = " ".join(str(cells[at]) for at in others)
            yield line, [*(str(cells[at]) for at in columns), rest]
        return
    for line, text in enumerate(text_lines(path), 1):
        if printed := _PRINTED.match(text):
            yield line, list(printed.groups())
        elif _ECHO.search(text):
            raise InputError(f"{path}, line {line}: it needs the columns {', '.join(_COLUMNS)}")


def _time_ns(text: str) -> int:
    if (time := _TIME.fullmatch(text)) is None:
        raise ValueError
    day = date.fromisoformat(time[1]) - date(1970, 1, 1) if time[1] else None
    minutes = (day.days * 24 * 60 if day else 0) + int(time[2] or 0) * 60 + int(time[3] or 0)
    if abs(time_ns := int((minutes * 60 + Decimal(time[4].replace(",", "."))) * 10**9)) >> 62:
        raise ValueError
    return time_ns


def read_packet_list(path: Path, options: ReadOptions) -> MeasuredDelays:
    echoes, last_ns, days_ns = Echoes(), 0, 0
    answered, has_reply, has_fractions = 0, False, False
    for line, (time, source, target, info) in _rows(path):
        try:
            time_ns = _time_ns(time) + days_ns
        except ValueError:
            raise InputError(
                f"{path}, line {line}: Time is neither seconds nor a time of day"
            ) from None
        if ":" in time and last_ns - time_ns > _DAY_NS / 2:
            days_ns, time_ns = days_ns + _DAY_NS, time_ns + _DAY_NS
        if time_ns < last_ns - _OUT_OF_ORDER_NS:
            raise InputError(
                f"{path}, line {line}: Time falls back. Export the packets in order, with the "
                "seconds since the capture began, or read the capture itself"
            )
        last_ns, has_fractions = max(last_ns, time_ns), has_fractions or time_ns % 10**8 > 0
        if echo := _ECHO.search(info):
            is_request, place = echo[1] == "request", hash((info[: echo.start()], echo[4].strip()))
            echoes.add(time_ns, place, is_request, (source, target), (echo[2], echo[3]))
            answered, has_reply = answered + bool(echo[5]), has_reply or not is_request
    if answered and not has_reply:
        raise InputError(f"{path} lacks the replies that it names; export with the filter icmp")
    if has_reply and not has_fractions:
        raise InputError(f"{path}: Time has too few digits to show a delay; export microseconds")
    return echoes.round_trips(path, options, last_ns)
