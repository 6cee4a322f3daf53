"""The runs of a program over its grid: which there are, and where each is stored."""

import hashlib
import json
import re
import shlex
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from harqdvp.experiment.program import MAX_RUNS, Arguments, Program, Read
from harqdvp.programs.executable import Executable
from harqdvp.readers.options import ReadOptions

PILOT, MAIN = "pilot", "main"
WHOLE = "all"  # On one machine a stage is one job, which has all the cores.
LOG, FILES, SUMMARIES = "log.txt", "files", "summary-*.npz"
_RNG_RUNS = 2**31 - 1 - 2 * MAX_RUNS  # so that a program can hold one in an int
_READABLE_CHARACTERS = 100


def digest(*values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:12]


def reading_key(read: Read) -> str:
    """Changes with the keys that decide what a summary holds."""
    given = read.model_dump(mode="json", exclude_defaults=True)
    deciding = {"path", *(field.name for field in fields(ReadOptions))}
    return digest({name: value for name, value in given.items() if name in deciding})[:8]


def point_text(program: Program, point: Arguments) -> str:
    """For a message: the arguments that tell the points apart."""
    named = [name for name in point if any(name in block for block in program.grid)]
    return ", ".join(f"{name}={shlex.quote(point[name])}" for name in named) or "its one point"


class Run(NamedTuple):
    point: int  # its place in the program's points
    stage: str
    number: int  # from 1


def runs_in(runs: list[Run], span: str) -> list[Run]:
    """A job's share of a stage's runs: WHOLE, or their first and their number, as in `20+10`."""
    if span == WHOLE:
        return runs
    start, count = map(int, span.split("+"))
    return runs[start : start + count]


@dataclass(frozen=True)
class Campaign:
    program: Program
    executable: Executable
    seed: int
    store: Path  # of this build's runs
    sizes_file: Path | None = None  # under a precision, the pilot's verdict on each point's runs

    @cached_property
    def point_keys(self) -> list[str]:
        return [digest(point) for point in self.program.points]

    @cached_property
    def _point_folders(self) -> list[Path]:
        """A value can be any text, so the hash tells them apart and the rest is for people."""
        texts = ("+".join(f"{n}~{v}" for n, v in sorted(p.items())) for p in self.program.points)
        readable = (re.sub(r"[^\w.+~-]", "_", text, flags=re.ASCII) for text in texts)
        return [
            self.store / f"{text[-_READABLE_CHARACTERS:]}+{key}".lstrip("+-.~")
            for text, key in zip(readable, self.point_keys, strict=True)
        ]

    def _runs(self, stage: str, counts: list[int]) -> list[Run]:
        """Point by point in turn, so that any stretch of them costs about the same."""
        runs = (Run(at, stage, n + 1) for at, count in enumerate(counts) for n in range(count))
        return sorted(runs, key=lambda run: run.number)

    @cached_property
    def first_runs(self) -> list[Run]:
        """Those that are known before anything runs: the pilot's, under a precision."""
        counts = [self.program.runs] * len(self.point_keys)
        return self._runs(PILOT if self.sizes_file else MAIN, counts)

    def counted_runs(self) -> list[Run]:
        if not self.sizes_file:
            return self.first_runs
        sizes = json.loads(self.sizes_file.read_text(encoding="utf-8"))
        return self._runs(MAIN, [sizes.get(key, self.program.runs) for key in self.point_keys])

    def runs_of(self, stage: str) -> list[Run]:
        return self.first_runs if stage == PILOT else self.counted_runs()

    def rng_run(self, run: Run) -> int:
        """From the point and the seed alone, so that a longer grid leaves the others theirs."""
        first = int(digest(self.point_keys[run.point], self.seed), 16) % _RNG_RUNS
        return first + run.number + MAX_RUNS * (run.stage == PILOT)

    def flags(self, run: Run) -> list[str]:
        given = sorted(self.program.points[run.point].items())
        return [*(f"--{name}={value}" for name, value in given), f"--RngRun={self.rng_run(run)}"]

    def command(self, run: Run) -> str:
        return shlex.join([str(self.executable.path), *self.flags(run)])

    def describe(self, run: Run) -> str:
        place = point_text(self.program, self.program.points[run.point])
        return f"{'pilot ' * (run.stage == PILOT)}run {run.number} at {place}"

    def folder(self, run: Run) -> Path:
        return self._point_folders[run.point] / f"{run.stage}-seed{self.seed}-run{run.number}"

    @cached_property
    def _reading(self) -> str:
        return reading_key(self.program.read)

    def summary_file(self, run: Run) -> Path:
        return self.folder(run) / SUMMARIES.replace("*", self._reading)

    def failure_file(self, run: Run) -> Path:
        """Under another limit or reading, the same run may not fail."""
        return self.folder(run) / f"failed-{self._reading}-{self.program.timeout_s or 0:g}.txt"

    def is_stored(self, run: Run) -> bool:
        lacks_files = self.program.keep_files and not (self.folder(run) / FILES).is_dir()
        return self.summary_file(run).exists() and not lacks_files

    def is_missing(self, run: Run) -> bool:
        is_skipped = self.program.skip_failed and self.failure_file(run).exists()
        return not (self.is_stored(run) or is_skipped)
