"""A distribution table of tc netem, which has delays only together with its command."""

import re
from pathlib import Path

import numpy as np

from harqdvp.readers.delays.measured import MeasuredDelays, of_shares
from harqdvp.readers.options import ReadOptions
from harqdvp.support.errors import InputError
from harqdvp.support.text_files import text_lines

SCALE = 8192  # Linux's NETEM_DIST_SCALE
MOST_ENTRIES = 16_000  # tc reads 16,384, but they must fit in 32 kB with the rest of its message
_STATED = re.compile(
    r"# harqdvp: (one way|round trip), delay (\d{1,12})us (\d{1,12})us loss (\d{1,3}(?:\.\d+)?)%"
)
_OF_IPROUTE = "# This is the distribution table for"


def is_netem_table(head: str) -> bool:
    return bool(_STATED.search(head[:1000])) or head.startswith(_OF_IPROUTE)


def read_netem_table(path: Path, _: ReadOptions) -> MeasuredDelays:
    stated, entries = None, list[int]()
    for line, text in enumerate(text_lines(path), 1):
        if text.lstrip().startswith("#"):
            stated = stated or _STATED.search(text)
            continue
        words = text.split()
        if not all(re.fullmatch(r"-?\d{1,5}", word) for word in words):
            raise InputError(f"{path}, line {line}: a netem table has only whole numbers")
        entries += map(int, words)
        if len(entries) > MOST_ENTRIES:
            raise InputError(f"{path} is past the limit of {MOST_ENTRIES:,} entries")
    if not stated:
        raise InputError(
            f"{path} is a netem table, which has a shape and no delays; only those of --export "
            "state their mean and their scale"
        )
    if len(entries) < MOST_ENTRIES:
        raise InputError(
            f"{path} is cut short: it has {len(entries):,} of {MOST_ENTRIES:,} entries"
        )
    values, counts = np.unique(entries, return_counts=True)
    delays_ms = (int(stated[2]) + int(stated[3]) * values / SCALE).clip(0) / 1e3
    shares = counts / len(entries) * (1 - min(float(stated[4]) / 100, 1))
    return of_shares(delays_ms, shares, stated[1] == "round trip")
