"""The columns of a 5G-LENA text trace, which differ by release and by direction."""

import re
from dataclasses import dataclass
from pathlib import Path

from harqdvp.readers.sheets.cells import normalised
from harqdvp.readers.traces import other_modules
from harqdvp.support.arrays import Array
from harqdvp.support.errors import InputError

Columns = dict[str, Array]

FUSED = "bwpid_and_rnti"
UNUSED = "unused"
# The mmWave module has other names for the same columns.
_RENAMED = {"time_s": "time", "dl_ul": "direction", "symbol": "nsymbol", "ccid": "bwpid"}
_MMWAVE_PDCP = {"size": "packetsize", "delay": "delay_ns"}
HEADER = r"^(?=.*\brnti\b)(?=.*\b(?:time|subf)\b).*"
_HEADER = re.compile(HEADER.encode() + b"\n", re.IGNORECASE | re.MULTILINE)
_BARE_PDCP = re.compile(other_modules.BARE_PDCP_ROW.encode(), re.MULTILINE)


@dataclass(frozen=True)
class Header:
    names: list[str]
    delimiter: str
    decimal_mark: str
    lines: int  # up to and including it
    end: int  # the same in bytes
    is_written: bool = True


def find_header(path: Path, head: bytes, required: tuple[str, ...]) -> Header:
    match = _HEADER.search(head, 0, 20_000)
    if match is None and "packetsize" in required and (row := _BARE_PDCP.search(head, 0, 20_000)):
        lines = head.count(b"\n", 0, row.start())
        return Header(other_modules.BARE_PDCP_NAMES, "\t", ".", lines, row.start(), False)
    if match is None:
        raise InputError(f"{path}: found no header with the columns {', '.join(required)}")
    text = match[0].decode("latin-1").strip()
    delimiter = max("\t;,| ", key=lambda candidate: candidate != " " and candidate in text)
    delimiter = delimiter if delimiter in text else " "
    names = [normalised(name) for name in text.rstrip(delimiter).split(delimiter)]
    renamed = _RENAMED | (_MMWAVE_PDCP if "type" in names else {})
    renamed |= other_modules.LTE_NAMES if "ndi" in names else {}
    names = [renamed.get(name, name) for name in names]
    if other_modules.has_subframes_only(names) and "direction" not in names:
        names = ["direction", *filter(None, names)]  # Its place in the header is blank.
    lines = head.count(b"\n", 0, match.end())
    present = {*names, *other_modules.derived_names(names)}
    if missing := [name for name in ("time", *required) if name not in present]:
        raise InputError(f"{path}, line {lines}: the header has no column {missing[0]}")
    if len(set(names)) < len(names):
        raise InputError(f"{path}, line {lines}: the header has a column twice")
    sample = head[match.end() : match.end() + 5000]
    has_commas = delimiter != "," and re.search(rb"\d,\d", sample) and b"." not in sample
    return Header(names, delimiter, "," if has_commas else ".", lines, match.end())


def row_layout(header: Header, direction: str | None, first_row: bytes) -> list[str]:
    """The columns of one direction's rows. The header is that of whichever direction came first."""
    cells = first_row.decode("latin-1").rstrip("\r\n").split(header.delimiter)
    padding = [UNUSED] if cells[-1].strip() == "" else []
    names, filled = list(header.names), len(cells) - len(padding)
    if direction is None:
        return names + padding
    if other_modules.has_subframes_only(names):  # Its downlink has a blank value after the SINR.
        at = names.index("corrupt")
        return names[:at] + ["blank"] * (filled == len(names) + 1) + names[at:] + padding
    plain = [name for name in names if name != "cqi"]
    # v3.1 ends its rows with a tab, writes the downlink's RNTI twice and no CQI, and leaves out
    # the tab before the uplink's RNTI.
    if padding and "rank" in names and "bwpid" in names:
        at = plain.index("rnti")
        if direction == "UL" and filled == len(plain) - 1:
            return [*plain[: at - 1], FUSED, *plain[at + 1 :], UNUSED]
        repeats_rnti = filled == len(plain) + 1 and cells[at] == cells[at + 1]
        if direction == "DL" and repeats_rnti:
            return [*plain[:at], "rnti_again", *plain[at:], UNUSED]
    # From v2.1 on, and up to v3.1, only the downlink has a CQI.
    if direction == "UL" and filled == len(plain):
        names = plain
    elif direction == "DL" and filled == len(plain) + 1 and "cqi" not in names:
        names.insert(names.index("corrupt"), "cqi")
    return names + padding
