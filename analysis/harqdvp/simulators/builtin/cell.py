"""A point's cell on the engine, with a fading radio for each UE."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from harqdvp.simulators.builtin.cell_adaptation import adapted, carrier_subbands, power_of
from harqdvp.simulators.builtin.cell_radio_kernel import replicate_with_radio
from harqdvp.simulators.builtin.fitted import BuiltinParameters
from harqdvp.simulators.builtin.multipath import draw_profiles
from harqdvp.simulators.builtin.radio import radio_for
from harqdvp.support.arrays import Array
from harqdvp.system.engine.groups import UeGroup
from harqdvp.system.engine.mac_state_kernel import NO_LOOP
from harqdvp.system.engine.simulator import Errors, Simulator
from harqdvp.system.link import Link
from harqdvp.system.parameters.parts.radio import AWGN
from harqdvp.system.phy.transport_blocks import allocated_blocks
from harqdvp.system.point import Point

_COHERENCE_WAVELENGTHS = 0.4  # the way after which Jakes's correlation is 0


def cell_of(point: Point, link: Link, groups: Sequence[UeGroup] = ()) -> Simulator:
    """With no errors yet."""
    return Simulator.of(link, allocated_blocks(point, link), groups)


def _as_received(cell: Simulator, point: Point) -> Point:
    """Its code block is the largest. Under link adaptation its channel spans the carrier."""
    if cell.rules.mac and point.is_adaptive:
        return point._replace(n_rb=cell.link.data_rb, mcs=int(cell.rules.mac.rules["min_mcs"]))
    if point.has_bytes:
        return point._replace(packet_bytes=cell.blocks.largest_packet(cell.link.packet_bytes))
    return point


def by_ue(groups: Sequence[UeGroup], name: str, usual: float) -> Array:
    stated = ((getattr(group, name), group.ues) for group in groups)
    return np.concatenate([np.broadcast_to(usual if v is None else v, ues) for v, ues in stated])


def with_radio(cell: Simulator, point: Point, fit: BuiltinParameters, rng: Generator) -> Simulator:
    """The same cell, with a set of multipath profiles that `rng` draws."""
    snrs_db, speeds = (
        by_ue(cell.groups, "snr_db", point.snr_db),
        by_ue(cell.groups, "speed_kmh", point.speed_kmh),
    )
    has_budget = by_ue(cell.groups, "has_link_budget", bool(point.distance_m))
    if (speeds < 0).any() and (speeds >= 0).any():
        raise ValueError("either all groups of a cell have a speed, or none")
    snrs_db = (power := power_of(point, snrs_db, has_budget)).snr_db
    # Repetitions add their SINRs in one fade.
    seen = _as_received(cell, point)._replace(
        snr_db=float(snrs_db.max() + 10 * np.log10(point.repetitions)),
        speed_kmh=float(speeds.max()),
    )
    shares = 10 ** ((snrs_db - snrs_db.max()) / 10), speeds / (speeds.max() or 1)
    subbands = carrier_subbands(seen) if point.is_adaptive else None
    radio = radio_for(seen, cell.link, fit, draw_profiles(seen, rng), *shares, subbands)
    if cell.rules.mac and subbands:
        mac, adaptation = adapted(cell.rules.mac, point, cell.link, fit, power, subbands)
        # No attempt is judged over the whole carrier.
        cell, radio = cell.with_mac(mac), radio._replace(adaptation=adaptation, safe_sinr=-math.inf)
    coherence = drop = radio.fade_slots * (point.channel != AWGN)
    moving = shares[1][shares[1] > 0]
    if turns_a_slot := seen.doppler_hz * moving.min(initial=1) * point.slot_ms / 1000:
        coherence = min(coherence, _COHERENCE_WAVELENGTHS / turns_a_slot)
    # An outer loop adapts to a drop for all of its length, and a UE that stands keeps its fade.
    has_loop = cell.rules.mac and cell.rules.mac.rules["outer_loop"] != NO_LOOP
    width = radio.fading.subbands * (point.combining == "chase")
    drop_slots = drop if turns_a_slot and (has_loop or len(moving) < len(speeds)) else 0.0
    return replace(cell, errors=Errors(replicate_with_radio, radio, width, coherence, drop_slots))
