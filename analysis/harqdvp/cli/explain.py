"""Why a link's delay is what it is: the causes, and one period of its pattern."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from harqdvp.cli.output import as_table, paragraph, shares_in_words
from harqdvp.support.errors import HarqDvpError
from harqdvp.system.calendar import calendar_of
from harqdvp.system.channel import Channel
from harqdvp.system.link import Link

_MOST_SLOTS = 160
_USES = {"-": "", "o": "retransmissions", "g": "data"}


def causes_in_words(link: Link, channel: Channel | None, deadlines: Sequence[float]) -> str:
    from harqdvp.models.causes import split_by_cause

    try:
        splits = [split_by_cause(link, deadline, channel) for deadline in deadlines]
    except HarqDvpError:
        return "This link is too large to split its DVP by cause."
    note = "A packet that only others make late counts as queueing here, whatever its column."
    return f"{note}\n" * bool(link.beyond_the_paper) + "\n".join(
        paragraph(f"The causes at {deadline:g} ms: {shares_in_words(parts) or 'none'}.")
        for deadline, parts in zip(deadlines, splits, strict=True)
    )


def pattern_in_words(link: Link) -> str:
    calendar = calendar_of(replace(link, cs_period=None))
    arrivals = np.arange(min(calendar.period, _MOST_SLOTS))
    attempts = [calendar.first_chance(arrivals)]
    while len(attempts) < len(link.per):
        attempts.append(calendar.retransmission(attempts[-1]))
    rows = []
    for slot, letter in zip(arrivals.tolist(), calendar.letters(), strict=False):
        slots = [int(attempt[slot]) for attempt in attempts]
        uses = [_USES[letter], "requests" * bool(calendar.is_request[slot])]
        rows.append(
            {
                "slot": slot,
                "type": link.tdd[slot % len(link.tdd)],
                "carries": ", ".join(filter(None, uses)),
                "first chance": slots[0],
                "retransmissions": ", ".join(map(str, slots[1:])),
                "delays (ms)": ", ".join(f"{link.delay_ms(sent - slot):g}" for sent in slots),
            }
        )
    period = f"{calendar.period} slot{'s' * (calendar.period > 1)} of {link.slot_ms:g} ms"
    cut = f" These are its first {_MOST_SLOTS}." * (calendar.period > _MOST_SLOTS)
    blocked = " The blocked slot is left out here." * bool(link.cs_period)
    heading = (
        f"The pattern repeats after {period}.{cut} Each row follows a lone packet that arrives in"
        f" that slot, through each of its attempts.{blocked}"
    )
    return f"{paragraph(heading)}\n\n{as_table(rows)}"
