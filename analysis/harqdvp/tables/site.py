"""A site's tables: a row for each flow, and one for each flow and deadline."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from harqdvp.models.monte_carlo.cell_sim import worst_ues
from harqdvp.store.site_shard import SiteCounts
from harqdvp.support.arrays import Floats
from harqdvp.support.intervals import DVP_AND_WORST, proportion, worst_of
from harqdvp.tables.accuracy import AGREEMENT_FACTOR

FLOW = ["point", "group", "flow", "direction"]
COUNTS = ["violations", "packets"]
COLUMNS = {  # of each table, after those that name the flow
    "flows": [
        *("ues", "deadline_ms", "target", "survive", "met", *DVP_AND_WORST, *COUNTS),
        *("mean_ms", "p99_ms", "throughput_mbps"),
    ],
    "dvp": ["deadline_ms", *DVP_AND_WORST, *COUNTS],
    "ccdf": ["delay_ms", "ccdf"],
}
_ROUNDING_MS = 2e-5  # of a stored delay


class CountedFlow(NamedTuple):
    names: dict[str, Any]  # the columns that say which flow of which point it is
    number: int  # in its direction's cell
    first_ue: int
    snrs_db: Sequence[float]
    payload_share: float  # of its bytes, without the headers
    draws_offsets: bool  # whether any flow of the cell does
    ues_differ: bool
    is_admitted: bool  # whether all UEs of the site are
    deadline_ms: float | None
    target: float | None
    in_a_row: int


def _by_batch_and_ue(flow: CountedFlow, rows: pd.DataFrame, batches: int) -> Floats:
    found = np.zeros((batches, len(flow.snrs_db)))
    np.add.at(found, (rows["batch"], rows["ue"] - flow.first_ue), rows["packets"])
    return found


def _dvp(
    flow: CountedFlow, counts: SiteCounts, rows: pd.DataFrame, deadline_ms: float
) -> dict[str, Any]:
    batches, snrs_db = int(counts.delays["batch"].max()) + 1, np.array(flow.snrs_db)
    trials = _by_batch_and_ue(flow, rows, batches)
    events = _by_batch_and_ue(flow, rows[rows["delay_ms"] > deadline_ms + _ROUNDING_MS], batches)
    # An unlucky set of offsets makes a UE's packets late throughout its stretch.
    burst = trials.sum() / len(snrs_db) / counts.stretches if flow.draws_offsets else 1
    everyone, at_the_edge, picked = (
        proportion((events * chosen).sum(axis=1), (trials * chosen).sum(axis=1), burst)
        for chosen in (True, snrs_db == snrs_db.min(), worst_ues(events, trials))
    )
    worst = worst_of(everyone, at_the_edge, picked, flow.ues_differ)
    values = *everyone, *worst, int(events.sum()), int(trials.sum())
    return dict(zip([*DVP_AND_WORST, *COUNTS], values, strict=True))


def _own(flow: CountedFlow, counts: SiteCounts, in_a_row: int) -> pd.DataFrame:
    delays = counts.delays
    return delays[(delays["flow"] == flow.number) & (delays["in_a_row"] == in_a_row)]


def flow_row(flow: CountedFlow, counts: SiteCounts) -> dict[str, Any]:
    """At the flow's own promise."""
    mbps = counts.decoded_bytes[flow.number] * flow.payload_share / counts.length_ms / 125
    row: dict[str, Any] = flow.names | {
        "ues": len(flow.snrs_db),
        "deadline_ms": flow.deadline_ms,
        "target": flow.target,
    }
    row |= {"survive": flow.in_a_row - 1, "met": None}
    if flow.deadline_ms and flow.target and len(runs := _own(flow, counts, flow.in_a_row)):
        row |= _dvp(flow, counts, runs, flow.deadline_ms)
        if not row["worst_ue_ci_low"] <= flow.target < row["worst_ue_ci_high"]:
            row["met"] = row["worst_ue_ci_high"] <= flow.target
        if not flow.is_admitted:
            row["met"] = False
    packets = _own(flow, counts, 1).groupby("delay_ms")["packets"].sum()
    if len(delivered := packets[np.isfinite(packets.index)]):
        p99_ms = packets.index[packets.cumsum().searchsorted(0.99 * packets.sum())]
        row["mean_ms"] = np.average(delivered.index, weights=delivered)
        row["p99_ms"] = p99_ms if np.isfinite(p99_ms) else None
    return row | {"throughput_mbps": mbps / len(flow.snrs_db)}


def dvp_rows(
    flow: CountedFlow, counts: SiteCounts, deadlines_ms: Sequence[float]
) -> Iterator[dict[str, Any]]:
    """Of single packets, whatever the flow's `survive`."""
    for deadline_ms in deadlines_ms if len(rows := _own(flow, counts, 1)) else ():
        yield flow.names | {"deadline_ms": deadline_ms} | _dvp(flow, counts, rows, deadline_ms)


def ccdf_rows(flow: CountedFlow, counts: SiteCounts) -> Iterator[dict[str, Any]]:
    packets = _own(flow, counts, 1).groupby("delay_ms")["packets"].sum()
    later = (packets.sum() - packets.cumsum()) / packets.sum()
    for delay_ms, share in (
        ((0.0, 1.0), *later[np.isfinite(later.index)].items()) if len(packets) else ()
    ):
        yield flow.names | {"delay_ms": delay_ms, "ccdf": share}


def agreement(dvp: pd.DataFrame, reference: str) -> pd.DataFrame:
    """`builtin` against 5G-LENA, wherever that has a violation. Events are 5G-LENA's."""
    case = [*FLOW, "deadline_ms"]
    ours, theirs = (dvp[dvp["simulator"] == name] for name in ("builtin", reference))
    theirs = theirs[theirs["violations"] > 0].rename(
        columns={"dvp": "lena", "violations": "events"}
    )
    cells = (
        ours[[*case, "dvp"]]
        .rename(columns={"dvp": "builtin"})
        .merge(theirs[[*case, "lena", "events"]])
    )
    cells["ratio"] = cells["builtin"] / cells["lena"]
    return cells.assign(close=cells["ratio"].between(1 / AGREEMENT_FACTOR, AGREEMENT_FACTOR))
