"""What a row may forget, as it can no longer change the tagged packet's fate."""

from typing import NamedTuple

from harqdvp.models.markov.compiling import helper
from harqdvp.models.markov.line_kernel import (
    failures_at,
    free_places,
    only,
    up_to,
    with_last_after,
    within,
)
from harqdvp.models.markov.state_kernel import ENDLESS, SENT, UNTAGGED, WAITING, Rules, Turn


class Key(NamedTuple):
    """What tells a row from the others, as in ROW."""

    line: int
    stage: int
    position: int
    hold: int


@helper
def own_failures(key: Key, rules: Rules) -> int:
    return failures_at(key.line, key.position, rules) if key.stage == SENT else 0


@helper
def _bookings_to_come(key: Key, rules: Rules) -> int:
    """The most that the tagged packet can still make. Other packets delay it only at these."""
    return ENDLESS if rules.persistent else rules.attempts - 1 - own_failures(key, rules)


@helper
def line_that_matters(key: Key, turn: Turn, rules: Rules) -> int:
    """Forget the bookings that can no longer delay the tagged packet in time to matter."""
    if key.stage == UNTAGGED or rules.stop_and_wait:
        return key.line
    if key.stage != SENT:
        return within(key.line, turn.left, rules)
    own, bookings = only(key.line, key.position, rules), _bookings_to_come(key, rules)
    if rules.repetitions > 1:  # Any attempt can hold it up, and those ahead of it pass that on.
        line = key.line if bookings else up_to(key.line, key.position, rules)
        return within(line & ~own, turn.left, rules) | own
    if bookings == 0 or key.position >= turn.step["crowded"]:
        return own
    line = within(key.line & ~own, turn.left, rules) | own
    # With one to come, those after it are sent too late to matter, and it only goes behind them.
    return with_last_after(line, key.position, rules) if bookings == 1 else line


@helper
def highest_that_matters(key: Key, sends_tagged: bool, turn: Turn, rules: Rules) -> int:
    """The level from which all higher ones fare alike."""
    room = rules.queue_size - (key.position + 1 if key.stage == WAITING else 0)
    highest: int = min(turn.step["highest_level"], room)
    if rules.repetitions > 1 or (key.stage != SENT and not sends_tagged):
        return highest
    bookings = _bookings_to_come(key, rules)
    if bookings == 0 or max(1, key.position) > turn.step["crowded"]:
        return 0
    if rules.persistent or rules.stop_and_wait:
        return highest
    # No more can leave the queue than there are free steps before its last booking is made.
    steps = key.position + (bookings - 1) * rules.places
    return min(highest, free_places(key.line, steps, rules))
