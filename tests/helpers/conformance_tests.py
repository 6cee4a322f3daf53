"""The uplink tests of 3GPP TS 38.104, section 8.2.1, played on builtin."""

import csv
from typing import NamedTuple

import numpy as np

from harqdvp.simulators.builtin.fitted import SHIPPED_FIT, BuiltinParameters
from harqdvp.simulators.builtin.run import simulate
from harqdvp.system.phy.mcs import HEADER_BYTES, transport_block_bits
from harqdvp.system.point import Point

FIT = BuiltinParameters.read(SHIPPED_FIT)
THROUGHPUT = 0.7
ELEMENTS = 144  # of a resource block, in 12 data symbols
PATTERNS = {0: "DDDSU", 1: "DDDDDDDSUU"}  # by numerology: a retransmission after 5 ms


class Requirement(NamedTuple):
    table: str
    point: Point

    @property
    def allowed_db(self):
        return 2.0 if self.point.scheme.order == 2 else 1.2


def requirements(path):
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            point = Point.from_row(row | {"combining": "ir", "k2": 2, "arrival_prob": 0.2})
            bits = transport_block_bits(point.mcs, point.n_rb, ELEMENTS)
            speed_kmh = float(row["doppler_hz"]) / point._replace(speed_kmh=1).doppler_hz
            point = point._replace(tdd=PATTERNS[point.numerology], speed_kmh=speed_kmh)
            yield Requirement(row["table"], point._replace(packet_bytes=bits // 8 - HEADER_BYTES))


def throughput(point, packets):
    """Of the most there can be: the share of the transmissions that deliver a block."""
    return 1 - np.mean(simulate(point, packets, 1, FIT).transmissions["corrupt"])


def needed_snr_db(point, packets):
    low, high = point.snr_db - 4, point.snr_db + 4
    while high - low > 0.05:
        middle = (low + high) / 2
        is_met = throughput(point._replace(snr_db=middle), packets) >= THROUGHPUT
        low, high = (low, middle) if is_met else (middle, high)
    return (low + high) / 2
