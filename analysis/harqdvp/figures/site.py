"""A site's figures, each with a curve for each flow."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from harqdvp.figures.curves import Curve, draw_curves
from harqdvp.figures.style import PALETTE, Look, add_legend, add_title, both_formats, drawing

_WORST = {"worst_ue_dvp": "y", "worst_ue_ci_low": "ci_low", "worst_ue_ci_high": "ci_high"}
_MOST_PANELS = 12


def _labelled(table: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, Look]]:
    labels = table["group"] + "." + table["flow"]
    looks = {label: PALETTE[(at + 1) % len(PALETTE)] for at, label in enumerate(labels.unique())}
    return table.assign(label=labels), looks


def _series_label(values: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{key} {value:g}" if isinstance(value, float) else f"{key} {value}"
        for key, value in values.items()
    )


def _set_x_axis(axes: Axes, name: str, words: Sequence[str]) -> None:
    axes.set_xlabel(name, parse_math=False)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if words:
        axes.set_xticks(range(len(words)), words, parse_math=False)


def draw_flows(stem: Path, flows: pd.DataFrame, x: str, series: list[str], title: str) -> None:
    """The worst UE's DVP at each flow's own deadline, against a key of the grid."""
    flows, looks = _labelled(flows)
    words = [] if pd.api.types.is_numeric_dtype(flows[x]) else list(flows[x].unique())
    flows["x"] = flows[x].map(words.index) if words else flows[x]
    promised = (
        flows[flows["worst_ue_dvp"].notna()]
        .drop(columns=["ci_low", "ci_high"])
        .rename(columns=_WORST)
    )
    curves = [
        Curve(str(label), looks[str(label)], own, True)
        for label, own in promised.groupby("label", sort=False)
    ]
    with drawing(both_formats(stem), 2.55) as figure:
        axes = figure.subplots()
        legend = draw_curves(axes, curves, series, baselines=[], steps=False, label=_series_label)
        for line in axes.lines if x == "point" else ():  # Nothing lies between two of those.
            line.set_linestyle("none")
        low, high = axes.get_ylim()
        for label, target in (
            promised[["label", "target"]].drop_duplicates().itertuples(index=False)
        ):
            axes.axhline(target, color=looks[label].colour, linestyle=":")
            low, high = min(low, target / 3), max(high, min(3 * target, 1.5))
        axes.set(ylim=(low, high), ylabel="The worst UE's DVP at its deadline")
        _set_x_axis(axes, x, words)
        add_title(figure, title)
        add_legend(
            figure, [*legend, (Line2D([], [], color="0.45", linestyle=":"), "A flow's target")]
        )


def draw_ccdfs(stem: Path, ccdf: pd.DataFrame, horizon_ms: float, title: str) -> None:
    """A panel for each of the first points."""
    ccdf, looks = _labelled(ccdf)
    points = list(ccdf["point"].unique())
    shown, columns = points[:_MOST_PANELS], min(len(points), 2) or 1
    rows = max(math.ceil(len(shown) / columns), 1)
    with drawing(both_formats(stem), 1 + 1.2 * rows) as figure:
        grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
        for axes, point in zip(grid, shown, strict=False):
            for label, own in ccdf[ccdf["point"] == point].groupby("label", sort=False):
                last = own["ccdf"].iloc[-1]  # The lost packets stay.
                steps = (
                    [*own["delay_ms"], max(horizon_ms, own["delay_ms"].max())],
                    [*own["ccdf"], last],
                )
                axes.semilogy(*steps, drawstyle="steps-post", color=looks[str(label)].colour)
            axes.set_title(f"Point {point}", pad=2)
            axes.set(
                xlim=(0, horizon_ms), ylim=(min(ccdf["ccdf"][ccdf["ccdf"] > 0].min(), 0.1) / 2, 1.5)
            )
        for axes in grid[len(shown) :]:
            axes.set_axis_off()
        figure.supylabel("P(delay > $d$, or lost)", fontsize=8.5)
        for axes in grid[: len(shown)][-columns:]:
            axes.tick_params(labelbottom=True)
            axes.set_xlabel("Delay $d$ (ms)")
        add_title(
            figure, title, f"the first {len(shown)} of {len(points)} points" * (points != shown)
        )
        add_legend(
            figure, [(Line2D([], [], color=look.colour), label) for label, look in looks.items()]
        )
