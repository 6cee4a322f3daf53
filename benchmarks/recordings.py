"""The recorded runs of 5G-LENA, and what the models and builtin give for the same links."""

import warnings
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from harqdvp import HarqDvpWarning, dvp
from harqdvp.experiment.load import load_experiment
from harqdvp.simulators.builtin.fitted import SHIPPED_FIT, BuiltinParameters
from harqdvp.simulators.builtin.run import simulate
from harqdvp.store.summary_folder import SummaryFolder
from harqdvp.support.arrays import Floats
from harqdvp.support.shipped import ROOT
from harqdvp.system.point import Point
from harqdvp.system.records import Records
from harqdvp.tables.accuracy import LEAST_EVENTS, accuracy
from harqdvp.tables.from_summary import summary_observation
from harqdvp.tables.model_rows import measured_rows
from harqdvp.tables.observation import Observation

FIT = BuiltinParameters.read(SHIPPED_FIT)
SHARD, LEAST_SHARDS = 1_000_000, 4
warnings.simplefilter("ignore", HarqDvpWarning)  # Some recorded links are overloaded on purpose.


def recorded(experiment: str) -> list[Observation]:
    summaries = SummaryFolder(ROOT / "resources/recorded" / experiment)
    return [summary_observation(summary) for summary in summaries.values()]


def simulated_dvp(runs: Iterable[Records], deadlines: Sequence[float]) -> Floats:
    """Of runs that are equally long. A lost packet has no delay, and counts."""
    delays = (records.packets["delay_ms"].copy() for records in runs)
    return np.mean([[np.mean(~(each <= ms + 1e-4)) for ms in deadlines] for each in delays], axis=0)


def builtin_dvp(point: Point, deadlines: Sequence[float], shards: int = LEAST_SHARDS) -> Floats:
    return simulated_dvp((simulate(point, SHARD, seed, FIT) for seed in range(shards)), deadlines)


def _predicted(seen: Observation, method: str, deadlines: Sequence[float]) -> Iterable[float]:
    if method != "builtin":
        channel = seen.fading.channel if method == "burst" else None
        return dvp(seen.link(), deadlines, method, channel=channel)
    point = seen.point
    if point.scenario == "dynamic-grant":  # 5G-LENA's own procedure, whatever `access` says
        point = point._replace(access="request-report")
    recorded_shards = -(-seen.delays["packets"].sum() // SHARD)
    return builtin_dvp(point, deadlines, LEAST_SHARDS * recorded_shards)


def cases(experiment: str, *methods: str, links: list[Observation] | None = None) -> pd.DataFrame:
    """The pipeline's table `accuracy`, for the cases with enough violations in 5G-LENA."""
    deadlines, rows = load_experiment({"experiment": experiment}).deadlines_ms, []
    for seen in links or recorded(experiment):
        found = measured_rows(seen, deadlines)
        for method in methods:
            values = zip(deadlines, _predicted(seen, method, deadlines), strict=True)
            found += [{"method": method, "deadline_ms": ms, "dvp": value} for ms, value in values]
        rows += [seen.point._asdict() | row for row in found]
    table = accuracy(pd.DataFrame(rows))
    return table[table["violations"] >= LEAST_EVENTS]
