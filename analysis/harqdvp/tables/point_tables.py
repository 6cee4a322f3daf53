"""The rows that one point adds to each result table."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from harqdvp.models.methods import ANALYTIC
from harqdvp.store.shard import seed_for
from harqdvp.support.errors import TooLargeError
from harqdvp.system.link import Link
from harqdvp.system.parameters.building import without_mac
from harqdvp.system.parameters.method_names import (
    OF_THE_PAPER,
    STAND_IN,
    TRANSFERRED,
    left_out_because,
)
from harqdvp.tables.columns import Row
from harqdvp.tables.model_rows import (
    analytic_rows,
    burst_rows,
    measured_rows,
    queue_sim_rows,
    transferred_rows,
)
from harqdvp.tables.observation import Observation
from harqdvp.tables.settings import TableSettings

_MOST_CCDF_STEPS = 200


def point_row(observation: Observation) -> Row:
    fading, delays = observation.fading, observation.delays
    return {
        "feedback_slots": None if observation.point.counts_symbols else observation.feedback_slots,
        "slot_ms": observation.slot_ms,
        "packets": None if delays is None else delays["packets"].sum(),
        "measured_snr_db": fading.mean_snr_db if fading else None,
        "block_slots": fading.block_slots if fading else None,
    }


def per_rows(observation: Observation) -> list[Row]:
    counts = None if observation.attempts is None else observation.attempts.sum(axis=0)
    return [
        {
            "attempt": index + 1,
            "transmissions": None if counts is None else counts[index, 0],
            "failures": None if counts is None else counts[index, 1],
            "per": per,
            "ci_low": low,
            "ci_high": high,
            "observed": (low, high) != (0, 1),
        }
        for index, (per, low, high) in enumerate(observation.per)
    ]


def delay_totals(observation: Observation) -> list[Row]:
    if observation.delays is None:
        return []
    groups = observation.delays.groupby(["outcome", "delay_ms"], dropna=False, as_index=False)
    return list(groups["packets"].sum().to_dict("records"))


def channel_rows(observation: Observation) -> list[Row]:
    if (fading := observation.fading) is None:
        return []
    channel = fading.channel
    lowest = fading.sinr_db[fading.class_starts]
    return [
        {
            "class": at + 1,
            "lowest_sinr_db": lowest[at],
            "share": share,
            "attempt": m + 1,
            "per": per,
        }
        for at, share in enumerate(channel.shares)
        for m, per in enumerate(channel.per[at])
    ]


def _if_solvable(
    method: str, link: Link, settings: TableSettings, rows: Callable[[], list[Row]]
) -> list[Row]:
    """A chain that proves too large is an error only if no other method answers in its place."""
    try:
        return [] if left_out_because(link, method) else rows()
    except TooLargeError:
        if STAND_IN not in settings.methods or method in OF_THE_PAPER:
            raise
        return []


def _independent_error_rows(
    observation: Observation, link: Link, deadlines: Sequence[float], settings: TableSettings
) -> list[Row]:
    rows, solved = [], without_mac(link)
    for method in settings.methods:
        if method in ANALYTIC:
            solve = partial(analytic_rows, method, observation, solved, deadlines)
            rows += _if_solvable(method, solved, settings, solve)
        elif method == "queue-sim":
            seed = seed_for(observation.point, method, settings.seed)
            rows += queue_sim_rows(link, deadlines, settings.queue_sim_packets, seed)
    return rows


def dvp_rows(
    observation: Observation,
    deadlines: Sequence[float],
    settings: TableSettings,
    fitted_elsewhere: Observation | None = None,
) -> list[Row]:
    rows = [] if observation.delays is None else measured_rows(observation, deadlines)
    if not observation.has_per:
        return rows
    link = observation.link()
    rows += _independent_error_rows(observation, link, deadlines, settings)
    link = without_mac(link)
    if "burst" in settings.methods and observation.fading:
        solve = partial(burst_rows, observation, link, deadlines)
        rows += _if_solvable("burst", link, settings, solve)
    if fitted_elsewhere and fitted_elsewhere.fading:
        channel = fitted_elsewhere.fading.channel
        solve = partial(transferred_rows, TRANSFERRED, channel, link, deadlines)
        rows += _if_solvable("burst", link, settings, solve)
    return rows


def validation_rows(observation: Observation, settings: TableSettings) -> list[Row]:
    if not observation.has_per:
        return []
    link = replace(observation.link(), decode_slots=0.5, feedback_slots=0.5)
    return _independent_error_rows(observation, link, settings.deadlines_ms, settings)


def measured_ccdf_rows(observation: Observation, horizon_ms: float) -> list[Row]:
    if observation.delays is None:
        return []
    steps = np.unique([0, horizon_ms, *observation.delays["delay_ms"].dropna().clip(0, horizon_ms)])
    if len(steps) > _MOST_CCDF_STEPS:
        steps = np.linspace(0, horizon_ms, _MOST_CCDF_STEPS + 1)
    return measured_rows(observation, list(steps))


def ccdf_rows(observation: Observation, horizon_ms: float, settings: TableSettings) -> list[Row]:
    """The DVP at every deadline at which it steps."""
    models = []
    if observation.has_per:
        steps = observation.link().step_deadlines(horizon_ms)
        models = dvp_rows(replace(observation, delays=None), steps, settings)
    return measured_ccdf_rows(observation, horizon_ms) + models
