"""`builtin` for bytes, SRs and several UEs: the engine's replications as records."""

import numpy as np
from numpy.random import Generator

from harqdvp.simulators.builtin.cell import cell_of, with_radio
from harqdvp.simulators.builtin.cell_settling import with_settled_loops
from harqdvp.simulators.builtin.fitted import BuiltinParameters
from harqdvp.system.engine.log_kernel import as_packets
from harqdvp.system.engine.simulator import key_of
from harqdvp.system.engine.state_kernel import NEVER
from harqdvp.system.engine.warm_up import replications_for, warm_up_of
from harqdvp.system.link import Link
from harqdvp.system.phy.transport_blocks import blocks_a_packet
from harqdvp.system.point import Point
from harqdvp.system.records import PACKET, Records

_OTHER_TBS = 2  # of a packet: one for a BSR, and a part in a short occasion
_COUNTED_WARM_UPS = 16


def simulate_cell(
    point: Point, link: Link, packets: int, fit: BuiltinParameters, rng: Generator
) -> Records:
    """The warm-ups are left out, so the records' time has a gap before each replication."""
    cell, seed = with_radio(cell_of(point, link), point, fit, rng), int(rng.integers(2**63))
    cell = with_settled_loops(cell, point, fit, seed)
    warm_up = warm_up_of(cell, key_of(seed, 0))
    window, _ = replications_for(cell, warm_up, packets, _COUNTED_WARM_UPS)
    sent = packets * (blocks_a_packet(point) + _OTHER_TBS) * point.attempts  # Untouched is free.
    while True:  # A second time, with the same key, only if that was too little.
        engine = cell.new_engine(cell.new_log(packets, sent))
        fates = cell.play(engine, window, key_of(seed, 1), NEVER)  # until the log is full
        if (sent := int(engine.state.counts["transmissions"])) <= len(engine.log.transmissions):
            break
    arrivals, ues = np.empty(packets, PACKET), np.empty(packets, np.int32)
    as_packets(fates, float(link.delay_ms(0)), float(link.tick_ms), arrivals, ues)
    return Records(arrivals, engine.log.transmissions[:sent], link.round_trip_slots, ues=ues)
