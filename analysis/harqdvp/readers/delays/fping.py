"""The output of fping with -c or -l, which has a line for each probe, or with -C."""

import math
import re
from pathlib import Path

from harqdvp.readers.delays.measured import DelayTally, MeasuredDelays
from harqdvp.readers.delays.probe_runs import ProbeRun
from harqdvp.readers.options import ReadOptions, warn
from harqdvp.support.errors import InputError
from harqdvp.support.text_files import text_lines, without_colours

_MS = r"\d+(?:[.,]\d+)?"
_PROBE = re.compile(rf"\[(\d{{1,12}})\], (?:\d+ bytes, ({_MS}) ms|timed out)")
_TOTALS = re.compile(r"xmt/rcv/%(?:loss|return) = (\d{1,12})/(\d{1,12})/")
_LISTED = r"(?:\d+[.,]\d+|\d{3,}|-)"  # It prints three digits, so from 100 ms on no decimals.
_LIST = re.compile(rf"(?:{_LISTED}(?: |$))+")
_OF_FPING = re.compile(
    r" : (?:\[\d+\], (?:\d+ bytes, |timed out)|xmt/rcv/%)"
    rf"|\A\s*\S+ +: {_LISTED} {_LISTED}(?:\s|\Z)"
    r"|\A\S+ is (?:alive|unreachable)\b"
)
_REMEDY = "run fping with -C COUNT, or with -c COUNT and without -q or -Q"
_MOST_HOSTS = 1000


def is_fping(head: str) -> bool:
    return bool(_OF_FPING.search(head[:20_000].replace("\xa0", " ")))


class _Log:
    def __init__(self) -> None:
        self.tally, self.runs = DelayTally(), dict[str, ProbeRun]()
        self.without_totals = self.cut_lines = 0

    def close(self, host: str, totals: tuple[int, int] | None = None) -> None:
        run, self.runs[host] = self.runs[host], ProbeRun()
        self.without_totals += bool(len(run)) and not totals
        run.count_into(self.tally, totals)

    def read(self, host: str, said: str) -> None:
        probe, totals = _PROBE.match(said), _TOTALS.match(said)
        if not (probe or totals or _LIST.fullmatch(said)):
            self.cut_lines += said.startswith("[")
            return
        run = self.runs.setdefault(host, ProbeRun())
        if len(self.runs) > _MOST_HOSTS:
            raise ValueError(f"more than the limit of {_MOST_HOSTS:,} hosts")
        if probe:
            number = int(probe[1])
            if run.has_reply(number) or (number == 0 and len(run) and not probe[2]):
                self.close(host)
            self.runs[host].add(number, float((probe[2] or "inf").replace(",", ".")))
        elif totals and int(totals[2]) and not len(run):
            raise ValueError(f"these totals have no delays; {_REMEDY}")
        elif totals:
            self.close(host, (int(totals[1]), int(totals[2])))
        else:  # The list repeats the lines above it, if there are any.
            run = self.runs[host] = ProbeRun()
            for number, time in enumerate(said.replace(",", ".").split()):
                run.add(number, math.inf if time == "-" else float(time))
            self.close(host, (len(run), run.replies))


def read_fping(path: Path, _: ReadOptions) -> MeasuredDelays:
    log = _Log()
    for line, text in enumerate(text_lines(path), 1):
        before, colon, said = " ".join(without_colours(text).split()).strip('"').rpartition(" : ")
        try:
            if colon:
                log.read(before.rpartition(" ")[2], said)
        except ValueError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
    for host in log.runs:
        log.close(host)
    if not log.tally.packets:
        raise InputError(f"{path} has no line for a probe; {_REMEDY}")
    if len(log.runs) > 1:
        warn(path, "pooled", f"the probes of {len(log.runs)} hosts are pooled")
    if log.cut_lines:
        warn(path, "data-left-out", f"{log.cut_lines:,} lines are cut short, and give no delay")
    if log.without_totals:
        text = "a run has no closing statistics, so losses at its ends may be missing"
        warn(path, "uncertain-losses", text)
    assumed = ["a reply that came after fping's timeout (-t) was lost"]
    return MeasuredDelays(*log.tally.counts(), is_round_trip=True, assumed=assumed)
