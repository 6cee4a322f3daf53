"""The errors and warnings that harqdvp raises on purpose."""

import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from types import FrameType


class HarqDvpError(Exception):
    """A failure with a message for the user; the command line prints it with no traceback."""


class InputError(HarqDvpError, ValueError):
    """A parameter, an experiment or a file is not valid."""


class UnknownKeyError(InputError, TypeError):
    """A keyword that does not exist, which Python by itself calls a TypeError."""

    @classmethod
    def of(cls, unknown: Iterable[str], known: Iterable[str]) -> "UnknownKeyError":
        key, known = min(unknown), list(known)
        close = [name for name in known if name.startswith(key)] or get_close_matches(key, known)
        hint = f" (did you mean {close[0]}?)" if close else ""
        return cls(f"unknown key {key!r}{hint}; allowed: {', '.join(known)}")


class TooLargeError(InputError):
    """A model's state space is past its limit."""


class NewerFormatError(InputError):
    """A later release wrote this file, so it must be neither read nor replaced."""


@dataclass(frozen=True)
class Notice:
    """A doubt about a result. Programs go by its `code`, which stays when its `text` changes."""

    code: str
    text: str


class HarqDvpWarning(UserWarning):
    """A result was computed, but an assumption behind it does not hold. `code` says which."""

    code = "other"


def caution(notice: Notice | str) -> None:
    """Raise a HarqDvpWarning at the line of the program that called harqdvp."""
    notice = notice if isinstance(notice, Notice) else Notice("other", notice)
    message = HarqDvpWarning(notice.text)
    message.code = notice.code
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("harqdvp."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


@contextmanager
def without_other_methods() -> Iterator[None]:
    """For a caller that has no `queue-sim`: take it out of the solver's hints."""
    try:
        yield
    except HarqDvpError as error:
        hint = re.sub(r"use queue-sim, or a", "use a", str(error))
        error.args = (re.sub(r"; use queue-sim$|use queue-sim, (or )?", "", hint),)
        raise
