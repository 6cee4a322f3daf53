"""A job's log: its messages, and how far it has come, for the progress display to read."""

import io
import os
import re
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import TypeVar

Item = TypeVar("Item")

DISPLAY_IS_ON = "HARQDVP_DISPLAY"  # in the environment, when the display shows the jobs' messages
_PROGRESS = re.compile(r"^progress: (\d+)%\n", re.MULTILINE)


class _Log(io.TextIOBase):
    def __init__(self, path: Path) -> None:
        self._path = path

    def write(self, text: str) -> int:
        is_for_console = DISPLAY_IS_ON not in os.environ and not _PROGRESS.match(text)
        try:
            with self._path.open("a", encoding="utf-8", errors="replace") as file:
                file.write(text)
        except OSError:  # as on a full disk, which is what the message may be about
            is_for_console = not _PROGRESS.match(text)
        if is_for_console and sys.__stderr__:
            sys.__stderr__.write(text)
        return len(text)


@contextmanager
def logging_to(path: Path) -> Iterator[None]:
    with suppress(OSError):
        path.write_bytes(b"")
    log = _Log(path)
    with redirect_stdout(log), redirect_stderr(log):
        try:
            yield
        except Exception:
            traceback.print_exc()
            sys.exit(1)


def counted_off(items: Sequence[Item]) -> Iterator[Item]:
    """The items, with a line in the log for each further percent of them."""
    shown = 0
    for done, item in enumerate(items, 1):
        yield item
        if (percent := 100 * done // len(items)) > shown:
            shown = percent
            sys.stdout.write(f"progress: {percent}%\n")


def read_log(path: Path) -> tuple[float, str]:
    """The share of its work that the job has done, and its messages."""
    try:
        text = path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return 0.0, ""
    return max(map(int, _PROGRESS.findall(text)), default=0) / 100, _PROGRESS.sub("", text).strip()
