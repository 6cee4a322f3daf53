"""The simulator `builtin`: a slot-level uplink with a standing grant."""

import numpy as np

from harqdvp.simulators.builtin.fitted import BuiltinParameters
from harqdvp.simulators.builtin.multipath import subband_fading
from harqdvp.simulators.builtin.radio_kernel import SAFE, Radio, play_fading
from harqdvp.system.point import ATTEMPTS, Point
from harqdvp.system.records import PACKET, TRANSMISSION, Records
from harqdvp.system.slot_rules_kernel import Rings, SlotRules

ROUND_TRIP_SLOTS = 3  # that of the 5G-LENA uplink


def simulate(point: Point, packets: int, seed: int, parameters: BuiltinParameters) -> Records:
    rng = np.random.default_rng(seed)
    line_of_sight, scatter = subband_fading(point.n_rb, rng)
    amplitude = 10 ** (point.snr_db / 20)
    curves = [parameters.error_curve(point.mcs, point.packet_bytes, m + 1) for m in range(ATTEMPTS)]
    gap, nats, spread = np.array(curves).T.copy()
    radio = Radio(
        line_of_sight=line_of_sight * amplitude,
        scatter=scatter * amplitude,
        block_slots=max(1.0, point.channel_update_ms + parameters.extra_block_slots),
        beta=parameters.beta_for(point.mcs),
        gap=gap,
        nats=nats,
        spread=spread,
        modes=np.empty(scatter.shape[2], complex),
        sinr=np.empty(scatter.shape[1]),
        block=np.empty(SAFE + 1),
    )
    rules = SlotRules(
        arrival_prob=float(point.arrival_prob),
        cs_period=point.cs_period,
        queue_size=point.queue_size,
        round_trip=ROUND_TRIP_SLOTS,
        attempts=ATTEMPTS,
        decode_slots=float(point.decode_slots),
        slot_ms=1.0,
    )
    arrivals = np.empty(packets, PACKET)
    transmissions = np.empty(packets * ATTEMPTS, TRANSMISSION)  # Untouched pages cost nothing.
    sent = play_fading(arrivals, transmissions, rules, Rings.for_rules(rules), radio, rng)
    return Records(arrivals, transmissions[:sent], ROUND_TRIP_SLOTS)
