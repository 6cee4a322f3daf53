"""Whether a table is a histogram or a list of packets, and which of its columns is which."""

import itertools
import re
from dataclasses import dataclass

import numpy as np

from harqdvp.readers.delays import columns
from harqdvp.readers.delays.bin_labels import edges_named, is_endless, is_total
from harqdvp.readers.options import ReadOptions, option, warn
from harqdvp.readers.sheets.cells import Cell, normalised
from harqdvp.readers.sheets.sheet import Sheet, is_number
from harqdvp.support.arrays import Floats
from harqdvp.support.errors import InputError

_ROWS_TO_TELL_BY = 200
_OF = r"(?:(?:packet|pkt|sample|bin|delay|latency|rtt)s?_)?"
# A pivot table's heads, in Excel, LibreOffice and Google Sheets, and in some translations
_COUNT_OF = r"(?:counta?(?:_of)?|anzahl(?:_von)?|nombre_de|cuenta_de|conteggio_di|contagem_de)_"
_ROW_LABELS = re.compile(
    r"row_labels|zeilenbeschriftungen|étiquettes_de_lignes|etiquetas_de_fila|etichette_di_riga"
    r"|rótulos_de_linha"
)
_COUNT = re.compile(  # pandas names that of a group's size 0
    rf"{_OF}(?:counts?|cnt|freq|frequency|occurrences?|hits|weight)"
    r"|(?:(?:n|no|num|number|count)_?(?:of_)?)?(?:packets|pkts|samples)|n|num|number|0"
    rf"|{_COUNT_OF}.+"
)
SHARE = re.compile(
    rf"{_OF}(?:share|fraction|proportion|probability|prob|pmf|pdf|density|percent|percentage|pct"
    r"|rel(?:ative)?_freq(?:uency)?)(?:_pct)?"
)
CUMULATIVE = re.compile(r"(?:.*_)?(?:[ec]?cdf|cum|cumulative|percentile|quantile)(?:_.*)?")
_AROUND = (
    r"(?:(?:bin|bucket|delay|latency|rtt)_)*(?:{})(?:_(?:edge|bound|delay|latency|rtt|[mun]?s))*"
)
_LOWER = re.compile(_AROUND.format("start|from|low|lower|lo|left|edges?|bins?|bucket|bin_min"))
_UPPER = re.compile(_AROUND.format("end|to|high|upper|hi|right|le|bin_max"))
_CENTRE = re.compile(_AROUND.format("cent(?:er|re)|mid|middle|midpoint"))
_OF_TIME = re.compile(r"(?:start|end)(?:_[mun]?s)?|(?:from|to)(?:_s)?")
_MAY_NUMBER_ROWS = ("n", "num", "number")
_UNNAMED_VALUE_COUNTS = (["", "count"], ["", "proportion"])  # also those with `bins`
_EXPORTED = (["count", "ccdf"], ["share", "ccdf"])  # the columns of --export after the delay
_TWO_NUMBERS = re.compile(r"(\d+(?:\.\d+)?),(\d+(?:\.\d+)?)")
FLAG = option("histogram")


@dataclass(frozen=True)
class Layout:
    delay: int
    weight: int
    meaning: str  # of the delay's column: "value", "lower", "upper" or "centre"
    upper: int | None = None
    is_named_by_counts: bool = False  # Only the header of the counts says what was counted.


def _top(sheet: Sheet) -> list[list[Cell]]:
    return [cells for _, cells in itertools.islice(sheet.rows(), _ROWS_TO_TELL_BY)]


def is_exported(sheet: Sheet) -> bool:
    return sheet.names[1:] in _EXPORTED


def _weights_at(names: list[str]) -> list[int]:
    kinds = (_COUNT, SHARE, CUMULATIVE)
    return [at for kind in kinds for at, name in enumerate(names) if kind.fullmatch(name)]


def is_histogram_header(names: list[str]) -> bool:
    """One that names no delay, as `bin_start_ms,count`."""
    if names in _UNNAMED_VALUE_COUNTS:
        return True
    edges = [name for name in names if not _OF_TIME.fullmatch(name)]
    is_edge = (kind.fullmatch(name) for name in edges for kind in (_LOWER, _UPPER, _CENTRE))
    return bool(_weights_at(names)) and any(is_edge) and not columns.is_delay_header(names)


def _is_old_value_counts(sheet: Sheet, options: ReadOptions) -> bool:
    """Before version 2, pandas left the values unnamed, and gave their name to the counts."""
    if sheet.width != 2 or sheet.names[0] not in ("", "index", "unnamed_0"):
        return False
    top = _top(sheet)
    labels, counts = (_rough([cells[at] for cells in top]) for at in (0, 1))
    if options.histogram or any(edges_named(cells[0]) for cells in top):
        return True
    by_count = bool(np.all(np.diff(counts) <= 0) and counts[0] > counts[-1])
    may_be_delays = by_count and labels[0] > 0 and len(top) > 2  # as 2, 3, 4 ms, each rarer
    is_index = np.all(np.diff(labels) == 1) and not may_be_delays
    if is_index or not all(is_number(cells[0]) for cells in top):
        return False
    is_whole = abs(counts.sum() - 1) < 1e-3
    are_shares = is_whole or (by_count and len(top) == _ROWS_TO_TELL_BY and counts.sum() < 1)
    if (np.any(counts % 1) and not are_shares) or len(set(labels)) < len(top) or options.column:
        return False
    by_count = by_count or bool(is_whole)
    text = (
        f"it is taken as pandas's value_counts; if each row is a packet, set {option('column')}"
        if by_count
        else f"each row is taken as one packet; if it is pandas's value_counts, set {FLAG}"
    )
    warn(sheet.path, "ambiguous-input", text)
    return by_count


def _counts_under_another_name(sheet: Sheet) -> int | None:
    """pandas's pivot_table names its counts after any column. A total or bins give them away."""
    if sheet.width < 2 or not columns.is_delay_header(sheet.names[:1]):
        return None
    if sheet.width > 2 and sheet.names[-1] != "all":
        return None
    labels = [cells[0] for cells in _top(sheet)]
    has_total = len(labels) > 1 and normalised(labels[-1]) == "all"
    return sheet.width - 1 if has_total or all(map(edges_named, labels)) else None


def _pivot_layout(sheet: Sheet, options: ReadOptions) -> Layout | None:
    """That of a table whose delays have no name of their own."""
    named = [at for at, name in enumerate(sheet.names) if name]
    meaning = "lower" if options.histogram else "value"
    if sheet.names in _UNNAMED_VALUE_COUNTS and not options.column:
        return Layout(0, 1, meaning)
    if not _weights_at(sheet.names) and (at := _counts_under_another_name(sheet)):
        return Layout(0, at, meaning)
    counts = [at for at in named if re.match(_COUNT_OF, sheet.names[at])]
    others = [sheet.names[at] for at in named if at not in counts]
    labels = columns.places(sheet, _ROW_LABELS)
    if not (labels or (counts and not columns.is_delay_header(others))):
        return Layout(0, 1, meaning, None, True) if _is_old_value_counts(sheet, options) else None
    if labels and len(counts) == 1:
        return Layout(labels[0], counts[0], meaning, None, True)
    if options.column or any(
        kind.fullmatch(n) for n in others for kind in (_LOWER, _UPPER, _CENTRE)
    ):
        return None
    raise InputError(
        f"{sheet.path} is a pivot table, and gives a DVP only with the delay as its rows, their "
        "count as its one value, and no columns"
    )


def layout_of(sheet: Sheet, options: ReadOptions) -> Layout | None:
    """None if no column can be of counts."""
    named = [at for at, name in enumerate(sheet.names) if name]
    if not sheet.has_header:
        if len(named) == 3:  # from, to, count
            return Layout(named[0], named[2], "lower", named[1])
        return Layout(named[0], named[1], "lower") if len(named) == 2 else None
    if pivot := _pivot_layout(sheet, options):
        return pivot
    weights = _weights_at(sheet.names)
    if not (weights or options.histogram):
        return None
    lower, upper, centre = (columns.places(sheet, kind) for kind in (_LOWER, _UPPER, _CENTRE))
    plain = [
        at
        for at in columns.places(sheet, columns.DELAY) + columns.places(sheet, columns.ROUND_TRIP)
        if at not in (*weights, *lower, *upper, *centre)
    ]
    if options.column:
        delay = sheet.names.index(normalised(options.column))
    else:
        delay = columns.delay_column(sheet, None) if len(plain) > 1 else -1
        delay = delay if delay >= 0 else next(iter(plain or lower[-1:] or upper or centre), -1)
    others = [at for at in weights or (named if len(named) == 2 else ()) if at != delay]
    if delay < 0 or not others:
        return None
    if delay in upper or delay in centre:
        return Layout(delay, others[0], "upper" if delay in upper else "centre")
    if delay in lower or options.histogram:
        return Layout(delay, others[0], "lower", next(iter(upper), None))
    return Layout(delay, others[0], "value")


def _rough(cells: list[Cell]) -> Floats:
    """The numbers that cells begin with, well enough to see their order."""
    found = (re.search(r"\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?", str(cell)) for cell in cells)
    return np.array([float(match[0].replace(",", ".")) if match else np.nan for match in found])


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
    delays, *others = (_rough([cells[at] or 0 for cells in top]) for at in named)
    may_count = (not np.any(each % 1) and not _rises(each) for each in others)
    return _rises(delays) and all(may_count) and any(np.ptp(each) for each in others)


def _doubt_list(sheet: Sheet, top: list[list[Cell]], options: ReadOptions) -> None:
    """A table that names no counts, but has a histogram's shape."""
    if not sheet.has_header:
        pairs = [_TWO_NUMBERS.fullmatch(str(cells[0])) for cells in top]
        if all(pairs) and any("." in pair[0] for pair in pairs if pair):
            if not any(re.fullmatch(r"\d{1,3}\.\d{3}", pair[1]) for pair in pairs if pair):
                raise bare_table_error(sheet, 2)
        elif all(pairs) and len(pairs) > 3 and _rises(_rough([pair[1] for pair in pairs if pair])):
            text = (
                f"the commas are taken as decimal; if counts follow them, set {FLAG}, and if "
                "delays do, add a header such as time,delay_ms"
            )
            warn(sheet.path, "ambiguous-input", text)
        return
    named, at = [at for at, n in enumerate(sheet.names) if n], None
    if len(named) == 2 and not columns.places(sheet, columns.SEQUENCE):
        at = columns.delay_column(sheet, options.column)
    if at is not None and _rises_evenly(_rough([cells[at] for cells in top])):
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
        first, second = (_rough([cells[at] for cells in top]) for at in named)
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
    top = _top(sheet)
    if options.histogram:
        if not sheet.has_header:
            _doubt_order(sheet, top)
        return True
    if layout is None:
        _doubt_list(sheet, top, options)
        return False
    name = sheet.names[layout.weight]
    delays, weights = (_rough([cells[at] for cells in top]) for at in (layout.delay, layout.weight))
    labels = [cells[layout.delay] for cells in top]
    if layout.is_named_by_counts or layout.meaning != "value" or any(map(edges_named, labels)):
        return True
    if not sheet.names[layout.delay] or (is_total(labels[-1]) and not _weights_at(sheet.names)):
        return True
    if is_endless(labels[-1]):
        delays[-1] = np.inf
    are_distinct = len(set(map(str, labels))) == len(top)
    is_pivot = name.startswith(("count_of_", "counta_")) or name.endswith(sheet.names[layout.delay])
    if re.match(_COUNT_OF, name) and is_pivot and are_distinct:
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
    if not np.all(rises > 0) and not np.all(weights == 1):
        text = (
            f"each row is taken as one packet; if {name} says how many packets had that delay, "
            f"set {FLAG}"
        )
        warn(sheet.path, "ambiguous-input", text)
    return False
