"""A table with a row for each delay or bin, and the count or the share of its packets."""

import itertools
import re
from dataclasses import dataclass

import numpy as np

from harqdvp.readers.delays import columns
from harqdvp.readers.delays.columns import DelayCells
from harqdvp.readers.delays.measured import MeasuredDelays
from harqdvp.readers.delays.units import split_unit
from harqdvp.readers.options import GAPS, ReadOptions, option, warn
from harqdvp.readers.sheets.cell_numbers import CellNumbers
from harqdvp.readers.sheets.cells import Cell, normalised
from harqdvp.readers.sheets.sheet import Sheet
from harqdvp.support.arrays import Floats
from harqdvp.support.errors import InputError

MOST_BINS = 500_000
WHOLE_OF_SHARES = 10**12  # Shares become counts out of this many.
_ROWS_TO_TELL_BY = 200
_OF = r"(?:(?:packet|pkt|sample|bin|delay|latency|rtt)s?_)?"
_COUNT = re.compile(
    rf"{_OF}(?:counts?|cnt|freq|frequency|occurrences?|hits|weight)"
    r"|(?:(?:n|no|num|number|count)_?(?:of_)?)?(?:packets|pkts|samples)|n|num|number"
)
_SHARE = re.compile(
    rf"{_OF}(?:share|fraction|proportion|probability|prob|pmf|pdf|density|percent|percentage|pct"
    r"|rel(?:ative)?_freq(?:uency)?)(?:_pct)?"
)
_CUMULATIVE = re.compile(r"(?:.*_)?(?:[ec]?cdf|cum|cumulative|percentile|quantile)(?:_.*)?")
_AROUND = (
    r"(?:(?:bin|bucket|delay|latency|rtt)_)*(?:{})(?:_(?:edge|bound|delay|latency|rtt|[mun]?s))*"
)
_LOWER = re.compile(_AROUND.format("start|from|low|lower|lo|left|edges?|bins?|bucket|bin_min"))
_UPPER = re.compile(_AROUND.format("end|to|high|upper|hi|right|le|bin_max"))
_CENTRE = re.compile(_AROUND.format("cent(?:er|re)|mid|middle|midpoint"))
_OF_TIME = re.compile(r"(?:start|end)(?:_[mun]?s)?|(?:from|to)(?:_s)?")
_MAY_NUMBER_ROWS = ("n", "num", "number")
_RANGE = re.compile(r"[\[(]?(\d[^-–;\s]*?) ?(?:(?<![eE])[-–]|; ?|, |\.\.) ?(\d[^\])]*)[\])]?")
_TWO_NUMBERS = re.compile(r"(\d+(?:\.\d+)?),(\d+(?:\.\d+)?)")
_FLAG = option("histogram")


@dataclass(frozen=True)
class _Layout:
    delay: int
    weight: int
    meaning: str  # of the delay's column: "value", "lower", "upper" or "centre"
    upper: int | None = None


def _weights_at(names: list[str]) -> list[int]:
    kinds = (_COUNT, _SHARE, _CUMULATIVE)
    return [at for kind in kinds for at, name in enumerate(names) if kind.fullmatch(name)]


def is_histogram_header(names: list[str]) -> bool:
    """One that names no delay, as `bin_start_ms,count`."""
    edges = [name for name in names if not _OF_TIME.fullmatch(name)]
    is_edge = (kind.fullmatch(name) for name in edges for kind in (_LOWER, _UPPER, _CENTRE))
    return bool(_weights_at(names)) and any(is_edge) and not columns.is_delay_header(names)


def _layout(sheet: Sheet, options: ReadOptions) -> _Layout | None:
    """None if no column can be of counts."""
    named = [at for at, name in enumerate(sheet.names) if name]
    if not sheet.has_header:
        if len(named) == 3:  # from, to, count
            return _Layout(named[0], named[2], "lower", named[1])
        return _Layout(named[0], named[1], "lower") if len(named) == 2 else None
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
        return _Layout(delay, others[0], "upper" if delay in upper else "centre")
    if delay in lower or options.histogram:
        return _Layout(delay, others[0], "lower", next(iter(upper), None))
    return _Layout(delay, others[0], "value")


def _rough(cells: list[Cell]) -> Floats:
    """The numbers that cells begin with, well enough to see their order."""
    found = (re.search(r"\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?", str(cell)) for cell in cells)
    return np.array([float(match[0].replace(",", ".")) if match else np.nan for match in found])


def _rises_evenly(values: Floats, least: int = 4) -> bool:
    steps = np.diff(values)
    return len(values) >= least and steps[0] > 0 and bool(np.allclose(steps, steps[0], rtol=0.02))


def _are_ranks(cumulative: Floats) -> bool:
    """As beside a sorted list, where each row adds one packet's share."""
    if cumulative[0] > cumulative[-1]:
        cumulative = (100 if cumulative[0] > 1 else 1) - cumulative
    return _rises_evenly(cumulative, 3) and cumulative[0] <= 1.02 * (cumulative[1] - cumulative[0])


def _doubt_list(sheet: Sheet, top: list[list[Cell]], options: ReadOptions) -> None:
    """A table that names no counts, but has a histogram's shape."""
    if not sheet.has_header:
        pairs = [_TWO_NUMBERS.fullmatch(str(cells[0])) for cells in top]
        if all(pairs) and any("." in pair[0] for pair in pairs if pair):
            if not any(re.fullmatch(r"\d{1,3}\.\d{3}", pair[1]) for pair in pairs if pair):
                raise bare_table_error(sheet, 2)
        elif all(pairs) and _rises_evenly(_rough([pair[1] for pair in pairs if pair])):
            warn(sheet.path, f"the commas are taken as decimal; if counts follow them, set {_FLAG}")
    elif sum(map(bool, sheet.names)) == 2 and not columns.places(sheet, columns.SEQUENCE):
        at = columns.delay_column(sheet, options.column)
        if _rises_evenly(_rough([cells[at] for cells in top])):
            warn(
                sheet.path,
                f"{sheet.names[at]} rises in even steps, as a histogram's bins do, and each row is "
                f"taken as one packet; if the other column has counts, set {_FLAG}",
            )


def bare_table_error(sheet: Sheet, width: int) -> InputError:
    histogram = f"If it has bins' lower edges and counts or shares, set {_FLAG}. " * (width <= 3)
    return InputError(
        f"{sheet.path} has {width} columns of numbers and no header. {histogram}"
        "If it has a row for each packet, add a header that names the delay, such as "
        "time,delay_ms"
    )


def is_histogram(sheet: Sheet, options: ReadOptions) -> bool:
    """A column of counts is no list of packets; but a list may count or number its packets."""
    if options.histogram:
        return True
    top = [cells for _, cells in itertools.islice(sheet.rows(), _ROWS_TO_TELL_BY)]
    if not sheet.has_header or (layout := _layout(sheet, options)) is None:
        _doubt_list(sheet, top, options)
        return False
    name = sheet.names[layout.weight]
    delays, weights = (_rough([cells[at] for cells in top]) for at in (layout.delay, layout.weight))
    if layout.meaning != "value":
        return True
    if options.column is None:
        columns.delay_column(sheet, None)  # Means over intervals have counts too.
    steps, rises = np.diff(delays), np.diff(weights)
    is_sorted = bool(np.all(steps > 0) or np.all(steps < 0))
    if _CUMULATIVE.fullmatch(name):
        is_sorted = bool(np.all(steps >= 0) or np.all(steps <= 0))
        return is_sorted and not ("cdf" in name and _are_ranks(weights))
    is_index = len(top) > 1 and bool(np.all(rises == 1)) and not _rises_evenly(delays, 3)
    if name in _MAY_NUMBER_ROWS and (len(top) < 3 or np.all(rises > 0)):
        return False
    is_by_count = (
        len(top) > 2 and len(set(delays)) == len(top) and np.all(rises <= 0) and any(rises)
    )
    if (is_sorted or is_by_count) and not is_index and not columns.places(sheet, columns.SEQUENCE):
        return True
    if not np.all(rises > 0) and not np.all(weights == 1):
        warn(
            sheet.path,
            f"each row is taken as one packet; if {name} says how many packets had that delay, "
            f"set {_FLAG}",
        )
    return False


def _read_bins(sheet: Sheet, layout: _Layout, options: ReadOptions) -> tuple[Floats, ...]:
    """Each row's delay, its upper edge or else NaN, and its weight, in order of delay."""
    delays, numbers = DelayCells(sheet, layout.delay, options), CellNumbers(sheet, [layout.weight])
    uppers = None if layout.upper is None else DelayCells(sheet, layout.upper, options)
    if uppers:
        delays.unit, uppers.unit = delays.unit or uppers.unit, uppers.unit or delays.unit
    name = sheet.names[layout.weight] if sheet.has_header else "the count"
    rows = []
    for line, cells in sheet.rows():
        columns.refuse_summary(sheet, line, cells)
        if both := _RANGE.fullmatch(str(cells[layout.delay])):
            unit = (not split_unit(both[1])[1] and split_unit(both[2])[1]) or ""
            delay, upper = delays.of_cell(line, both[1] + unit), delays.of_cell(line, both[2])
        else:
            delay = delays.of_cell(line, cells[layout.delay])
            upper = uppers.of_cell(line, cells[uppers.at]) if uppers else np.nan
        weight = numbers.read(line, cells[layout.weight], name)
        if not 0 <= weight <= 1e12:
            raise sheet.error(line, f"{name} must be from 0 to 1e12, not {cells[layout.weight]}")
        if upper < delay:
            raise sheet.error(line, f"this bin ends at {upper:g} ms, before its start")
        rows.append((delay, upper, weight))
        if len(rows) > MOST_BINS:
            raise sheet.error(line, f"more than the limit of {MOST_BINS:,} bins")
    table = np.array(rows)
    return tuple(table[np.argsort(table[:, 0], kind="stable")].T)


def _edges(sheet: Sheet, delays: Floats, meaning: str) -> tuple[Floats, Floats]:
    """A bin reaches to the next one, and one at either end is as wide as its neighbour."""
    if meaning == "value":
        return delays, delays
    distinct, places = np.unique(delays, return_inverse=True)
    if meaning == "upper":
        return np.append(0, distinct[:-1])[places], delays
    if len(distinct) < 2:
        raise InputError(f"{sheet.path} has one bin, and nothing shows its width")
    edges = np.append(distinct, 2 * distinct[-1] - distinct[-2])
    if meaning == "centre":
        edges = np.append(2 * distinct[0] - distinct[1], edges)
        edges = ((edges[:-1] + edges[1:]) / 2).clip(0)
    return edges[:-1][places], edges[1:][places]


def _in_each_bin(sheet: Sheet, name: str, cumulative: Floats) -> Floats:
    is_falling = "ccdf" in name or cumulative[0] > cumulative[-1]
    whole = 100 if cumulative.max() > 1 or "pct" in name else 1
    if is_falling and cumulative.max() <= whole:
        cumulative = whole - cumulative
    weights = np.diff(cumulative, prepend=0)
    if np.any(weights < 0):
        raise InputError(f"{sheet.path}: {name} must only rise, or only fall, with the delay")
    is_of_counts = cumulative.max() > 100 or re.search("count|packets|samples", name)
    if not is_of_counts and abs(cumulative[-1] - whole) > 1e-6 * whole:
        raise InputError(
            f"{sheet.path}: its rows are points of a distribution, not packets, and {name} leaves "
            f"out the last {1 - cumulative[-1] / whole:.3g} of it; a DVP needs the whole tail"
        )
    return weights if is_of_counts else weights / whole


def _shares(sheet: Sheet, weights: Floats, widths: Floats) -> tuple[Floats, str]:
    total = float(weights.sum())
    for whole in (1, 100):
        if abs(total / whole - 1) <= 0.01:
            is_off = abs(total / whole - 1) > 1e-6
            return weights / total, f"; they add up to {total:.6g}, and are scaled" * is_off
    for per_ms in (1, 1e3, 1e-3, 1e6):
        if abs(weights @ widths * per_ms - 1) <= 0.01:
            return weights * widths / (weights @ widths), "; they are densities"
    raise InputError(
        f"{sheet.path}: the second value of a histogram's row must be a whole count or a share, "
        f"and these add up to {total:.6g}, not to 1 or 100"
    )


_MEANINGS = {
    "value": f"each count is of packets with exactly that delay; {_FLAG} takes the delay "
    "as a bin's lower edge",
    "lower": "each delay is the lower edge of a bin that reaches to the next",
    "upper": "each delay is the upper edge of a bin",
    "centre": "each delay is the middle of a bin",
}


def read_histogram(sheet: Sheet, options: ReadOptions) -> MeasuredDelays:
    if options.counts_as_lost(GAPS):
        raise InputError(f"{sheet.path} has no sequence numbers; give {option('lost')} a number")
    sheet.require_distinct_names()
    if (layout := _layout(sheet, options)) is None:
        raise InputError(
            f"{sheet.path}: {_FLAG} needs a column of delays and one of counts or shares; "
            "among other columns, name them as delay_ms and count"
        )
    delays, uppers, weights = _read_bins(sheet, layout, options)
    name, meaning, assumed = sheet.names[layout.weight], layout.meaning, []
    if is_cumulative := bool(_CUMULATIVE.fullmatch(name)):
        weights, meaning = _in_each_bin(sheet, name, weights), "upper"
    if np.isnan(uppers).any():
        starts, ends = _edges(sheet, delays, meaning if np.isnan(uppers).all() else "lower")
        ends = np.where(np.isnan(uppers), ends, uppers)
        assumed += [_MEANINGS[meaning]] * (not is_cumulative)
    else:
        starts, ends = delays, uppers
    if not weights.any():
        raise InputError(f"{sheet.path}: every count is 0")
    is_of_shares = bool(
        np.any(weights % 1) or _SHARE.fullmatch(name) or (is_cumulative and weights.sum() == 1)
    )
    if is_of_shares:
        widths = (
            ends - starts
            if meaning != "value"
            else np.gradient(np.resize(delays, max(2, len(delays))))[: len(delays)]
        )
        weights, remark = _shares(sheet, weights, widths)
        weights = weights * WHOLE_OF_SHARES
        assumed.append(f"the shares are of all packets{remark}. Only counts can give an interval")
    elif not options.lost:
        assumed.append(f"no packet was lost, or set {option('lost')}")
    used = np.flatnonzero(weights)
    used = used[np.argsort(ends[used], kind="stable")]
    return MeasuredDelays(
        ends[used].round(9),
        weights[None, used].round().astype(np.int64),
        np.zeros(1, np.int64),
        is_round_trip=bool(columns.ROUND_TRIP.fullmatch(sheet.names[layout.delay])),
        from_ms=starts[used].round(9),
        assumed=assumed,
        is_of_shares=is_of_shares,
    )
