"""Observations from a list of measured delays."""

from pathlib import Path

import numpy as np

from harqdvp.experiment.grid import external_point, single_values
from harqdvp.experiment.schema import Testbed
from harqdvp.readers.delays.delay_list import read_delays_ms
from harqdvp.support.intervals import BATCHES
from harqdvp.tables.observation import Observation, delay_rows


def read_testbed(source: Testbed) -> Observation:
    """The batches follow the file's order. Nothing says when losses were, so they are spread."""
    delays_ms = read_delays_ms(Path(source.path), source.column, source.unit, source.sheet)
    distinct, which = np.unique(delays_ms, return_inverse=True)
    received = np.zeros((BATCHES, len(distinct)), np.int32)
    np.add.at(received, (np.arange(len(which)) * BATCHES // len(which), which), 1)
    lost = np.diff(source.lost * np.arange(BATCHES + 1) // BATCHES)
    point = external_point(single_values(source.point))
    return Observation(point, feedback_slots=0, delays=delay_rows(distinct, received, lost))
