"""One period of a link's calendar, for a person to read."""

import numpy as np

from harqdvp.cli.output import as_table
from harqdvp.system.calendar import calendar_of
from harqdvp.system.link import Link

_MOST_SLOTS = 400
_USES = {"-": "", "b": "blocked", "o": "retransmissions", "g": "data"}


def explained(link: Link) -> str:
    calendar = calendar_of(link)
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
    cut = f" These are its first {_MOST_SLOTS}." * (calendar.period > _MOST_SLOTS)
    return (
        f"The calendar repeats after {calendar.period} slots of {link.slot_ms:g} ms.{cut}\nEach row"
        " follows a lone packet that arrives in that slot, through each of its attempts.\n\n"
        + as_table(rows)
    )
