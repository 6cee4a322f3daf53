"""The CCDF as a table, with a row for each delay and one of infinite delay for the losses."""

from pathlib import Path

import numpy as np

from harqdvp.exports.distribution import Distribution
from harqdvp.support.arrays import Array
from harqdvp.support.atomic import replacing, write_text
from harqdvp.support.csv_text import to_csv

_MEANING = "Its column ccdf is the share of the packets that are later than each delay, or lost."


def _columns(delays: Distribution) -> dict[str, Array]:
    rows = len(delays.delays_ms) + bool(delays.lost)
    name = "rtt_ms" if delays.is_round_trip else "delay_ms"
    return {
        name: np.append(delays.delays_ms, np.inf)[:rows],
        "count" if delays.has_counts else "share": np.append(delays.weights, delays.lost)[:rows],
        "ccdf": np.append(delays.ccdf(), 0)[:rows],
    }


def write_ccdf_csv(path: Path, delays: Distribution) -> list[str]:
    columns = _columns(delays)
    write_text(
        path, to_csv(list(columns), zip(*(c.tolist() for c in columns.values()), strict=True))
    )
    return [_MEANING]


def write_ccdf_parquet(path: Path, delays: Distribution) -> list[str]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    with replacing(path) as temporary:
        pq.write_table(pa.table(_columns(delays)), temporary)
    return [_MEANING]
