"""The rows that one point of a program adds to each result table."""

import numpy as np

from harqdvp.system.parameters.method_names import MEASURED
from harqdvp.system.records import DELIVERED, OUTCOMES
from harqdvp.tables.columns import Row
from harqdvp.tables.program.delay_statistics import delay_statistics
from harqdvp.tables.program.pooling import PooledRuns


def measured_rows(pooled: PooledRuns, deadlines: list[float]) -> list[Row]:
    rows = []
    for deadline in deadlines if pooled.with_delays else ():
        (violations, packets), (dvp, low, high) = pooled.violations(deadline), pooled.dvp(deadline)
        rows.append(
            {"deadline_ms": deadline, "method": MEASURED, "dvp": dvp, "ci_low": low}
            | {"ci_high": high, "violations": violations.sum(), "packets": packets.sum()}
        )
    return rows


def run_rows(pooled: PooledRuns, deadlines: list[float]) -> list[Row]:
    """The first of a run's counts are those of the experiment's deadlines."""
    rows = []
    for run in pooled.made:
        row: Row = {"rng_run": run.rng_run, "seconds": run.seconds}
        if run.whole is None:
            rows.append(row)
            continue
        if run.whole.delivered:
            row["mean_delay_ms"] = run.whole.total_ms / run.whole.delivered
        for deadline, (violations, packets) in zip(deadlines, run.counts.sum(axis=2), strict=False):
            counted = {"deadline_ms": deadline, "violations": violations, "packets": packets}
            rows.append(row | counted | {"dvp": violations / packets if packets else None})
    return rows


def per_rows(pooled: PooledRuns) -> list[Row]:
    rows = []
    for at, (sent, failed) in enumerate(() if pooled.attempts is None else pooled.attempts.sum(0)):
        per, low, high = pooled.per(at)
        rows.append(
            {"attempt": at + 1, "transmissions": sent, "failures": failed, "per": per}
            | {"ci_low": low, "ci_high": high, "observed": bool(sent)}
        )
    return rows


def latency_rows(pooled: PooledRuns) -> list[Row]:
    return [
        {"statistic": name, "delay_ms": value, "ci_low": low, "ci_high": high}
        for name, (value, low, high) in delay_statistics(pooled.parts, pooled.burst).items()
    ]


def delay_columns(pooled: PooledRuns) -> Row:
    """As columns, as there can be thousands. A loss of unknown cause counts as a discard."""
    every = np.concatenate([[], *(whole.delays_ms for whole in pooled.wholes)])
    delays, places = np.unique(every, return_inverse=True)
    received = np.concatenate([[], *(whole.received for whole in pooled.wholes)])
    packets = np.append(np.bincount(places, received), sum(w.lost for w in pooled.wholes))
    outcomes = np.array([OUTCOMES[DELIVERED]] * len(delays) + ["discarded"])
    columns = {"outcome": outcomes, "delay_ms": np.append(delays, np.nan), "packets": packets}
    return {name: values[packets > 0] for name, values in columns.items()}
