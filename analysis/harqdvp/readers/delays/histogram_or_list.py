"""Whether a table is a histogram or a list of packets."""

import re

import numpy as np

from harqdvp.readers.delays import columns
from harqdvp.readers.delays.bin_labels import edges_named, is_endless, is_total
from harqdvp.readers.delays.histogram_layout import (
    COUNT_OF,
    CUMULATIVE,
    FLAG,
    SHARE,
    is_exported,
    layout_of,
    rough_numbers,
    top_rows,
    weights_at,
)
from harqdvp.readers.options import ReadOptions, warn
from harqdvp.readers.sheets.cells import Cell
from harqdvp.readers.sheets.sheet import Sheet, is_number
from harqdvp.support.arrays import Floats
from harqdvp.support.errors import InputError

_MAY_NUMBER_ROWS = ("n", "num", "number")
_TWO_NUMBERS = re.compile(r"(\d+(?:\.\d+)?),(\d+(?:\.\d+)?)")


def _rises(values: Floats) -> bool:
    return len(values) > 1 and bool(np.all(np.diff(values) > 0))


def _rises_evenly(values: Floats, least: int = 4) -> bool:
    steps = np.diff(values)
    return len(values) >= least and steps[0] > 0 and bool(np.allclose(steps, steps[0], rtol=0.02))


def _are_ranks(cumulative: Floats) -> bool:
    """As beside a sorted list, where each row adds one packet's share."""
    if cumulative[0] > cumulative[-1]:
        cumulative = (100 if cumulative[0] > 1 else 1) - cumulative
    return _rises_evenly(cumulative, 3) and cumulative[0] <= 1.02 * (cumulative[1] - cumulative[0])


def _may_be_pivot(sheet: Sheet, top: list[list[Cell]], named: list[int]) -> bool:
    """Delays in order, and then whole numbers that neither number the rows nor stay the same."""
    if len(top) < 3 or len(named) < 2 or not columns.is_delay_header([sheet.names[named[0]]]):
        return False
    if not all(is_number(cells[at] or 0) for cells in top for at in named):
        return False
    delays, *others = (rough_numbers([cells[at] or 0 for cells in top]) for at in named)
    may_count = (not np.any(each % 1) and not _rises(each) for each in others)
    return _rises(delays) and all(may_count) and any(np.ptp(each) for each in others)


def _doubt_list(sheet: Sheet, top: list[list[Cell]], options: ReadOptions) -> None:
    """A table that names no counts, but has a histogram's shape."""
    if not sheet.has_header:
        pairs = [_TWO_NUMBERS.fullmatch(str(cells[0])) for cells in top]
        if all(pairs) and any("." in pair[0] for pair in pairs if pair):
            if not any(re.fullmatch(r"\d{1,3}\.\d{3}", pair[1]) for pair in pairs if pair):
                raise bare_table_error(sheet, 2)
        elif (
            all(pairs)
            and len(pairs) > 3
            and _rises(rough_numbers([pair[1] for pair in pairs if pair]))
        ):
            text = (
                f"the commas are taken as decimal; if counts follow them, set {FLAG}, and if "
                "delays do, add a header such as time,delay_ms"
            )
            warn(sheet.path, "ambiguous-input", text)
        return
    named, at = [at for at, n in enumerate(sheet.names) if n], None
    if len(named) == 2 and not columns.places(sheet, columns.SEQUENCE):
        at = columns.delay_column(sheet, options.column)
    if at is not None and _rises_evenly(rough_numbers([cells[at] for cells in top])):
        text = (
            f"{sheet.names[at]} rises in even steps, as a histogram's bins do, and each row is "
            f"taken as one packet; if the other column has counts, set {FLAG}"
        )
        warn(sheet.path, "ambiguous-input", text)
    elif _may_be_pivot(sheet, top, named):
        text = (
            f"{sheet.names[named[0]]} only rises, as a pivot table's rows do, and each row is "
            "taken as one packet; if counts stand beside it, give their sum in a column named count"
        )
        warn(sheet.path, "ambiguous-input", text)


def _doubt_order(sheet: Sheet, top: list[list[Cell]]) -> None:
    """`uniq -c` writes the count first."""
    named = [at for at, name in enumerate(sheet.names) if name]
    if len(named) == 2:
        first, second = (rough_numbers([cells[at] for cells in top]) for at in named)
        if _rises(second) and np.any(np.diff(first) <= 0):
            text = (
                "the first column is taken as the delay, though only the second is in order; if "
                "the counts come first, add a header such as: count delay_ms"
            )
            warn(sheet.path, "ambiguous-input", text)


def bare_table_error(sheet: Sheet, width: int) -> InputError:
    histogram = f"If it has bins' lower edges and counts or shares, set {FLAG}. " * (width <= 3)
    return InputError(
        f"{sheet.path} has {width} columns of numbers and no header. {histogram}"
        "If it has a row for each packet, add a header that names the delay, such as "
        "time,delay_ms"
    )


def is_histogram(sheet: Sheet, options: ReadOptions) -> bool:
    """A column of counts is no list of packets; but a list may count or number its packets."""
    layout = layout_of(sheet, options) if sheet.has_header and not options.histogram else None
    top = top_rows(sheet)
    if options.histogram:
        if not sheet.has_header:
            _doubt_order(sheet, top)
        return True
    if layout is None:
        _doubt_list(sheet, top, options)
        return False
    name = sheet.names[layout.weight]
    delays, weights = (
        rough_numbers([cells[at] for cells in top]) for at in (layout.delay, layout.weight)
    )
    labels = [cells[layout.delay] for cells in top]
    if layout.is_named_by_counts or layout.meaning != "value" or any(map(edges_named, labels)):
        return True
    if not sheet.names[layout.delay] or (is_total(labels[-1]) and not weights_at(sheet.names)):
        return True
    if is_endless(labels[-1]):
        delays[-1] = np.inf
    are_distinct = len(set(map(str, labels))) == len(top)
    is_pivot = name.startswith(("count_of_", "counta_")) or name.endswith(sheet.names[layout.delay])
    if re.match(COUNT_OF, name) and is_pivot and are_distinct:
        return True
    if options.column is None:
        columns.delay_column(sheet, None)  # Means over intervals have counts too.
    steps, rises = np.diff(delays), np.diff(weights)
    is_sorted = bool(np.all(steps > 0) or np.all(steps < 0))
    if CUMULATIVE.fullmatch(name):
        is_sorted = bool(np.all(steps >= 0) or np.all(steps <= 0))
        return is_sorted and not ("cdf" in name and _are_ranks(weights))
    if (is_sorted and is_exported(sheet)) or (
        SHARE.fullmatch(name) and np.isclose(sum(weights), 1)
    ):
        return True
    is_index = len(top) > 1 and bool(np.all(rises == 1)) and not _rises_evenly(delays, 3)
    if name in _MAY_NUMBER_ROWS and (len(top) < 3 or np.all(rises > 0)):
        return False
    senders = columns.places(sheet, columns.SENDER)  # A delay comes once for each.
    groups = {(ms, *(row[at] for at in senders)) for ms, row in zip(delays, top, strict=True)}
    is_by_count = len(top) > 2 and len(groups) == len(top) and np.all(rises <= 0) and any(rises)
    # Unsorted, as from value_counts(sort=False): no delay is there twice, and nothing is numbered.
    varying = [at for at, n in enumerate(sheet.names) if n and len({row[at] for row in top}) > 1]
    is_unsorted = len(varying) == 2 and name not in _MAY_NUMBER_ROWS
    is_unsorted &= are_distinct and any(rises < 0) and np.mean(rises == 1) < 0.5
    if (
        (is_sorted or is_by_count or is_unsorted)
        and not is_index
        and not columns.places(sheet, columns.SEQUENCE)
    ):
        return True
    follows_sorted = is_sorted and len(top) > 2 and layout.weight > layout.delay
    may_count = follows_sorted or not np.all(rises > 0)  # or else it numbers the rows
    if may_count and not np.all(weights == 1):
        text = (
            f"each row is taken as one packet; if {name} says how many packets had that delay, "
            f"set {FLAG}"
        )
        warn(sheet.path, "ambiguous-input", text)
    return False
