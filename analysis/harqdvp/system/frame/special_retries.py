"""Where the calendar retransmits sooner than srsRAN does.

Its scheduler gives a retransmission as many symbols as the first attempt had, and an S slot has
too few for a block of a D slot.
"""

import numpy as np

from harqdvp.system.frame.calendar import calendar_of, first_of
from harqdvp.system.link import Link


def special_retries_in_words(link: Link) -> list[str]:
    """An assumption for a link in a cell of srsRAN, if it has any effect there."""
    is_retried = len(link.per) > 1 or link.persistent
    if not (link.direction == "dl" and is_retried and link.counts_symbols and "D" in link.tdd):
        return []
    calendar, is_down = calendar_of(link), np.array([kind == "D" for kind in link.tdd])
    sent = first_of(calendar.is_data, np.flatnonzero(is_down) * calendar.ticks_a_slot)
    again = calendar.retransmission(sent) // calendar.ticks_a_slot
    if not (slots := int((first_of(is_down, again) - again).max())):
        return []
    return [
        "that a transport block from a D slot can be retransmitted in S. srsRAN waits for the next"
        f" D, so its retransmissions come up to {slots * link.slot_ms:g} ms later than here"
    ]
