"""Attempts from the grants of srsRAN's scheduler, at the level info or debug:

    [SCHED] ... UL: ue=0 rnti=0x4601 h_id=0 ss_id=2 rb=[2..8) newtx=false ...
    - UE PDSCH: ue=0 c-rnti=0x4601 h_id=0 rb=[0..4) ... nrtx=1 k1=4

A block failed if its process's next grant is a retransmission, or if it was given up.
"""

import re
from collections.abc import Collection

from harqdvp.readers.error_rates.attempt_tally import MAX_ATTEMPTS, LoggedRates
from harqdvp.readers.error_rates.srsran_blocks import PROCESS, Blocks
from harqdvp.readers.log_timing.gaps import gap_between, head_before

_CODEWORD = r"(?:|cw\[0\]: )"  # in OCUDU
# Each has the process, and then `newtx` or `nrtx`.
GRANTS = {
    "ul": re.compile(
        rf"rnti={PROCESS} (?:ss_id=\d++ rb=[^ \n]++ newtx=(\w)"
        r"|rb=[^ \n]++ symb=[^ \n]++ tbs=\d++ rv=\d nrtx=(\d++))"
    ),
    "dl": re.compile(
        rf"c-rnti={PROCESS} (?:ss_id=\d++ (?:rb=[^ \n]++ |)k1=\d++ {_CODEWORD}newtx=(\w)"
        rf"|rb=[^ \n]++ symb=[^ \n]++ {_CODEWORD}tbs=\d++ mcs=\d++ rv=\d nrtx=(\d++))"
    ),
}
_GIVEN_UP = re.compile(rf"rnti={PROCESS}$")
_BEFORE_PROCESS = re.compile(r" rb=[^ \n]++(?= h_id=)")  # in the downlink's grants, in 2024
_LONGEST_DECISION = 20_000  # characters, of one slot at the level debug


def _decision_head(grant: re.Match[str]) -> str:
    """At the level debug, a slot's grants are on the lines below that with the slot."""
    text, place = grant.string, grant.start()
    if grant[3]:
        place = text.rfind("Slot decisions", max(0, place - _LONGEST_DECISION), place)
    return head_before(text, place) if place >= 0 else ""


class Grants(Blocks):
    def __init__(self, direction: str, rntis: Collection[int] | None) -> None:
        super().__init__(rntis)
        self._direction = direction
        self._attempts: dict[str, int] = {}  # the latest of each process
        self._recent: dict[str, re.Match[str]] = {}  # its line, in this part of the log
        self._earlier: dict[str, str] = {}  # or the beginning of that line

    def _grant(self, process: str, is_new: bool, line: re.Match[str]) -> None:
        attempt = self._attempts.pop(process, None)
        if attempt is not None:
            self.add(process, attempt, not is_new)
        if is_new:
            self._attempts[process] = 0
        elif attempt is None or attempt + 1 == MAX_ATTEMPTS:
            self.orphans += 1
        else:
            self._attempts[process] = attempt + 1
            if self.round_trips.room:
                failed = self._recent.get(process)
                head = _decision_head(failed) if failed else self._earlier.get(process, "")
                self.round_trips.add(process.split()[0], gap_between(head, _decision_head(line)))

    def _read_grants(self, part: str, start: int, end: int) -> None:
        attempts, live, recent = self._attempts, self.live, self._recent
        decoded = 0
        for line in GRANTS[self._direction].finditer(part, start, end):
            process, new_data, retries = line.groups()
            is_new = new_data == "t" or retries == "0"
            if is_new and attempts.get(process) == 0 and process in live:
                decoded += 1  # Most are, so they are added in bulk.
            else:
                if decoded:
                    self.tally.add_decoded(decoded)
                    decoded = 0
                self._grant(process, is_new, line)
            recent[process] = line
        self.tally.add_decoded(decoded)

    def read(self, part: str) -> None:
        if self._direction == "dl" and not GRANTS["dl"].search(part):
            part = _BEFORE_PROCESS.sub("", part)
        start, words = 0, f": Discarding {self._direction.upper()} HARQ"
        while (end := part.find(words, start)) >= 0:
            self._read_grants(part, start, end)
            given_up = _GIVEN_UP.search(part, max(0, end - 30), end)
            if given_up and (attempt := self._attempts.pop(given_up[1], None)) is not None:
                self.add(given_up[1], attempt, True)
            start = end + len(words)
        self._read_grants(part, start, len(part))
        if self.round_trips.room:  # A match would keep the whole part in memory.
            self._earlier.update((key, _decision_head(line)) for key, line in self._recent.items())
        self._recent.clear()

    def close(self) -> LoggedRates:
        for process, attempt in self._attempts.items():
            self.add(process, attempt, False)
        return self.rates(["a TB was decoded unless the scheduler sent it again or gave it up"])
