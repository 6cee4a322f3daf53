"""A command's progress on stderr, once it has taken long enough to be wondered about."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from harqdvp.pipeline.progress.display import Display

_QUIET_SECONDS = 2
_COMPILING = "compiling with Numba, which is needed only once"


@contextmanager
def showing_progress(doing: str) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes the share that is done."""
    from harqdvp.support.compiled import when_compiling

    display, since, done_before, done = Display(sys.stderr), time.monotonic(), 0.0, 0.0

    def compiling(has_begun: bool) -> None:
        nonlocal since, done_before
        if has_begun:
            display.end_bar()
            display.say(_COMPILING)
        since, done_before = time.monotonic(), done  # Its time says nothing of the work's.

    def progress(share: float) -> None:
        nonlocal done, since, done_before
        if not done:  # Nor does that of loading the kernels.
            since, done_before = time.monotonic(), share
        done = share
        if (elapsed := time.monotonic() - since) > _QUIET_SECONDS and share > done_before:
            display.show(share, elapsed * (1 - share) / (share - done_before), doing)

    try:
        with when_compiling(compiling):
            yield progress
    finally:
        display.end_bar()
