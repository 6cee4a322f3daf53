"""Observations from a simulator's summaries."""

import math

import numpy as np

from harqdvp.fitting.burst_channel import counts_by_sinr, fit_block_slots
from harqdvp.store.summary import RUNS, Summary
from harqdvp.support.intervals import BATCHES
from harqdvp.system.channel import frame_block_slots, has_no_blocks
from harqdvp.system.parameters.parts.radio import AWGN
from harqdvp.tables.observation import Fading, Observation

_LONGEST_FADE_MS = 500.0  # Both simulators then go on to another place.


def _block_slots(summary: Summary) -> float:
    point = summary.point
    if point.channel == AWGN:
        return 1.0
    if point.has_speed:  # half a wavelength
        fade_ms = min(500 / point.doppler_hz if point.doppler_hz else math.inf, _LONGEST_FADE_MS)
        return max(1.0, fade_ms / point.slot_ms)
    if point.has_frame:
        return frame_block_slots(point)
    return fit_block_slots(summary.tables["lag_counts"])


def summary_observation(summary: Summary) -> Observation:
    point, tables = summary.point, summary.tables
    sinr_db, counts = counts_by_sinr(tables["sinr_counts"], BATCHES, point.attempts)
    block_slots, fading = _block_slots(summary), None
    if not has_no_blocks(point):
        # By block, as retransmissions crowd into the fades.
        blocks = counts[..., 2].sum(axis=(0, 2))
        mean_sinr = np.average(10 ** (sinr_db / 10), weights=blocks)
        fading = Fading(sinr_db, counts, block_slots, 10 * np.log10(mean_sinr / point.rx_antennas))
    return Observation(
        point,
        feedback_slots=float(tables[RUNS]["round_trip_slots"].max() - 1 - point.decode_slots),
        slot_ms=point.slot_ms,
        attempts=counts.sum(axis=1)[..., :2],
        delays=tables["delay_counts"],
        fading=fading,
        is_simulated=True,
        stated_burst=None if fading else 1 + point.arrival_prob * (block_slots - 1),
    )
