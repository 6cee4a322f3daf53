"""Observations from a simulator's summaries."""

import numpy as np

from harqdvp.fitting.burst_channel import counts_by_sinr, fit_block_slots
from harqdvp.store.summary import RUNS, Summary
from harqdvp.support.intervals import BATCHES
from harqdvp.system.channel import frame_block_slots
from harqdvp.tables.observation import Fading, Observation


def summary_observation(summary: Summary) -> Observation:
    point, tables = summary.point, summary.tables
    sinr_db, counts = counts_by_sinr(tables["sinr_counts"], BATCHES)
    # By block, as retransmissions crowd into the fades.
    blocks = counts[..., 2].sum(axis=(0, 2))
    mean_snr_db = 10 * np.log10(np.average(10 ** (sinr_db / 10), weights=blocks))
    block_slots = (
        frame_block_slots(point) if point.has_frame else fit_block_slots(tables["lag_counts"])
    )
    return Observation(
        point,
        feedback_slots=float(tables[RUNS]["round_trip_slots"].max() - 1 - point.decode_slots),
        slot_ms=point.slot_ms,
        attempts=counts.sum(axis=1)[..., :2],
        delays=tables["delay_counts"],
        fading=Fading(sinr_db, counts, block_slots, mean_snr_db),
    )
