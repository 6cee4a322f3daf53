"""What the workflow tells the display: the rough cost of each rule's jobs, and the figures."""

from statistics import fmean

from harqdvp.experiment.program import PROGRAM
from harqdvp.experiment.site import SITE
from harqdvp.pipeline.plan import SIMULATED
from harqdvp.pipeline.progress.outlook import OUTLOOK
from harqdvp.pipeline.receipts import SHARDS_PER_BUNDLE
from harqdvp.pipeline.sampling import shard_cost
from harqdvp.pipeline.stages import Stages

_START_SECONDS, _BUILD_SECONDS = 1.0, 40.0
_PLACEHOLDER_SECONDS = 100.0
_POINT_SECONDS, _PANEL_SECONDS, _SHARD_SECONDS = 0.35, 0.4, 0.02


def announce_costs(stages: Stages) -> None:
    seconds = OUTLOOK.job_seconds
    if stages.program:
        # Long, so that the time left soon goes by the runs that have been seen.
        seconds["simulate_program"] = _PLACEHOLDER_SECONDS * max(stages.program.missing, 1)
        OUTLOOK.unknown = "simulate_program"
        return
    seconds["build_scenario"] = _BUILD_SECONDS
    if stages.site:
        for name in set(SIMULATED) & set(stages.site.simulators):
            seconds[f"simulate_site_{name}"] = stages.site.mean_seconds(name)
        return
    seconds["tables"] = _START_SECONDS + _POINT_SECONDS * fmean(stages.point_counts.values())
    for name, panels in stages.panels.items():
        seconds[f"figures_{name}"] = _START_SECONDS + _PANEL_SECONDS * len(panels)
    for name in set(SIMULATED) & set(stages.simulators):
        shards = stages.plan.sampling(name).first_shards
        each = fmean(shard_cost(name, shard).seconds for shard in shards)
        if name == "builtin":
            seconds["simulate_builtin"] = _START_SECONDS + each * min(
                SHARDS_PER_BUNDLE, len(shards)
            )
        else:
            seconds["simulate"] = each
        seconds["collect_shards"] = _START_SECONDS + _SHARD_SECONDS * len(shards)


def announce_figures(stages: Stages) -> None:
    sources = [PROGRAM] if stages.program else [SITE] if stages.site else stages.simulators
    OUTLOOK.figure_folders = [f"{stages.folder}/{name}/figures" for name in sources]
