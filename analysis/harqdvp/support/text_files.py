"""Text files in whatever encoding they were saved, gzipped or not, whole or as a stream."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from io import IncrementalNewlineDecoder, StringIO
from itertools import islice
from pathlib import Path

from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice, caution

BLOCK_BYTES = 1 << 18
LONGEST_LINE = 1_000_000
_COLOUR = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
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


def _zero_bytes_error(path: Path, text: str, earlier: Iterator[bytes]) -> InputError:
    """It quotes nothing, as the file could hold keys."""
    if (
        "\n" in (rest := text.replace("\0", ""))
        and "".join(without_colours(rest).split()).isprintable()
    ):
        line = 1 + sum(block.count(b"\n") for block in earlier)
        line += text.count("\n", 0, text.index("\0"))
        return InputError(
            f"{path} has zero bytes in line {line}, as a crash or a rotated log leaves them; "
            "remove them, as with tr -d '\\000'"
        )
    return InputError(f"{path} is not a text file")


def text_blocks(path: Path, size: int = BLOCK_BYTES) -> Iterator[str]:
    """The file's text, with every line ending as a newline."""
    decoder, encoding = None, None
    newlines = IncrementalNewlineDecoder(None, translate=True)
    for number, block in enumerate(byte_blocks(path, size)):
        if decoder is None:
            encoding = marked_encoding(block)
            decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
        held = decoder.getstate()[0]
        try:
            text = decoder.decode(block, final=len(block) < size)
        except UnicodeDecodeError:
            if encoding:
                raise InputError(f"{path} starts as {encoding} but is not valid in it") from None
            decoder = codecs.getincrementaldecoder("cp1252")("replace")
            if "\0" not in (text := decoder.decode(held + block)):
                message = f"{path} is not UTF-8; reading it as Windows-1252"
                caution(Notice("ambiguous-input", message))
        if "\0" in text:
            raise _zero_bytes_error(path, text, islice(byte_blocks(path, size), number))
        text = text.replace("\x1a", "") if "\x1a" in text else text  # A search is far faster.
        yield newlines.decode(text.replace("\ufeff", ""))
    yield newlines.decode("", final=True)


def line_blocks(path: Path, size: int = BLOCK_BYTES) -> Iterator[tuple[int, str]]:
    """Whole lines, about `size` bytes at a time, each block with the number of its first line.

    A last line with no newline is a block of its own.
    """
    rest, line = "", 1
    for block in text_blocks(path, size):
        end = block.rfind("\n") + 1
        if len(rest) + (block.find("\n") if end else len(block)) > LONGEST_LINE:
            raise InputError(f"{path}, line {line}: past the limit of {LONGEST_LINE:,} characters")
        if end:
            yield line, rest + block[:end]
            line += block.count("\n")
        rest = block[end:] if end else rest + block
    if rest:
        yield line, rest


def text_lines(path: Path) -> Iterator[str]:
    """Each with its newline."""
    for _, block in line_blocks(path):
        yield from StringIO(block, newline="\n")


def without_colours(text: str) -> str:
    """A program's output, less the codes that it wrote for a terminal."""
    return _COLOUR.sub("", text) if "\x1b" in text else text


def with_plain_spaces(text: str) -> str:
    """Less the no-break ones that a web page or a chat puts in pasted text."""
    return text if text.isascii() else text.replace("\xa0", " ").replace("\u202f", " ")


def head_of(path: Path) -> str:
    """Enough of the text to tell its format by."""
    return next(text_blocks(path))


def read_text(path: Path) -> str:
    return "".join(text_blocks(path))
