"""What a simulator gives for a cell of several flows."""

from typing import NamedTuple

from harqdvp.support.arrays import Floats, Ints


class Stretch(NamedTuple):
    """The counted packets of one set of traffic offsets, in order of arrival."""

    batch: int  # Stretches of different batches are independent.
    flows: Ints
    ues: Ints
    delays_ms: Floats  # infinite for a lost packet
    length_ms: float
    decoded_bytes: Floats  # by flow, with the packets' headers
