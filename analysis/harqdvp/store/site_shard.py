"""A shard of a site's direction: how many packets of each flow, UE and batch had each delay."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from harqdvp.simulators.stretches import Stretch
from harqdvp.store.parquet import count_rows, read_table, refuse_if_newer, write_table
from harqdvp.support.arrays import Floats
from harqdvp.support.errors import InputError
from harqdvp.support.intervals import BATCHES

_KEYS = ["batch", "flow", "ue", "in_a_row", "delay_ms"]
_DECIMALS, _ROWS_AT_ONCE = 5, 1_000_000


class SiteCounts(NamedTuple):
    """Of one or more shards. A row with `in_a_row` above 1 has the shortest of so many delays."""

    delays: pd.DataFrame
    stretches: int
    length_ms: float
    decoded_bytes: Floats  # by flow
    provenance: dict[str, Any]


def _rows(stretch: Stretch, in_a_row: Sequence[int]) -> Iterable[Floats]:
    def rows(flow: Any, ue: Any, run: int, delays_ms: Floats) -> Floats:
        return np.column_stack(np.broadcast_arrays(stretch.batch, flow, ue, run, delays_ms))

    yield rows(stretch.flows, stretch.ues, 1, stretch.delays_ms)
    for flow, run in enumerate(in_a_row):
        for ue in np.unique(stretch.ues[stretch.flows == flow]) if run > 1 else ():
            own = stretch.delays_ms[(stretch.flows == flow) & (stretch.ues == ue)]
            if len(own) >= run:
                yield rows(flow, ue, run, sliding_window_view(own, run).min(axis=1))


def _counted(rows: list[Floats]) -> pd.Series:
    return pd.DataFrame(np.concatenate(rows).round(_DECIMALS), columns=_KEYS).value_counts(
        sort=False
    )


def write_site_shard(
    path: Path, stretches: Iterable[Stretch], in_a_row: Sequence[int], provenance: Mapping[str, Any]
) -> None:
    counts, waiting, rows = list[pd.Series](), [np.empty((0, len(_KEYS)))], 0
    number, length_ms, decoded = 0, 0.0, np.zeros(len(in_a_row))
    for stretch in stretches:
        number, length_ms, decoded = (
            number + 1,
            length_ms + stretch.length_ms,
            decoded + stretch.decoded_bytes,
        )
        waiting += _rows(stretch, in_a_row)
        if (rows := rows + len(stretch.flows)) > _ROWS_AT_ONCE:
            counts, waiting, rows = [*counts, _counted(waiting)], waiting[:1], 0
    table = (
        pd.concat([*counts, _counted(waiting)]).groupby(_KEYS).sum().rename("packets").reset_index()
    )
    totals = {"stretches": number, "length_ms": length_ms, "decoded_bytes": decoded.tolist()}
    write_table(
        path, table.astype(dict.fromkeys(_KEYS[:-1], "int16")), {**provenance, "totals": totals}
    )


def is_stored(path: Path) -> bool:
    """A damaged one is not. One of a later release is refused."""
    refuse_if_newer(path)
    try:
        return count_rows(path) >= 0
    except InputError:
        return False


def read_site_shards(paths: Sequence[Path]) -> SiteCounts:
    tables, stamps = zip(*(read_table(path, of_points=False) for path in paths), strict=True)
    totals, batches = [stamp.pop("totals") for stamp in stamps], 0
    for table in tables:
        table["batch"] = table["batch"].astype(int) + batches
        batches += BATCHES
    return SiteCounts(
        pd.concat(tables, ignore_index=True),
        sum(each["stretches"] for each in totals),
        sum(each["length_ms"] for each in totals),
        np.sum([each["decoded_bytes"] for each in totals], axis=0),
        stamps[0],
    )


def recorded_packets(paths: Sequence[Path]) -> int:
    delays = read_site_shards(paths).delays if paths else None
    return 0 if delays is None else int(delays.loc[delays["in_a_row"] == 1, "packets"].sum())
