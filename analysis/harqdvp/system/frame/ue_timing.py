"""Whether any UE can keep a cell's timing, by 3GPP TS 38.214."""

import math

import numpy as np

from harqdvp.support.notices import Notice
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.frame.symbols import PROCESSING, SYMBOLS
from harqdvp.system.link import Link
from harqdvp.system.parameters.parts.cell import numerology_of

HARQ_PROCESSES = 16
_FASTEST = (*PROCESSING[2], *PROCESSING[1][len(PROCESSING[2]) :])  # by numerology


def outstanding(link: Link) -> int:
    """The most open occasions from an attempt's first until it is due again."""
    calendar = calendar_of(link)
    sent = np.flatnonzero(calendar.is_open)
    periods, phases = np.divmod(sent + calendar.to_due[sent], calendar.period)
    return int(np.max(periods * len(sent) + np.searchsorted(sent, phases) - np.arange(len(sent))))


def _too_fast(link: Link, numerology: int) -> list[str]:
    (n1, n2), calendar = _FASTEST[numerology], calendar_of(link)
    is_uplink, retries = link.direction == "ul", len(link.per) > 1 or link.persistent
    name, slots, symbols = ("K2", link.k2, n2) if is_uplink else ("K1", link.k1, n1)
    found = []
    # A time that fits in one slot may be a part of the round trip.
    if (retries or link.asks_for_grants) and symbols > max(1, slots) * SYMBOLS:
        found.append(f"{name} is {slots} slots, and a UE needs {math.ceil(symbols / SYMBOLS)}")
    # The data, the UE's time, a symbol of control, and the gNB's time as 3GPP evaluates it.
    least = math.ceil((SYMBOLS + symbols + 1 + (n1 + n2) / 2) / SYMBOLS)
    soonest = int((calendar.to_due - calendar.to_last)[calendar.is_open].min())
    if retries and soonest < least:
        found.append(f"the round trip can be {soonest} slots, and a UE and a gNB need {least}")
    return found


def most_processes(link: Link) -> int:
    """The most that can be in use. Each packet holds one from its first attempt to its last."""
    calendar = calendar_of(link)
    between_grants = link.grant_period * link.ticks_a_slot if link.grant_period > 1 else 1
    load = 1 / float(link.traffic_period_ticks or between_grants)
    lifetime = math.inf if link.persistent else len(link.per) * int(calendar.to_due.max())
    attempts = math.ceil(outstanding(link) / link.repetitions)
    return min(attempts, math.ceil(min(lifetime * load, calendar.to_due.max())))


def timing_caveats(link: Link) -> list[Notice]:
    caveats, numerology = [], numerology_of(link.slot_ms)
    # The timing in symbols is made of the UE's own times.
    if (
        numerology is not None
        and not link.counts_symbols
        and (problems := _too_fast(link, numerology))
    ):
        caveats.append(
            f"no UE has this timing with slots of {link.slot_ms:g} ms, by TS 38.214:"
            f" {'; '.join(problems)}. The answer is too good"
        )
    if not link.harq_processes and (processes := most_processes(link)) > HARQ_PROCESSES:
        caveats.append(
            f"this timing can need {processes} HARQ processes, and a UE has {HARQ_PROCESSES}. The"
            " wait for a free one is left out (--harq-processes)"
        )
    return [Notice("ue-timing", text) for text in caveats]
