"""The MAC counters of OpenAirInterface's gNB, in nrMAC_stats.log or on its console.

    UE 0a0b: ulsch_rounds 1000/100/20/5, ulsch_errors 2, ...

Each round counts the transmissions of one attempt, and so the failures of the one before. The
errors are the failures of the last. All count from the UE's arrival.
"""

import re
from collections.abc import Collection
from pathlib import Path

from harqdvp.readers.error_rates.attempt_tally import MAX_ATTEMPTS, AttemptTally, LoggedRates
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice
from harqdvp.support.text_files import line_blocks, with_plain_spaces, without_colours

REMEDY = "OpenAirInterface writes its rounds to nrMAC_stats.log once a UE is connected"
_OF_OAI = re.compile(
    r"[ud]lsch_rounds \d|^\S{0,30} ?\[(?:NR_MAC|NR_PHY|GNB_APP|LIBCONFIG)\] ", re.M
)
_UE = re.compile(r"UE (?:RNTI |0x)?([0-9a-f]{1,4})\b", re.IGNORECASE)
_LINES_IN_FULL = 50_000  # Past these, a batch is longer than a block, and needs few of its lines.


def is_oai_log(head: str) -> bool:
    head = with_plain_spaces(head)
    return ("sch_rounds" in head or "] " in head) and bool(_OF_OAI.search(without_colours(head)))


class _Counters:
    def __init__(self, rntis: Collection[int] | None) -> None:
        self.tally, self.rounds, self.resets = AttemptTally(), 0, 0
        self.latest: dict[int, list[int]] = {}
        self.seen: set[int] = set()
        self._wanted = rntis

    def add(self, ue: str, rounds: str, errors: str, lines: int = 1) -> None:
        """It stands for `lines` lines of this UE, of which it is the last."""
        self.seen.add(rnti := int(ue, 16))
        if self._wanted is not None and rnti not in self._wanted:
            return
        counts, before = [*map(int, rounds.split("/")), int(errors)], self.latest.get(rnti)
        if before is None or len(before) != len(counts):
            before = [0] * len(counts)
        elif counts[0] < before[0] / 2:
            before, self.resets = [0] * len(counts), self.resets + 1
        elif counts[0] < before[0] or counts == before:
            return  # The file is overwritten in place, and an older line can remain at its end.
        self.latest[rnti], self.rounds = counts, max(self.rounds, len(counts) - 1)
        new = [max(0, now - then) for now, then in zip(counts, before, strict=True)]
        pairs = [count for at in range(len(new) - 1) for count in new[at : at + 2]]
        self.tally.add_counts(pairs, lines)

    def add_thinned(self, rows: list[tuple[str, str, str, str]]) -> None:
        """Of each UE only the first line and the last, and those around a fall."""
        held: dict[str, tuple[int, str, str, int]] = {}
        for ue, rounds, first, errors in rows:
            count, last = int(first), held.get(ue)
            if last and count >= last[0]:
                held[ue] = count, rounds, errors, last[3] + 1
                continue
            if last:
                self.add(ue, *last[1:])
            self.add(ue, rounds, errors)
            held[ue] = count, rounds, errors, 0
        for ue, last in held.items():
            self.add(ue, *last[1:])


def read_oai_counters(path: Path, direction: str, rntis: Collection[int] | None) -> LoggedRates:
    channel = f"{direction}sch"
    rounds = rf"((\d{{1,15}})(?:/\d{{1,15}}){{0,{MAX_ATTEMPTS - 1}}})"
    values = rf" +{rounds},.*?{channel}_errors +(\d{{1,15}})(?=\D)"
    usual = re.compile(rf"{channel}_rounds(?<=UE ([0-9a-f]{{4}}): {channel}_rounds){values}")
    any_line = re.compile(rf"{channel}_rounds(?:{values})?")
    counters, unread = _Counters(rntis), list[int]()
    for line, block in line_blocks(path):
        block = with_plain_spaces(without_colours(block))
        if line > _LINES_IN_FULL:
            rows = usual.findall(block)
            if len(rows) == block.count(f"{channel}_rounds"):
                counters.add_thinned(rows)
                continue
        for match in any_line.finditer(block):
            ue = _UE.search(block, block.rfind("\n", 0, match.start()) + 1, match.start())
            if ue and match[1]:
                counters.add(ue[1], match[1], match[3])
            elif not unread:
                unread.append(line + block.count("\n", 0, match.start()))
    attempts = counters.tally.counts(counters.rounds)
    if unread and not counters.seen:
        raise InputError(
            f"{path}, line {unread[0]}: expected counters as in "
            f"UE 0a0b: {channel}_rounds 9/2/1/0, {channel}_errors 0"
        )
    garbled = (f"line {place} is cut short or garbled; such lines are left out" for place in unread)
    notes = [Notice("data-left-out", text) for text in garbled]
    if counters.resets:
        text = f"a UE's counters begin again {counters.resets:,} times; the runs are added"
        notes.append(Notice("pooled", text))
    for attempt, (sent, failed) in enumerate(attempts.sum(axis=0).tolist()):
        if failed > sent:
            text = (
                f"the counters have {failed:,} failures of attempt {attempt + 1} in {sent:,} "
                "transmissions, as when transport blocks are given up early; its error rate is "
                "taken as 1"
            )
            notes.append(Notice("inconsistent-data", text))
            attempts[:, attempt, 1] = attempts[:, attempt, 0]
    assumed = [
        "every retransmission follows a failure, though a missed grant or feedback causes one too"
    ]
    return LoggedRates(attempts, set(counters.latest), counters.seen, notes, assumed)
