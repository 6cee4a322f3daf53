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
from harqdvp.support.text_files import line_blocks, without_colours

REMEDY = "OpenAirInterface writes its rounds to nrMAC_stats.log once a UE is connected"
_OF_OAI = re.compile(
    r"[ud]lsch_rounds \d|^\S{0,30} ?\[(?:NR_MAC|NR_PHY|GNB_APP|LIBCONFIG)\] ", re.M
)
_UE = re.compile(r"UE (?:RNTI |0x)?([0-9a-f]{1,4})\b", re.IGNORECASE)


def is_oai_log(head: str) -> bool:
    return ("sch_rounds" in head or "] " in head) and bool(_OF_OAI.search(without_colours(head)))


class _Counters:
    def __init__(self) -> None:
        self.tally, self.rounds, self.resets = AttemptTally(), 0, 0
        self.latest: dict[int, list[int]] = {}

    def add(self, rnti: int, counts: list[int]) -> None:
        """`counts` are the rounds and then the errors."""
        before = self.latest.get(rnti)
        if before is None or len(before) != len(counts):
            before = [0] * len(counts)
        elif counts[0] < before[0] / 2:
            before, self.resets = [0] * len(counts), self.resets + 1
        elif counts[0] < before[0] or counts == before:
            return  # The file is overwritten in place, and an older line can remain at its end.
        self.latest[rnti], self.rounds = counts, max(self.rounds, len(counts) - 1)
        new = [max(0, now - then) for now, then in zip(counts, before, strict=True)]
        self.tally.add_counts([count for at in range(len(new) - 1) for count in new[at : at + 2]])


def read_oai_counters(path: Path, direction: str, rntis: Collection[int] | None) -> LoggedRates:
    channel = f"{direction}sch"
    pattern = re.compile(
        rf"{channel}_rounds(?: +(\d{{1,15}}(?:/\d{{1,15}})*),"
        rf".*?{channel}_errors +(\d{{1,15}})(?=\D))?"
    )
    counters, seen, unread = _Counters(), set[int](), list[int]()
    for line, block in line_blocks(path):
        block = without_colours(block)
        for match in pattern.finditer(block):
            ue = _UE.search(block, block.rfind("\n", 0, match.start()) + 1, match.start())
            if not (ue and match[1]) or match[1].count("/") >= MAX_ATTEMPTS:
                unread = unread or [line + block.count("\n", 0, match.start())]
                continue
            seen.add(rnti := int(ue[1], 16))
            if rntis is None or rnti in rntis:
                counters.add(rnti, [*map(int, match[1].split("/")), int(match[2])])
    attempts = counters.tally.counts(counters.rounds)
    if unread and not seen:
        raise InputError(
            f"{path}, line {unread[0]}: expected counters as in "
            f"UE 0a0b: {channel}_rounds 9/2/1/0, {channel}_errors 0"
        )
    notes = [f"line {place} is cut short or garbled; such lines are left out" for place in unread]
    if counters.resets:
        notes.append(f"a UE's counters begin again {counters.resets:,} times; the runs are added")
    for attempt, (sent, failed) in enumerate(attempts.sum(axis=0).tolist()):
        if failed > sent:
            notes.append(
                f"the counters have {failed:,} failures of attempt {attempt + 1} in {sent:,} "
                "transmissions, as when blocks are given up early; its error rate is taken as 1"
            )
            attempts[:, attempt, 1] = attempts[:, attempt, 0]
    assumed = [
        "every retransmission follows a failure, though a missed grant or feedback causes one too"
    ]
    return LoggedRates(attempts, set(counters.latest), seen, notes, assumed)
