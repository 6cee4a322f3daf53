"""A histogram for DETERMINISTIC6G's 6GDetCom.

Its simulator draws evenly between a bin's lower edge and the next one's, so the last bin is empty.
"""

from pathlib import Path

import numpy as np

from harqdvp.exports.distribution import Distribution
from harqdvp.support.atomic import write_text

_WHOLE = 10**9  # It adds up the counts in an int of 32 bits.
_BIN_MS = 1e-3  # for an exact delay, which the bin ends at


def _bin(low_ms: float, count: int) -> str:
    return f'  <bin low="{np.format_float_positional(low_ms, 9, trim="-")}ms">{count}</bin>'


def write_detcom(path: Path, delays: Distribution) -> list[str]:
    if not delays.has_counts or delays.weights.sum() > _WHOLE:
        delays = delays.as_shares()
        within = np.cumsum(delays.weights) / delays.weights.sum()
        counts = np.diff((within * _WHOLE).round().astype(np.int64), prepend=0)
    else:
        counts = delays.weights
    starts = delays.delays_ms - _BIN_MS if delays.from_ms is None else delays.from_ms
    starts = np.minimum(starts, delays.delays_ms - _BIN_MS)
    unit = "counts" if delays.has_counts else "shares"
    stated = f"  <!-- harqdvp: {delays.way}, {unit}, lost {delays.lost:.15g} -->"
    lines, reached = ['<?xml version="1.0" encoding="UTF-8"?>', "<histogram>", stated], None
    for start, end, count in zip(starts, delays.delays_ms, counts, strict=True):
        if count:
            lines += [_bin(reached, 0)] if reached is not None and start > reached else []
            lines.append(_bin(max(start, reached or 0), count))
            reached = end
    write_text(path, "\n".join([*lines, _bin(reached or 0, 0), "</histogram>", ""]))
    resolution = "" if delays.has_counts else f" It resolves shares of {1 / _WHOLE:g}."
    loss = (
        f" 6GDetCom's histograms have no losses, so drop {delays.loss:.3g} of the packets by "
        "other means."
    )
    return [f"The histogram ends at {reached:g} ms.{resolution}{loss * bool(delays.lost)}"]
