"""Errors and warnings as plain lines on stderr."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from harqdvp.support.errors import HarqDvpError, HarqDvpWarning


@contextmanager
def our_warnings(report: Callable[[str], object]) -> Iterator[None]:
    """Pass the text of each distinct HarqDvpWarning to `report`."""
    seen: set[str] = set()
    show_others = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, HarqDvpWarning):
            show_others(message, category, *place, **more)
        elif str(message) not in seen:
            seen.add(str(message))
            report(str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("always", HarqDvpWarning)
        warnings.showwarning = show
        yield


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def run_reporting(action: Callable[[], int | None]) -> int:
    """Run a command and return its exit code: 2 for a failure that has a message for the user."""
    try:
        with our_warnings(warn):
            return action() or 0
    except (HarqDvpError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
