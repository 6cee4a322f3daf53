"""The simulator `builtin`: a point's records over a fading radio."""

import numpy as np
from numpy.random import Generator

from harqdvp.simulators.builtin.cell_run import simulate_cell
from harqdvp.simulators.builtin.fitted import BuiltinParameters
from harqdvp.simulators.builtin.multipath import draw_profiles
from harqdvp.simulators.builtin.paper_link_kernel import Receiver, play_paper_link
from harqdvp.simulators.builtin.radio import radio_for
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.link import Link
from harqdvp.system.mac.slot_rules_kernel import Rings, SlotRules
from harqdvp.system.parameters.building import simulated_link
from harqdvp.system.point import Point
from harqdvp.system.records import PACKET, TRANSMISSION, Records


def _simulate_paper_link(
    point: Point, link: Link, packets: int, fit: BuiltinParameters, rng: Generator
) -> Records:
    radio, rules = (
        radio_for(point, link, fit, draw_profiles(point, rng)),
        SlotRules.of(link, packets),
    )
    # Before a retry is due there is a transmission a slot, and then only the retries before it.
    rows = 2 << int(calendar_of(link).to_due.max()).bit_length()
    sums = np.zeros((rows, radio.fading.subbands * (point.combining == "chase")), np.float32)
    arrivals, receiver = np.empty(packets, PACKET), Receiver(radio, sums, np.zeros(1, np.int64))
    transmissions = np.empty(packets * point.attempts, TRANSMISSION)  # Untouched pages are free.
    sent = play_paper_link(arrivals, transmissions, rules, Rings.for_rules(rules), receiver, rng)
    return Records(arrivals, transmissions[:sent], link.round_trip_slots)


def simulate(point: Point, packets: int, seed: int, parameters: BuiltinParameters) -> Records:
    play = _simulate_paper_link if point.is_paper_link else simulate_cell
    records = play(point, simulated_link(point), packets, parameters, np.random.default_rng(seed))
    # The kernels leave the logarithms, as NumPy takes many at once.
    linear = records.transmissions["sinr_db"] / np.float32(point.repetitions)
    records.transmissions["sinr_db"] = 10 * np.log10(linear)
    return records
