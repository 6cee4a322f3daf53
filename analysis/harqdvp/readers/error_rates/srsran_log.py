"""The log of srsRAN's or OCUDU's gNB: the PHY's verdicts if it has them, or else the grants."""

import re
from collections import deque
from collections.abc import Collection, Iterator
from pathlib import Path

from harqdvp.readers.error_rates.attempt_tally import LoggedRates
from harqdvp.readers.error_rates.srsran_grants import Grants
from harqdvp.readers.error_rates.srsran_verdicts import Verdicts
from harqdvp.readers.log_timing.sample import TimingSample
from harqdvp.support.notices import Notice
from harqdvp.support.text_files import LONGEST_LINE, line_blocks, text_blocks, with_plain_spaces

REMEDY = "in the gNB's `log` section, set phy_level (for the uplink) or mac_level to info"
PART_BYTES = 1 << 16  # It stays in the processor's cache, for each search of it.
_OF_SRSRAN = re.compile(r"PUSCH: rnti=0x\w+ h|\d\.\d{6} \[[\w -]{3,12}\] \[[DIWE]\] ")


def is_srsran_log(head: str) -> bool:
    head = with_plain_spaces(head)
    return ("] [" in head or "PUSCH: " in head) and bool(_OF_SRSRAN.search(head))


def _line_at(path: Path, place: int) -> int:
    """Counting lines would take a sixth of the time, so it is done only for a fault."""
    line = 1
    for line, part in line_blocks(path):
        if place < len(part):
            return line + part.count("\n", 0, place)
        place -= len(part)
    return line


def _parts(path: Path) -> Iterator[str]:
    """Of whole lines."""
    rest = ""
    for text in map(with_plain_spaces, text_blocks(path, PART_BYTES)):
        if end := text.rfind("\n") + 1:
            yield rest + text[:end]
        rest = text[end:] if end else rest + text
        if len(rest) > LONGEST_LINE:
            deque(line_blocks(path), maxlen=0)  # It raises the error, with the line.
    yield rest


def read_srsran_log(path: Path, direction: str, rntis: Collection[int] | None) -> LoggedRates:
    verdicts, grants = Verdicts(rntis), Grants(direction, rntis)
    sample = TimingSample(direction, rntis)
    for part in _parts(path):
        if direction == "ul":
            verdicts.read(part)
        if not verdicts.has_any:
            grants.read(part)
        sample.add(part, verdicts.retransmitted)
    blocks = verdicts if verdicts.has_any else grants
    rates = blocks.close()
    if verdicts.unread:
        text = (
            f"{verdicts.unread:,} PUSCH lines lack an h_id, rv, tbs or crc and are left out, "
            f"from line {_line_at(path, verdicts.first_unread)} on"
        )
        rates.warnings.append(Notice("data-left-out", text))
    rates.timing = sample.close(blocks.round_trips, rates.rntis)
    return rates
