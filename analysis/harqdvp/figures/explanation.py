"""A measured distribution beside the predicted one, and the parts of its mean."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from harqdvp.figures.style import PALETTE, add_title, drawing
from harqdvp.support.arrays import Array, Floats

_SHOWN = 0.995  # of the packets, so that a straggler does not squeeze the rest
_FITTED_COLOUR = "0.6"


class Spread(NamedTuple):
    delays_ms: Floats  # in order
    weights: Array

    def reach_ms(self) -> float:
        below = np.cumsum(self.weights)
        return float(self.delays_ms[np.searchsorted(below, _SHOWN * below[-1])])


def _draw_steps(axes: Axes, spread: Spread, shift_ms: float, end_ms: float, **look: object) -> None:
    delays_ms, below = spread.delays_ms + shift_ms, np.cumsum(spread.weights)
    edges = [min(0, delays_ms[0]), *delays_ms, max(end_ms, delays_ms[-1])]
    axes.step(edges, [0, *(100 * below / below[-1]), 100], where="post", **look)  # type: ignore[arg-type]


def _draw_parts(axes: Axes, parts_ms: Mapping[str, float], predicted: set[str]) -> None:
    lengths = np.array(list(parts_ms.values()))
    colours = [PALETTE[1].colour if name in predicted else _FITTED_COLOUR for name in parts_ms]
    names = [name[0].upper() + name[1:] for name in parts_ms]
    bars = axes.barh(names, lengths, 0.7, left=np.cumsum(lengths) - lengths, color=colours)
    axes.bar_label(bars, [f"{ms:.1f}" for ms in lengths], padding=2, fontsize=7.5)
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    axes.tick_params(axis="y", length=0)
    ends = np.append(np.cumsum(lengths), 0)
    axes.set(xlim=(ends.min(), 1.15 * ends.max()))
    axes.set_xlabel(f"Parts of the measured mean, {lengths.sum():.1f} ms")


def draw_explanation(
    path: Path,
    title: tuple[str, str],
    quantity: str,
    measured: Spread,
    predicted: Spread,
    constant_ms: float,
    parts_ms: Mapping[str, float],
    predicted_parts: set[str],
    stragglers: int = 0,
) -> None:
    """The stragglers may lie past the axis."""
    kept = np.minimum(np.cumsum(measured.weights), measured.weights.sum() - stragglers)
    reach_ms = Spread(measured.delays_ms, np.diff(kept, prepend=0)).reach_ms()
    end_ms = 1.1 * max(reach_ms, predicted.reach_ms() + max(0, constant_ms))
    with drawing([path], 4.3) as figure:
        upper, lower = np.ravel(figure.subfigures(2, height_ratios=(3, 2)))  # type: ignore[arg-type]
        axes, blue = upper.subplots(), PALETTE[1].colour
        fitted = f"Predicted {'+' if constant_ms >= 0 else '−'} {abs(constant_ms):.1f} ms, fitted"
        _draw_steps(axes, measured, 0, end_ms, color="black", label="Measured", zorder=3)
        _draw_steps(axes, predicted, 0, end_ms, color=blue, linestyle=":", label="Predicted")
        _draw_steps(axes, predicted, constant_ms, end_ms, color=blue, linewidth=1.6, label=fitted)
        axes.set(xlim=(0, end_ms), ylim=(0, 102), ylabel="Packets within it (%)")
        axes.set_xlabel(f"{quantity} (ms)")
        axes.legend(loc="lower center", bbox_to_anchor=(0.45, 1), ncols=3, borderaxespad=0.1)
        _draw_parts(lower.subplots(), parts_ms, predicted_parts)
        add_title(figure, *title)
