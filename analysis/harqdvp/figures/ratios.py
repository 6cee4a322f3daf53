"""Ratios to a reference: the accuracy of the methods, and the agreement of `builtin`."""

import math
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from harqdvp.figures.labels import METHODS
from harqdvp.figures.style import add_legend, add_title, both_formats, drawing
from harqdvp.tables.accuracy import AGREEMENT_FACTOR, CLOSE, LEAST_EVENTS

_SPARSE: dict[str, Any] = {
    "marker": "o",
    "color": "0.6",
    "markerfacecolor": "none",
    "markersize": 2.2,
}
_PLAIN: dict[str, Any] = {"marker": "o", "color": "#0072B2", "markersize": 1.8}
_MARKED: dict[str, Any] = {"marker": "x", "color": "#D55E00", "markersize": 3}
_BAND = "0.86"


def _scatter(
    axes: Axes, x: pd.Series, cells: pd.DataFrame, is_marked: pd.Series, band: tuple[float, float]
) -> None:
    is_sparse = cells["events"] < LEAST_EVENTS
    axes.axhspan(*band, color=_BAND, linewidth=0, zorder=0)
    axes.axhline(1, color="black", linewidth=0.5)
    groups = (
        (is_sparse, _SPARSE),
        (~is_sparse & ~is_marked, _PLAIN),
        (~is_sparse & is_marked, _MARKED),
    )
    for members, style in groups:
        chosen = (members & (cells["ratio"] > 0)).to_numpy(bool)
        axes.loglog(x[chosen], cells["ratio"][chosen], linestyle="none", **style)
    low, high = axes.get_ylim() if len(cells) else (1, 1)
    axes.set_ylim(min(low, 0.45), max(high, 2.2))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.yaxis.set_minor_formatter(NullFormatter())
    if high / low < 300:
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))


def _legend(plain: str, marked: str, band: str) -> list[tuple[Line2D, str]]:
    return [
        (Line2D([], [], linestyle="none", **_PLAIN), plain),
        (Line2D([], [], linestyle="none", **_MARKED), marked),
        (Line2D([], [], linestyle="none", **_SPARSE), f"Under {LEAST_EVENTS} events"),
        (Line2D([], [], color=_BAND, linewidth=6, solid_capstyle="butt"), band),
    ]


def draw_accuracy(stem: Path, cells: pd.DataFrame, methods: list[str], title: str) -> None:
    methods = [method for method in methods if (cells["method"] == method).any()]
    rows, columns = max(1, math.ceil(len(methods) / 2)), 2 if len(methods) > 1 else 1
    with drawing(both_formats(stem), 0.8 + 1.25 * rows) as figure:
        grid = figure.subplots(rows, columns, sharex=True, squeeze=False).ravel()
        for axes, method in zip(grid, methods, strict=False):
            own = cells[cells["method"] == method].rename(columns={"violations": "events"})
            _scatter(axes, own["measured"], own, own["below"], (1 - CLOSE, 1 + CLOSE))
            axes.set_title(METHODS[method], pad=2)
        for axes in grid[len(methods) :]:
            axes.set_axis_off()
        if not methods:
            grid[0].text(0.5, 0.5, "No measured violations to compare with", ha="center")
        for axes in grid[: len(methods)][-2:]:
            axes.tick_params(labelbottom=True)
            axes.set_xlabel("Measured DVP")
        figure.supylabel("Model / measured", fontsize=8.5)
        add_title(figure, title)
        add_legend(figure, _legend("A point and deadline", "Below the measured interval", "±15%"))


def draw_agreement(stem: Path, cells: pd.DataFrame, title: str) -> None:
    with drawing(both_formats(stem), 2.2) as figure:
        grid = figure.subplots(1, 2)
        for axes, quantity, name in zip(grid, ("p1", "dvp"), ("$p_1$", "DVP"), strict=True):
            own = cells[cells["quantity"] == quantity]
            _scatter(
                axes, own["lena"], own, ~own["close"], (1 / AGREEMENT_FACTOR, AGREEMENT_FACTOR)
            )
            axes.set_xlabel(f"{name} in 5G-LENA")
        grid[0].set_ylabel("Built-in / 5G-LENA")
        add_title(figure, title)
        add_legend(
            figure, _legend("Inside the band", "Outside it", f"A factor of {AGREEMENT_FACTOR}")
        )
