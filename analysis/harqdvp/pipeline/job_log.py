"""A job's log: its messages, and how far it has come, for the progress display to read."""

import io
import os
import re
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import (
    AbstractContextManager,
    contextmanager,
    redirect_stderr,
    redirect_stdout,
    suppress,
)
from pathlib import Path
from typing import NamedTuple, TypeVar

Item = TypeVar("Item")

DISPLAY_IS_ON = "HARQDVP_DISPLAY"  # in the environment, when the display shows the jobs' messages
_PROGRESS = re.compile(r"^progress: (?:(\d+)%|compiling|compiled)\n", re.MULTILINE)
_COMPILER_LINES = {True: "progress: compiling\n", False: "progress: compiled\n"}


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


class Progress:
    """Writes a line to the log for each further percent of a job's work."""

    def __init__(self) -> None:
        self._shown = 0

    def __call__(self, share: float) -> None:
        if (percent := int(100 * share)) > self._shown:
            self._shown = percent
            sys.stdout.write(f"progress: {percent}%\n")


def counted_off(items: Sequence[Item]) -> Iterator[Item]:
    progress = Progress()
    for done, item in enumerate(items, 1):
        yield item
        progress(done / len(items))


def showing_compilation() -> AbstractContextManager[None]:
    """Around code that calls kernels. It loads Numba, which a job with none should not wait for."""
    from harqdvp.support.compiled import when_compiling

    return when_compiling(lambda has_begun: sys.stdout.write(_COMPILER_LINES[has_begun]))


class JobState(NamedTuple):
    share: float  # of its work, that is done
    is_compiling: bool
    messages: str


def read_log(path: Path) -> JobState:
    try:
        text = path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return JobState(0.0, False, "")
    percents = (int(percent) for percent in _PROGRESS.findall(text) if percent)
    is_compiling = text.rfind(_COMPILER_LINES[True]) > text.rfind(_COMPILER_LINES[False])
    return JobState(max(percents, default=0) / 100, is_compiling, _PROGRESS.sub("", text).strip())
