"""From the `figures` of a program's experiment to the panels to draw."""

from contextlib import suppress
from dataclasses import dataclass

from harqdvp.experiment.panels import DEFAULT_METHODS, MAX_SERIES, check_panels, named_deadlines
from harqdvp.experiment.program import DELAY_KIND, Arguments, Program, ProgramFigure
from harqdvp.support.errors import InputError
from harqdvp.support.number_text import parse_number
from harqdvp.system.parameters.method_names import TESTBED


@dataclass(frozen=True)
class ProgramPanel:
    name: str
    figure: ProgramFigure
    points: list[Arguments]
    x: str  # empty where there is none
    series: list[str]
    deadlines_ms: list[float]
    methods: list[str]

    @property
    def series_count(self) -> int:
        return len({tuple(point[name] for name in self.series) for point in self.points})


def _argument(program: Program, figure: ProgramFigure, typed: str) -> str:
    for name in sorted(program.names, key=lambda name: name != typed):
        if name.lower() == typed.lower():
            return name
    raise InputError(
        f"figures: {figure.name!r} names {typed}, which is none of the program's arguments here; "
        f"allowed: {', '.join(program.names) or 'none'}"
    )


def _is_same(left: str, right: str) -> bool:
    with suppress(InputError):
        return parse_number(left) == parse_number(right)
    return left == right


def chosen_points(program: Program, figure: ProgramFigure) -> list[Arguments]:
    points = program.points
    for typed, wanted in figure.where.items():
        name = _argument(program, figure, typed)
        present = {point[name] for point in points}
        kept = {value for value in present if any(_is_same(value, each) for each in wanted)}
        points = [point for point in points if point[name] in kept]
    if not points:
        raise InputError(f"figures.where: no point has the values that {figure.name!r} asks for")
    return points


def _axes(
    program: Program, figure: ProgramFigure, points: list[Arguments]
) -> tuple[str, list[str]]:
    counts = {name: len({point[name] for point in points}) for name in program.names}
    compared = [_argument(program, figure, name) for name in figure.compare or ()]
    x = _argument(program, figure, figure.x) if figure.x else ""
    if figure.kind == "accuracy":
        return "", []
    others = [name for name in program.names if name not in compared]
    x = "" if figure.kind == "ccdf" else x or max(others, key=counts.__getitem__, default="")
    free = [name for name in others if name != x and counts[name] > 1]
    if not compared:
        return x, free
    # Blocks can tie an argument to those that are shown. Then it needs no place of its own.
    shown = {tuple(point[name] for name in (x, *compared) if name) for point in points}
    if len(shown) < len(points):
        raise InputError(
            f"figures: in {figure.name!r}, {' or '.join(free)} varies too; "
            "fix it under `where`, or add it to `compare`"
        )
    return x, compared


def program_panels(
    asked: list[ProgramFigure] | None,
    deadlines_ms: list[float],
    models: list[str],
    program: Program,
) -> list[ProgramPanel]:
    found = []
    for figure in asked or [
        ProgramFigure(name="dvp-{deadline}ms"),
        ProgramFigure(name=DELAY_KIND, kind=DELAY_KIND),
    ]:
        points = chosen_points(program, figure)
        x, series = _axes(program, figure, points)
        listed = figure.methods or DEFAULT_METHODS.get(figure.kind, ())
        methods = [method for method in listed if method != TESTBED]
        found += [
            ProgramPanel(name, figure, points, x, series, deadlines, methods)
            for name, deadlines in named_deadlines(figure, deadlines_ms, models)
        ]
    if not asked:
        found = [panel for panel in found if panel.series_count <= MAX_SERIES]
    check_panels([(panel.name, panel.series_count) for panel in found])
    return found
