"""From an experiment's `figures` to the panels to draw."""

from dataclasses import dataclass

from harqdvp.experiment.fields import NAME_RULE, is_name
from harqdvp.experiment.grid import select, varying
from harqdvp.experiment.schema import Figure
from harqdvp.support.errors import InputError
from harqdvp.system.parameters.method_names import MEASURED, METHODS, TESTBED, TRANSFERRED
from harqdvp.system.point import Point

MAX_PANELS = 500
MAX_SERIES = 8
AGREEMENT = "agreement"  # the figure that compares builtin with 5G-LENA

DEFAULT_METHODS = {
    "dvp": (MEASURED, TESTBED, "bound", "exact", "burst"),
    "ccdf": (MEASURED, TESTBED, "bound", "exact", "burst"),
    "per": (),
    "accuracy": ("max-throughput", "fixed-tx-rate", "bound", "exact", "burst", TRANSFERRED),
}


@dataclass(frozen=True)
class Panel:
    name: str
    figure: Figure
    points: list[Point]
    x: str
    series: list[str]
    deadlines_ms: list[float]
    methods: list[str]


def _axes(figure: Figure, points: list[Point]) -> tuple[str, list[str]]:
    free = varying(points)
    if figure.kind in ("accuracy", "ccdf"):
        x = ""
    else:
        candidates = [name for name in free if name not in (figure.compare or ())] or ["n_rb"]
        x = figure.x or max(candidates, key=lambda name: len({getattr(p, name) for p in points}))
    if figure.kind == "accuracy":
        return x, []
    shown = {x, *(figure.compare or ())}
    series = [name for name in free if name not in shown and (name != "n_rb" or "mcs" not in shown)]
    if figure.compare and series:
        raise InputError(
            f"figures: in {figure.name!r}, {series[0]} varies too; "
            "fix it under `where`, or add it to `compare`"
        )
    return x, figure.compare or series


def _count_series(panel: Panel) -> int:
    return len({tuple(getattr(point, name) for name in panel.series) for point in panel.points})


def named_deadlines(
    figure: Figure, all_deadlines: list[float], models: list[str]
) -> list[tuple[str, list[float]]]:
    """The name and the deadlines of each of a figure's panels."""
    deadlines = figure.deadlines_ms or all_deadlines
    if figure.kind != "ccdf" and (unknown := set(deadlines) - set(all_deadlines)):
        raise InputError(f"figures: {figure.name!r} needs {min(unknown):g} in `deadlines_ms`")
    if unknown_methods := set(figure.methods or ()) & set(METHODS) - set(models):
        raise InputError(f"figures: {figure.name!r} needs {min(unknown_methods)} in `methods`")
    if "{deadline}" not in figure.name:
        return [(figure.name, deadlines)]
    return [(figure.name.replace("{deadline}", f"{d:g}"), [d]) for d in deadlines]


def _panels_of(
    figure: Figure, all_deadlines: list[float], models: list[str], points: list[Point]
) -> list[Panel]:
    chosen = select(points, figure.where.given())
    if not chosen:
        return []
    named = named_deadlines(figure, all_deadlines, models)
    x, series = _axes(figure, chosen)
    methods = list(figure.methods or DEFAULT_METHODS[figure.kind])
    return [Panel(name, figure, chosen, x, series, own, methods) for name, own in named]


def check_panels(found: list[tuple[str, int]]) -> None:
    """Each is a name and a number of series."""
    if len(found) > MAX_PANELS:
        raise InputError(f"figures: they make {len(found)} panels and the limit is {MAX_PANELS}")
    taken = {AGREEMENT}
    for name, series in found:
        if not is_name(name):
            raise InputError(f"figures.name: must be {NAME_RULE}, not {name!r}")
        if name.lower() in taken:
            raise InputError(f"figures.name: {name!r} is already taken")
        taken.add(name.lower())
        if series > MAX_SERIES:
            raise InputError(
                f"figures: {name!r} has {series} series and the limit is {MAX_SERIES}; "
                "narrow it with `where`"
            )


def panels(
    asked: list[Figure] | None, deadlines_ms: list[float], models: list[str], points: list[Point]
) -> list[Panel]:
    """The panels that show any of these points."""
    figures = asked or [
        Figure(name="dvp-{deadline}ms"),
        Figure(name="per", kind="per"),
    ]
    found = [
        panel for figure in figures for panel in _panels_of(figure, deadlines_ms, models, points)
    ]
    if not asked:
        found = [panel for panel in found if _count_series(panel) <= MAX_SERIES]
    check_panels([(panel.name, _count_series(panel)) for panel in found])
    return found
