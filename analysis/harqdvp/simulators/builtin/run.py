"""The simulator `builtin`: the slot rules over a block-fading radio."""

import numpy as np

from harqdvp.simulators.builtin.fade_kernel import NO_TILT, Fade
from harqdvp.simulators.builtin.fitted import BuiltinParameters
from harqdvp.simulators.builtin.multipath import subband_fading
from harqdvp.simulators.builtin.radio_kernel import FADING_BLOCK, Radio, play_fading
from harqdvp.support.arrays import Array, Floats
from harqdvp.support.errors import InputError
from harqdvp.system.building import simulated_link
from harqdvp.system.point import ATTEMPTS, Point
from harqdvp.system.records import PACKET, TRANSMISSION, Records
from harqdvp.system.slot_rules_kernel import Rings, SlotRules


def radio_for(
    point: Point, parameters: BuiltinParameters, line_of_sight: Floats, scatter: Array
) -> Radio:
    for name in ("rx_antennas", "speed_kmh", "carrier_ghz", "mcs_table", "attempts"):
        if getattr(point, name) != Point._field_defaults[name]:
            raise InputError(f"{name}: builtin plays only its default")
    amplitude = 10 ** (point.snr_db / 20)
    gap, nats, spread = np.array(parameters.error_curves(point)).T.copy()
    _, subbands, modes = scatter.shape
    return Radio(
        fade=Fade(
            line_of_sight * amplitude,
            scatter * amplitude,
            np.empty(modes, complex),
            np.empty(subbands),
        ),
        tilt=NO_TILT,
        block_slots=parameters.block_slots(point),
        beta=parameters.beta_for(point.mcs),
        adds_sinrs=point.combining == "chase",
        gap=gap,
        nats=nats,
        spread=spread,
        block=np.zeros(1, FADING_BLOCK)[0],
    )


def simulate(point: Point, packets: int, seed: int, parameters: BuiltinParameters) -> Records:
    rng = np.random.default_rng(seed)
    profiles = subband_fading(point.n_rb, rng, point.channel, point.numerology)
    radio, link = radio_for(point, parameters, *profiles), simulated_link(point)
    rules = SlotRules.of(link, packets)
    arrivals = np.empty(packets, PACKET)
    transmissions = np.empty(packets * ATTEMPTS, TRANSMISSION)  # Untouched pages cost nothing.
    sent = play_fading(arrivals, transmissions, rules, Rings.for_rules(rules), radio, rng)
    return Records(arrivals, transmissions[:sent], link.round_trip_slots)
