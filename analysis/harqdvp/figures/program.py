"""Draw the panels of a program's experiment, whose axes and series are its arguments."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from harqdvp.experiment.program import DELAY_KIND
from harqdvp.experiment.program_panels import ProgramPanel
from harqdvp.figures import labels
from harqdvp.figures.curves import BASELINES, COUNTED, Curve, draw_curves
from harqdvp.figures.ratios import draw_accuracy
from harqdvp.figures.style import (
    METHOD_LOOKS,
    PALETTE,
    add_legend,
    add_title,
    both_formats,
    drawing,
)
from harqdvp.store.parquet import read_table
from harqdvp.system.parameters.method_names import MEASURED
from harqdvp.tables.program.columns import ArgumentColumns

_TABLES = {"dvp": "dvp", "ccdf": "ccdf", "per": "per", DELAY_KIND: "latency"}
_QUANTITIES = {
    "dvp": "Delay violation probability",
    "ccdf": "P(delay > $d$, or lost)",
    "per": "Packet error rate",
    DELAY_KIND: "Delay, if delivered (ms)",
}
_STATISTICS = {"mean": "Mean", "p95": "95th percentile"}
_SERIES = "series"
_OFF_THE_AXES = 1e12  # ms: where the bar ends, of a percentile that has no upper limit
_LONGEST_TEXT, _MOST_TICKS, _MOST_IN_TITLE, _UPRIGHT_CHARACTERS = 40, 8, 4, 45


@cache
def _read(folder: Path, table: str) -> tuple[pd.DataFrame, dict[str, Any]]:
    return read_table(folder / f"{table}.parquet", of_points=False)


def _short(text: str) -> str:
    text = " ".join(text.split()) or '""'
    return text if len(text) <= _LONGEST_TEXT else f"…{text[1 - _LONGEST_TEXT :]}"


def _named(values: Mapping[str, str]) -> str:
    return ", ".join(f"{_short(name)} = {_short(text)}" for name, text in values.items())


class _Layout:
    """Where each of a panel's points is drawn."""

    def __init__(self, panel: ProgramPanel, columns: ArgumentColumns) -> None:
        self._panel, self._columns = panel, columns
        texts = list(dict.fromkeys(point.get(panel.x, "") for point in panel.points))
        values = [columns.value[panel.x][text] if panel.x else text for text in texts]
        self.is_numeric = not isinstance(values[0], str)
        # Text keeps the order of the grid.
        places: Any = values if self.is_numeric else range(len(texts))
        self.x: dict[str, float] = dict(zip(texts, places, strict=True))
        self.series = list(dict.fromkeys(map(self._series_of, panel.points)))
        self._numbers = {values: at for at, values in enumerate(self.series)}

    def _series_of(self, point: Mapping[str, str]) -> tuple[str, ...]:
        return tuple(point[name] for name in self._panel.series)

    def _place(self, point: Mapping[str, str]) -> tuple[float, int]:
        return self.x[point.get(self._panel.x, "")], self._numbers[self._series_of(point)]

    def placed(self, table: pd.DataFrame) -> pd.DataFrame:
        """The panel's rows, with `x` and the series' number in place of the arguments."""
        names, points = list(self._columns.column.values()), self._panel.points
        places = {tuple(self._columns.row(point).values()): self._place(point) for point in points}
        found = [places.get(tuple(row)) for row in table[names].to_numpy(object)]
        rows = table.drop(columns=names).loc[[place is not None for place in found]]
        kept = list(filter(None, found))
        return rows.assign(**{"x": [x for x, _ in kept], _SERIES: [at for _, at in kept]})

    def with_gaps(self, curve: Curve, series: list[str]) -> Curve:
        """An empty row at each point that has no value, so that no line crosses it."""
        places = pd.DataFrame(
            list(set(map(self._place, self._panel.points))), columns=["x", _SERIES]
        )
        lines = curve.rows[list({*series, _SERIES})].drop_duplicates()
        return curve._replace(rows=lines.merge(places).merge(curve.rows, how="left"))

    def label(self, values: Mapping[str, Any]) -> str:
        parts = [labels.values_label({n: v for n, v in values.items() if n != _SERIES})]
        if _SERIES in values:
            texts = self.series[int(values[_SERIES])]
            parts.append(_named(dict(zip(self._panel.series, texts, strict=True))))
        return ", ".join(filter(None, parts))

    def label_x(self, axes: Axes) -> None:
        axes.set_xlabel(self._panel.figure.x_label or self._panel.x, parse_math=False)
        places = sorted(self.x.values())
        if not self.is_numeric:
            texts = [_short(text) if self._panel.x else "" for text in self.x]
            is_long = sum(map(len, texts)) > _UPRIGHT_CHARACTERS
            slant: dict[str, Any] = {"rotation": 25, "ha": "right"} if is_long else {}
            axes.set_xticks(places, texts, parse_math=False, **slant)
            axes.set_xlim(-0.5, len(places) - 0.5)
        elif places[0] > 0 and places[-1] / places[0] >= 30:
            axes.set_xscale("log")
        elif len(places) == 1 or (len(places) <= _MOST_TICKS and 0 <= places[0] < places[-1] < 30):
            margin = (places[-1] - places[0]) / 20 or 1
            axes.set(xticks=places, xlim=(places[0] - margin, places[-1] + margin))
        elif isinstance(places[0], int):
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 4, 5, 10]))


def _curves(panel: ProgramPanel, rows: pd.DataFrame) -> list[Curve]:
    kind = panel.figure.kind
    if kind == DELAY_KIND:
        rows = rows.assign(y=rows["delay_ms"], ci_high=rows["ci_high"].clip(upper=_OFF_THE_AXES))
        return [
            Curve(label, look, rows[rows["statistic"] == name], True)
            for (name, label), look in zip(_STATISTICS.items(), PALETTE, strict=False)
        ]
    if kind == "per":
        return [
            Curve(f"Attempt {attempt}", PALETTE[(attempt - 1) % len(PALETTE)], own, True)
            for attempt, own in rows.assign(y=rows["per"])[rows["observed"]].groupby("attempt")
        ]
    rows, deadline = rows.assign(y=rows["dvp"]), rows["deadline_ms"]
    if kind == "ccdf":
        rows = rows.assign(x=deadline)[deadline <= max(panel.deadlines_ms)]
    else:
        rows = rows[deadline.isin(panel.deadlines_ms)]
    names = labels.METHODS | {MEASURED: "Measured"}
    return [
        Curve(names[name], METHOD_LOOKS[name], rows[rows["method"] == name], name in COUNTED)
        for name in panel.methods
    ]


def _fixed_values(panel: ProgramPanel, columns: ArgumentColumns) -> str:
    """Those that the panel picks from the grid first, and of the others as many as fit."""
    fixed = [n for n in columns.column if n != panel.x and len({p[n] for p in panel.points}) == 1]
    picked = [name for name in fixed if len(columns.value[name]) > 1]
    shown = fixed if len(fixed) <= _MOST_IN_TITLE else picked
    has_deadline = panel.figure.kind == "dvp" and len(panel.deadlines_ms) == 1
    deadline = labels.values_label({"deadline_ms": panel.deadlines_ms[0]} if has_deadline else {})
    return ", ".join(filter(None, (deadline, _named({n: panel.points[0][n] for n in shown}))))


def _source(provenance: Mapping[str, Any], points: pd.DataFrame) -> str:
    name = _short(Path(provenance["program"]).name)
    # They may be those with the longest delays, and a figure travels without its warnings.
    if failed := points["failed_runs"].sum():
        return f"{name}, without {failed:,} failed run{'s' * int(failed > 1)}"
    return f"Recorded runs of {name}" if "recording_of" in provenance else name


def _plain_delays(axes: Axes, curves: list[Curve]) -> None:
    """Milliseconds read better as 2, 5 and 10 than as powers of ten."""
    rows = pd.concat([curve.rows for curve in curves])
    drawn = rows[["y", "ci_high"]]
    low, high = rows["y"][rows["y"] > 0].min() / 1.5, drawn[drawn < _OFF_THE_AXES].max().max() * 1.3
    if low > 0:
        axes.set_ylim(low, high)
        steps = (1,) if high / low > 1000 else (1, 2, 5) if high / low > 8 else range(1, 10)
        axes.yaxis.set_major_locator(LogLocator(subs=tuple(steps)))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())


def draw_program_panel(panel: ProgramPanel, folder: Path, columns: ArgumentColumns) -> None:
    stem, kind = folder / "figures" / panel.name, panel.figure.kind
    table, provenance = _read(folder, _TABLES.get(kind, kind))
    layout = _Layout(panel, columns)
    source = _source(provenance, layout.placed(_read(folder, "points")[0]))
    rows = layout.placed(table)
    if kind == "accuracy":
        title = f"{source}: {panel.figure.title or 'each model against the measurement'}"
        draw_accuracy(
            stem, rows[rows["deadline_ms"].isin(panel.deadlines_ms)], panel.methods, title
        )
        return
    curves = _curves(panel, rows)
    has_deadline_series = kind == "dvp" and len(panel.deadlines_ms) > 1
    series = ["deadline_ms"] * has_deadline_series + [_SERIES] * bool(panel.series)
    if kind != "ccdf":
        curves = [layout.with_gaps(curve, series) if len(curve.rows) else curve for curve in curves]
    baselines = [c for c in curves if c.label in map(labels.METHODS.get, BASELINES)]
    with drawing(both_formats(stem), 2.55) as figure:
        axes = figure.subplots()
        legend = draw_curves(
            axes,
            curves,
            series,
            baselines=baselines,
            steps=kind == "ccdf",
            label=layout.label,
        )
        axes.set_ylabel(_QUANTITIES[kind])
        if kind == "ccdf":
            axes.set(xlabel="Delay $d$ (ms)", xlim=(0, max(panel.deadlines_ms)))
        else:
            layout.label_x(axes)
        if kind == DELAY_KIND:
            _plain_delays(axes, curves)
        add_title(figure, source, panel.figure.title or _fixed_values(panel, columns))
        add_legend(figure, legend)
