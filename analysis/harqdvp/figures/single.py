"""Figures for one answer of a command, each in the one file that the user names."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.ticker import MaxNLocator

from harqdvp.figures.curves import Curve, draw_curves, draw_target
from harqdvp.figures.labels import AXES, METHODS, values_label
from harqdvp.figures.style import METHOD_LOOKS, PALETTE, add_legend, add_title, drawing
from harqdvp.system.parameters.method_names import MEASURED

_WIDEST_SPAN = 1e-10  # of a CCDF's axis; the strictest services ask for 1e-9


def draw_ccdf(
    path: Path, rows: Sequence[Mapping[str, Any]], title: str, quantity: str = "Delay"
) -> None:
    """Each row has a `method`, a `deadline_ms` and a `dvp`, and may have limits."""
    table = pd.DataFrame(rows).reindex(
        columns=["method", "deadline_ms", "dvp", "ci_low", "ci_high"]
    )
    table = table.rename(columns={"deadline_ms": "x", "dvp": "y"})
    table = table.astype(dict.fromkeys(("ci_low", "ci_high"), float))
    has_limits = table.loc[table["method"] == MEASURED, "ci_high"].notna().any()
    names = METHODS | {MEASURED: "Measured" + ", with its 95% interval" * bool(has_limits)}
    curves = [
        Curve(names[method], METHOD_LOOKS[method], own, method in (MEASURED, "queue-sim"))
        for method, own in table.groupby("method", sort=False)
    ]
    with drawing([path], 2.55) as figure:
        axes = figure.subplots()
        # Beside a measurement, a model may leave the axes.
        measured = [curve for curve in curves if curve.label == names[MEASURED]]
        models = [curve for curve in curves if curve.label != names[MEASURED]] if measured else []
        legend = draw_curves(axes, curves, [], baselines=models, steps=True)
        bottom, top = axes.get_ylim()
        axes.set_ylim(max(bottom, top * _WIDEST_SPAN), top)
        axes.set(xlabel=f"{quantity} $d$ (ms)", ylabel="P(delay > $d$, or lost)")
        axes.set_xlim(0, max(table["x"].max(), 1e-3))
        add_title(figure, title)
        add_legend(figure, legend)


def draw_counted_ccdf(
    path: Path,
    steps: Sequence[tuple[float, float]],
    deadline_ms: float,
    target: float | None,
    title: str,
) -> None:
    """Each step is a delay, and the share of the packets that are later or lost."""
    table = pd.DataFrame(steps, columns=["x", "y"]).assign(ci_low=math.nan, ci_high=math.nan)
    with drawing([path], 2.55) as figure:
        axes = figure.subplots()
        curve = Curve("Simulated packets", PALETTE[1], table, True)
        legend = draw_curves(axes, [curve], [], baselines=[], steps=True)
        line = axes.axvline(deadline_ms, color="0.45", linestyle=":")
        legend.append((line, f"Deadline, {deadline_ms:g} ms"))
        if target:
            legend.append(draw_target(axes, target))
        axes.set(xlabel="Delay $d$ (ms)", ylabel="P(delay > $d$, or lost)")
        axes.set_xlim(0, table["x"].max())
        add_title(figure, title)
        add_legend(figure, legend)


def draw_search(
    path: Path,
    rows: Sequence[Mapping[str, Any]],
    x: str,
    target: float,
    chosen: float | None,
    title: str,
) -> None:
    """Each row has the parameter `x`, a `dvp` and its limits."""
    table = pd.DataFrame(rows).rename(columns={x: "x", "dvp": "y"})
    with drawing([path], 2.55) as figure:
        axes = figure.subplots()
        curve = Curve("DVP, with its 95% interval", PALETTE[1], table, True)
        legend = draw_curves(axes, [curve], [], baselines=[], steps=False)
        legend.append(draw_target(axes, target))
        if chosen is not None:
            [ring] = axes.plot(
                chosen, table.loc[table["x"] == chosen, "y"], "ko", fillstyle="none", markersize=8
            )
            legend.append((ring, values_label({x: chosen})))
        axes.set(xlabel=AXES[x], ylabel="Delay violation probability")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        add_title(figure, title)
        add_legend(figure, legend)
