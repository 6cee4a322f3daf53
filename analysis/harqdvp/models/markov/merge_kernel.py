"""Join the equal rows that the routes of a step lead to."""

import numpy as np

from harqdvp.models.markov.compiling import helper, kernel
from harqdvp.models.markov.line_kernel import without_last
from harqdvp.models.markov.state_kernel import Record, Rules
from harqdvp.support.arrays import Array

LOOKUP_PER_ROW = 2  # The table is half empty at least, so searches are short.
# Fibonacci hashing: multiply by 2^64 over the golden ratio, and take the well mixed upper bits.
_GOLDEN, _POORLY_MIXED_BITS = np.uint64(0x9E3779B97F4A7C15), np.uint64(34)
_U = np.uint64  # An unsigned index needs no test for counting from the end.


@helper
def _home(row: Record, rules: Rules) -> int:
    """The two rows of a route are neighbours in the lookup, as waiting for memory is its cost."""
    near, last = without_last(row["line"], rules)
    mixed = (_U(near) * _GOLDEN + _U(row["stage"] + 2 * row["position"])) * _GOLDEN
    return int(np.int64(mixed >> _POORLY_MIXED_BITS) + last)


@kernel
def merge_rows(rows: Array, rules: Rules, lookup: Array, numbers: Array) -> int:
    """Move the distinct rows to the front, and return their count.

    Args:
        lookup: Room for a hash table, of twice LOOKUP_PER_ROW entries a row.
        numbers: Gets the new number of each row.
    """
    length, distinct = 1, 0
    while length < LOOKUP_PER_ROW * len(rows):
        length *= 2
    for probe in range(length):
        lookup[_U(probe)] = 0  # free; any other entry is a row's number plus one
    for old in range(len(rows)):  # in a loop of its own, so that the next can look ahead
        numbers[_U(old)] = _home(rows[_U(old)], rules) & (length - 1)
    for old in range(len(rows)):
        row, probe = rows[_U(old)], numbers[_U(old)]
        while lookup[_U(probe)]:
            met = rows[_U(lookup[_U(probe)] - 1)]
            same_tag = met["stage"] == row["stage"] and met["position"] == row["position"]
            if met["line"] == row["line"] and same_tag:
                met["levels"] = max(met["levels"], row["levels"])
                break
            probe = (probe + 1) & (length - 1)
        else:
            rows[_U(distinct)] = row
            lookup[_U(probe)] = distinct = distinct + 1
        numbers[_U(old)] = lookup[_U(probe)] - 1
    return distinct
