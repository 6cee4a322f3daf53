"""What follows the printing of any answer of `plan`."""

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from harqdvp.support.notices import Notice, caution

if TYPE_CHECKING:
    from harqdvp.report.page import Report


@contextmanager
def finishing(
    options: argparse.Namespace, notes: list[Notice], report: Callable[[], "Report"]
) -> Iterator[None]:
    """The warnings and the report. A closed pipe must not lose what a long count was for."""
    try:
        yield
    finally:
        for note in notes:
            caution(note)
        if options.report:
            from harqdvp.report.page import write_report

            write_report(options.report, report())
            print(f"Wrote the report to {options.report}.", file=sys.stderr)
