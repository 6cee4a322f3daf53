"""Observations from 5G-LENA's text traces."""

import math
import warnings
from pathlib import Path

import numpy as np

from harqdvp.experiment.grid import external_point, single_values
from harqdvp.experiment.schema import Traces
from harqdvp.readers.traces.counts import Filter
from harqdvp.readers.traces.run import read_traces
from harqdvp.support.errors import HarqDvpWarning
from harqdvp.system.point import ATTEMPTS
from harqdvp.tables.observation import Observation, delay_rows


def trace_observation(source: Traces) -> Observation:
    wanted = Filter(source.direction, source.rnti, source.cell, source.mcs, source.warm_up_s)
    data = read_traces(Path(source.path), wanted, source.tag)
    point, attempts, delays = external_point(single_values(source.point)), data.attempts, None
    # 5G-LENA allows four attempts, unless failures show that its retransmissions were off.
    if attempts is not None and not attempts[:, -1, 1].any():
        attempts = np.pad(attempts, ((0, 0), (0, max(0, ATTEMPTS - attempts.shape[1])), (0, 0)))
    if data.delays:
        delays = delay_rows(data.delays.delays_ms, data.delays.received, data.delays.lost)
        load = data.delays.packets_per_s * source.slot_ms / 1000
        if not math.isclose(load, point.arrival_prob, rel_tol=0.1):
            message = (
                f"{source.path}: a UE sent {load:.3g} packets a slot, but the models use "
                f"{point.arrival_prob:.3g}; set `arrival_prob` under `point`"
            )
            warnings.warn(message, HarqDvpWarning, stacklevel=2)
    return Observation(point, source.feedback_slots, source.slot_ms, attempts, delays=delays)
