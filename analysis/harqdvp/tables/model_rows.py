"""The DVP of one point by each method, with intervals."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from harqdvp.models.markov.exact import delay_distribution, exact_dvp
from harqdvp.models.methods import ANALYTIC, bound_caveats
from harqdvp.models.monte_carlo.queue_sim import queue_sim
from harqdvp.support.arrays import Floats
from harqdvp.support.intervals import Estimate, proportion
from harqdvp.system.channel import Channel
from harqdvp.system.link import Link
from harqdvp.system.parameters.method_names import BOUNDS, MEASURED
from harqdvp.tables.columns import Row
from harqdvp.tables.observation import Observation


def _rows(method: str, deadlines: Sequence[float], estimates: Sequence[Estimate]) -> list[Row]:
    return [
        {"deadline_ms": deadline, "method": method, "dvp": value, "ci_low": low, "ci_high": high}
        for deadline, (value, low, high) in zip(deadlines, estimates, strict=True)
    ]


def _estimates(values: Floats, low: Floats, high: Floats) -> list[Estimate]:
    return [Estimate(*map(float, limits)) for limits in zip(values, low, high, strict=True)]


def measured_rows(observation: Observation, deadlines: Sequence[float]) -> list[Row]:
    counts = [observation.violations(deadline) for deadline in deadlines]
    rows = _rows(MEASURED, deadlines, [proportion(*pair, observation.burst) for pair in counts])
    return [
        row | {"violations": int(violations.sum()), "packets": int(packets.sum())}
        for row, (violations, packets) in zip(rows, counts, strict=True)
    ]


@lru_cache(maxsize=32)
def _solved(method: str, link: Link, deadlines: tuple[float, ...]) -> Floats:
    return ANALYTIC[method](link, deadlines)


def _limits(
    method: str, seen: Observation, link: Link, deadlines: Sequence[float], values: Floats
) -> tuple[Floats, Floats]:
    """The method at the limits of the error rates. Stated rates have none."""
    if seen.attempts is None:
        return values * np.nan, values * np.nan
    ends = [_solved(method, replace(link, per=per), tuple(deadlines)) for per in seen.per_limits]
    return np.min([values, *ends], axis=0), np.max([values, *ends], axis=0)


def analytic_rows(
    method: str, observation: Observation, link: Link, deadlines: Sequence[float]
) -> list[Row]:
    extras: list[Row] = [{} for _ in deadlines]
    if method == "exact":
        causes = list(map(delay_distribution(link, horizon_ms=max(deadlines)).causes, deadlines))
        values, extras = np.array([each.dvp for each in causes]), [each.of(link) for each in causes]
    else:
        values = _solved(method, link, tuple(deadlines))
    if method in BOUNDS:
        caveats = (bound_caveats(link, [d], values[[at]]) for at, d in enumerate(deadlines))
        extras = [{"caveat": "; ".join(notice.text for notice in each)} for each in caveats]
    estimates = _estimates(values, *_limits(method, observation, link, deadlines, values))
    return [
        row | more for row, more in zip(_rows(method, deadlines, estimates), extras, strict=True)
    ]


def queue_sim_rows(link: Link, deadlines: Sequence[float], packets: int, seed: int) -> list[Row]:
    return _rows("queue-sim", deadlines, queue_sim(link, deadlines, packets, seed))


def transferred_rows(
    method: str, channel: Channel, link: Link, deadlines: Sequence[float]
) -> list[Row]:
    values = exact_dvp(link, deadlines, channel)
    return _rows(method, deadlines, _estimates(values, values * np.nan, values * np.nan))


def burst_rows(observation: Observation, link: Link, deadlines: Sequence[float]) -> list[Row]:
    """The same fades decide `burst` and `exact`, so their limits are the same factors away."""
    assert observation.fading is not None
    values = exact_dvp(link, deadlines, observation.fading.channel)
    independent = _solved("exact", link, tuple(deadlines))
    low, high = _limits("exact", observation, link, deadlines, independent)
    scale = np.divide(values, independent, out=np.ones(len(values)), where=independent > 0)
    # Under a limit that no event supports, the ratio of two tiny values means nothing.
    high = np.where(high > 10 * independent, values + high, high * scale).clip(values, 1)
    return _rows("burst", deadlines, _estimates(values, np.minimum(low * scale, values), high))
