"""The files that a command reads are never written."""

import argparse
from pathlib import Path

from harqdvp.support.errors import InputError


def refuse_to_draw_over_inputs(options: argparse.Namespace) -> None:
    """A file is told by its content, so it can have a picture's name, or be a link to one."""
    if not ((plot := getattr(options, "plot", None)) and plot.exists()):
        return
    for name, value in vars(options).items():
        for path in value if isinstance(value, list) else [value]:
            if name != "plot" and isinstance(path, Path) and path.exists() and path.samefile(plot):
                raise InputError(
                    f"--plot would write over {path}, which is read; name another file"
                )
