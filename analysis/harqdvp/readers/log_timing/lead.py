"""The gNB's lead: those with which the calendar gives the gaps that a log has."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from harqdvp.readers.log_timing.gaps import Gap, LoggedTiming
from harqdvp.support.arrays import Ints
from harqdvp.system.frame.calendar import calendar_of, first_of
from harqdvp.system.link import Link

LONGEST_LEAD = 100
_OF_THE_FRAME = ("numerology", "tdd", "special_symbols", "k1", "k2", "ue_capability")


@dataclass(frozen=True)
class Lead:
    slots: int
    low: int  # From this to the next, each explains as many gaps.
    high: int
    explained: int  # of the gaps
    gaps: int
    by_scheduler: int | None  # as the slot being scheduled at a block's decoding shows it


def slots_to_answer(cell: Mapping[str, Any], direction: str, lead: float, slots: Ints) -> Ints:
    """From a failure in each of these to the next attempt. A request is answered as soon."""
    values = {name: cell[name] for name in _OF_THE_FRAME if name in cell}
    calendar = calendar_of(Link([0], direction=direction, gnb_lead=lead, cs_period=None, **values))
    sent = first_of(calendar.is_data, slots * calendar.ticks_a_slot)
    return np.asarray(calendar.retransmission(sent) // calendar.ticks_a_slot - slots)


def _best_leads(
    gaps: Counter[Gap], cell: Mapping[str, Any], direction: str
) -> tuple[list[int], int]:
    """With the gaps that they explain. If none explains any, the nearest."""
    firsts, counts = np.array([gap.first for gap in gaps]), np.array([*gaps.values()])
    seen = np.array([gap.slots(cell["numerology"]) for gap in gaps])
    leads = range(min(int(seen.max()), LONGEST_LEAD) + 1)
    misses = np.array([slots_to_answer(cell, direction, n, firsts) - seen for n in leads])
    explained = (misses == 0) @ counts
    score = explained if explained.any() else -np.abs(misses) @ counts
    return np.flatnonzero(score == score.max()).tolist(), int(explained.max())


def _by_scheduler(timing: LoggedTiming, numerology: int) -> int | None:
    """The slot after that being scheduled could carry a grant, were there no TDD pattern."""
    if not timing.decodings:
        return None
    lags = Counter[int]()
    for gap, count in timing.decodings.items():
        lags[gap.slots(numerology)] += count
    k2 = 4  # any that is past N2
    answer = Counter({Gap(0, 0, lags.most_common(1)[0][0] + 1 + k2): 1})
    leads, explained = _best_leads(answer, {"numerology": numerology, "k2": k2}, "ul")
    return leads[0] if explained else None


def answered_requests(timing: LoggedTiming, cell: Mapping[str, Any]) -> Counter[Gap]:
    """A block that came within K2 slots of a request had been granted before it."""
    requests = timing.requests.items()
    return Counter({g: n for g, n in requests if g.slots(cell["numerology"]) > cell["k2"]})


def lead_of(timing: LoggedTiming, cell: Mapping[str, Any], expected: float) -> Lead | None:
    """Of several that fit, the nearest to what the scheduler shows, or else to `expected`."""
    direct = _by_scheduler(timing, cell["numerology"])
    gaps = timing.retransmissions + answered_requests(timing, cell)
    # The calendar hears a request at its slot's end, and a short one can gain a slot on that.
    if not (gaps := (gaps - timing.early_requests) or gaps):
        return None if direct is None else Lead(direct, direct, direct, 0, 0, direct)
    leads, explained = _best_leads(gaps, cell, timing.direction)
    chosen = min(leads, key=lambda lead: abs(lead - (expected if direct is None else direct)))
    return Lead(chosen, leads[0], leads[-1], explained, gaps.total(), direct)
