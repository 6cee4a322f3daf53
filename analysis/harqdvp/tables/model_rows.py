"""The DVP of one point by each method, with intervals."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from harqdvp.fitting.burst_channel import channel_from, class_starts
from harqdvp.models.exact import delay_distribution, exact_dvp
from harqdvp.models.methods import ANALYTIC, bound_caveats
from harqdvp.models.queue_sim import queue_sim
from harqdvp.support.arrays import Array, Floats
from harqdvp.support.intervals import Estimate, jackknife, proportion
from harqdvp.system.link import Channel, Link
from harqdvp.system.method_names import BOUNDS, MEASURED
from harqdvp.tables.columns import Row
from harqdvp.tables.observation import Fading, Observation, error_rates

_GROUPS = 10
_BURST_GROUPS = 5  # Each costs a solve that is some thirty times that of `exact`.
_REPLICATE_TOLERANCE = 1e-5


def _rows(method: str, deadlines: Sequence[float], estimates: Sequence[Estimate]) -> list[Row]:
    return [
        {"deadline_ms": deadline, "method": method, "dvp": value, "ci_low": low, "ci_high": high}
        for deadline, (value, low, high) in zip(deadlines, estimates, strict=True)
    ]


def _estimates(values: Floats, low: Floats, high: Floats) -> list[Estimate]:
    return [Estimate(*map(float, limits)) for limits in zip(values, low, high, strict=True)]


def _leave_one_out(counts: Array, groups: int) -> list[Array]:
    """The totals without each group of batches; none if there are too few batches for that."""
    used = counts[counts.reshape(len(counts), -1).any(axis=1)]
    if len(used) < groups:
        return []
    return [used.sum(axis=0) - group.sum(axis=0) for group in np.array_split(used, groups)]


def _unseen_failures(observation: Observation) -> Floats:
    """The error rates, with each 0 raised to its upper limit. A jackknife cannot see those."""
    return np.array([high if value == 0 else value for value, _, high in observation.per])


def measured_rows(observation: Observation, deadlines: Sequence[float]) -> list[Row]:
    counts = [observation.violations(deadline) for deadline in deadlines]
    rows = _rows(MEASURED, deadlines, [proportion(*pair, observation.burst) for pair in counts])
    return [
        row | {"violations": int(violations.sum()), "packets": int(packets.sum())}
        for row, (violations, packets) in zip(rows, counts, strict=True)
    ]


def _analytic(
    method: str, observation: Observation, link: Link, deadlines: Sequence[float]
) -> list[Estimate]:
    def solve(per: Any) -> Floats:
        return ANALYTIC[method](replace(link, per=tuple(per)), deadlines)

    values = solve(link.per)
    if observation.attempts is None:
        return _estimates(values, values * np.nan, values * np.nan)
    if totals := _leave_one_out(observation.attempts, _GROUPS):
        low, high = jackknife(values, np.array([solve(error_rates(total)) for total in totals]))
        if 0 in link.per:
            high = np.maximum(high, solve(_unseen_failures(observation)))
    else:
        _, lowest, highest = zip(*observation.per, strict=True)
        low, high = np.minimum(values, solve(lowest)), np.maximum(values, solve(highest))
    return _estimates(values, low, high)


def analytic_rows(
    method: str, observation: Observation, link: Link, deadlines: Sequence[float]
) -> list[Row]:
    rows = _rows(method, deadlines, _analytic(method, observation, link, deadlines))
    if method in BOUNDS:
        for row in rows:
            caveats = bound_caveats(link, [row["deadline_ms"]], np.array([row["dvp"]]))
            row["caveat"] = "; ".join(caveats)
    if method == "exact":
        distribution = delay_distribution(link, horizon_ms=max(deadlines))
        for row in rows:
            row.update(vars(distribution.causes(row["deadline_ms"])))
    return rows


def queue_sim_rows(link: Link, deadlines: Sequence[float], packets: int, seed: int) -> list[Row]:
    return _rows("queue-sim", deadlines, queue_sim(link, deadlines, packets, seed))


def fitted_channel(fading: Fading) -> Channel:
    counts = fading.counts.sum(axis=0)
    return channel_from(counts, class_starts(counts), fading.block_slots)


def burst_rows(
    method: str, fitted_to: Observation, link: Link, deadlines: Sequence[float], intervals: bool
) -> list[Row]:
    """The link's DVP over the channel that the transmissions of `fitted_to` show."""
    fading = fitted_to.fading
    assert fading is not None
    values = exact_dvp(link, deadlines, fitted_channel(fading))
    totals = _leave_one_out(fading.counts, _BURST_GROUPS) if intervals else []
    if not totals:
        return _rows(method, deadlines, _estimates(values, values * np.nan, values * np.nan))
    starts = class_starts(fading.counts.sum(axis=0))
    channels = [channel_from(total, starts, fading.block_slots) for total in totals]
    replicates = [exact_dvp(link, deadlines, c, tolerance=_REPLICATE_TOLERANCE) for c in channels]
    low, high = jackknife(values, np.array(replicates))
    if any(estimate.value == 0 for estimate in fitted_to.per):
        unseen = replace(link, per=tuple(_unseen_failures(fitted_to)))
        high = np.maximum(high, exact_dvp(unseen, deadlines))
    return _rows(method, deadlines, _estimates(values, low, high))
