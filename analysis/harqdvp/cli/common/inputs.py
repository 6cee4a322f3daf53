"""The files that a command reads are never written."""

import argparse
from pathlib import Path

from harqdvp.support.errors import InputError

_WRITTEN = ("plot", "export", "report")


def refuse_to_write_over_inputs(options: argparse.Namespace) -> None:
    """A file is told by its content, so it can have an output's name, or be a link to one."""
    read = [
        path
        for name, value in vars(options).items()
        for path in (value if isinstance(value, list) else [value])
        if name not in _WRITTEN and isinstance(path, Path) and path.exists()
    ]
    for flag in _WRITTEN:
        if (output := getattr(options, flag, None)) and output.exists():
            for path in read:
                if path.samefile(output) or (flag == "export" and path.samefile(output.parent)):
                    raise InputError(
                        f"--{flag} would write over {output if path.is_dir() else path}, which is "
                        "read; name another file"
                    )
