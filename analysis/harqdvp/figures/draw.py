"""Draw an experiment's panels from a simulator's result tables."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from harqdvp.experiment.estimates import Estimate, estimate_rows
from harqdvp.experiment.grid import EXTERNAL, select
from harqdvp.experiment.named_cells import GNB
from harqdvp.experiment.panels import Panel
from harqdvp.figures import labels
from harqdvp.figures.curves import BASELINES, COUNTED, Curve, draw_curves, draw_target
from harqdvp.figures.ratios import draw_accuracy
from harqdvp.figures.style import (
    ESTIMATE_LOOK,
    METHOD_LOOKS,
    PALETTE,
    TESTBED_LOOKS,
    add_legend,
    add_title,
    both_formats,
    drawing,
)
from harqdvp.store.parquet import read_table
from harqdvp.system.frame.symbols import SYMBOLS
from harqdvp.system.parameters.method_names import MEASURED, STAND_IN, TESTBED
from harqdvp.system.parameters.parts.radio import ADAPTIVE_MCS
from harqdvp.system.point import PARAMETERS, POINT_COLUMNS, Point

_ALWAYS_IN_TITLE = ("snr_db", "n_rb", "arrival_prob", "cs_period")
_read = cache(read_table)


def _at(table: pd.DataFrame, points: list[Point]) -> pd.DataFrame:
    return table.merge(pd.DataFrame(points, columns=POINT_COLUMNS))


def _fixed_values(panel: Panel) -> dict[str, object]:
    """Those that a reader needs: the paper's main ones, and any that is not at its default."""
    values: dict[str, object] = {}
    cells = [panel.cells.get(point) for point in panel.points]
    # A cell's name stands for the values that it gave.
    named = set.intersection(*(set(cell.keys if cell else ()) for cell in cells))
    if len({cell and cell.name for cell in cells}) == 1 and cells[0]:
        values[GNB] = cells[0].name
    if panel.figure.kind == "dvp" and len(panel.deadlines_ms) == 1:
        values["deadline_ms"] = panel.deadlines_ms[0]
    for name, default in Point._field_defaults.items():
        value, *others = {getattr(point, name) for point in panel.points}
        is_telling = name in _ALWAYS_IN_TITLE or value not in (default, EXTERNAL)
        if not others and is_telling and name not in ("mcs", panel.x, *named):
            values[name] = value
    if all(point.is_adaptive for point in panel.points):
        values["mcs"] = ADAPTIVE_MCS
        if all(point.n_rb == point.carrier_rb for point in panel.points):  # That is no limit.
            values.pop("n_rb", None)
    if "traffic_period_ms" in values:
        values.pop("arrival_prob", None)
    return values


def _testbed_rows(panel: Panel, testbed: Path | None, table: str) -> pd.DataFrame:
    """The measurements that were made under the values which the panel fixes."""
    if testbed is None or TESTBED not in panel.methods or panel.figure.timing == "paper":
        return pd.DataFrame(columns=["label"])
    rows = _read(testbed / f"{table}.parquet")[0]
    free = {panel.x, *panel.series, "scenario"}
    free |= {"mcs", "n_rb"} if free & {"mcs", "n_rb"} else {"mcs"}
    wanted = {n: [getattr(p, n) for p in panel.points] for n in POINT_COLUMNS if n not in free}
    points = {Point.from_row(row) for row in rows[POINT_COLUMNS].to_dict("records")}
    return _at(rows, select(sorted(points), wanted)) if points else rows


def _with_stand_in(panel: Panel, rows: pd.DataFrame) -> tuple[list[str], pd.DataFrame]:
    """The methods and their rows. By default, queue-sim shows at the points that exact lacks."""
    if panel.figure.methods:
        return panel.methods, rows
    has_exact = (rows["method"] == "exact").groupby([rows[n] for n in POINT_COLUMNS], dropna=False)
    rows = rows[(rows["method"] != STAND_IN) | ~has_exact.transform("any")]
    return panel.methods + [STAND_IN] * bool((rows["method"] == STAND_IN).any()), rows


def _places(panel: Panel) -> dict[Any, int]:
    """Evenly along the axis, if one of its values stands for none and so has no place."""
    values = {getattr(point, panel.x) for point in panel.points} if panel.x else set()
    if not (values and PARAMETERS[panel.x].none and PARAMETERS[panel.x].default in values):
        return {}
    ordered = (
        sorted(values, key=lambda v: v or SYMBOLS) if panel.x == "mini_slot" else sorted(values)
    )
    return {value: place for place, value in enumerate(ordered)}


def _method_curves(
    panel: Panel, folder: Path, testbed: Path | None, estimates: Sequence[Estimate]
) -> list[Curve]:
    is_ccdf = panel.figure.kind == "ccdf"
    table = "ccdf" if is_ccdf else "validation" if panel.figure.timing == "paper" else "dvp"

    def plotted(rows: pd.DataFrame) -> pd.DataFrame:
        deadline = rows["deadline_ms"]
        wanted = (
            deadline <= max(panel.deadlines_ms) if is_ccdf else deadline.isin(panel.deadlines_ms)
        )
        return rows.assign(x=rows[panel.x or "deadline_ms"], y=rows["dvp"])[wanted]

    rows = plotted(_at(_read(folder / f"{table}.parquet")[0], panel.points))
    methods, rows = _with_stand_in(panel, rows)
    names = labels.METHODS | {MEASURED: labels.MEASURED_BY.get(folder.name, "")}
    curves = [
        Curve(
            names[method], METHOD_LOOKS[method], rows[rows["method"] == method], method in COUNTED
        )
        for method in methods
        if method != TESTBED
    ]
    by_label = _testbed_rows(panel, testbed, table).groupby("label", sort=False)
    for index, (label, own) in enumerate(by_label):
        curves.append(Curve(label, TESTBED_LOOKS[index % len(TESTBED_LOOKS)], plotted(own), True))
    if table != "validation" and (estimated := estimate_rows(estimates, panel.points)):
        rows = plotted(pd.DataFrame(estimated))
        curves.append(Curve(labels.ESTIMATE, ESTIMATE_LOOK, rows, True, is_estimate=True))
    return curves


def _attempt_curves(panel: Panel, folder: Path) -> list[Curve]:
    rows = _at(_read(folder / "per.parquet")[0], panel.points)
    rows = rows.assign(x=rows[panel.x], y=rows["per"])[rows["observed"]]
    return [
        Curve(f"Attempt {attempt}", PALETTE[(attempt - 1) % len(PALETTE)], own, True)
        for attempt, own in rows.groupby("attempt")
    ]


def _with_cells(rows: pd.DataFrame, panel: Panel) -> pd.DataFrame:
    """A testbed's point may be none of the grid's, and then the cell's own values decide."""
    names = pd.Series("", rows.index)
    for point, cell in panel.cells.items():
        keys = [key for key in cell.keys if key in POINT_COLUMNS]
        is_own = (rows[keys] == [getattr(point, key) for key in keys]).all(axis=1)
        names[is_own] = cell.name
    points = map(Point.from_row, rows.reindex(columns=POINT_COLUMNS).to_dict("records"))
    exact = [
        panel.cells[p].name if p in panel.cells else name
        for p, name in zip(points, names, strict=True)
    ]
    return rows.assign(**{GNB: exact})


def _label_axes(axes: Axes, panel: Panel) -> None:
    if panel.figure.kind == "ccdf":
        axes.set(xlabel="Delay $d$ (ms)", ylabel="P(delay > $d$, or lost)")
        axes.set_xlim(0, max(panel.deadlines_ms))
        return
    quantity = "Packet error rate" if panel.figure.kind == "per" else "Delay violation probability"
    axes.set(xlabel=labels.AXES[panel.x], ylabel=quantity)
    if panel.figure.x_label:
        axes.set_xlabel(panel.figure.x_label, parse_math=False)
    if places := _places(panel):
        none, unset = PARAMETERS[panel.x].none, PARAMETERS[panel.x].default
        texts = [none if v == unset else v if isinstance(v, str) else f"{v:g}" for v in places]
        axes.set_xticks(list(places.values()), texts)
        return
    values = sorted({getattr(point, panel.x) for point in panel.points})
    if isinstance(values[0], str):
        return
    if panel.x != "snr_db" and values[0] > 0 and values[-1] / values[0] >= 30:
        axes.set_xscale("log")
    elif len(values) == 1:
        axes.set_xticks(values)
    elif isinstance(values[0], int):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 4, 5, 10]))


def draw_panel(
    panel: Panel,
    folder: Path,
    testbed: Path | None,
    snr_offset_db: float | None,
    estimates: Sequence[Estimate] = (),
    target: float | None = None,
) -> None:
    """Write <folder>/figures/<name>.pdf and .png. `folder` is named for its simulator."""
    stem, kind = folder / "figures" / panel.name, panel.figure.kind
    source = labels.source_label(folder.name, _read(folder / "per.parquet")[1])
    if panel.figure.timing == "paper":
        source += ", for the PERs only"
    if kind == "accuracy":
        cells = _at(_read(folder / "accuracy.parquet")[0], panel.points)
        cells = cells[cells["deadline_ms"].isin(panel.deadlines_ms)]
        title = f"{source}: {panel.figure.title or 'each model against the measurement'}"
        methods, cells = _with_stand_in(panel, cells)
        draw_accuracy(stem, cells, methods, title)
        return
    curves = (
        _attempt_curves(panel, folder)
        if kind == "per"
        else _method_curves(panel, folder, testbed, estimates)
    )
    if places := _places(panel):
        curves = [c._replace(rows=c.rows.assign(x=c.rows["x"].map(places))) for c in curves]
    if GNB in panel.series:
        curves = [curve._replace(rows=_with_cells(curve.rows, panel)) for curve in curves]
    baselines = [curve for curve in curves if curve.look in map(METHOD_LOOKS.get, BASELINES)]
    has_deadline_series = kind == "dvp" and len(panel.deadlines_ms) > 1
    series = ["deadline_ms"] * has_deadline_series + panel.series
    with drawing(both_formats(stem), 2.55) as figure:
        axes = figure.subplots()
        legend = draw_curves(
            axes,
            curves,
            series,
            baselines=baselines if kind != "per" else [],
            steps=kind == "ccdf",
            label=lambda values: labels.values_label(values, snr_offset_db),
        )
        if target and kind != "per":
            legend.append(draw_target(axes, target))
        _label_axes(axes, panel)
        add_title(
            figure,
            source,
            panel.figure.title or labels.values_label(_fixed_values(panel), snr_offset_db),
        )
        add_legend(figure, legend)
