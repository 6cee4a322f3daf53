"""The output of `ping`, on Linux, macOS, BusyBox or Windows, for one run or several."""

import re
from pathlib import Path

from harqdvp.readers.delays.measured import LONGEST_DELAY_MS, DelayTally, MeasuredDelays
from harqdvp.readers.delays.sequence import Findings, Stream
from harqdvp.readers.options import ReadOptions, warn
from harqdvp.support.errors import InputError
from harqdvp.support.text_files import text_lines

_FLAGS = re.IGNORECASE | re.MULTILINE
_START = re.compile(r"^\W*(?:PING6?\b.*\bbytes\b|Pinging\b)", _FLAGS)
_REPLY = re.compile(r"bytes from |\breply from .*\btime[=<]", _FLAGS)
_TIME = re.compile(r"\btime[=<]\s*(\d+(?:[.,]\d+)?)\s*(ms|usec)\b", _FLAGS)
_NUMBER = re.compile(r"\b(?:icmp_[sr]eq|seq)[= ](\d{1,9})", _FLAGS)
_NO_REPLY = re.compile(
    r"timed out|timeout|no answer|unreachable|general failure|exceeded|expired", _FLAGS
)
_TOTALS = re.compile(
    r"(\d{1,12}) packets transmitted, (\d{1,12}) (?:packets )?received|Sent = (\d{1,12}), Received"
    r" = ()",
    _FLAGS,
)


def is_ping(head: str) -> bool:
    return bool(
        _START.search(head) or _TOTALS.search(head) or (_REPLY.search(head) and _TIME.search(head))
    )


class _Run:
    def __init__(self, tally: DelayTally) -> None:
        self.tally, self.start = tally, tally.packets
        self.findings = Findings()
        self.stream = Stream(tally, self.findings, gaps_are_losses=True, has_segments=True)
        self.replies = self.unanswered_at_end = 0

    def close(self) -> int:
        """The requests that its lines show."""
        self.stream.close()
        return self.tally.packets - self.start

    def end_without_totals(self, path: Path) -> None:
        if self.close() or self.unanswered_at_end:
            self.tally.add_lost(self.unanswered_at_end)
            warn(path, "a run has no closing statistics, so losses at its ends may be missing")

    def read(self, line: str) -> None:
        number = _NUMBER.search(line)
        if "DUP!" in line:
            return
        if _REPLY.search(line) and not _NO_REPLY.search(line):
            if (time := _TIME.search(line)) is None:
                raise ValueError("this reply has no time in ms")
            delay = float(time[1].replace(",", ".")) * (1e-3 if time[2] == "usec" else 1)
            if delay > LONGEST_DELAY_MS:
                raise ValueError("the time is past the limit of 1e9 ms")
            self.stream.add(int(number[1]), delay) if number else self.tally.add(delay)
            self.replies, self.unanswered_at_end = self.replies + 1, 0
        elif _NO_REPLY.search(line):
            if number:  # The gap counts it, unless no reply follows.
                self.unanswered_at_end += 1
            else:
                self.tally.add_lost(1)

    def end(self, sent: int, received: int | None) -> None:
        shown = self.close()
        if received is not None and received != self.replies - self.findings.joined:
            raise ValueError(
                f"ping counts {received:,} replies, and the file has {self.replies:,}; "
                "it needs a line for each, so run ping without -q or -f"
            )
        if shown > sent:
            raise ValueError(f"ping counts {sent:,} requests, and the lines above show {shown:,}")
        self.tally.add_lost(sent - shown)


def read_ping(path: Path, _: ReadOptions) -> MeasuredDelays:
    tally = DelayTally()
    run = _Run(tally)
    for number, line in enumerate(text_lines(path), 1):
        line = " ".join(line.split())  # as pasted from a page, with its kinds of space
        try:
            if "from" not in line and _START.search(line):
                run.end_without_totals(path)
                run = _Run(tally)
            elif "from" not in line and (totals := _TOTALS.search(line)):
                # Windows counts an error message as a reply, so its second total is of no use.
                run.end(int(totals[1] or totals[3]), int(totals[2]) if totals[2] else None)
                run = _Run(tally)
            else:
                run.read(line)
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    run.end_without_totals(path)
    if not tally.packets:
        raise InputError(f"{path}: ping sent no request")
    return MeasuredDelays(*tally.counts(), is_round_trip=True)
