"""A table with a row for each delay or bin, and the count or the share of its packets."""

import re
from dataclasses import replace

import numpy as np

from harqdvp.readers.delays import columns
from harqdvp.readers.delays.bin_labels import edges_named, is_endless, is_total
from harqdvp.readers.delays.columns import DelayCells
from harqdvp.readers.delays.histogram_layout import (
    CUMULATIVE,
    FLAG,
    SHARE,
    Layout,
    is_exported,
    layout_of,
)
from harqdvp.readers.delays.measured import WHOLE_OF_SHARES, MeasuredDelays
from harqdvp.readers.options import GAPS, ReadOptions, option, warn
from harqdvp.readers.sheets.cell_numbers import CellNumbers
from harqdvp.readers.sheets.cells import Cell
from harqdvp.readers.sheets.sheet import Sheet
from harqdvp.support.arrays import Floats
from harqdvp.support.errors import InputError

MOST_BINS = 500_000
_BLANK = re.compile(r"\((?:blank|empty|leer|vide|en blanco)\)", re.I)


def _edge(column: DelayCells, line: int, cell: Cell) -> float:
    return np.inf if is_endless(cell) else column.of_cell(line, cell)


def _read_bins(sheet: Sheet, layout: Layout, options: ReadOptions) -> tuple[Floats, ...]:
    """Each row's delay, its upper edge or else NaN, and its weight, in order of delay."""
    delays, numbers = DelayCells(sheet, layout.delay, options), CellNumbers(sheet, [layout.weight])
    uppers = None if layout.upper is None else DelayCells(sheet, layout.upper, options)
    if uppers:
        delays.unit, uppers.unit = delays.unit or uppers.unit, uppers.unit or delays.unit
    name = sheet.names[layout.weight] if sheet.has_header else "the count"
    rows: list[tuple[float, float, float]] = []
    for line, cells in sheet.rows():
        label, count = str(cells[layout.delay]), cells[layout.weight]
        if _BLANK.fullmatch(label) and count in ("", "0", 0):
            continue
        if rows and is_total(label):
            total = sum(row[2] for row in rows)
            if abs(numbers.read(line, count, name) - total) > (0.01 * total if total % 1 else 0):
                raise sheet.error(line, f"the total is {count}, and the rows add up to {total:g}")
            continue
        columns.refuse_summary(sheet, line, cells)
        if both := edges_named(cells[layout.delay]):
            delay, upper = (_edge(delays, line, edge) for edge in both)
        else:
            delay = _edge(delays, line, cells[layout.delay])
            upper = _edge(uppers, line, cells[uppers.at]) if uppers else np.nan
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


def _bins(sheet: Sheet, delays: Floats, uppers: Floats, meaning: str) -> tuple[Floats, Floats]:
    """The starts and the ends, from the rows' own where they give both."""
    starts, ends = delays.copy(), np.where(np.isinf(delays), np.inf, uppers)
    if (is_single := np.isnan(ends)).any():
        is_edge = np.isfinite(delays) if meaning == "lower" else is_single
        found = _edges(sheet, delays[is_edge], meaning)
        starts[is_single], ends[is_single] = (edges[is_single[is_edge]] for edges in found)
    return starts, ends


def _meaning(layout: Layout, delays: Floats, uppers: Floats) -> str:
    if np.isinf(delays).any() and layout.meaning != "value":
        return "upper"  # as in Excel's, whose last is More: no bin can start there
    is_beside_ranges = np.any(np.isfinite(uppers) & (delays > 0))
    return "lower" if is_beside_ranges else layout.meaning


def _in_each_bin(sheet: Sheet, name: str, cumulative: Floats) -> Floats:
    is_of_counts = cumulative.max() > 100 or re.search("count|packets|samples", name)
    is_falling = "ccdf" in name or cumulative[0] > cumulative[-1]
    whole = 100 if cumulative.max() > 1 or "pct" in name else 1
    if is_falling and is_of_counts:
        raise InputError(
            f"{sheet.path}: {name} counts the packets from each delay on, or past it, and does not "
            "show which; give each bin's own count, or shares under the name ccdf"
        )
    if is_falling:
        cumulative = whole - cumulative
    weights = np.diff(cumulative, prepend=0)
    if np.any(weights < 0):
        raise InputError(f"{sheet.path}: {name} must only rise, or only fall, with the delay")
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
    "value": f"each count is of packets with exactly that delay; {FLAG} takes the delay "
    "as a bin's lower edge",
    "lower": "each delay is the lower edge of a bin that reaches to the next",
    "upper": "each delay is the upper edge of a bin",
    "centre": "each delay is the middle of a bin",
}


def _with_labels_named(sheet: Sheet, layout: Layout) -> Sheet:
    header, names = list(sheet.header), list(sheet.names)
    header[layout.delay], names[layout.delay] = header[layout.weight], names[layout.weight]
    header[layout.weight] = names[layout.weight] = "count"
    return replace(sheet, header=header, names=names)


def read_histogram(sheet: Sheet, options: ReadOptions) -> MeasuredDelays:
    if options.counts_as_lost(GAPS):
        raise InputError(f"{sheet.path} has no sequence numbers; give {option('lost')} a number")
    sheet.require_distinct_names()
    if (layout := layout_of(sheet, options)) is None:
        raise InputError(
            f"{sheet.path}: {FLAG} needs a column of delays and one of counts or shares; "
            "among other columns, name them as delay_ms and count"
        )
    assumed = []
    if layout.is_named_by_counts:
        assumed.append(f"the rows' labels are the delays that {sheet.names[layout.weight]} counts")
        sheet = _with_labels_named(sheet, layout)
    delays, uppers, weights = _read_bins(sheet, layout, options)
    name, meaning = sheet.names[layout.weight], _meaning(layout, delays, uppers)
    never_fall = np.all(np.diff(weights) >= 0) and weights[-1] > weights[0]
    is_of_prometheus = sheet.names[layout.delay] == "le" and np.isinf(delays[-1])
    if is_cumulative := bool(CUMULATIVE.fullmatch(name) or is_of_prometheus):
        weights, meaning = _in_each_bin(sheet, name, weights), "upper"
    elif len(weights) > 3 and never_fall and "ccdf" not in sheet.names:
        remedy = "if each includes those before it, head the column cumulative"
        text = f"the counts never fall, and each is taken as one bin's; {remedy}"
        warn(sheet.path, "ambiguous-input", text)
    starts, ends = _bins(sheet, delays, uppers, meaning)
    if (is_closed := np.isfinite(ends)).sum() == 0:
        raise InputError(f"{sheet.path} has no bin with an end")
    if np.isnan(uppers).any() and not is_cumulative:
        assumed.append(_MEANINGS[meaning])
    if not weights.any():
        raise InputError(f"{sheet.path}: every count is 0")
    is_of_shares = bool(
        np.any(weights % 1) or SHARE.fullmatch(name) or (is_cumulative and weights.sum() == 1)
    )
    if is_of_shares:
        widths = np.zeros(len(ends))
        widths[is_closed] = ends[is_closed] - starts[is_closed]
        if meaning == "value" and np.isnan(uppers).all() and is_closed.sum() > 1:
            widths[is_closed] = np.gradient(delays[is_closed])
        weights, remark = _shares(sheet, weights, widths)
        weights = weights * WHOLE_OF_SHARES
        assumed.append(f"the shares are of all packets{remark}. Only counts can give an interval")
    elif not options.lost:
        which = "other packet" if weights[~is_closed].any() else "packet"
        assumed.append(f"no {which} was lost, or set {option('lost')}")
    beyond = round(weights[~is_closed].sum())
    if beyond and not is_exported(sheet):  # There it is the losses.
        text = (
            "the last bin has no end, so its packets count as lost, and past "
            f"{ends[is_closed].max():g} ms the DVP is an upper limit"
        )
        warn(sheet.path, "histogram-bin", text)
    used = np.flatnonzero(weights * is_closed)
    used = used[np.argsort(ends[used], kind="stable")]
    return MeasuredDelays(
        ends[used].round(9),
        weights[None, used].round().astype(np.int64),
        np.array([beyond], np.int64),
        is_round_trip=bool(columns.ROUND_TRIP.fullmatch(sheet.names[layout.delay])),
        from_ms=starts[used].round(9),
        assumed=assumed,
        is_of_shares=is_of_shares,
    )
