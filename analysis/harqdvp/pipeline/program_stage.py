"""What the rules of a program need to know: its runs in bundles, their receipts and resources."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from harqdvp.experiment.program import MAX_RUNS, PROGRAM, ProgramExperiment
from harqdvp.experiment.program_panels import program_panels
from harqdvp.pipeline.job_arguments import as_json
from harqdvp.pipeline.plan import BUILDS
from harqdvp.pipeline.receipts import settled
from harqdvp.pipeline.sampling import RESULTS
from harqdvp.programs.arguments import check_names
from harqdvp.programs.campaign import WHOLE, Campaign, Run, digest, runs_in
from harqdvp.programs.locate import NoInstallationError, locate
from harqdvp.programs.recording import find_recording
from harqdvp.simulators.lena.installation import find_installation
from harqdvp.support.atomic import write_text
from harqdvp.support.errors import HarqDvpError, InputError
from harqdvp.support.notices import Notice, caution
from harqdvp.tables.settings import TableSettings

RUNS = f"{RESULTS}/_runs"
_UNSTATED_SECONDS = 3600  # what a cluster is asked for, for a run that has no `timeout_s`
_START_MINUTES = 2  # for Snakemake and Python on the node, and for reading
_LEAST_JOB_SECONDS, _MOST_JOBS = 600, 200


class ProgramStage:
    LEAST_MINUTES = _START_MINUTES + 1  # that a job asks for

    def __init__(self, experiment: ProgramExperiment, ns3: str | None) -> None:
        self.experiment, self.program, self._ns3 = experiment, experiment.program, ns3
        self.folder = Path(RESULTS, experiment.name, PROGRAM)
        self.panels = program_panels(
            experiment.figures, experiment.deadlines_ms, experiment.methods, self.program
        )
        self.recording: Path | None = None
        if experiment.simulators == ["recorded"]:
            self.recording = find_recording(self.program, experiment.name)
            if self.recording is None:
                raise InputError(
                    f"simulators: there is no recording of {self.program.path} that was read so"
                )
            return
        try:
            self._executable = locate(self.program, ns3, Path(BUILDS))
        except NoInstallationError:
            if not experiment.simulators:
                self.recording = find_recording(self.program, experiment.name)
            if self.recording is None:
                raise

    @cached_property
    def campaign(self) -> Campaign:
        if self.recording:
            raise InputError("to run the program, name its ns-3 with --config ns3=PATH or NS3_DIR")
        name = re.sub(r"[^\w.-]", "_", self._executable.path.name, flags=re.ASCII)[-80:]
        store = Path(RUNS, name.lstrip("."), self._executable.fingerprint)
        sizes = self.folder / "runs.json" if self.experiment.precision else None
        return Campaign(self.program, self._executable, self.experiment.seed, store, sizes)

    @cached_property
    def missing(self) -> int:
        return 0 if self.recording else sum(map(self.campaign.is_missing, self.campaign.first_runs))

    def check(self) -> list[str]:
        """Raise an InputError, or return notes for the console."""
        notes = [] if self.panels else ["No figure fits the grid; choose some under `figures`."]
        if self.recording:
            used = f"its recorded runs are used, from the recording {self.recording.parent.name}"
            return [f"program: {self.program.path} is not run; {used}.", *notes]
        campaign, path = self.campaign, self.campaign.executable.path
        most = len(self.program.points) * self.program.max_runs
        if self.experiment.precision and most > 10 * MAX_RUNS:
            raise InputError(f"program.max_runs: the precision could ask for {most:,} runs in all")
        if self.missing and not check_names(
            campaign.executable, self.program.names, campaign.store / "help"
        ):
            text = f"{path.name} has no --PrintHelp, so no name is checked."
            caution(Notice("unchecked-arguments", text))
        stale = [each for each in campaign.store.parent.glob("*") if each != campaign.store]
        if self.missing and stale:
            notes.append(
                "Runs of another build of it, or of its libraries, are stale. They stay in "
                f"{max(stale, key=lambda folder: folder.stat().st_mtime)}."
            )
        pilot = "pilot " if self.experiment.precision else ""
        count = f"{self.missing} of {len(campaign.first_runs)} {pilot}runs to make"
        return [f"program ({path}): {count}.", *notes]

    def job_minutes(self, runs: int) -> int:
        return _START_MINUTES + math.ceil(runs * self._run_seconds / 60)

    @property
    def _run_seconds(self) -> float:
        return self.program.timeout_s or _UNSTATED_SECONDS

    def _runs_per_job(self, runs: int, limit_minutes: float) -> int:
        """Enough to be worth a job's start, and no more than its partition has time for."""
        worthwhile = max(_LEAST_JOB_SECONDS // self._run_seconds, math.ceil(runs / _MOST_JOBS))
        fitting = (limit_minutes - _START_MINUTES) * 60 / self._run_seconds
        return self.program.runs_per_job or max(1, int(min(worthwhile, fitting)))

    def _receipt(self, stage: str, span: str, runs: list[Run]) -> Path:
        """Its name says which of the stage's runs it stands for, so that a node can tell.

        It changes with the job's arguments too, or Snakemake would rerun a job with nothing to do.
        """
        campaign = self.campaign
        listed = [(campaign.point_keys[run.point], run.number) for run in runs]
        return self.folder / "jobs" / f"{stage}-{span}-{digest(self._arguments_key, listed)}.done"

    def receipts(self, stage: str, cluster_minutes: float | None) -> list[str]:
        """One for each job. On a cluster, `cluster_minutes` is the partition's time limit."""
        runs = self.campaign.runs_of(stage)
        missing = set(filter(self.campaign.is_missing, runs))
        size = 0 if cluster_minutes is None else self._runs_per_job(len(runs), cluster_minutes)
        # Other receipts would count as changed inputs, so finished runs keep the jobs they had.
        remembered = self._receipt(stage, WHOLE, runs).with_suffix(".size")
        with suppress(OSError, ValueError, HarqDvpError):
            if missing or not remembered.exists():
                write_text(remembered, str(size))
            size = int(remembered.read_text(encoding="utf-8"))
        spans = [WHOLE]
        if size > 0:
            spans = [f"{at}+{min(size, len(runs) - at)}" for at in range(0, len(runs), size)]
        bundles = ((span, runs_in(runs, span)) for span in spans)
        return [
            settled(self._receipt(stage, span, members), missing.isdisjoint(members))
            for span, members in bundles
        ]

    def cores(self, wildcards: Any, available: Callable[[], int]) -> int:
        return available() if wildcards.span == WHOLE else 1

    def bundle_minutes(self, wildcards: Any, limit_minutes: float) -> int:
        minutes = self.job_minutes(int(wildcards.span.partition("+")[2] or 1))
        # With no stated limit the time is a guess, which need not keep the job off its partition.
        return minutes if self.program.timeout_s else int(min(minutes, limit_minutes))

    @cached_property
    def run_arguments(self) -> str:
        return as_json(campaign=self.campaign)

    @cached_property
    def _arguments_key(self) -> str:
        return digest(self.run_arguments)

    def _settings(self) -> TableSettings:
        asked = self.experiment
        return TableSettings(
            asked.deadlines_ms,
            asked.methods,
            asked.queue_sim_packets,
            asked.seed,
            precision=asked.precision,
        )

    def size_arguments(self) -> str:
        return as_json(campaign=self.campaign, settings=self._settings())

    def _provenance(self) -> dict[str, Any]:
        executable = self.campaign.executable
        found = {"simulator": PROGRAM, "program": self.program.path, "hash": executable.fingerprint}
        # Only if the program runs on the ns-3 that is named.
        try:
            ns3 = find_installation(self._ns3) if self._ns3 else None
        except InputError:
            ns3 = None
        if ns3 and ns3.libraries[0].resolve() in {file.resolve() for file in executable.files}:
            found |= {"lena_version": ns3.lena_version, "ns3_version": ns3.ns3_version}
            found["build_profile"] = ns3.profile
        return found

    def table_arguments(self) -> str:
        ccdfs = [figure for figure in self.experiment.figures or () if figure.kind == "ccdf"]
        kept = {"kind", "name", "where", "deadlines_ms"}
        source: dict[str, Any] = {"recording": self.recording, "program": self.program}
        if not self.recording:
            source = {"campaign": self.campaign, "provenance": self._provenance()}
        return as_json(
            folder=self.folder,
            settings=self._settings(),
            ccdfs=[figure.model_dump(include=kept) for figure in ccdfs],
            **source,
        )

    def record_arguments(self) -> str:
        return as_json(campaign=self.campaign, provenance=self._provenance())

    def figure_arguments(self) -> str:
        asked = self.experiment
        return as_json(
            folder=self.folder,
            program={
                "path": self.program.path,
                "args": self.program.args,
                "grid": self.program.grid,
            },
            entries=asked.figures,
            deadlines_ms=asked.deadlines_ms,
            methods=asked.methods,
        )
