"""Which files of a folder are one run's 5G-LENA text traces."""

import re
import warnings
from pathlib import Path
from typing import NamedTuple

from harqdvp.support.errors import HarqDvpWarning, InputError


class TraceFiles(NamedTuple):
    phy: Path | None
    sent: Path | None
    received: Path | None


def _tagged(folder: Path, name: str) -> dict[Path, str]:
    pattern = re.compile(rf"(?!\._)(.*){name}(.*)\.txt(?:\.gz)?", re.IGNORECASE)
    return {
        path: "-".join(filter(None, (part.strip("-_. ") for part in match.groups())))
        for path in sorted(folder.iterdir())
        if path.is_file() and (match := pattern.fullmatch(path.name))
    }


def find_trace_files(folder: Path, direction: str = "ul", tag: str | None = None) -> TraceFiles:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    link = direction.capitalize()
    names = ("RxPacketTrace", f"Nr{link}PdcpTxStats", f"Nr{link}PdcpRxStats")
    chosen, tags = [], set()
    for name in names:
        found = _tagged(folder, name)
        paths = [path for path in found if tag is None or found[path] == tag.strip("-_. ")]
        if len(paths) > 1:
            listed = ", ".join(path.name for path in paths)
            raise InputError(f"{folder} holds several runs ({listed}); choose one by its tag")
        chosen.append(paths[0] if paths else None)
        tags |= {found[path] for path in paths}
    files = TraceFiles(*chosen)
    if not files.phy and not (files.sent and files.received):
        tagged = f" with the tag {tag!r}" if tag else ""
        raise InputError(
            f"{folder} has neither {names[0]}.txt nor {names[1]}.txt and {names[2]}.txt{tagged}"
        )
    if len(tags - {""}) > 1:
        message = (
            f"{folder}: the files have the tags {', '.join(sorted(tags))}; taking them as one run"
        )
        warnings.warn(message, HarqDvpWarning, stacklevel=2)
    return files
