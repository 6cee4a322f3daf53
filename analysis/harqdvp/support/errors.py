"""The errors and warnings that harqdvp raises on purpose."""


class HarqDvpError(Exception):
    """A failure with a message for the user; the command line prints it with no traceback."""


class InputError(HarqDvpError, ValueError):
    """A parameter, an experiment or a file is not valid."""


class TooLargeError(InputError):
    """A model's state space is past its limit."""


class NewerFormatError(InputError):
    """A later release wrote this file, so it must be neither read nor replaced."""


class HarqDvpWarning(UserWarning):
    """A result was computed, but an assumption behind it does not hold."""
