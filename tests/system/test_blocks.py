import numpy as np
import pytest

from harqdvp import InputError, Link
from harqdvp.system.mac.configured_grants import (
    configured_grants,
    configured_room,
    widest_configured,
)
from harqdvp.system.parameters.building import simulated_link
from harqdvp.system.phy.transport_blocks import allocated_blocks, blocks_a_packet, stated_blocks
from harqdvp.system.point import Point

CELL = Point(numerology=1, tdd="DDDSU", special_symbols="6:4:4", n_rb=20, mcs=9, cs_period=0)


def sizes(point):
    return allocated_blocks(point, simulated_link(point)).sizes.tolist()


def test_a_block_follows_its_occasions_symbols():
    # By TS 38.214: 20 × 36 × 1.326 bits make 984, and 20 × 132 × 1.326 make 3496.
    assert sizes(CELL) == [984 // 8 - 6, 3496 // 8 - 6]
    assert sizes(CELL._replace(repetitions=2)) == [984 // 8 - 6] * 2
    assert sizes(CELL._replace(block_bytes=200)) == [984 // 8 - 12, 200]
    assert blocks_a_packet(CELL._replace(packet_bytes=1000)) == 3


def test_an_occasion_that_holds_not_even_the_headers_is_unused():
    assert sizes(CELL._replace(special_symbols="10:2:2", n_rb=4))[0] == 0
    with pytest.raises(InputError, match="give more of them, or a higher MCS"):
        sizes(CELL._replace(mini_slot=2, n_rb=4))


def test_configured_grants_are_dealt_out_over_their_period():
    link = Link([0], tdd="DSUUU", access="configured", grant_period=5, ues=7, n_rb=10)
    link = Link(**vars(link) | {"carrier_rb": 40, "cs_period": None})
    blocks = stated_blocks(link)
    turns, turn, kept = configured_grants(link, blocks.sizes)
    assert (turns, turn.tolist(), kept.tolist()) == (3, [0, 1, 2], [3, 2, 2])
    assert configured_room(link, blocks.sizes) == 12
    assert widest_configured(link, 40) == 13
    assert configured_room(link, np.array([50, 100, 100])) == 8  # The short one takes none.
