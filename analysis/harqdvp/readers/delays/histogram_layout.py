"""Which of a histogram's columns is which."""

import itertools
import re
from dataclasses import dataclass

import numpy as np

from harqdvp.readers.delays import columns
from harqdvp.readers.delays.bin_labels import edges_named
from harqdvp.readers.delays.units import units_named
from harqdvp.readers.options import ReadOptions, option, warn
from harqdvp.readers.sheets.cells import Cell, normalised
from harqdvp.readers.sheets.sheet import Sheet, is_number
from harqdvp.support.arrays import Floats
from harqdvp.support.errors import InputError

_ROWS_TO_TELL_BY = 200
_OF = r"(?:(?:packet|pkt|sample|bin|delay|latency|rtt)s?_)?"
# A pivot table's heads, in Excel, LibreOffice and Google Sheets, and in some translations
COUNT_OF = r"(?:counta?(?:_of)?|anzahl(?:_von)?|nombre_de|cuenta_de|conteggio_di|contagem_de)_"
_ROW_LABELS = re.compile(
    r"row_labels|zeilenbeschriftungen|étiquettes_de_lignes|etiquetas_de_fila|etichette_di_riga"
    r"|rótulos_de_linha"
)
_COUNT = re.compile(  # pandas names that of a group's size 0
    rf"{_OF}(?:counts?|cnt|freq|frequency|occurrences?|hits|weight)"
    r"|(?:(?:n|no|num|number|count)_?(?:of_)?)?(?:packets|pkts|samples)|n|num|number|0"
    rf"|{COUNT_OF}.+"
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
_UNNAMED_VALUE_COUNTS = (["", "count"], ["", "proportion"])  # also those with `bins`
_EXPORTED = (["count", "ccdf"], ["share", "ccdf"])  # the columns of --export after the delay
FLAG = option("histogram")


@dataclass(frozen=True)
class Layout:
    delay: int
    weight: int
    meaning: str  # of the delay's column: "value", "lower", "upper" or "centre"
    upper: int | None = None
    is_named_by_counts: bool = False  # Only the header of the counts says what was counted.


def top_rows(sheet: Sheet) -> list[list[Cell]]:
    return [cells for _, cells in itertools.islice(sheet.rows(), _ROWS_TO_TELL_BY)]


def is_exported(sheet: Sheet) -> bool:
    return sheet.names[1:] in _EXPORTED


def weights_at(names: list[str]) -> list[int]:
    kinds = (_COUNT, SHARE, CUMULATIVE)
    return [at for kind in kinds for at, name in enumerate(names) if kind.fullmatch(name)]


def is_histogram_header(names: list[str]) -> bool:
    """One that names no delay, as `bin_start_ms,count`."""
    if names in _UNNAMED_VALUE_COUNTS:
        return True
    edges = [name for name in names if not _OF_TIME.fullmatch(name)]
    is_edge = (kind.fullmatch(name) for name in edges for kind in (_LOWER, _UPPER, _CENTRE))
    return bool(weights_at(names)) and any(is_edge) and not columns.is_delay_header(names)


def is_span_header(names: list[str]) -> bool:
    """As `from,to,count`, whose spans can be of delays or of a clock."""
    return len(names) == 3 and weights_at(names) == [2] and all(map(_OF_TIME.fullmatch, names[:2]))


def require_delay_spans(sheet: Sheet) -> None:
    """A unit below the second settles it."""
    if is_span_header(sheet.names) and not units_named(sheet.header[0]) - {"s"}:
        raise InputError(
            f"{sheet.path} counts packets between {sheet.header[0]} and {sheet.header[1]}, which"
            f" can be delays or times of the clock; if they are delays, set {FLAG}"
        )


def _is_old_value_counts(sheet: Sheet, options: ReadOptions) -> bool:
    """Before version 2, pandas left the values unnamed, and gave their name to the counts."""
    if sheet.width != 2 or sheet.names[0] not in ("", "index", "unnamed_0"):
        return False
    top = top_rows(sheet)
    labels, counts = (rough_numbers([cells[at] for cells in top]) for at in (0, 1))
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
    labels = [cells[0] for cells in top_rows(sheet)]
    has_total = len(labels) > 1 and normalised(labels[-1]) == "all"
    return sheet.width - 1 if has_total or all(map(edges_named, labels)) else None


def _pivot_layout(sheet: Sheet, options: ReadOptions) -> Layout | None:
    """That of a table whose delays have no name of their own."""
    named = [at for at, name in enumerate(sheet.names) if name]
    meaning = "lower" if options.histogram else "value"
    if sheet.names in _UNNAMED_VALUE_COUNTS and not options.column:
        return Layout(0, 1, meaning)
    if not weights_at(sheet.names) and (at := _counts_under_another_name(sheet)):
        return Layout(0, at, meaning)
    counts = [at for at in named if re.match(COUNT_OF, sheet.names[at])]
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
    weights = weights_at(sheet.names)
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


def rough_numbers(cells: list[Cell]) -> Floats:
    """The numbers that cells begin with, well enough to see their order."""
    found = (re.search(r"\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?", str(cell)) for cell in cells)
    return np.array([float(match[0].replace(",", ".")) if match else np.nan for match in found])
