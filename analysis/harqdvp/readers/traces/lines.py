"""The lines of a chunk of a trace, sorted out before any number is parsed.

Masks cross between NumPy and Arrow as plain bytes, because Arrow's own conversions import pandas.
"""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from harqdvp.support.arrays import Array

_NOT_A_ROW = re.compile(rb'[\s;,|"]*(# .*|.*\brnti\b.*)?\s*', re.IGNORECASE)


class Lines:
    """Each mask has an entry for each line."""

    def __init__(self, chunk: bytes) -> None:
        self._chunk, self._bytes = chunk, np.frombuffer(chunk, np.uint8)
        self._starts = np.append(0, np.flatnonzero(self._bytes == ord("\n")) + 1).astype(np.int32)
        buffers = [None, pa.py_buffer(self._starts), pa.py_buffer(chunk)]
        self._lines = pa.Array.from_buffers(pa.binary(), len(self._starts) - 1, buffers)

    def could_be_rows(self) -> Array:
        """All but blank lines, comments and repeated headers."""
        first = self._bytes[self._starts[:-1]]
        mask: Array = (first >= ord("0")) & (first <= ord("9"))
        if not mask.all():  # The mmWave module's rows begin with UL, DL, Tx or Rx.
            second, third = (self._bytes.take(self._starts[:-1] + n, mode="clip") for n in (1, 2))
            mask |= ((second == ord("L")) | (second == ord("x"))) & (third == ord("\t"))
        for line in np.flatnonzero(~mask):
            mask[line] = not _NOT_A_ROW.fullmatch(self._chunk, *self._starts[line : line + 2])
        return mask

    def repeats(self) -> Array:
        """The lines that equal the one before."""
        import pyarrow.compute as pc  # slow to import, and every `import` loads this file

        same = pc.equal(self._lines[1:], self._lines[:-1])
        bits = np.frombuffer(same.buffers()[1] or b"", np.uint8)
        return np.append(False, np.unpackbits(bits, count=len(same), bitorder="little").view(bool))

    def by_direction(self) -> Iterator[tuple[str, Array]]:
        """No number has an L, so the letter before one gives the direction."""
        has_up, has_down = b"U" in self._chunk, b"D" in self._chunk
        if has_up != has_down:
            yield "UL", np.full(len(self._lines), has_up)
            yield "DL", np.full(len(self._lines), has_down)
            return
        letters = np.flatnonzero(self._bytes == ord("L"))
        lines = np.searchsorted(self._starts, letters, side="right") - 1
        for direction in ("UL", "DL"):
            mask = np.zeros(len(self._lines), bool)
            mask[lines[self._bytes[letters - 1] == ord(direction[0])]] = True
            yield direction, mask

    def only(self, mask: Array) -> pa.Array:
        if mask.all():
            return self._lines
        bits = pa.py_buffer(np.packbits(mask, bitorder="little"))
        return self._lines.filter(pa.Array.from_buffers(pa.bool_(), len(mask), [None, bits]))


def joined(lines: pa.Array) -> pa.Buffer:
    _, offsets, data = lines.buffers()
    start, end = np.frombuffer(offsets, np.int32)[[lines.offset, lines.offset + len(lines)]]
    return data[start:end]
