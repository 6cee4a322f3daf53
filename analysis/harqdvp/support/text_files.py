"""Text files in whatever encoding they were saved, gzipped or not, whole or as a stream."""

import codecs
import gzip
import warnings
import zlib
from collections.abc import Iterator
from io import IncrementalNewlineDecoder
from pathlib import Path

from harqdvp.support.errors import HarqDvpWarning, InputError

BLOCK_BYTES = 1 << 18
LONGEST_LINE = 1_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark names, or that the zero bytes of UTF-16 give away."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    head = head[:4096]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros):
            return encoding
    return None


def byte_blocks(path: Path, size: int) -> Iterator[bytes]:
    try:
        with path.open("rb") as raw:
            file = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
            while block := file.read(size):
                yield block
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(
            f"cannot read {path}: {getattr(error, 'strerror', None) or error}"
        ) from None


def text_blocks(path: Path) -> Iterator[str]:
    """The file's text, with every line ending as a newline."""
    decoder, encoding = None, None
    newlines = IncrementalNewlineDecoder(None, translate=True)
    for block in byte_blocks(path, BLOCK_BYTES):
        if decoder is None:
            encoding = marked_encoding(block)
            decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
        held = decoder.getstate()[0]
        try:
            text = decoder.decode(block, final=len(block) < BLOCK_BYTES)
        except UnicodeDecodeError:
            if encoding:
                raise InputError(f"{path} starts as {encoding} but is not valid in it") from None
            decoder = codecs.getincrementaldecoder("cp1252")("replace")
            if "\0" not in (text := decoder.decode(held + block)):
                message = f"{path} is not UTF-8; reading it as Windows-1252"
                warnings.warn(message, HarqDvpWarning, stacklevel=2)
        if "\0" in text:
            raise InputError(f"{path} is not a text file")
        yield newlines.decode(text.replace("\ufeff", "").replace("\x1a", ""))
    yield newlines.decode("", final=True)


def text_lines(path: Path) -> Iterator[str]:
    """Each with its newline."""
    rest, count = "", 0
    for block in text_blocks(path):
        *lines, rest = (rest + block).split("\n")
        count += len(lines)
        yield from (line + "\n" for line in lines)
        if len(rest) > LONGEST_LINE:
            raise InputError(
                f"{path}, line {count + 1}: past the limit of {LONGEST_LINE:,} characters"
            )
    if rest:
        yield rest


def head_of(path: Path) -> str:
    """Enough of the text to tell its format by."""
    return next(text_blocks(path))


def read_text(path: Path) -> str:
    return "".join(text_blocks(path))
