"""A Parquet table in the same blocks as a text table, where its columns hold numbers."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from harqdvp.readers.sheets import plain_rows
from harqdvp.readers.sheets.cells import Row, batch_rows, parquet_batches
from harqdvp.readers.sheets.plain_rows import Block, Wanted
from harqdvp.readers.sheets.sheet import Sheet

_ROWS_AT_ONCE = 100_000


def _plain(batch: pa.RecordBatch, line: int, wanted: Wanted, every_row: Iterator[Row]) -> Block:
    """Raises ValueError or ArrowException unless each row is plain."""
    kinds = dict.fromkeys(wanted.numbers, pa.float64()) | dict.fromkeys(wanted.wholes, pa.int64())
    types = [batch[at].type for at in kinds]
    if batch[0].null_count or not all(
        pa.types.is_integer(t) or pa.types.is_floating(t) for t in types
    ):
        raise ValueError
    if not pa.types.is_primitive(batch[0].type):
        plain_rows.require_plain_beginnings(batch[0].cast(pa.string()), wanted.not_first)
    arrays = {at: batch[at].cast(kind) for at, kind in kinds.items()}
    arrays |= {at: batch[at].dictionary_encode() for at in wanted.words}
    columns = {at: plain_rows.as_numpy(array) for at, array in arrays.items()}
    words = {at: plain_rows.words_of(arrays[at]) for at in wanted.words}
    return Block(np.arange(line, line + len(batch)), columns, words, iter(()), every_row)


def blocks(sheet: Sheet, wanted: Wanted) -> Iterator[Block]:
    batches, line = parquet_batches(sheet.path, _ROWS_AT_ONCE), 2
    next(batches)
    for batch in batches:
        every_row = sheet.checked(batch_rows(batch, line))
        try:
            block = _plain(batch, line, wanted, every_row)
        except (ValueError, pa.ArrowException):
            block = plain_rows.careful_block(every_row)
        yield block
        line += len(batch)
