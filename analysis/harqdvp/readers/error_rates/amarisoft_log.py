"""The PHY lines of Amarisoft's log, which number each transmission of a transport block:

    10:00:00.004 [PHY] UL 0001 01 4601  20.9 PUSCH: harq=3 ... CW0: ... retx=0 crc=KO ...

The sender's lines have no `crc`, so there a failure shows only by the next retransmission.
"""

import re
from collections.abc import Collection
from pathlib import Path

from harqdvp.readers.error_rates.attempt_tally import MAX_ATTEMPTS, AttemptTally, LoggedRates
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice
from harqdvp.support.text_files import line_blocks, with_plain_spaces

REMEDY = "add phy.level=debug to log_options in its configuration. The log has no packet's delay"
_OF_AMARISOFT = re.compile(
    r"(?m)^# lte(?:enb|ue) version |^[\d:. -]{12,26} \[(?:PHY|MAC|RLC|PDCP|RRC|NAS|NGAP)\] +[UD]L "
)
_BLOCK = r"\[PHY\]\s+{}L\s+(\w+)\s+(\w+)\s+([\da-f]{{1,4}})\s+[\d.]+\s+P{}SCH: harq=(\d+)(.*)"
_BLOCKS = {way: re.compile(_BLOCK.format(*[way[0].upper()] * 2)) for way in ("ul", "dl")}
_CODEWORD = re.compile(r"\bretx=(\d{1,9})(?: crc=(OK|KO))?")


def is_amarisoft_log(head: str) -> bool:
    return bool(_OF_AMARISOFT.search(with_plain_spaces(head[:50_000])))


def read_amarisoft_log(path: Path, direction: str, rntis: Collection[int] | None) -> LoggedRates:
    judged, inferred, counted, seen = AttemptTally(), AttemptTally(), set[int](), set[int]()
    waiting: dict[tuple[object, ...], int] = {}  # the last attempt of each HARQ process
    highest = unread = 0
    for _, block in line_blocks(path):
        for ue, cell, name, process, rest in _BLOCKS[direction].findall(with_plain_spaces(block)):
            seen.add(rnti := int(name, 16))
            if rntis is not None and rnti not in rntis:
                continue
            counted.add(rnti)
            unread += not (codewords := _CODEWORD.findall(rest))
            for codeword, (retx, crc) in enumerate(codewords):
                if (attempt := int(retx)) >= MAX_ATTEMPTS:
                    raise InputError(f"{path}: retx={retx} is past {MAX_ATTEMPTS} attempts")
                if crc:
                    judged.add(attempt, crc == "KO")
                    continue
                if (last := waiting.get(key := (ue, cell, process, codeword))) is not None:
                    inferred.add(last, attempt > last)
                waiting[key], highest = attempt, max(highest, attempt)
    rates = LoggedRates(judged.counts(), counted, seen)
    if rates.attempts.any():
        unread += int(inferred.counts()[:, :, 0].sum()) + len(waiting)
    else:
        for last in waiting.values():
            inferred.add(last, False)
        rates.attempts = inferred.counts()[:, : max(highest, 1)]
        rates.assumed.append("a transmission failed if its HARQ process sent it again")
        if highest:
            text = (
                f"attempt {highest + 1} is left out, as no line shows whether the last one failed"
            )
            rates.warnings.append(Notice("unobserved-attempt", text))
    if unread:
        text = f"{unread:,} lines of a transport block lack retx or crc, and are left out"
        rates.warnings.append(Notice("data-left-out", text))
    return rates
