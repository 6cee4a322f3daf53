"""From one run's records to its summary."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from harqdvp.store.record_counting_kernel import (
    LONGEST_LAG,
    LOWEST_SINR_DB,
    SINR_BIN_DB,
    SINR_BINS,
    count_packets,
    count_transmissions,
)
from harqdvp.store.shard import Shard
from harqdvp.store.summary import Summary
from harqdvp.support.arrays import Array, Ints
from harqdvp.support.intervals import BATCHES
from harqdvp.system.parameters.building import frame_of
from harqdvp.system.point import Point
from harqdvp.system.records import DELIVERED, OUTCOMES, Records

_BIN_CENTRES_DB = LOWEST_SINR_DB + SINR_BIN_DB * (np.arange(SINR_BINS) + 0.5)


def _long_table(counts: Ints, axes: Mapping[str, Array], names: list[str]) -> pd.DataFrame:
    """A row for each cell that has counts. The last axis of `counts` holds the `names`."""
    cells = np.nonzero(counts.any(axis=-1))
    keys = {name: labels[at] for (name, labels), at in zip(axes.items(), cells, strict=True)}
    return pd.DataFrame(keys | dict(zip(names, counts[cells].T, strict=True)))


def _delay_counts(packets: Array, point: Point) -> pd.DataFrame:
    link = frame_of(point)
    tick_ms = link.tick_ms
    rest_ms = link.decode_ticks * tick_ms + point.extra_delay_ms
    longest = int(np.fmax.reduce(packets["delay_ms"], initial=0) / tick_ms) + 2
    delivered = np.zeros((BATCHES, longest), np.int64)
    lost = np.zeros((BATCHES, len(OUTCOMES)), np.int64)
    count_packets(packets, tick_ms, rest_ms, delivered, lost)
    batch = np.arange(BATCHES)
    delays = np.arange(longest) * tick_ms + rest_ms
    in_time = _long_table(delivered[..., None], {"batch": batch, "delay_ms": delays}, ["packets"])
    never = _long_table(
        lost[..., None], {"batch": batch, "outcome": np.array(OUTCOMES)}, ["packets"]
    )
    both = pd.concat([in_time.assign(outcome=OUTCOMES[DELIVERED]), never], ignore_index=True)
    return both[["batch", "outcome", "delay_ms", "packets"]]


def summarise(records: Records, shard: Shard) -> Summary:
    """Batch b of a shard is the b-th twentieth of its packets, and the slots that they span."""
    packets, transmissions = records.packets, records.transmissions
    firsts = len(packets) * np.arange(1, BATCHES) // BATCHES
    batch_ends = np.append(packets["arrival_slot"][firsts], np.iinfo(np.int64).max)
    by_sinr = np.zeros((BATCHES, shard.point.attempts, SINR_BINS, 3), np.int64)
    retries = np.zeros((SINR_BINS, SINR_BINS, 2), np.int64)
    lags = np.zeros((LONGEST_LAG, 2), np.int64)
    sinr_sum = count_transmissions(transmissions, len(packets), batch_ends, by_sinr, retries, lags)

    batch, attempt, bins = np.arange(BATCHES), np.arange(shard.point.attempts) + 1, _BIN_CENTRES_DB
    outcomes = ["transmissions", "failures"]
    run = {
        "part": shard.part,
        "seed": shard.seed,
        "packets": len(packets),
        "transmissions": len(transmissions),
        "mean_sinr": sinr_sum / max(len(transmissions), 1),
        "round_trip_slots": records.round_trip_slots,
    }
    tables = {
        "delay_counts": _delay_counts(packets, shard.point),
        "sinr_counts": _long_table(
            by_sinr, {"batch": batch, "attempt": attempt, "sinr_db": bins}, [*outcomes, "blocks"]
        ),
        "retry_counts": _long_table(retries, {"first_sinr_db": bins, "sinr_db": bins}, outcomes),
        "lag_counts": _long_table(
            lags, {"lag_slots": np.arange(LONGEST_LAG) + 1}, ["pairs", "pairs_in_one_block"]
        ),
        "runs": pd.DataFrame([run]),
    }
    return Summary(shard.point, tables)
