"""What a log of ping says of its packets: their size, and the time between them."""

import re
from pathlib import Path
from typing import NamedTuple

from harqdvp.readers.options import warn
from harqdvp.support.text_files import line_blocks

_IPV4, _IPV6, _ICMP = 20, 40, 8  # the headers, in bytes
_WITH_HEADERS = re.compile(r"\b\d{1,5} ?\((\d{2,5})\) [^\d\s]|PING6?\((\d{2,5})=")
_PAYLOAD = re.compile(r"(\d{1,5}) (?:data bytes|bytes of data)|\bbytes=(\d{1,5})\b", re.I)
_REPLY = re.compile(r"(\d{1,5}) bytes from ")
_IPV6_ADDRESS = re.compile(r"(?:from|ping\w*) [^\n]{0,100}?(?:::|(?:[\da-f]{1,4}:){7})", re.I)
_TOTALS = re.compile(r"(\d{1,12}) packets transmitted, [^\n]{0,100}time (\d{1,12}) ?ms")


class PingTraffic(NamedTuple):
    packet_bytes: int | None = None  # with the headers of IP and ICMP
    interval_ms: float | None = None  # the mean, which only iputils gives


def _packet_bytes(text: str) -> int | None:
    if sizes := _WITH_HEADERS.search(text):
        return int(sizes[1] or sizes[2])
    header = _IPV6 if _IPV6_ADDRESS.search(text) else _IPV4
    if payload := _PAYLOAD.search(text):
        return int(payload[1] or payload[2]) + _ICMP + header
    return int(reply[1]) + header if (reply := _REPLY.search(text)) else None


def ping_traffic(path: Path) -> PingTraffic:
    """The size is that of the first run, and the interval that of the longest."""
    size, sizes, longest = None, set[str](), (0, 0)
    for first_line, block in line_blocks(path):
        if first_line == 1:
            size = _packet_bytes(block)
        if "PING" in block:
            sizes |= {v4 or v6 for v4, v6 in _WITH_HEADERS.findall(block)}
        if "transmitted" in block:
            longest = max([longest, *((int(n), int(ms)) for n, ms in _TOTALS.findall(block))])
    if len(sizes) > 1:
        least, *_, most = sorted(map(int, sizes))
        text = f"runs of {least} to {most} bytes are pooled, and explained as of one size"
        warn(path, "pooled", text)
    sent, time_ms = longest
    return PingTraffic(size, time_ms / (sent - 1) if sent > 1 and time_ms else None)
