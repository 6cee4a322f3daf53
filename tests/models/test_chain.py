"""Single steps of the chain: the worked example at the top of solver.py."""

import numpy as np
import pytest

from harqdvp import Channel, Link
from harqdvp.models.markov.chain import Chain, untagged_rows
from harqdvp.models.markov.state_kernel import DELIVERED, SENT, States
from harqdvp.models.markov.steps import steps_of
from harqdvp.system.frame.calendar import calendar_of

F, P2 = 0.25, 0.2
LINK = Link((0.1, P2, 0.3), F, None, feedback_slots=1.5)


def after_one_step(rows):
    """By (line, position, level), from level 1 of these rows; and the fates."""
    steps = steps_of(calendar_of(LINK), np.ones(1, bool), with_waits=False)
    chain = Chain(LINK, Channel((1,), (LINK.per,), 1), steps, F, stop_and_wait=False)
    step, fates = chain.period.copy(), chain.no_fates()
    step["crowded"] = 9  # as if its booking could still be pushed back
    after = chain.run(States(rows, np.array([0.0, 1.0])), step, 0.0, fates)
    keys = [
        ((line & 3, line >> 2 & 3, line >> 4), position, level)
        for line, _, position, levels in after.rows.tolist()
        for level in range(levels)
    ]
    return {key: mass for key, mass in zip(keys, after.mass, strict=True) if mass}, fates


def test_a_booking_goes_before_the_queue():
    states, _ = after_one_step(untagged_rows([0b10_00_01], levels=2))
    assert states == pytest.approx(
        {
            ((0, 2, 0), 0, 1): (1 - F) * (1 - P2),
            ((0, 2, 0), 0, 2): F * (1 - P2),
            ((0, 2, 2), 0, 1): (1 - F) * P2,
            ((0, 2, 2), 0, 2): F * P2,
        }
    )


def test_a_tagged_packet_is_delivered_or_booked_again():
    rows = untagged_rows([0b10_00_01], levels=2)
    rows["stage"] = SENT
    states, fates = after_one_step(rows)
    assert fates[DELIVERED] == pytest.approx(1 - P2)
    assert states == pytest.approx({((0, 0, 2), 2, 0): P2})
