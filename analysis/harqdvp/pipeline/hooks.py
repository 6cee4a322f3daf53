"""What must be done to Snakemake's workflow once the user's own rules are all there."""

import sys
from typing import Any
from weakref import WeakSet

from harqdvp.pipeline.cluster import check_slurm
from harqdvp.pipeline.stages import Stages
from harqdvp.support.errors import HarqDvpError

_HOOKED: WeakSet[Stages] = WeakSet()


def _restore_resources(workflow: Any, stages: Stages) -> None:
    """`use rule ... with: resources:` drops all those that it does not name. Give them back."""
    defaults = workflow.resource_settings._parsed_default_resources
    ours = {"mem_mb": stages.shard_memory_mb, "runtime": stages.shard_minutes()}
    for rule in workflow.rules:
        if "receipt" in rule.output.keys() and "scenario" in rule.wildcard_names:  # noqa: SIM118
            for name, estimate in ours.items():
                # A rule that does not name it has a copy of the default, or nothing.
                if rule.resources.get(name).raw == defaults.get(name).raw:
                    rule.resources[name] = estimate


def _check_cluster_on_start(workflow: Any) -> None:
    """`onstart:` would not do: a user's own replaces it, and a module's is never called."""
    users = workflow._onstart

    def on_start(log: Any) -> None:
        remote = (job for job in workflow.dag.needrun_jobs() if not job.is_local)
        try:
            check_slurm((dict(job.resources.items()) for job in remote), workflow.executor_settings)
        except HarqDvpError as error:
            sys.exit(f"error: {error}")
        users(log)

    if workflow.executor_plugin and workflow.executor_plugin.name == "slurm":
        workflow._onstart = on_start


def hook_into(workflow: Any, stages: Stages) -> None:
    if stages not in _HOOKED:
        _HOOKED.add(stages)
        _restore_resources(workflow, stages)
        _check_cluster_on_start(workflow)
