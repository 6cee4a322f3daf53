"""A binary heap in an array's first rows, each a key and two values. The first breaks ties."""

from harqdvp.support.arrays import Ints
from harqdvp.support.compiled import helper


@helper
def _copy(heap: Ints, to: int, source: int) -> None:
    heap[to, 0], heap[to, 1], heap[to, 2] = heap[source, 0], heap[source, 1], heap[source, 2]


@helper
def _is_before(heap: Ints, row: int, key: int, first: int) -> bool:
    return bool(heap[row, 0] < key or (heap[row, 0] == key and heap[row, 1] <= first))


@helper
def push(heap: Ints, rows: int, key: int, first: int, second: int) -> int:
    """Returns the new number of rows."""
    at = rows
    while at and not _is_before(heap, (at - 1) >> 1, key, first):
        _copy(heap, at, (at - 1) >> 1)
        at = (at - 1) >> 1
    heap[at, 0], heap[at, 1], heap[at, 2] = key, first, second
    return rows + 1


@helper
def drop_least(heap: Ints, rows: int) -> int:
    """Take row 0 out, and return the new number of rows."""
    at, last = 0, rows - 1
    while 2 * at + 1 < last:
        child = 2 * at + 2 - _is_before(heap, 2 * at + 1, heap[2 * at + 2, 0], heap[2 * at + 2, 1])
        if _is_before(heap, last, heap[child, 0], heap[child, 1]):
            break
        _copy(heap, at, child)
        at = child
    _copy(heap, at, last)
    return last
