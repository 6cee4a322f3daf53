"""Over which slots a changing fade must last to make a packet late."""

from collections import Counter

import numpy as np

from harqdvp.planning.fade_tilt import Window
from harqdvp.planning.question import Question
from harqdvp.simulators.builtin.radio import retry_slots
from harqdvp.support.arrays import Floats
from harqdvp.system.frame.calendar import calendar_of

_USUAL_WINDOWS, _OTHER_WINDOWS = 4, 4
SAME_FADE = 0.06  # of a wavelength
_CROWDED = 0.2  # From so many packets in the time of a retry, they get in each other's way.
_BACKLOG_LIVES = (0.6, 1.4)  # of a packet, for the fades that fail many packets once
_BACKLOG_SLOTS = 12  # at most, to stand for such a fade


def fatal_failures(question: Question) -> int:
    """So many make a packet late for sure."""
    link = question.link
    in_time = (link.slots_within(question.deadline_ms) - 1) // retry_slots(link) + 1
    return max(1, min(len(link.per), in_time))


def _other_patterns(question: Question, turns_a_slot: float) -> list[tuple[int, ...]]:
    """The attempts that are in time, where the frame or a blocked slot spaces them otherwise."""
    link, calendar = question.link, calendar_of(question.link)
    arrivals, usual = np.arange(calendar.period), retry_slots(link)
    attempts = [calendar.first_chance(arrivals)]
    while len(attempts) < len(link.per):
        attempts.append(calendar.retransmission(attempts[-1]))
    sent, found = np.transpose(attempts), Counter[tuple[int, ...]]()
    for queued in range(usual + 1 if link.arrival_prob * usual >= _CROWDED else 2):
        in_time = sent - arrivals[:, None] + queued < link.slots_within(question.deadline_ms)
        for offsets, count in zip((sent - sent[:, :1]).tolist(), in_time.sum(axis=1), strict=True):
            found[tuple(offsets[:count])] += 1
    chosen = [tuple(range(0, usual * len(link.per), usual))]
    # The fewer failures one needs, the likelier it is.
    for pattern in sorted(found, key=lambda each: (len(each), -found[each])):
        apart = (
            max((abs(a - b) for a, b in zip(pattern, each, strict=False)), default=0)
            for each in chosen
        )
        if turns_a_slot * min(apart) > SAME_FADE:
            chosen.append(pattern)
    return chosen[1 : 1 + _OTHER_WINDOWS]


def _backlog_slots(question: Question, slots: float) -> tuple[int, ...]:
    calendar = calendar_of(question.link)
    first = int(calendar.is_open.argmax())
    offsets = np.flatnonzero(
        calendar.is_open[(first + np.arange(int(slots) + 1)) % calendar.period]
    )
    return tuple(offsets[:: -(-len(offsets) // _BACKLOG_SLOTS)].tolist())


def windows_for(question: Question, turns_a_slot: float, failing_sinrs: Floats) -> list[Window]:
    link, failures = question.link, fatal_failures(question)
    if not turns_a_slot:
        return [Window((0,), failing_sinrs[failures - 1])]
    # Fewer failures do too, after a wait or behind other packets' retransmissions.
    counts = sorted({1, *range(max(1, failures - _USUAL_WINDOWS + 2), failures + 1)})
    retry, gap = retry_slots(link), round(1 / link.arrival_prob)
    patterns = [tuple(range(0, retry * count, retry)) for count in counts]
    windows = [
        Window(
            tuple(slot + gap * packet for slot in pattern for packet in range(question.in_a_row)),
            failing_sinrs[len(pattern) - 1],
        )
        for pattern in patterns + _other_patterns(question, turns_a_slot)
    ]
    if link.arrival_prob * retry >= _CROWDED and turns_a_slot * retry > SAME_FADE:
        lengths = (lives * failures * retry for lives in _BACKLOG_LIVES)
        windows += [
            Window(_backlog_slots(question, slots), failing_sinrs[0], is_patchy=True)
            for slots in lengths
        ]
    return windows
