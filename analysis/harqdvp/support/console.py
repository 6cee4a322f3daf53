"""Errors and warnings as plain lines on stderr."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

from harqdvp.support.errors import HarqDvpError, HarqDvpWarning
from harqdvp.support.notices import Notice, caution


@contextmanager
def our_warnings(report: Callable[[Notice], object]) -> Iterator[None]:
    """Pass the notice of each distinct HarqDvpWarning to `report`."""
    seen: set[str] = set()
    show_others = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if not isinstance(message, HarqDvpWarning):
            show_others(message, category, *place, **more)
        elif str(message) not in seen:
            seen.add(str(message))
            report(Notice(message.code, str(message)))

    with warnings.catch_warnings():
        warnings.simplefilter("always", HarqDvpWarning)
        warnings.showwarning = show
        yield


def _print(notice: Notice) -> None:
    print(f"warning: {notice.text}", file=sys.stderr)


@contextmanager
def kept_notices(
    reworded: Callable[[Notice], Notice] = lambda same: same,
) -> Iterator[list[Notice]]:
    """Keep the notices for a command's JSON, and pass them on at the end, even after an error."""
    notices: list[Notice] = []
    try:
        with our_warnings(notices.append):
            yield notices
    finally:
        for notice in notices:
            caution(reworded(notice))


def notices_as_json(notices: list[Notice]) -> dict[str, Any]:
    return {"warnings": [each.text for each in notices], "notices": list(map(asdict, notices))}


def run_reporting(action: Callable[[], int | None]) -> int:
    """Run a command and return its exit code: 2 for a failure that has a message for the user."""
    try:
        with our_warnings(_print):
            return action() or 0
    except (HarqDvpError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
