"""Figures for one answer of a command, each in the one file that the user names."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from harqdvp.figures.curves import Curve, draw_curves
from harqdvp.figures.labels import METHODS
from harqdvp.figures.style import METHOD_LOOKS, add_legend, add_title, drawing
from harqdvp.system.method_names import MEASURED


def draw_ccdf(
    path: Path, rows: Sequence[Mapping[str, Any]], title: str, quantity: str = "Delay"
) -> None:
    """Each row has a `method`, a `deadline_ms` and a `dvp`, and may have limits."""
    table = pd.DataFrame(rows).reindex(
        columns=["method", "deadline_ms", "dvp", "ci_low", "ci_high"]
    )
    table = table.rename(columns={"deadline_ms": "x", "dvp": "y"})
    names = METHODS | {MEASURED: "Measured, with its 95% interval"}
    curves = [
        Curve(names[method], METHOD_LOOKS[method], own, method in (MEASURED, "queue-sim"))
        for method, own in table.groupby("method", sort=False)
    ]
    with drawing([path], 2.55) as figure:
        axes = figure.subplots()
        legend = draw_curves(axes, curves, [], baselines=[], steps=True)
        axes.set(xlabel=f"{quantity} $d$ (ms)", ylabel="P(delay > $d$, or lost)")
        axes.set_xlim(0, max(table["x"].max(), 1e-3))
        add_title(figure, title)
        add_legend(figure, legend)
