"""The simulator `builtin`: the slot rules over a fading radio."""

import numpy as np

from harqdvp.simulators.builtin.fitted import BuiltinParameters
from harqdvp.simulators.builtin.multipath import draw_profiles
from harqdvp.simulators.builtin.radio import radio_for
from harqdvp.simulators.builtin.radio_kernel import play_fading
from harqdvp.simulators.builtin.scheduled_run import simulate_scheduled
from harqdvp.system.mac.slot_rules_kernel import Rings, SlotRules
from harqdvp.system.parameters.building import simulated_link
from harqdvp.system.point import Point
from harqdvp.system.records import PACKET, TRANSMISSION, Records


def simulate(point: Point, packets: int, seed: int, parameters: BuiltinParameters) -> Records:
    rng, link = np.random.default_rng(seed), simulated_link(point)
    if point.has_scheduler:
        return simulate_scheduled(point, link, packets, seed, parameters)
    radio = radio_for(point, link, parameters, draw_profiles(point, rng))
    rules = SlotRules.of(link, packets)
    arrivals = np.empty(packets, PACKET)
    transmissions = np.empty(packets * point.attempts, TRANSMISSION)  # Untouched pages are free.
    sent = play_fading(arrivals, transmissions, rules, Rings.for_rules(rules), radio, rng)
    return Records(arrivals, transmissions[:sent], link.round_trip_slots)
