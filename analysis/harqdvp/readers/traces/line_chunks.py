"""A large text file, gzipped or not, as UTF-8 chunks of whole lines."""

import codecs
from collections.abc import Iterator
from pathlib import Path

from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice, caution
from harqdvp.support.text_files import byte_blocks, marked_encoding

CHUNK_BYTES = 4 << 20


def _blocks(path: Path) -> Iterator[bytes]:
    decoder, only_returns = None, False
    for number, block in enumerate(byte_blocks(path, CHUNK_BYTES)):
        if number == 0:
            encoding = marked_encoding(block)
            decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
            only_returns = b"\r" in block and b"\n" not in block
        try:
            block = decoder.decode(block).encode() if decoder else block
        except UnicodeDecodeError as error:
            raise InputError(f"cannot read {path}: {error}") from None
        yield block.replace(b"\r", b"\n") if only_returns else block


def line_chunks(path: Path) -> Iterator[bytes]:
    """Every chunk ends in a newline. A last line without one is dropped, with a warning."""
    rest = b""
    for block in _blocks(path):
        end = block.rfind(b"\n") + 1
        if end:
            yield rest + memoryview(block)[:end]
        rest = block[end:] if end else rest + block
        if len(rest) > 4 * CHUNK_BYTES:
            raise InputError(
                f"{path} is not a text trace: it has a line of over {len(rest):,} bytes"
            )
    if rest.strip(b" \t\r\x1a"):
        message = f"{path}: dropping the last line, which has no line end and may be cut off"
        caution(Notice("data-left-out", message))
