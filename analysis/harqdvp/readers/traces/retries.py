"""Retransmissions of blocks that were already decoded.

The mmWave module can answer one downlink failure with two attempts, back to back in one slot. If
the first is decoded, the second and any that follow it say nothing of the error rates.
"""

from collections import Counter

import numpy as np

from harqdvp.readers.traces.layout import Columns
from harqdvp.support.arrays import Array, Ints

_OF_A_BLOCK = ("cellid", "rnti", "tbsize")
_OF_A_SLOT = ("frame", "subf", "slot")


class NeedlessRetries:
    """A trace names no HARQ process, so a UE's blocks of one size stand in for each other."""

    def __init__(self) -> None:
        # By block and attempt: the failures that await a retry, and those of needless attempts.
        self._due, self._needless = Counter[tuple[int, ...]](), Counter[tuple[int, ...]]()
        self._earlier: Ints = np.empty((0, 8), np.int64)  # the last slot's retries

    def _follows_decoded(self, retries: Ints) -> Array:
        """Whether the same slot has, just before, the block's previous attempt, decoded."""
        known = len(self._earlier)
        retries = np.vstack([self._earlier, retries])
        self._earlier = retries[np.all(retries[:, 3:6] == retries[-1, 3:6], axis=1)][-100:]
        order = np.argsort(retries[:, 0] << 16 | retries[:, 1], kind="stable")
        before, after = retries[order[:-1]], retries[order[1:]]
        follows = np.zeros(len(retries), bool)
        follows[order[1:]] = (
            np.all(before[:, :6] == after[:, :6], axis=1)
            & (after[:, 6] == before[:, 6] + 1)
            & (before[:, 7] == 0)
        )
        return follows[known:]

    def among(self, rows: Columns, is_block: Array) -> Array:
        needless, places = (
            np.zeros(len(is_block), bool),
            np.flatnonzero(is_block & (rows["rv"] > 0)),
        )
        if not len(places):
            return needless
        names = (*_OF_A_BLOCK, *_OF_A_SLOT, "rv", "corrupt")
        retries = np.column_stack([rows[name][places] for name in names]).astype(np.int64)
        follows = self._follows_decoded(retries)
        matters = (retries[:, 6] > 1) | (retries[:, 7] > 0)
        for place, row, follows_decoded in zip(
            places[matters].tolist(),
            retries[matters].tolist(),
            follows[matters].tolist(),
            strict=True,
        ):
            attempt, failed = row[6:]
            last, this = (*row[:3], attempt - 1), (*row[:3], attempt)
            if attempt > 1 and not _take(self._due, last):
                needless[place] = _take(self._needless, last) or follows_decoded
            if failed:
                (self._needless if needless[place] else self._due)[this] += 1
        return needless


def _take(counts: Counter[tuple[int, ...]], key: tuple[int, ...]) -> bool:
    if (count := counts.pop(key, 0)) > 1:
        counts[key] = count - 1
    return count > 0
