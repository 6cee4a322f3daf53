"""The errors and warnings that harqdvp raises on purpose."""

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


def nearest_spelling(typed: str, known: Collection[str]) -> str:
    """
    >>> nearest_spelling("camra", ["agv", "camera"]), nearest_spelling("x", ["agv"])
    (' (did you mean camera?)', '')
    """
    close = [name for name in known if name.startswith(typed)] or get_close_matches(typed, known)
    return f" (did you mean {close[0]}?)" if close else ""


class HarqDvpError(Exception):
    """A failure with a message for the user; the command line prints it with no traceback."""


class InputError(HarqDvpError, ValueError):
    """A parameter, an experiment or a file is not valid."""


class UnknownKeyError(InputError, TypeError):
    """A keyword that does not exist, which Python by itself calls a TypeError."""

    @classmethod
    def of(cls, unknown: Iterable[str], known: Iterable[str]) -> "UnknownKeyError":
        key, known = min(unknown), list(known)
        return cls(
            f"unknown key {key!r}{nearest_spelling(key, known)}; allowed: {', '.join(known)}"
        )


class TooLargeError(InputError):
    """A model's state space is past its limit."""


class NewerFormatError(InputError):
    """A later release wrote this file, so it must be neither read nor replaced."""


class HarqDvpWarning(UserWarning):
    """A result was computed, but an assumption behind it does not hold. `code` says which."""

    code = "other"


@contextmanager
def without_other_methods() -> Iterator[None]:
    """For a caller that has no `queue-sim`: take it out of the solver's hints."""
    try:
        yield
    except HarqDvpError as error:
        hint = re.sub(r"use queue-sim, or a", "use a", str(error))
        error.args = (re.sub(r"; use queue-sim$|use queue-sim, (or )?", "", hint),)
        raise
