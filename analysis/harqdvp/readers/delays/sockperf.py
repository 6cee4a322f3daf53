"""The file of sockperf's --full-log: its statistics, and then a row for each reply."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from io import StringIO
from pathlib import Path

import numpy as np

from harqdvp.readers.delays.measured import (
    LONGEST_DELAY_MS,
    DelayTally,
    MeasuredDelays,
    with_losses,
)
from harqdvp.readers.options import ReadOptions, option, warn
from harqdvp.support.arrays import Floats
from harqdvp.support.errors import InputError
from harqdvp.support.text_files import line_blocks, without_colours

_HEADER = re.compile(r'txTime(?: ?\(sec\))?[" ]*([,;\t|])[" ]*rxTime(?: ?\(sec\))?(.*)', re.I)
_RULE = re.compile(r"\W*-{5,}\W*")
_NO_ROW = re.compile(r'\n(?![ "]*\d)')
_COUNTS = {
    "dropped": re.compile(r"# dropped (?:messages|packets) = (\d{1,12})"),
    "out of order": re.compile(r"# out-of-order (?:messages|packets) = (\d{1,12})"),
    "observations": re.compile(r"Total (\d{1,12}) observations"),
}


def is_sockperf(head: str) -> bool:
    lowered = head[:20_000].lower()
    header = _HEADER.search(head) if "txtime" in lowered else None
    # Anyone's table can have these two names, in any unit.
    is_its_own = header and ("(sec)" in header[0].lower() or "test was performed" in lowered)
    return bool(is_its_own) or "\nsockperf: " in f"\n{lowered}"


def _stretches(first_line: int, block: str) -> Iterator[tuple[int, str, bool]]:
    """Each run of lines that begin with a digit, and each other line; with whether it is rows."""
    text, start = "\n" + block.removesuffix("\n"), 1
    for match in _NO_ROW.finditer(text):
        if match.start() > start:
            yield first_line, text[start : match.start()], True
            first_line += text.count("\n", start, match.end())
        end = text.find("\n", match.end())
        start = (len(text) if end < 0 else end) + 1
        yield first_line, text[match.end() : start - 1], False
        first_line += 1
    if start < len(text):
        yield first_line, text[start:], True


@dataclass
class _Log:
    path: Path
    share: float  # of the round trip that is the delay
    tally: DelayTally = field(default_factory=DelayTally)
    counts: dict[str, int] = field(default_factory=dict)
    delimiter: str = ""  # while inside a table
    width: int = 0
    legs: int = 1  # the round trip over the last column
    tables: int = 0
    first_s: float = np.inf
    last_s: float = -np.inf

    def read_text(self, line: int, text: str) -> None:
        if header := _HEADER.search(text):
            self.delimiter, self.tables = header[1], self.tables + 1
            self.width = min(4, len(text.strip(f" {header[1]}").split(header[1])))
            self.legs = 2 if "latency" in header[2].lower() else 1
        elif self.delimiter and _RULE.fullmatch(text):
            self.delimiter = ""
        elif self.delimiter and re.search(r"\w", text) and not re.match(r"\W*(sockperf|\[)", text):
            raise InputError(f"{self.path}, line {line}: {text[:40]!r} is no row of the table")
        for name, pattern in _COUNTS.items():
            if found := pattern.search(text):
                self.counts[name] = self.counts.get(name, 0) + int(found[1])

    def is_cut(self, row: str) -> bool:
        """A row ends in a time with nine decimals, or in a delay with three."""
        decimals = 3 if self.width > 3 else 9
        has_all_cells = row.count(self.delimiter) >= self.width - 1
        return not (has_all_cells and re.search(rf"[.,]\d{{{decimals}}}$", row))

    def _table(self, text: str) -> Floats:
        """Raises ValueError if a row is bad."""
        text = text.replace('"', "")
        text = text if self.delimiter == "," else text.replace(",", ".")
        rows = np.loadtxt(
            StringIO(text),
            delimiter=self.delimiter,
            usecols=range(self.width),
            ndmin=2,
            comments=None,
        )
        sent_s, received_s = rows[:, :2].T if self.width == 2 else rows[:, 1:3].T
        trips_ms = np.round((received_s - sent_s) * 1e3, 6)
        stated_ms = rows[:, 3] * self.legs / 1e3 if self.width > 3 else trips_ms
        # A spreadsheet may have kept only a few digits of the times.
        is_sound = np.abs(stated_ms - trips_ms) <= 0.002 + 1e-6 * np.abs(sent_s)
        if not np.all(is_sound & (stated_ms >= 0) & (stated_ms <= LONGEST_DELAY_MS)):
            raise ValueError
        self.first_s, self.last_s = min(self.first_s, sent_s[0]), max(self.last_s, sent_s[-1])
        return np.asarray(stated_ms)

    def read_rows(self, first_line: int, text: str) -> None:
        try:
            self.tally.add_many(self._table(text) * self.share)
        except ValueError:
            if len(rows := text.split("\n")) == 1:
                raise InputError(
                    f"{self.path}, line {first_line}: a row must have {self.width} numbers, with "
                    f"a delay that is rxTime less txTime, not {text[:80]!r}"
                ) from None
            half = len(rows) // 2
            self.read_rows(first_line, "\n".join(rows[:half]))
            self.read_rows(first_line + half, "\n".join(rows[half:]))


def read_sockperf(path: Path, options: ReadOptions) -> MeasuredDelays:
    column = (options.column or "rtt").lower()
    if not column.startswith(("rtt", "latency")):
        raise InputError(f"{path}: {option('column')} must be rtt, or latency for half of it")
    log = _Log(path, 1 if column.startswith("rtt") else 0.5)
    for first_line, block in line_blocks(path):
        for line, text, are_rows in _stretches(first_line, without_colours(block)):
            if not are_rows:
                log.read_text(line, text)
            elif log.delimiter and not block.endswith("\n") and log.is_cut(text):
                warn(path, "data-left-out", f"line {line} is cut short and is left out")
            elif log.delimiter:
                log.read_rows(line, text)
    if not (rows := log.tally.packets):
        raise InputError(
            f"{path} has no row for a reply; sockperf writes them with --full-log FILE, "
            "in the modes ping-pong and under-load"
        )
    assumed = ["each way takes half of the round trip"] * (log.share < 1)
    dropped, stated = log.counts.get("dropped"), log.counts.get("observations", rows)
    if stated != rows:
        text = f"sockperf counts {stated:,} replies, and the file has {rows:,}"
        warn(path, "inconsistent-data", text)
    if late := log.counts.get("out of order"):
        text = f"{late:,} replies came out of order, and sockperf leaves out their delays"
        warn(path, "data-left-out", text)
    if log.tables > 1:
        warn(path, "pooled", f"{log.tables} servers or runs are pooled")
    if dropped is None and not options.lost:
        assumed.append(f"no packet was lost, or set {option('lost')}")
    delays = MeasuredDelays(*log.tally.counts(), is_round_trip=log.share == 1, assumed=assumed)
    delays = with_losses(delays, round((dropped or 0) * min(1, rows / max(stated, 1))))
    span_s = log.last_s - log.first_s
    has_rate = span_s > 0 and log.tables == 1
    return replace(delays, packets_per_s=(delays.sent - 1) / span_s if has_rate else None)
