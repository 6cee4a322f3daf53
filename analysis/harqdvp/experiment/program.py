"""The keys of an experiment that runs a user's own program, and its points."""

import itertools
import math
import re
from functools import cached_property
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, model_validator

from harqdvp.experiment import fields as f
from harqdvp.experiment.grid import MAX_POINTS
from harqdvp.experiment.schema import FIGURE_KINDS, Experiment, Figure, Traces

PROGRAM = "program"  # the source, and its folder of results
MAX_RUNS = 100_000
LEAST_PILOT_RUNS = 3
DELAY_KIND = "delay"

Arguments = dict[str, str]  # a point: what the program is given, apart from its RngRun

_NAME = re.compile(r"[A-Za-z_][\w:./-]*", re.ASCII)
_NOT_ARGUMENTS = re.compile(r"help|version|Print(Help|Version|Globals|Groups?|TypeIds|Attributes)")
_NOT_FOR_PROGRAMS = {
    "grid": "its values go under `program.grid`",
    "packets": "its length is up to its own arguments, and to `program.runs`",
    "keep_records": "`program.keep_files` keeps what it writes",
} | dict.fromkeys(
    (
        "shard_packets",
        "lena_packets",
        "builtin_fit",
        "fit_at",
        "snr_label_offset_db",
        "estimates",
        "target",
    ),
    "it has no use for it",
)
_OTHER_SOURCES = ("per_table", "traces", "testbed")


def _name(key: Any) -> str:
    name = str(key).strip().removeprefix("--")
    if not _NAME.fullmatch(name):
        raise ValueError(f"{name[:60]!r} is no argument's name; use letters, digits and _ : . / -")
    if name.lower() == "rngrun":
        raise ValueError("each run gets its own RngRun; for other ones, change the key `seed`")
    if _NOT_ARGUMENTS.fullmatch(name):
        raise ValueError(f"with {name}, the program would not simulate")
    return name


def _as_typed(name: str, value: Any) -> str:
    if isinstance(value, bool):  # from a Snakefile's own config
        return str(value).lower()
    if value is None:
        raise ValueError(f'{name} needs a value; an empty one is ""')
    if not isinstance(value, str | int | float):
        raise ValueError(f"{name} takes plain values: one under `args`, or a list under `grid`")
    if re.search(r"[\0\ud800-\udfff]", str(value)):
        raise ValueError(f"the value of {name} has a character that no program can be given")
    return str(value)


def _by_name(data: Any) -> dict[str, Any]:
    if not isinstance(data, dict):
        raise ValueError("expected the program's arguments and their values, such as {simTime: 2}")
    named = {_name(key): value for key, value in data.items()}
    if len(named) < len(data):
        raise ValueError("an argument is named twice")
    return named


def _one_value_each(data: Any) -> Arguments:
    return {name: _as_typed(name, value) for name, value in _by_name(data).items()}


def _values_of_each(data: Any) -> dict[str, list[str]]:
    block = {}
    for name, values in _by_name(data).items():
        if values == []:
            raise ValueError(f"the list of {name} is empty")
        listed = values if isinstance(values, list | tuple) else [values]
        block[name] = list(dict.fromkeys(_as_typed(name, value) for value in listed))
    return block


def _stays_inside(path: str) -> bool:
    return not path.startswith(("/", "~")) and ".." not in path.split("/")


Block = Annotated[dict[str, list[str]], BeforeValidator(_values_of_each)]
Runs = Annotated[f.Whole, f.between(1, MAX_RUNS)]


class Read(Traces):
    """`program.read` takes the keys of an entry of `traces`, with this difference."""

    path: Annotated[f.Text, f.must_be("inside the run's folder", _stays_inside)] = f.key(
        ".", "The file or folder to read, inside the run's folder"
    )


class Program(f.Section):
    """`program` runs [your own ns-3 program](../how-to/run-your-own-program.md)."""

    path: Annotated[f.Text, f.must_be("a name or a path", bool)] = f.key(
        ..., "An ns-3 program, a `.cc` file or any executable"
    )
    args: Annotated[Arguments, BeforeValidator(_one_value_each)] = f.key(
        {}, "Arguments that every run gets, as `--name=value`"
    )
    grid: f.OneOrMore[Block] = f.key(
        [{}], "Arguments with lists of values, or a list of such grids"
    )
    runs: Runs = f.key(5, "The runs of each point")
    max_runs: Annotated[f.Whole, f.between(LEAST_PILOT_RUNS, MAX_RUNS)] = f.key(
        1000, "The most runs that `precision` may ask for"
    )
    read: Read = f.key(Read(), "How to read what a run writes")
    models: Annotated[f.Word, f.one_of(("auto", "always", "never"))] = f.key(
        "auto", "When to run the models: `auto`, `always` or `never`"
    )
    timeout_s: Annotated[f.Number, f.between(0.1, 3e7)] | None = f.key(
        None, "A run that takes longer is stopped and has failed"
    )
    skip_failed: bool = f.key(False, "Make the tables without the runs that failed")
    keep_files: bool = f.key(False, "Keep what each run writes")
    depends_on: f.Values[f.Text] | None = f.key(
        None, "Up to 200 other files whose change makes the runs stale"
    )
    memory_mb: Annotated[f.Whole, f.between(100, 1e7)] = f.key(
        2000, "The memory of one run on a cluster"
    )
    runs_per_job: Runs | None = f.key(None, "The runs in one Slurm job")

    @model_validator(mode="after")
    def _whole_grid(self) -> "Program":
        names = [set(block) | set(self.args) for block in self.grid]
        if lacking := set.union(*names) - set.intersection(*names):
            raise ValueError(
                f"a block of `grid` has no value for {min(lacking)}; give it one there, or one "
                "under `args` for all blocks that lack it"
            )
        if both := [name for name in self.args if all(name in block for block in self.grid)]:
            raise ValueError(f"{both[0]} is under both `args` and `grid`")
        size = sum(math.prod(map(len, block.values())) for block in self.grid)
        if size > MAX_POINTS:
            raise ValueError(f"`grid` has {size:,} points and the limit is {MAX_POINTS:,}")
        if size * self.runs > MAX_RUNS:
            raise ValueError(f"it makes {size * self.runs:,} runs and the limit is {MAX_RUNS:,}")
        return self

    @cached_property
    def names(self) -> list[str]:
        """Of its arguments: those of the grid, and then the others."""
        return list(dict.fromkeys(itertools.chain(*self.grid, self.args)))

    @cached_property
    def points(self) -> list[Arguments]:
        combinations = (
            self.args | dict(zip(block, values, strict=True))
            for block in self.grid
            for values in itertools.product(*block.values())
        )
        distinct = dict.fromkeys(tuple(each[name] for name in self.names) for each in combinations)
        return [dict(zip(self.names, values, strict=True)) for values in distinct]


class ProgramFigure(Figure):
    """In an experiment with a `program`, these keys of a figure differ."""

    kind: Annotated[f.Word, f.one_of((*FIGURE_KINDS, DELAY_KIND))] = f.key(
        "dvp", "Also `delay`: the mean and the 95th percentile of the delivered packets against `x`"
    )
    x: f.Text | None = f.key(None, "An argument. Default: the one with the most values")
    compare: f.Words[f.Text] | None = f.key(None, "Arguments. Default: all others that vary")
    where: Block = f.key({}, "Keep only the points whose arguments have these values")  # type: ignore[assignment]
    timing: Annotated[f.Word, f.one_of(("simulator",))] = f.key("simulator", "Only `simulator`")


def _one_source(simulators: list[str]) -> list[str]:
    if len(simulators) > 1:
        raise ValueError("a program is either run or `recorded`; choose one")
    return simulators


class ProgramExperiment(Experiment):
    program: Program
    simulators: (
        Annotated[
            f.Words[Annotated[f.Word, f.one_of((PROGRAM, "recorded"))]], AfterValidator(_one_source)
        ]
        | None
    ) = None
    figures: f.OneOrMore[ProgramFigure] | None = None  # type: ignore[assignment]

    @model_validator(mode="after")
    def _only_what_a_program_uses(self) -> "ProgramExperiment":
        for key in sorted(self.model_fields_set & _NOT_FOR_PROGRAMS.keys()):
            raise ValueError(f"{key}: not beside a `program`, as {_NOT_FOR_PROGRAMS[key]}")
        for key in sorted(self.model_fields_set.intersection(_OTHER_SOURCES)):
            raise ValueError(f"{key}: not beside a `program`; give it an experiment of its own")
        if self.precision and self.program.runs < LEAST_PILOT_RUNS:
            raise ValueError(
                f"program.runs: the pilot of a `precision` needs {LEAST_PILOT_RUNS} runs or more, "
                "to show their scatter"
            )
        return self
