"""What a user says of the packets that a file lacks, in a flag or a key."""

from harqdvp.support.errors import InputError
from harqdvp.support.number_text import parse_whole

GAPS, ZEROS = "gaps", "zeros"


def parse_losses(value: object) -> int | str:
    """A count, or the marks of a loss in a file."""
    marks = value if isinstance(value, list) else str(value).split(",")
    words = sorted({str(mark).strip().lower() for mark in marks})
    if words and set(words) <= {GAPS, ZEROS}:
        return ",".join(words)
    try:
        if 0 <= (count := parse_whole(value)) <= 1e12:
            return count
    except InputError:
        pass
    raise InputError(f"must be from 0 to 1e12, or gaps, zeros or gaps,zeros, not {str(value)[:40]}")
