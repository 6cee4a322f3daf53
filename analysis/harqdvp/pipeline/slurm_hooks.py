"""Fitting the jobs to their Slurm partitions, and checking what will really be submitted."""

import math
import sys
from collections.abc import Iterator
from typing import Any

from harqdvp.pipeline.cluster import Submission, TimeLimits, check_slurm
from harqdvp.pipeline.stages import LEAST_MINUTES, Stages
from harqdvp.support.errors import HarqDvpError

_SMALLER_SHARDS = "a smaller shard_packets"


class SlurmHooks:
    def __init__(self, workflow: Any, stages: Stages) -> None:
        self._workflow, self._stages = workflow, stages
        self._limits = TimeLimits()
        self._has_started = False
        self._most_components = dict(workflow.group_settings.group_components)

    def install(self) -> None:
        """`onstart:` would not do: a user's own replaces it, and a module's is never called."""
        workflow = self._workflow
        users_start, group_jobs = workflow._onstart, workflow.dag.update_groups

        def on_start(log: Any) -> None:
            self._check()
            self._has_started = True
            users_start(log)

        def update_groups() -> None:
            self._size_groups()
            group_jobs()
            if self._has_started:  # A pilot has added jobs, which can be longer than its own.
                self._check()

        workflow._onstart, workflow.dag.update_groups = on_start, update_groups
        self._stages.time_limit = self._limit_of_rule

    def _limit_of_rule(self, name: str) -> float:
        if not self._workflow.is_rule(name):
            return math.inf
        resources = dict(self._workflow.get_rule(name).resources.items())
        place = {k: v for k, v in resources.items() if "partition" in k or "cluster" in k}
        return self._limits.of({key: _constant(value) for key, value in place.items()})

    def _remote_jobs(self) -> Iterator[Any]:
        return (job for job in self._workflow.dag.needrun_jobs() if not job.is_local)

    def _size_groups(self) -> None:
        """Snakemake adds up the times of a group's jobs, and a retry asks for a multiple."""
        sizes = dict(self._most_components)
        for job in self._remote_jobs():
            group = self._workflow.parent_groupids.get(job.group, job.group)
            resources = dict(job.resources.items()) if group in sizes else {}
            if isinstance(minutes := resources.get("runtime"), int) and minutes > 0:
                fitting = self._limits.of(resources) / (minutes * (1 + job.restart_times))
                sizes[group] = max(1, int(min(sizes[group], fitting)))
        self._workflow.group_settings.group_components = sizes

    def _settings_that_help(self, job: Any) -> dict[str, str]:
        """A module can rename a rule, so go by its wildcards."""
        wildcards, resources = set(job.rule.wildcard_names), dict(job.resources.items())
        can_be_short_enough = self._limits.of(resources) >= LEAST_MINUTES
        if "span" in wildcards and self._stages.program:
            found = {"mem_mb": "a smaller program.memory_mb"}
            if self._limits.of(resources) >= self._stages.program.LEAST_MINUTES:
                several = self._stages.program.program.runs_per_job not in (None, 1)
                found["runtime"] = f"a smaller program.{'runs_per_job' if several else 'timeout_s'}"
            return found
        if wildcards & {"shard", "bundle"}:
            shorter = {"runtime": _SMALLER_SHARDS} if can_be_short_enough else {}
            return shorter | {"mem_mb": _SMALLER_SHARDS}
        return {}

    def _submissions(self) -> Iterator[Submission]:
        groups = set()
        for job in self._remote_jobs():
            group = self._workflow.dag.get_job_group(job)
            if group is None or len(group.jobs) == 1:
                resources = dict(job.resources.items())
                yield Submission(job.rule.name, resources, self._settings_that_help(job))
            elif group not in groups:
                groups.add(group)
                smaller = f"fewer jobs in the group {group.groupid}, or `cores: 1`, there"
                settings = dict.fromkeys(("runtime", "mem_mb"), smaller)
                yield Submission(job.rule.name, dict(group.resources.items()), settings)

    def _check(self) -> None:
        try:
            check_slurm(self._submissions(), self._workflow.executor_settings)
        except HarqDvpError as error:
            sys.exit(f"error: {error}")


def _constant(resource: Any) -> Any:
    """A profile's values are functions too. One that needs a job gives None."""
    if not resource.is_evaluable():
        return resource.value
    try:
        known = {"input": None, "attempt": 1, "threads": 1, "rulename": "", "async_run": None}
        return resource.evaluate(None, **known).value
    except Exception:  # It is the user's own code.
        return None
