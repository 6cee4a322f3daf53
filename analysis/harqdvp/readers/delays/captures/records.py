"""The frames of a pcap or pcapng file, gzipped or not."""

import gzip
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from harqdvp.readers.options import warn
from harqdvp.support.errors import InputError
from harqdvp.support.text_files import byte_blocks

Record = tuple[int, int, int, bytes]  # the time in ns, the interface, its link type, and the frame

LONGEST_RECORD = 1 << 24
_LATEST_NS = 1 << 62
_PCAPNG = b"\n\r\r\n"
_PCAP_NANO = (b"\xa1\xb2\x3c\x4d", b"\x4d\x3c\xb2\xa1")
_PCAP = (b"\xa1\xb2\xc3\xd4", b"\xd4\xc3\xb2\xa1", *_PCAP_NANO)
_BYTE_ORDERS = {b"\x1a\x2b\x3c\x4d": ">", b"\x4d\x3c\x2b\x1a": "<"}
_INTERFACE, _OLD_PACKET, _SIMPLE_PACKET, _PACKET = 1, 2, 3, 6  # types of block
_RESOLUTION, _OFFSET = 9, 14  # options of an interface


def is_capture(path: Path) -> bool:
    start = next(byte_blocks(path, 12), b"")
    return start[:4] in _PCAP or (start[:4] == _PCAPNG and start[8:] in _BYTE_ORDERS)


class _WholeReads:
    """dpkt would pass on half a packet, and believe any length."""

    def __init__(self, file: Any) -> None:
        self._read = file.read

    def read(self, size: int) -> bytes:
        if not 0 <= size <= LONGEST_RECORD:
            raise ValueError("a record has an impossible length")
        data: bytes = self._read(size)
        if 0 < len(data) < size:
            raise EOFError
        return data


def _pcap(file: _WholeReads, is_nano: bool) -> Iterator[Record]:
    from dpkt.pcap import Reader

    reader, frame = Reader(file), b"none"
    link = reader.datalink() & 0xFFFF  # The other bits describe the frame's checksum.
    a_second, step_ns = (10**9, 1) if is_nano else (10**6, 1000)
    for seconds, frame in reader:
        if frame:
            yield round(seconds * a_second) * step_ns, 0, link, frame
    if not frame:
        raise EOFError


class _Interface(NamedTuple):
    link: int
    ticks_a_second: int
    offset_ns: int


def _interface(block: bytes, order: str) -> _Interface:
    from dpkt import pcapng

    is_little = order == "<"
    kind = pcapng.InterfaceDescriptionBlockLE if is_little else pcapng.InterfaceDescriptionBlock
    described = kind(block)
    stated = {each.code: each.data for each in described.opts}
    [power] = struct.unpack("B", stated.get(_RESOLUTION, b"\x06"))
    [offset_s] = struct.unpack(f"{order}q", stated.get(_OFFSET, bytes(8)))
    ticks = (2 if power & 0x80 else 10) ** (power & 0x7F)
    return _Interface(described.linktype, ticks, offset_s * 10**9)


def _pcapng(file: _WholeReads) -> Iterator[Record]:
    """dpkt's own loop gives every packet the clock and the link type of the first interface."""
    order, interfaces = "<", list[_Interface]()
    while start := file.read(12):
        if start[:4] == _PCAPNG:
            order, interfaces = _BYTE_ORDERS[start[8:]], []
        kind, length, number = struct.unpack(f"{order}III", start)
        if not (rest := file.read(length - 12)) and length > 12:
            raise EOFError
        if (rest or start)[-4:] != start[4:8]:
            raise ValueError("a block's two lengths differ")
        if kind in (_PACKET, _OLD_PACKET):
            if kind == _OLD_PACKET:
                [number] = struct.unpack_from(f"{order}H", start, 8)
            high, low, size = struct.unpack_from(f"{order}III", rest)
            link, ticks_a_second, offset_ns = interfaces[number]
            time_ns = (high << 32 | low) * 10**9 // ticks_a_second + offset_ns
            if not 0 <= time_ns < _LATEST_NS or size > len(rest) - 20:
                raise ValueError("a packet has an impossible time or length")
            yield time_ns, number, link, rest[16 : 16 + size]
        elif kind == _INTERFACE:
            interfaces.append(_interface(start + rest, order))
        elif kind == _SIMPLE_PACKET:
            raise ValueError("its packets have no times")


def records(path: Path) -> Iterator[Record]:
    """A file that is cut short or damaged gives what comes before that, with a warning."""
    from dpkt import UnpackError

    magic, count = next(byte_blocks(path, 4)), 0
    with path.open("rb") as raw:
        file = _WholeReads(gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw)
        try:
            for record in _pcapng(file) if magic == _PCAPNG else _pcap(file, magic in _PCAP_NANO):
                count += 1
                yield record
            fault = ""
        except EOFError:
            fault = "is cut short"
        except (UnpackError, struct.error, LookupError, UnicodeError, zlib.error, OSError):
            fault = "is damaged"
        except ValueError as error:
            fault = f"cannot be read further, as {error},"
    if not count:
        raise InputError(f"{path} {f'{fault} before its first' if fault else 'has no'} packet")
    if fault:
        warn(path, "data-left-out", f"the capture {fault} after packet {count:,}; those are read")
