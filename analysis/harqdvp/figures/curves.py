"""Probabilities on a log axis, with their intervals and upper limits."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from harqdvp.figures.labels import values_label
from harqdvp.figures.style import DASHES, PALETTE, Look
from harqdvp.system.parameters.method_names import MEASURED

COUNTED = (MEASURED, "queue-sim")
BASELINES = ("fixed-tx-rate", "max-throughput")
_BROAD_BAR = {"linewidth": 3.5, "alpha": 0.5}
Legend = list[tuple[Line2D, str]]


class Curve(NamedTuple):
    label: str
    look: Look
    rows: pd.DataFrame  # x, y, ci_low, ci_high, and the columns of the series
    is_counted: bool  # error bars and upper limits, in place of a band
    is_estimate: bool = False  # single marks with broad bars, which a count's leave in sight


def _draw(axes: Axes, rows: pd.DataFrame, style: dict[str, Any], curve: Curve, steps: bool) -> bool:
    """Returns whether an upper limit was drawn."""
    x, y, low, high = (rows[name].to_numpy() for name in ("x", "y", "ci_low", "ci_high"))
    counted, steps = curve.is_counted, steps and not curve.is_estimate
    colour, layer = style["color"], 3 if counted and not curve.is_estimate else 2
    shown = np.where(y > 0, y, np.nan)
    spacing: dict[str, Any] = (
        {"drawstyle": "steps-post", "markevery": max(1, len(x) // 12)} if steps else {}
    )
    axes.plot(x, shown, zorder=layer, **style, **spacing)
    if counted and not steps:
        bar: dict[str, Any] = _BROAD_BAR if curve.is_estimate else {"linewidth": 0.7}
        axes.vlines(x[y > 0], low[y > 0], high[y > 0], colour, zorder=layer, **bar)
    else:
        band: dict[str, Any] = {"color": colour, "alpha": 0.13, "linewidth": 0, "zorder": 1}
        axes.fill_between(x, low, high, where=y > 0, step="post" if steps else None, **band)
    limits = np.flatnonzero((y == 0) & (high > 0) & counted)[: 1 if steps else None]
    limit_style: dict[str, Any] = style | {"marker": "v", "linestyle": "none", "markersize": 5}
    axes.plot(x[limits], high[limits], zorder=4, **limit_style)
    return bool(len(limits))


def _style(look: Look, series: int) -> dict[str, Any]:
    face = "white" if series % 2 else look.colour
    dashes = DASHES[series % len(DASHES)]
    return {
        "color": look.colour,
        "marker": look.marker,
        "markersize": look.size,
        "linestyle": dashes,
        "markerfacecolor": face,
    }


def _set_range(axes: Axes, curves: list[Curve], baselines: list[Curve]) -> None:
    """A baseline that falls far below everything else may leave the axes."""

    def lowest(group: list[Curve]) -> float:
        values = [c.rows["y"].where(c.rows["y"] > 0, c.rows["ci_high"]) for c in group]
        positive = [float(v[v > 0].min()) for v in values if (v > 0).any()]
        return min(positive, default=1.0)

    main = [curve for curve in curves if not any(curve is other for other in baselines)] or curves
    bottom = max(lowest(curves), lowest(main) / 30) / 2
    highest = max(float(curve.rows[["y", "ci_high"]].max().max()) for curve in curves)
    axes.set_ylim(bottom, min(max(highest * 2, bottom * 12), 1.5))


def draw_target(axes: Axes, target: float) -> tuple[Line2D, str]:
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, target / 3), min(max(high, target * 3), 1.5))
    return axes.axhline(target, color=PALETTE[4].colour, linestyle="--"), f"Target, {target:g}"


def draw_curves(
    axes: Axes,
    curves: list[Curve],
    series: list[str],
    *,
    baselines: list[Curve],
    steps: bool,
    label: Callable[[Mapping[str, Any]], str] = values_label,
) -> Legend:
    """Colour and marker tell the curves apart; dashes and open markers tell the series apart."""
    axes.set_yscale("log")
    curves = [curve for curve in curves if len(curve.rows)]
    if not curves:
        axes.text(0.5, 0.5, "No data for these methods", ha="center", transform=axes.transAxes)
        return []
    keys = sorted({tuple(row) for c in curves for row in c.rows[series].itertuples(index=False)})
    keys = keys or [()]
    colour_by_series = len(curves) == 1 and len(keys) > 1
    has_limits = False
    for curve in curves:
        for index, key in enumerate(keys):
            rows = curve.rows
            rows = rows[(rows[series] == list(key)).all(axis=1)] if series else rows
            look = PALETTE[index % len(PALETTE)] if colour_by_series else curve.look
            style = _style(look, index)
            has_limits |= _draw(axes, rows.sort_values("x"), style, curve, steps)
    _set_range(axes, curves, baselines)

    legend = [(Line2D([], [], **_style(curve.look, 0)), curve.label) for curve in curves]
    if colour_by_series:
        legend = [(Line2D([], [], linestyle="none"), f"{curves[0].label}:")]
    for index, key in enumerate(keys if series else ()):
        look = PALETTE[index % len(PALETTE)] if colour_by_series else Look("0.45", "o")
        values = dict(zip(series, key, strict=True))
        legend.append((Line2D([], [], **_style(look, index)), label(values)))
    if has_limits:
        marker = Line2D([], [], color="0.45", marker="v", markersize=5, linestyle="none")
        legend.append((marker, "95% upper limit"))
    return legend
