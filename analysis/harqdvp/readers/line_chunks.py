"""A large text file, gzipped or not, as UTF-8 chunks of whole lines."""

import codecs
import gzip
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path

from harqdvp.support.errors import HarqDvpWarning, InputError
from harqdvp.support.text_files import marked_encoding

CHUNK_BYTES = 4 << 20


def _blocks(path: Path) -> Iterator[bytes]:
    try:
        with path.open("rb") as raw:
            file = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
            block = file.read(CHUNK_BYTES)
            encoding = marked_encoding(block)
            decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
            only_returns = b"\r" in block and b"\n" not in block
            while block:
                block = decoder.decode(block).encode() if decoder else block
                yield block.replace(b"\r", b"\n") if only_returns else block
                block = file.read(CHUNK_BYTES)
    except (OSError, EOFError, zlib.error, UnicodeDecodeError) as error:
        raise InputError(f"cannot read {path}: {error}") from None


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
        warnings.warn(message, HarqDvpWarning, stacklevel=2)
