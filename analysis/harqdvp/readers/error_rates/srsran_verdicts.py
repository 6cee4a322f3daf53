"""The uplink's attempts from the verdicts of srsRAN's PHY:

    [PHY] PUSCH: rnti=0x4601 h_id=0 prb=[2, 8) ... rv=0 tbs=120 crc=KO ...

After a failure, the process's next block of that size is its retransmission, unless the scheduler
says that it is new.
"""

import re
from collections.abc import Collection

from harqdvp.readers.error_rates.attempt_tally import MAX_ATTEMPTS, LoggedRates
from harqdvp.readers.error_rates.srsran_blocks import PROCESS, Blocks
from harqdvp.readers.error_rates.srsran_grants import GRANTS
from harqdvp.readers.log_timing.gaps import UNRELATED, gap_between, head_before, in_one_second

DEFAULT_ATTEMPTS = 5
# The first choice is the usual line of a decoded block, and takes no more than its process.
_PUSCH = re.compile(rf"PUSCH: rnti=(?:{PROCESS} prb=(?:[^v\n]*+v=0 tbs=\d++ crc=OK()|)|)")
_IS_USUAL = 2  # its last group
_VERDICT = re.compile(r" rv=(\d) tbs=(\d++) .*?crc=(OK|KO)")
_SEARCHES_IN_VAIN = 200  # in a row, after which the log is taken to have no grants
# A failure's attempt, its size, the beginning of its line, and its place in the whole log
_Failure = tuple[int, str, str, int]


class Verdicts(Blocks):
    def __init__(self, rntis: Collection[int] | None) -> None:
        super().__init__(rntis)
        self.retransmitted: set[int] = set()  # the places, in the latest part of the log
        self._failed: dict[str, _Failure] = {}
        self._known: set[str] = set()
        self._part, self._part_before, self._offset = "", "", 0
        self._in_vain, self._met_limit = 0, False
        self.unread, self.first_unread = 0, 0  # garbled lines, and the place of the first

    @property
    def has_any(self) -> bool:
        return bool(self._known)

    def _is_new(self, process: str, since: int, place: int) -> bool | None:
        """What the scheduler said last of the process, between these two places."""
        if self._in_vain >= _SEARCHES_IN_VAIN:
            return None
        process, start = process.replace("harq_id", "h_id"), since - self._offset
        before = self._part_before
        for text, first, end in (
            (self._part, start, place),
            (before, start + len(before), len(before)),
        ):
            while (end := text.rfind(f"rnti={process}", max(0, first), end)) >= 0:
                grant = GRANTS["ul"].match(text, end)
                if grant and grant[1] == process:
                    self._in_vain = 0
                    return grant[2] == "t" or grant[3] == "0"
                if text.startswith(f"rnti={process}: Discarding UL HARQ", end):
                    return True
        self._in_vain += 1
        return None

    def _attempt_after(
        self, failure: _Failure, is_new: bool | None, process: str, version: str, place: int
    ) -> int:
        attempt = failure[0] + 1
        if is_new is None and attempt >= DEFAULT_ATTEMPTS and version == "0":
            self._met_limit = True
            return 0
        if is_new is False and not self.round_trips.room:
            return attempt
        head = head_before(self._part, place)
        if self.round_trips.room or not in_one_second(failure[2], head):
            gap = gap_between(failure[2], head)
            if gap is UNRELATED and is_new is None:
                return 0
            self.round_trips.add(process.split()[0], gap)
        return attempt

    def _verdict(self, process: str, place: int, version: str, size: str, crc: str) -> None:
        attempt, is_new = 0, None
        if failure := self._failed.pop(process, None):
            is_new = self._is_new(process, failure[3], place)
            if not is_new and size == failure[1]:
                attempt = self._attempt_after(failure, is_new, process, version, place)
        elif process not in self._known:  # The log may begin between two attempts.
            self._known.add(process)
            is_new = self._is_new(process, 0, place)
        if attempt or is_new is False or version != "0":
            self.retransmitted.add(place)
            if attempt in (0, MAX_ATTEMPTS):
                self.orphans += 1
                return
        if crc == "KO":
            head = head_before(self._part, place)
            self._failed[process] = attempt, size, head, self._offset + place
        self.add(process, attempt, crc == "KO")

    def read(self, part: str) -> None:
        self._offset += len(self._part)
        self._part_before, self._part = self._part, part
        self.retransmitted.clear()
        live, failed, decoded = self.live, self._failed, 0
        for line in _PUSCH.finditer(part):
            process = line[1]
            if line.lastindex == _IS_USUAL and process in live and process not in failed:
                decoded += 1  # Most are, so they are added in bulk.
                continue
            if decoded:
                self.tally.add_decoded(decoded)
                decoded = 0
            end = part.find("\n", place := line.start())
            if process and (found := _VERDICT.search(part, place, len(part) if end < 0 else end)):
                self._verdict(process, place, *found.groups())
            else:
                self.first_unread = self.first_unread if self.unread else self._offset + place
                self.unread += 1
        self.tally.add_decoded(decoded)

    def close(self) -> LoggedRates:
        limit = (
            f"a TB has {DEFAULT_ATTEMPTS} attempts, srsRAN's default; with mac_level at info, "
            "the log shows them"
        )
        return self.rates([limit] * self._met_limit)
