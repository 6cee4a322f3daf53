"""How soon a cell answers a transmission, by its timing in slots or in symbols."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from harqdvp.support.arrays import Array, Ints
from harqdvp.system.frame.symbols import N1_WITH_ADDITIONAL_DMRS, SYMBOLS, extra_n1, occasions_in
from harqdvp.system.frame.tdd import DATA_SLOTS, DOWNLINK_CONTROL, UPLINK_CONTROL
from harqdvp.system.link import Link
from harqdvp.system.parameters.parts.cell import ROUNDING, Cell, numerology_of
from harqdvp.system.parameters.parts.control import OAI, SRSRAN


class Turnarounds(NamedTuple):
    """All in ticks."""

    # These two have, for each tick, the length of the occasion that begins in it, or 0.
    data: Ints
    uplink: Ints  # for requests and feedback
    # From the last tick of a transmission to the first of what it asks for: by a grant in the
    # uplink, and by feedback in the downlink.
    due: Callable[[Ints], Ints]
    to_ready: int
    to_ask: int
    to_read_report: int


def first_of(marked: Array, ticks: Ints) -> Ints:
    """The first marked tick at or after each of these. The marks repeat."""
    places = np.flatnonzero(marked)
    periods, phases = np.divmod(ticks, len(marked))
    later = np.append(places, places[0] + len(marked))[np.searchsorted(places, phases)]
    return np.asarray(periods * len(marked) + later)


def _in_slots(cell: Cell, period: int) -> Turnarounds:
    data, down, up = (
        np.resize([int(kind in kinds) for kind in cell.tdd], period)
        for kinds in (DATA_SLOTS[cell.direction], DOWNLINK_CONTROL, UPLINK_CONTROL)
    )

    def due(last: Ints) -> Ints:
        if cell.direction == "ul":
            return first_of(down, last + cell.round_trip_slots) + cell.k2
        return first_of(up, last + cell.k1) + cell.round_trip_slots

    return Turnarounds(data, up, due, to_ready=0, to_ask=cell.request_lead, to_read_report=1)


def _whole(symbols: float) -> int:
    """An occasion begins on a symbol, so a wait for one can be rounded up."""
    return math.ceil(symbols - ROUNDING)


def _lengths(cell: Cell, direction: str, period: int) -> Ints:
    lengths = np.zeros(len(cell.tdd) * SYMBOLS, np.int64)
    for start, length in occasions_in(cell.tdd, direction, cell.special_slot, cell.mini_slot):
        lengths[start] = length
    return np.resize(lengths, period)


def _feedback_symbols(link: Link, down: Ints) -> Ints:
    """N1, by the last tick of a downlink occasion. The stacks configure additional DMRS."""
    n1 = np.full(len(down), _whole(link.processing.n1))
    if link.stack in (SRSRAN, OAI) and link.ue_capability != 2:
        base = N1_WITH_ADDITIONAL_DMRS[numerology_of(link.slot_ms) or 0]
        for start in np.flatnonzero(down[: len(link.tdd) * SYMBOLS]).tolist():
            symbols = int(down[start])
            ends = slice(start + symbols - 1, None, len(link.tdd) * SYMBOLS)
            n1[ends] = base + extra_n1(symbols, bool(link.mini_slot))
    return n1


def _in_symbols(cell: Link, period: int) -> Turnarounds:
    n2, turn = cell.processing.n2, _whole(cell.turn_symbols)
    down, up = _lengths(cell, "dl", period), _lengths(cell, "ul", period)
    n1 = _feedback_symbols(cell, down)

    def by_grant(last: Ints) -> Ints:
        grant = first_of(down, last + 1 + turn)
        return np.maximum(grant + 1 + _whole(n2), (grant // SYMBOLS + cell.k2) * SYMBOLS)

    def by_feedback(last: Ints) -> Ints:
        soonest = np.maximum(last + 1 + n1[last % period], (last // SYMBOLS + cell.k1) * SYMBOLS)
        feedback = first_of(up, soonest)
        return np.asarray(feedback + up[feedback % period] + turn)

    if cell.direction == "ul":
        return Turnarounds(up, up, by_grant, _whole(n2 / 2), _whole(n2 / 2), to_read_report=0)
    ready = _whole(n2 / 2 + SYMBOLS * (cell.gnb_lead or 0))
    return Turnarounds(down, up, by_feedback, ready, to_ask=0, to_read_report=0)


def turnarounds_of(cell: Link, period: int) -> Turnarounds:
    """Over so many ticks, which are a whole number of patterns."""
    return _in_symbols(cell, period) if cell.counts_symbols else _in_slots(cell, period)
