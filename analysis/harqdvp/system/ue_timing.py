"""Whether any UE can keep a cell's timing, by 3GPP TS 38.214."""

import math

import numpy as np

from harqdvp.system.calendar import calendar_of
from harqdvp.system.link import Link
from harqdvp.system.parts.cell import numerology_of

SYMBOLS = 14  # of a slot
HARQ_PROCESSES = 16
# By numerology, in symbols, for the fastest capability that it has: from downlink data to its
# feedback (Tables 5.3-1 and 5.3-2), and from a grant to its data (Tables 6.4-1 and 6.4-2).
FASTEST_N1 = (3, 4.5, 9, 20)
FASTEST_N2 = (5, 5.5, 11, 36)


def outstanding(link: Link) -> int:
    """The most blocks that can wait for their verdict together."""
    calendar = calendar_of(link)
    sent = np.flatnonzero(calendar.is_open)
    periods, phases = np.divmod(sent + calendar.to_due[sent], calendar.period)
    return int(np.max(periods * len(sent) + np.searchsorted(sent, phases) - np.arange(len(sent))))


def _too_fast(link: Link, numerology: int) -> list[str]:
    n1, n2, calendar = FASTEST_N1[numerology], FASTEST_N2[numerology], calendar_of(link)
    is_uplink, retries = link.direction == "ul", len(link.per) > 1 or link.persistent
    name, slots, symbols = ("K2", link.k2, n2) if is_uplink else ("K1", link.k1, n1)
    found = []
    # A time that fits in one slot may be a part of the round trip.
    if (retries or link.asks_for_grants) and symbols > max(1, slots) * SYMBOLS:
        found.append(f"{name} is {slots} slots, and a UE needs {math.ceil(symbols / SYMBOLS)}")
    # The data, the UE's time, a symbol of control, and the gNB's time as 3GPP evaluates it.
    least = math.ceil((SYMBOLS + symbols + 1 + (n1 + n2) / 2) / SYMBOLS)
    if retries and (soonest := int(calendar.to_due[calendar.is_open].min())) < least:
        found.append(f"the round trip can be {soonest} slots, and a UE and a gNB need {least}")
    return found


def _processes(link: Link) -> int:
    """The most that can be in use. Each packet holds one from its first attempt to its last."""
    calendar = calendar_of(link)
    load = 1 / (link.traffic_period_slots or link.grant_period)
    lifetime = math.inf if link.persistent else len(link.per) * int(calendar.to_due.max())
    return min(outstanding(link), math.ceil(min(lifetime * load, calendar.to_due.max())))


def timing_caveats(link: Link) -> list[str]:
    caveats, numerology = [], numerology_of(link.slot_ms)
    if numerology is not None and (problems := _too_fast(link, numerology)):
        caveats.append(
            f"no UE has this timing with slots of {link.slot_ms:g} ms, by TS 38.214:"
            f" {'; '.join(problems)}. The answer is too good"
        )
    if (processes := _processes(link)) > HARQ_PROCESSES:
        caveats.append(
            f"this timing can need {processes} HARQ processes, and a UE has {HARQ_PROCESSES}. The"
            " wait for a free one is left out"
        )
    return caveats
