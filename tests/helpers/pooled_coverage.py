"""How often the intervals over a program's runs hold the truth, for made-up runs."""

import numpy as np

from harqdvp.programs.summary import RunSummary
from harqdvp.readers.delays.measured import MeasuredDelays
from harqdvp.readers.traces.run import RunData
from harqdvp.tables.program.delay_statistics import delay_statistics
from harqdvp.tables.program.pooling import PooledRuns

DELAYS = np.arange(1.0, 61)
DEADLINE = 8.0


def shares(scale):
    """Of each delay, which is geometric."""
    return -np.diff(np.append(np.exp(-(DELAYS - 1) / scale), 0))


def truth(scatter):
    scores = np.linspace(-5, 5, 401)
    mixed = np.average(
        [shares(2 * np.exp(scatter * z)) for z in scores], 0, np.exp(-(scores**2) / 2)
    )
    p95 = DELAYS[np.searchsorted(np.cumsum(mixed), 0.95)]
    return mixed[DELAYS > DEADLINE].sum(), mixed @ DELAYS, p95


def pooled_runs(rng, runs, scatter):
    """Each run has a scale of its own, as if it had placed its UEs anew."""
    made = []
    for _ in range(runs):
        received = rng.multinomial(100, shares(2 * np.exp(scatter * rng.normal())), size=20)
        delays = MeasuredDelays(DELAYS, received, np.zeros(20, int))
        made.append(RunSummary(RunData(None, delays), [], 1, 1.0))
    return PooledRuns(made, runs, [DEADLINE])


def coverage(runs, scatter, trials=200):
    rng, true, hits = np.random.default_rng(1), truth(scatter), []
    for _ in range(trials):
        pooled = pooled_runs(rng, runs, scatter)
        statistics = delay_statistics(pooled.parts, pooled.burst)
        found = pooled.dvp(DEADLINE), statistics["mean"], statistics["p95"]
        hits.append([e.low <= value <= e.high for e, value in zip(found, true, strict=True)])
    return np.mean(hits, axis=0)
