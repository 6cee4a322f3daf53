"""A point's summary: the counts that every later stage works from. They add up over shards.

Its tables count:

    delay_counts   packets
    sinr_counts    transmissions, failures, and the coherence intervals that began (`blocks`)
    retry_counts   transmissions and failures of second attempts
    lag_counts     pairs of first attempts, and those within one coherence interval
    runs           each shard's seed, packets, transmissions, mean SINR and HARQ round trip

Batch b of a point is the b-th twentieth of each of its shards. SINR bins are 0.25 dB wide, and
named by their centre.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from harqdvp.system.point import Point

if TYPE_CHECKING:
    import pandas as pd

# The key columns of each table; the other columns are counts.
COUNT_KEYS = {
    "delay_counts": ["batch", "outcome", "delay_ms"],
    "sinr_counts": ["batch", "attempt", "sinr_db"],
    "retry_counts": ["first_sinr_db", "sinr_db"],
    "lag_counts": ["lag_slots"],
}
# Written last, so that a folder which has it is complete.
RUNS = "runs"
TABLES = (*COUNT_KEYS, RUNS)
_ADD_UP_EVERY = 10


@dataclass(frozen=True, eq=False)
class Summary:
    point: Point
    tables: Mapping[str, "pd.DataFrame"]


def _added_up(parts: list[Summary]) -> Summary:
    import pandas as pd  # Planning needs this module's names, and no pandas.

    if len(parts) == 1:
        return parts[0]
    tables = {name: pd.concat([part.tables[name] for part in parts]) for name in TABLES}
    for name, keys in COUNT_KEYS.items():
        tables[name] = tables[name].groupby(keys, dropna=False, as_index=False).sum()
    return Summary(parts[0].point, tables)


def add_up(summaries: Iterable[Summary]) -> Summary:
    """Add the summaries of one point, holding only a few at a time."""
    parts: list[Summary] = []
    for summary in summaries:
        parts.append(summary)
        if len(parts) > _ADD_UP_EVERY:
            parts = [_added_up(parts)]
    return _added_up(parts)
