import numpy as np
import pytest

from block_channel import played_out
from harqdvp import Channel, InputError, Link, delay_distribution, dvp

DEADLINES = [2, 3, 5, 8, 12]
LINK = Link((0, 0, 0), 0.4, 7, 5, 0.5, 1.5)
CHANNEL = Channel((0.8, 0.15, 0.05), ((0.01, 0, 0), (0.5, 0.2, 0.1), (1, 0.9, 0.9)), 6.5)


@pytest.mark.slow
def test_equals_a_simulation_of_the_same_channel():
    delays = played_out(LINK, CHANNEL, 1_500_000)
    expected = [np.mean(delays > deadline) for deadline in DEADLINES]
    assert dvp(LINK, DEADLINES, "burst", channel=CHANNEL) == pytest.approx(expected, rel=0.04)


def test_blocks_of_one_slot_are_independent_errors():
    memoryless = Channel(CHANNEL.shares, CHANNEL.per, 1)
    average = Link(np.dot(CHANNEL.shares, CHANNEL.per), 0.4, 7, 5, 0.5, 1.5)
    assert dvp(LINK, DEADLINES, "burst", channel=memoryless) == pytest.approx(
        dvp(average, DEADLINES)
    )


def test_the_whole_distribution_agrees():
    whole = delay_distribution(LINK, CHANNEL)
    assert [whole.dvp(d) for d in DEADLINES] == pytest.approx(
        dvp(LINK, DEADLINES, "burst", channel=CHANNEL), rel=1e-9
    )
    assert whole.probabilities.sum() + whole.discarded + whole.dropped == pytest.approx(1)


def test_needs_a_channel_that_fits_the_link():
    with pytest.raises(InputError, match="needs a channel"):
        dvp(LINK, 5, "burst")
    with pytest.raises(InputError, match="3 attempts"):
        dvp(Link((0.1,)), 5, "burst", channel=CHANNEL)
    with pytest.raises(InputError, match="sum to 1"):
        Channel((0.5, 0.4), ((0,), (1,)), 10)
