"""How many fresh runs a precision needs, from a pilot's few."""

import math

from scipy.special import chdtri, ndtri

from harqdvp.experiment.program import LEAST_PILOT_RUNS
from harqdvp.experiment.schema import Precision
from harqdvp.support.errors import InputError
from harqdvp.support.intervals import design_effect, widening
from harqdvp.tables.program.pooling import PooledRuns
from harqdvp.tables.settings import TableSettings

# A few runs can show far less scatter than there is, so take its upper limit at this level.
_ASSURANCE = 0.95


def sized_deadline(settings: TableSettings) -> float:
    stated = settings.precision.deadline_ms if settings.precision else None
    return stated or max(settings.deadlines_ms)


def runs_needed(pilot: PooledRuns, precision: Precision, deadline_ms: float, max_runs: int) -> int:
    if not pilot.with_delays:
        raise InputError("precision: the program's files hold no delays, so there is no DVP")
    if pilot.are_copies:
        return 1
    violations, packets = pilot.violations(deadline_ms)
    runs, each = len(packets), max(float(packets.mean()), 1)
    most = min(max_runs, max(LEAST_PILOT_RUNS, int(precision.max_packets / each)))
    if runs < 2 or not violations.any():
        return most
    dvp = violations.sum() / packets.sum()
    # One run's variance over the square of the DVP.
    spread = design_effect(violations, packets) * (1 - dvp) / (dvp * each)
    spread *= (runs - 1) / chdtri(runs - 1, _ASSURANCE)
    score = ndtri((1 + precision.confidence) / 2)
    needed = max(LEAST_PILOT_RUNS, math.ceil(spread * (score / precision.relative) ** 2))
    while needed < most:
        half_width = score * widening(needed, precision.confidence) * math.sqrt(spread / needed)
        if half_width <= precision.relative:
            break
        needed += 1
    return min(needed, most)


def relative_half_width(pooled: PooledRuns, precision: Precision, deadline_ms: float) -> float:
    dvp, low, high = pooled.dvp(deadline_ms, precision.confidence)
    return (high - low) / 2 / dvp if dvp else math.inf
