"""The look of the figures: one IEEE column, readable in grey, and the same bytes on every run."""

import re
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from harqdvp.support.atomic import replacing
from harqdvp.support.notices import Notice, caution
from harqdvp.system.parameters.method_names import MEASURED, TRANSFERRED

COLUMN_INCHES = 3.5
FORMATS = ("pdf", "png")
_TITLE_CHARACTERS = 68
_SETTINGS = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],  # Both ship with Matplotlib.
    "mathtext.fontset": "stix",
    "font.size": 8.5,
    "axes.titlesize": 8,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "0.9",
    "grid.linewidth": 0.5,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "legend.columnspacing": 1.0,
    "legend.handletextpad": 0.4,
    "legend.labelspacing": 0.25,
    "legend.handlelength": 2.4,
    "lines.linewidth": 0.9,
    "lines.markersize": 3.6,
    "lines.markeredgewidth": 0.7,
    "pdf.fonttype": 42,
    "figure.dpi": 300,  # The layout and the PNG then share their measurements of text.
    "svg.hashsalt": "harqdvp",
}
_SAVING: dict[str, dict[str, Any]] = {
    ".pdf": {"metadata": {"CreationDate": None}},
    ".svg": {"metadata": {"Date": None}},
    ".png": {"pil_kwargs": {"compress_level": 3}},
}


class Look(NamedTuple):
    colour: str
    marker: str
    size: float = 3.6


# The colours of Okabe and Ito, for colour-blind readers. The markers carry it in grey.
PALETTE = (
    Look("#000000", "o"),
    Look("#0072B2", "s"),
    Look("#E69F00", "^"),
    Look("#009E73", "D"),
    Look("#D55E00", "P"),
    Look("#CC79A7", "X"),
    Look("#56B4E9", "<"),
    Look("#777777", ">"),
)
# The sizes differ so that curves which coincide can all be seen.
METHOD_LOOKS = {
    MEASURED: Look("#000000", "o", 2.6),
    "bound": Look("#0072B2", "s", 4.8),
    "max-throughput": Look("#E69F00", "^", 4.4),
    "fixed-tx-rate": Look("#009E73", "D", 3.2),
    "exact": Look("#CC79A7", "d", 4.0),
    "burst": Look("#D55E00", "X", 5.0),
    TRANSFERRED: Look("#56B4E9", "P", 4.0),
    "bound-printed": Look("#56B4E9", "<", 4.0),
    "queue-sim": Look("#999933", "v", 3.0),
}
ESTIMATE_LOOK = Look("#44AA99", "H", 6)
TESTBED_LOOKS = (Look("#555555", "*", 6), Look("#882255", "h"), Look("#117733", "p"))
DASHES: tuple[Any, ...] = (
    "-",
    (0, (4, 1.5)),
    (0, (1, 1.2)),
    (0, (5, 1.2, 1, 1.2)),
    (0, (8, 2)),
    (0, (2, 2)),
    (0, (4, 1, 1, 1, 1, 1)),
    (0, (1, 3)),
)


@contextmanager
def _missing_glyphs_said_once() -> Iterator[None]:
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield
    for each in caught or ():
        if glyph := re.match(r"Glyph (\d+) .*missing from", str(each.message)):
            message = f"the figures' fonts lack {chr(int(glyph[1]))!r}, which is drawn as a box"
            caution(Notice("not-shown", message))
        else:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)


def both_formats(stem: Path) -> list[Path]:
    return [stem.with_name(f"{stem.name}.{suffix}") for suffix in FORMATS]


@contextmanager
def drawing(paths: list[Path], height_inches: float) -> Iterator[Figure]:
    """A figure that is saved to each of the paths."""
    with matplotlib.style.context(["default", _SETTINGS]), _missing_glyphs_said_once():
        figure = Figure((COLUMN_INCHES, height_inches), layout="constrained")
        FigureCanvasAgg(figure)
        yield figure
        engine = figure.get_layout_engine()
        assert engine is not None
        engine.execute(figure)  # once, not for each format
        figure.set_layout_engine(None)
        for path in paths:
            with replacing(path) as temporary:
                figure.savefig(temporary, **_SAVING.get(path.suffix.lower(), {}))


def add_title(figure: Figure, *parts: str) -> None:
    lines = [": ".join(filter(None, parts))]
    if len(lines[0]) > _TITLE_CHARACTERS:
        lines = [line for part in parts for line in textwrap.wrap(part, _TITLE_CHARACTERS)]
    figure.set_figheight(figure.get_figheight() + 0.125 * max(len(lines) - 2, 0))
    figure.suptitle("\n".join(lines), fontsize=8, parse_math=False)


def add_legend(figure: Figure, entries: list[tuple[Line2D, str]]) -> None:
    """Below the axes, where it covers no data. The figure grows to hold it."""
    if not entries:
        return
    handles, labels = zip(*entries, strict=True)
    wrapped = [textwrap.fill(label, 60) for label in labels]
    for columns in (2, 1) if len(entries) == 4 else (3, 2, 1):
        legend = figure.legend(handles, wrapped, loc="outside lower center", ncols=columns)
        for text in legend.get_texts():
            text.set_parse_math(False)
        if columns == 1 or legend.get_window_extent().width <= figure.bbox.width:
            break
        legend.remove()
    figure.set_figheight(figure.get_figheight() + 0.14 * -(-len(entries) // columns))
