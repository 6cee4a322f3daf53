"""`builtin` for bytes, requests and several UEs: the scheduler over a fading radio for each."""

import numpy as np

from harqdvp.simulators.builtin.fitted import BuiltinParameters
from harqdvp.simulators.builtin.multipath import draw_profiles
from harqdvp.simulators.builtin.radio import radio_for
from harqdvp.simulators.builtin.ue_radios import as_the_radio_sees, radios_like
from harqdvp.simulators.builtin.ue_radios_kernel import play_fading_ues
from harqdvp.system.engine.rules import arrivals_of, room_for, rules_of
from harqdvp.system.engine.state_kernel import BLOCK, TRACK, Run
from harqdvp.system.link import Link
from harqdvp.system.phy.transport_blocks import allocated_blocks, blocks_a_packet
from harqdvp.system.point import Point
from harqdvp.system.records import PACKET, TRANSMISSION, Records

_OTHER_BLOCKS = 2  # of a packet: a report, and a part in a short occasion


def simulate_scheduled(
    point: Point, link: Link, packets: int, seed: int, parameters: BuiltinParameters
) -> Records:
    blocks = allocated_blocks(point, link)
    rules, seen = rules_of(link, blocks), as_the_radio_sees(point, blocks)
    parts = blocks_a_packet(point) + _OTHER_BLOCKS
    sent, most = 0, packets * parts * point.attempts  # Untouched pages are free.
    while True:  # A second time, with the same seed, only if that was too few.
        rng, room = np.random.default_rng(seed), room_for(link, rules)
        radio = radio_for(seen, link, parameters, draw_profiles(point, rng))
        run = Run(rules, room, np.empty(packets, PACKET), np.empty(packets, TRACK))
        transmissions, radios = (
            np.empty(max(sent, most), TRANSMISSION),
            radios_like(radio, point, room),
        )
        arrivals = arrivals_of(link, slips=True)
        sent = play_fading_ues(run, transmissions, np.empty(0, BLOCK), arrivals, radios, rng)
        if sent <= len(transmissions):
            return Records(
                run.packets, transmissions[:sent], link.round_trip_slots, ues=run.tracks["ue"]
            )
