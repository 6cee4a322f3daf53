"""builtin on real frames, with each kind of combining, and on each channel."""

import numpy as np
import pytest

from harqdvp.simulators.builtin.fitted import SHIPPED_FIT, BuiltinParameters
from harqdvp.simulators.builtin.run import simulate
from harqdvp.system.mac.replay_rules import first_breach
from harqdvp.system.parameters.building import simulated_link
from harqdvp.system.point import Point
from harqdvp.system.records import DISCARDED

FIT = BuiltinParameters.read(SHIPPED_FIT)
CELL = Point(snr_db=4.0, numerology=1, tdd="DDDSU", k1=2, k2=2, arrival_prob=0.15, queue_size=3)


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"direction": "dl", "arrival_prob": 0.6},
        {"grant_period": 10, "numerology": 2},
        {"traffic_period_ms": 3.0, "extra_delay_ms": 1.25},
    ],
    ids=str,
)
def test_every_slot_follows_the_calendar(values):
    point = CELL._replace(**values)
    records = simulate(point, 5000, 1, FIT)
    assert first_breach(records, simulated_link(point)) is None
    assert first_breach(records, simulated_link(point._replace(k1=7, k2=7))) is not None


def test_a_retransmission_at_the_lowest_rate_gains_only_if_it_is_credited():
    def discards(combining):
        point = Point(8.0, 28, 0, combining=combining)
        return np.sum(simulate(point, 400_000, 1, FIT).packets["outcome"] == DISCARDED)

    assert discards("ir-floored") > 5 * max(discards("ir"), discards("chase")) > 0


@pytest.mark.parametrize("channel", ["inh-los", "inh-nlos", "inf-los"])
@pytest.mark.parametrize("numerology", [0, 2])
def test_a_fade_keeps_its_milliseconds_and_the_snr_its_mean(channel, numerology):
    point = Point(30.0, channel=channel, numerology=numerology, k2=1, arrival_prob=0.6)
    sent = simulate(point, 200_000, 1, FIT).transmissions
    fades = np.count_nonzero(np.diff(sent["sinr_db"]))
    assert sent["slot"][-1] * point.slot_ms / fades == pytest.approx(10, rel=0.02)
    assert 10 * np.log10(np.mean(10 ** (sent["sinr_db"] / 10))) == pytest.approx(30, abs=0.15)
