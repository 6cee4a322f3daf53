"""Why a link's delay is what it is: the causes, and one period of its pattern."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from harqdvp.cli.common.model_rows import Row
from harqdvp.cli.common.output import as_table, paragraph, shares_in_words
from harqdvp.support.arrays import Ints
from harqdvp.support.errors import HarqDvpError
from harqdvp.system.channel import Channel
from harqdvp.system.frame.calendar import Calendar, calendar_of
from harqdvp.system.frame.symbols import SYMBOLS
from harqdvp.system.link import Link
from harqdvp.system.parameters.method_names import left_out_because

_MOST_ROWS = 160
_OF_SLOTS = (
    "Each row follows the HARQ attempts of a packet that arrives in that slot, at an empty queue."
)
_OF_OCCASIONS = (
    "Each row is a transmission occasion, and follows a packet that finds the queue empty and is"
    " first sent in it, through its HARQ attempts. Times are slot:symbol, and a negative slot is in"
    " an earlier period."
)


def causes_in_words(link: Link, channel: Channel | None, deadlines: Sequence[float]) -> str:
    from harqdvp.models.markov.causes import split_by_cause

    if reason := left_out_because(link, "exact"):
        return paragraph(f"Only exact splits a DVP by cause: {reason}.")
    try:
        splits = [split_by_cause(link, deadline, channel) for deadline in deadlines]
    except HarqDvpError:
        return "This link is too large to split its DVP by cause."
    note = "A packet that only other packets make late counts as queueing, whatever its column."
    return f"{note}\n" * bool(link.beyond_the_paper) + "\n".join(
        paragraph(f"The causes at {deadline:g} ms: {shares_in_words(parts) or 'none'}.")
        for deadline, parts in zip(deadlines, splits, strict=True)
    )


def _attempts(link: Link, calendar: Calendar, arrivals: Ints) -> Ints:
    """Where each begins, by arrival."""
    starts = [calendar.first_chance(arrivals)]
    while len(starts) < len(link.per):
        starts.append(calendar.retransmission(starts[-1]))
    return np.transpose(starts)


def _uses(calendar: Calendar, tick: int) -> str:
    data = "data" if calendar.is_granted[tick] else "retransmissions" * bool(calendar.is_open[tick])
    return ", ".join(filter(None, (data, "SR" * bool(calendar.is_request[tick]))))


def _slot_rows(link: Link, calendar: Calendar) -> list[Row]:
    attempts = _attempts(link, calendar, np.arange(min(calendar.period, _MOST_ROWS + 1)))
    return [
        {
            "slot": slot,
            "type": link.tdd[slot % len(link.tdd)],
            "carries": _uses(calendar, slot),
            "first attempt": starts[0],
            "retransmissions": ", ".join(map(str, starts[1:])),
            "delays (ms)": ", ".join(
                f"{ms:g}" for ms in link.delay_ms(calendar.last_tick(starts) - slot)
            ),
        }
        for slot, starts in enumerate(attempts)
    ]


def _time(tick: int) -> str:
    return "{}:{}".format(*divmod(tick, SYMBOLS))


def _occasion_rows(link: Link, calendar: Calendar) -> list[Row]:
    """Each has the packets whose first attempt it carries, from however long before."""
    ticks = np.arange(calendar.period)
    laps, firsts = np.divmod(calendar.first_chance(ticks), calendar.period)
    arrivals, rows = ticks - laps * calendar.period, []
    for tick in np.flatnonzero(calendar.is_open)[: _MOST_ROWS + 1].tolist():
        slot, symbol = divmod(tick, SYMBOLS)
        row = {
            "slot": slot,
            "type": link.tdd[slot % len(link.tdd)],
            "symbols": f"{symbol}-{symbol + calendar.lengths[tick] - 1}",
            "carries": _uses(calendar, tick),
        }
        if len(own := arrivals[firsts == tick]):
            [starts] = _attempts(link, calendar, own[:1])
            spans = link.delay_ms(calendar.last_tick(starts)[:, None] - [own.max(), own.min()])
            row["arrivals"] = f"{_time(own.min())} to {_time(own.max())}"
            row["retransmissions"] = ", ".join(map(_time, starts[1:]))
            row["delays (ms)"] = ", ".join(f"{low:.2f}-{high:.2f}" for low, high in spans)
        rows.append(row)
    return rows


def pattern_in_words(link: Link) -> str:
    calendar = calendar_of(replace(link, cs_period=None))
    rows = (_occasion_rows if link.counts_symbols else _slot_rows)(link, calendar)
    slots = calendar.period // calendar.ticks_a_slot
    sentences = [
        f"The pattern repeats after {slots} slot{'s' * (slots > 1)} of {link.slot_ms:g} ms.",
        f"These are its first {_MOST_ROWS}{' occasions' * link.counts_symbols}."
        * (len(rows) > _MOST_ROWS),
        _OF_OCCASIONS if link.counts_symbols else _OF_SLOTS,
        "The packet is assumed to fit one transport block and its grant, with no other UE active."
        * bool(link.beyond_one_packet),
        "The blocked slot is left out here." * bool(link.cs_period),
    ]
    return f"{paragraph(' '.join(filter(None, sentences)))}\n\n{as_table(rows[:_MOST_ROWS])}"
