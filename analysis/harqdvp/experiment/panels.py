"""From an experiment's `figures` to the panels to draw."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from harqdvp.experiment.fields import NAME_RULE, is_name
from harqdvp.experiment.grid import select, varying
from harqdvp.experiment.named_cells import GNB, NamedCell, cells_by_point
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
    cells: dict[Point, NamedCell] = field(default_factory=dict)


def _free_keys(figure: Figure, points: list[Point], cells: dict[Point, NamedCell]) -> list[str]:
    """With `gnb` in place of the parameters that only differ from one cell to the next."""
    compared, by_cell = figure.compare or [], dict[str, list[Point]]()
    for point in points:
        by_cell.setdefault(cells[point].name if point in cells else "", []).append(point)
    if GNB in compared and "" in by_cell:
        raise InputError(f"figures: {figure.name!r} compares gnb, and has points with no gnb")
    is_default = not compared and len(by_cell) > 1 and "" not in by_cell
    if GNB not in compared and not (
        is_default and all(figure.x not in c.keys for c in cells.values())
    ):
        return varying(points)
    within = {name for own in by_cell.values() for name in varying(own)}
    given = {key for cell in cells.values() for key in cell.keys} | {"mcs"}
    given |= {"arrival_prob"} if all(point.traffic_period_ms for point in points) else set()
    given |= {"snr_db"} if all(point.distance_m for point in points) else set()
    return [GNB, *(name for name in varying(points) if name in within or name not in given)]


def _axes(
    figure: Figure, points: list[Point], cells: dict[Point, NamedCell]
) -> tuple[str, list[str]]:
    free = _free_keys(figure, points, cells)
    if figure.kind in ("accuracy", "ccdf"):
        x = ""
    else:
        candidates = [name for name in free if name not in (GNB, *(figure.compare or ()))] or [
            "n_rb"
        ]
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
    def value(point: Point, name: str) -> object:
        return panel.cells[point].name if name == GNB else getattr(point, name)

    return len({tuple(value(point, name) for name in panel.series) for point in panel.points})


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
    figure: Figure,
    all_deadlines: list[float],
    models: list[str],
    points: list[Point],
    cells: dict[Point, NamedCell],
) -> list[Panel]:
    chosen = select(points, figure.where.given())
    if not chosen:
        return []
    named = named_deadlines(figure, all_deadlines, models)
    cells = {point: cells[point] for point in chosen if point in cells}
    x, series = _axes(figure, chosen, cells)
    methods = list(figure.methods or DEFAULT_METHODS[figure.kind])
    return [Panel(name, figure, chosen, x, series, own, methods, cells) for name, own in named]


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
    asked: list[Figure] | None,
    deadlines_ms: list[float],
    models: list[str],
    points: list[Point],
    cells: Sequence[NamedCell] = (),
) -> list[Panel]:
    """The panels that show any of these points."""
    figures = asked or [
        Figure(name="dvp-{deadline}ms"),
        Figure(name="per", kind="per"),
    ]
    by_point = cells_by_point(cells)
    found = [
        panel
        for figure in figures
        for panel in _panels_of(figure, deadlines_ms, models, points, by_point)
    ]
    if not asked:
        found = [panel for panel in found if _count_series(panel) <= MAX_SERIES]
    check_panels([(panel.name, _count_series(panel)) for panel in found])
    return found
