"""The one-way delays of OWAMP's owping, with -v or -R.

By default it tests the way to the server, and then the way back.
"""

import math
import re
from pathlib import Path

from harqdvp.readers.delays.measured import DelayTally, MeasuredDelays
from harqdvp.readers.delays.probe_runs import ProbeRun
from harqdvp.readers.delays.units import MS_PER_UNIT
from harqdvp.readers.options import ReadOptions, warn
from harqdvp.support.errors import InputError
from harqdvp.support.text_files import text_lines, without_colours

_RECORD = re.compile(
    r"seq_no=(\d{1,12}) (?:\*LOST\*|.*?\bdelay=(-?\d+(?:[.,]\d+)?(?:e[-+]\d\d?)?) ([mun]?s)\b)"
)
# The number; the time, its synchronisation and its error at each end; and the TTL.
_RAW = re.compile(r"(?m)^(\d{1,12}) (\d{20}) ([01]) \S+ (\d{20}) ([01]) \S+ \d+\s*$")
_HEADER = re.compile(r"--- [ot]wping statistics from (\S+?)(?::\d+)? to (\S+?)(?::\d+)? ---")
_TOTALS = re.compile(r"(\d{1,12}) sent, (\d{1,12}) lost")
_OF_OWPING = re.compile(r"seq_no=\d+\s+(?:\*LOST\*|\w*delay=)|--- [ot]wping statistics")
_TICKS_A_MS = 2**32 / 1000


def is_owping(head: str) -> bool:
    return bool(_OF_OWPING.search(head[:20_000]) or _RAW.search(head[:2000]))


class _Log:
    def __init__(self) -> None:
        self.ways: dict[object, DelayTally] = {}
        self.run, self.way = ProbeRun(), tuple[str, ...]()
        self.unnamed_runs = self.unsynchronised = self.cut_lines = 0
        self.is_round_trip = self._has_first = False

    def close(self, totals: tuple[int, int] | None = None) -> None:
        if len(self.run):
            self.unnamed_runs += not self.way
            self.run.count_into(self.ways.setdefault(self.way, DelayTally()), totals)
        self.run, self.way, self._has_first = ProbeRun(), (), False

    def _add(self, number: int, delay_ms: float, is_synchronised: bool = True) -> None:
        if delay_ms < 0:
            raise ValueError(f"the delay is {delay_ms:g} ms, so the two clocks are not in step")
        if number == 0 and len(self.run) > 1 and self._has_first:
            self.close()
        self._has_first |= number == 0
        self.run.add(number, delay_ms)
        self.unsynchronised += not is_synchronised

    def read(self, text: str) -> None:
        if record := _RECORD.search(text):
            delay = float((record[2] or "inf").replace(",", ".")) * MS_PER_UNIT[record[3] or "ms"]
            self._add(int(record[1]), delay, "unsync" not in text)
            self.is_round_trip |= "fwd_delay" in text  # twping's
        elif raw := _RAW.match(text):
            if int(raw[4]):
                delay = round((int(raw[4]) - int(raw[2])) / _TICKS_A_MS, 6)
                self._add(int(raw[1]), delay, raw[3] == raw[5] == "1")
            else:
                self._add(int(raw[1]), math.inf)
        elif header := _HEADER.search(text):
            if self.way:
                self.close()
            self.way = header.groups()
        elif totals := _TOTALS.search(text):
            self.close((int(totals[1]), int(totals[1]) - int(totals[2])))
        else:
            self.cut_lines += "seq_no=" in text


def read_owping(path: Path, options: ReadOptions) -> MeasuredDelays:
    log = _Log()
    for line, text in enumerate(text_lines(path), 1):
        try:
            log.read(" ".join(without_colours(text).split()))
        except ValueError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
    log.close()
    if not (tallies := list(log.ways.values())):
        raise InputError(f"{path} has no line for a packet; owping writes them with -v")
    if len(tallies) > 2:
        raise InputError(f"{path} has tests between several pairs of hosts; give each its own file")
    assumed = [] if log.is_round_trip else ["the two clocks are in step"]
    is_back = len(tallies) == 2 and options.direction == "dl"
    if len(tallies) == 2:
        which = "second" if is_back else "first"
        assumed.append(f"the client is the UE, so this is the {which} of the file's two directions")
    if log.unnamed_runs > 1:
        text = f"{log.unnamed_runs} tests are pooled, and may be of both directions; use -t or -f"
        warn(path, "pooled", text)
    if log.cut_lines:
        warn(path, "data-left-out", f"{log.cut_lines:,} lines are cut short, and give no delay")
    if log.unsynchronised and not log.is_round_trip:
        text = (
            f"a clock was not synchronised for {log.unsynchronised:,} packets, so their delays "
            "hold the clocks' offset"
        )
        warn(path, "inconsistent-data", text)
    return MeasuredDelays(*tallies[is_back].counts(), log.is_round_trip, assumed=assumed)
