"""What the rule files need to know: inputs, parameters and resources."""

import math
import os
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harqdvp.experiment.load import load_experiment, with_names_as_typed
from harqdvp.experiment.own_run import OwnRun
from harqdvp.experiment.program import ProgramExperiment
from harqdvp.experiment.site import SiteExperiment
from harqdvp.pipeline import preflight
from harqdvp.pipeline.plan import Plan
from harqdvp.pipeline.program_stage import ProgramStage
from harqdvp.pipeline.receipts import Bundles, lena_receipts
from harqdvp.pipeline.sampling import Cost, shard_cost
from harqdvp.readers.options import ReadOptions
from harqdvp.store.recordings import find_recordings
from harqdvp.store.shard import Shard
from harqdvp.store.summary import TABLES
from harqdvp.support import shipped
from harqdvp.support.console import our_warnings
from harqdvp.support.errors import InputError
from harqdvp.system.point import Point

if TYPE_CHECKING:
    from harqdvp.pipeline.site.stage import SiteStage

RESULT_TABLES = ("points", "per", "delays", "channel", "dvp", "validation", "ccdf", "accuracy")

_IN_A_PATTERN = re.compile("[{}<]")  # Snakemake has no escape for a wildcard or a path variable.
_RUNTIME_MARGIN, _COMPILING_SECONDS = 3, 60
LEAST_MINUTES = 2  # that a shard asks for


def _minutes(seconds: float) -> int:
    return math.ceil(1 + _RUNTIME_MARGIN * seconds / 60)


class Stages:
    """An experiment's plan, as the stages of the workflow see it."""

    def __init__(
        self,
        config: Mapping[str, Any],
        files: Sequence[Any],
        is_main: bool,
        entries: Sequence[str] = (),
    ) -> None:
        # The jobs run in this interpreter, whatever the PATH holds.
        os.environ["HARQDVP_PYTHON"] = sys.executable
        self.notes: list[str] = []
        with our_warnings(lambda notice: self.notes.append(f"Warning: {notice.text}")):
            paths = [Path(file) for file in files]
            config = with_names_as_typed(config, paths, entries)
            ns3 = config.get("ns3", os.environ.get("NS3_DIR"))
            experiment = load_experiment(config, paths)
            self.plan = Plan(experiment, str(ns3) if ns3 else None)
            self.program: ProgramStage | None = None
            self.site: SiteStage | None = None
            self.simulators: list[str] = []
            choice: list[str] = []
            if isinstance(experiment, ProgramExperiment):
                self.program = ProgramStage(experiment, self.plan.ns3)
            elif isinstance(experiment, SiteExperiment):
                from harqdvp.pipeline.site import stage  # It loads Numba and pandas.

                self.site = stage.SiteStage(self.plan, experiment)
            else:
                self.simulators, choice = preflight.choose_simulators(self.plan)
            if is_main:
                self.notes += choice + preflight.check(self.plan, self.simulators)
                self.notes += self.program.check() if self.program else []
                self.notes += self.site.check() if self.site else []
            self.panels = {name: self.plan.panels(name) for name in self.simulators}
            self.point_counts = {name: len(self.plan.points(name)) for name in self.simulators}
        self.folder = str(self.plan.folder(""))
        # The hooks set these on a cluster: a rule's name gives its partition's limit, in minutes.
        self.is_on_cluster = False
        self.time_limit: Callable[[str], float] = lambda rule: math.inf
        # What builtin is compared with and fitted to.
        self.reference = next((s for s in ("lena", "recorded") if s in self.simulators), None)

    def require_rules(self, rules: Sequence[Any]) -> None:
        """Every scenario of a live run needs a rule that simulates it."""
        shards = self.plan.sampling("lena").first_shards if "lena" in self.simulators else []
        for shard in {shard.point.scenario: shard for shard in shards}.values():
            if not any(rule.is_producer(self.receipts("lena", [shard])[0]) for rule in rules):
                raise InputError(
                    f"scenario: no rule simulates {shard.point.scenario}; add one that inherits "
                    "simulate_lena, as docs/how-to/add-a-scenario.md shows"
                )

    @cached_property
    def bundles(self) -> Bundles:
        return Bundles(self.plan.sampling("builtin"))

    def receipts(self, simulator: str, shards: list[Shard]) -> list[str]:
        if simulator == "builtin":
            return self.bundles.receipts(shards)
        return lena_receipts(self.plan.sampling(simulator), shards)

    @cached_property
    def _points_by_key(self) -> dict[str, Point]:
        return {point.key: point for point in self.plan.grid}

    def lena_shard(self, wildcards: Any) -> Shard:
        key = f"{wildcards.point}+scenario~{wildcards.scenario}"
        point = self._points_by_key.get(key)
        if point is None or (shard := Shard.from_leaf(point, wildcards.shard)) is None:
            raise InputError(f"{key}/{wildcards.shard} is no shard of this experiment")
        return shard

    def shard_memory_mb(self, wildcards: Any, attempt: int) -> int:
        return attempt * math.ceil(shard_cost("lena", self.lena_shard(wildcards)).memory_mb)

    def _retried(self, minutes: int, attempt: int, rule: str) -> int:
        """A retry gets more time, but no more than its partition has: it would never start."""
        return int(max(minutes, min(attempt * minutes, self.time_limit(rule))))

    def shard_minutes(self, slowdown: float = 1) -> Callable[..., int]:
        """`slowdown` is for a scenario that takes longer than the standing grant."""

        def minutes(wildcards: Any, attempt: int, rulename: str = "") -> int:
            seconds = shard_cost("lena", self.lena_shard(wildcards)).seconds
            return self._retried(_minutes(slowdown * seconds), attempt, rulename)

        return minutes

    def _bundle_costs(self, wildcards: Any) -> list[Cost]:
        return [shard_cost("builtin", shard) for shard in self.bundles.members(wildcards.bundle)]

    def bundle_memory_mb(self, wildcards: Any, attempt: int) -> int:
        return attempt * math.ceil(max(cost.memory_mb for cost in self._bundle_costs(wildcards)))

    def bundle_minutes(self, wildcards: Any, attempt: int, rulename: str = "") -> int:
        seconds = sum(cost.seconds for cost in self._bundle_costs(wildcards))
        return self._retried(_minutes(seconds), attempt, rulename)

    def _site_cost(self, simulator: str, wildcards: Any) -> Cost:
        assert self.site
        return self.site.cost(simulator, self.site.part_named(simulator, wildcards))

    def site_memory_mb(self, simulator: str) -> Callable[..., int]:
        def memory_mb(wildcards: Any, attempt: int) -> int:
            return attempt * math.ceil(self._site_cost(simulator, wildcards).memory_mb)

        return memory_mb

    def site_minutes(self, simulator: str) -> Callable[..., int]:
        def minutes(wildcards: Any, attempt: int, rulename: str = "") -> int:
            seconds = _COMPILING_SECONDS + self._site_cost(simulator, wildcards).seconds
            return self._retried(_minutes(seconds), attempt, rulename)

        return minutes

    def minutes_for_tables(self, wildcards: Any, attempt: int, rulename: str = "") -> int:
        if self.program:
            asked = self.program.program
            each_point = asked.max_runs if self.plan.experiment.precision else asked.runs
            minutes = 10 + len(asked.points) * (100 + each_point) // 5000
        else:
            minutes = 10 + self.point_counts.get(wildcards.simulator, 0) // 5
        return self._retried(minutes, attempt, rulename)

    def program_receipts(self, stage: str, rule: str) -> list[str]:
        assert self.program
        return self.program.receipts(stage, self.time_limit(rule) if self.is_on_cluster else None)

    def program_minutes(self, wildcards: Any, attempt: int, rulename: str = "") -> int:
        assert self.program
        minutes = self.program.bundle_minutes(wildcards, self.time_limit(rulename))
        return self._retried(minutes, attempt, rulename)

    def pilot_verdicts(self) -> list[str]:
        """The outputs of the checkpoints that size the runs for a precision."""
        if not self.plan.experiment.precision:
            return []
        if self.program:
            return [] if self.program.recording else [str(self.program.campaign.sizes_file)]
        return [
            f"{self.folder}/{s}/packets.json" for s in ("lena", "builtin") if s in self.simulators
        ]

    def summary_files(self, simulator: str) -> list[str]:
        return [f"{self.folder}/{simulator}/summary/{name}.parquet" for name in TABLES]

    def recorded_files(self) -> list[str]:
        folders = sorted(set(find_recordings(self.plan.grid).values()))
        return [str(folder / f"{name}.parquet") for folder in folders for name in TABLES]

    def table_inputs(self, simulator: str) -> list[str]:
        return [file for file in self._table_files(simulator) if not _IN_A_PATTERN.search(file)]

    def table_stamps(self, simulator: str) -> str:
        """In place of the inputs that Snakemake cannot take, so that a change reruns the job."""
        odd = (os.stat(file) for file in self._table_files(simulator) if _IN_A_PATTERN.search(file))
        return " ".join(f"{file.st_size}@{file.st_mtime_ns}" for file in odd)

    def _table_files(self, simulator: str) -> list[str]:
        experiment = self.plan.experiment
        if simulator == "testbed":
            return _own_files(experiment.testbed)
        if simulator == "table" and experiment.per_table:
            return [experiment.per_table.path]
        if simulator == "traces" and experiment.traces:
            return _own_files(experiment.traces)
        return self.summary_files(simulator)


def _own_files(sources: Sequence[OwnRun] | None) -> list[str]:
    if not sources:
        return []
    from harqdvp.readers.recognise import source_files

    with our_warnings(lambda _: None):  # The job that reads them warns.
        return [str(f) for s in sources for f in source_files(Path(s.path), ReadOptions.of(s))]


def table_code() -> str:
    layers = ("system", "models", "readers", "fitting", "tables")
    return shipped.code_hash(*(f"{layer}/**/*.py" for layer in layers), "support/intervals.py")


def figure_code() -> str:
    return shipped.code_hash("figures/*.py", "system/parameters/parts/*.py")
