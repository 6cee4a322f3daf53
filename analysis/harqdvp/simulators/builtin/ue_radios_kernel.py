"""A radio for each UE, under the scheduler."""

import math
from typing import Any, NamedTuple

from numpy.random import Generator

from harqdvp.simulators.builtin.gain_kernel import Fade
from harqdvp.simulators.builtin.radio_kernel import Radio, advance, receive, restart
from harqdvp.support.arrays import Array
from harqdvp.support.compiled import compiled_without_allocation, helper, inlined
from harqdvp.system.engine.arrivals_kernel import Arrivals, draw_arrivals
from harqdvp.system.engine.play_kernel import play
from harqdvp.system.engine.state_kernel import Run

_SUBCARRIERS = 12  # of a request's one resource block
_THRESHOLD = math.sqrt(-2 * math.log(1e-3))  # that noise alone passes once in a thousand
_SURE_ENERGY = 65.0  # from which a request is missed less than once in 1e13


class UeRadios(NamedTuple):
    """The laws are those of `shared`. The arrays have each UE's own state, by its number."""

    shared: Radio
    places: Array
    rays: Array
    gains: Array
    views: Array
    sinr: Array
    blocks: Array
    repeated_db: float  # what the repetitions add to the radio's SNR


@inlined
def radio_of(radios: UeRadios, ue: int) -> Radio:
    shared, laws = radios.shared, radios.shared.fade
    fade = Fade(
        laws.profile_cdf,
        laws.profile_guide,
        laws.line_of_sight,
        laws.response,
        laws.subbands,
        laws.shifts,
        laws.scatter_scale,
        radios.places[ue],
        radios.rays[ue],
        radios.gains[ue],
        radios.views[ue],
        radios.sinr[ue],
    )
    return Radio(
        fade,
        shared.tilt,
        shared.block_slots,
        shared.beta,
        shared.gap,
        shared.nats,
        shared.spread,
        shared.code_blocks,
        shared.sums,
        radios.blocks[ue],
    )


@helper
def request_miss_rate(sinr_db: float, symbols: int) -> float:
    """Of an energy detector, by the normal approximation of its amplitude."""
    energy = _SUBCARRIERS * symbols * 10 ** (sinr_db / 10)
    if energy > _SURE_ENERGY:
        return 0.0
    return 0.5 * math.erfc((math.sqrt(2 * energy + 1) - _THRESHOLD) / math.sqrt(2))


@helper
def receive_block(radios: UeRadios, block: Any, which: int) -> tuple[float, float, float]:
    """In its UE's current fade. Under Chase combining, each block has its own row of the sums."""
    radio = radio_of(radios, block["ue"])
    radio.block["next_sum"] = which
    sinr_db, tbler, soft_bits = receive(radio, block["attempt"], block["soft_bits"])
    return sinr_db - radios.repeated_db, tbler, soft_bits


@compiled_without_allocation
def _advance(radios: UeRadios, rng: Generator, slot: int, ue: int) -> None:
    advance(radio_of(radios, ue), rng, slot)


@helper
def _transmit(
    radios: UeRadios, rng: Generator, slot: int, block: Any, which: int
) -> tuple[float, float, float]:
    if slot >= radios.blocks[block["ue"]]["ends"]:
        _advance(radios, rng, slot, block["ue"])
    return receive_block(radios, block, which)


@helper
def _ask(radios: UeRadios, rng: Generator, slot: int, ue: int, symbols: int) -> float:
    if slot >= radios.blocks[ue]["ends"]:
        _advance(radios, rng, slot, ue)
    return request_miss_rate(radios.blocks[ue]["mean_db"] - radios.repeated_db, symbols)


@compiled_without_allocation
def play_fading_ues(
    run: Run,
    transmissions: Array,
    blocks: Array,
    arrivals: Arrivals,
    radios: UeRadios,
    rng: Generator,
) -> int:
    for ue in range(len(radios.blocks)):
        restart(radio_of(radios, ue), rng.random())
    draw_arrivals(run.packets, run.tracks, arrivals, rng, 0)
    return play(run, transmissions, blocks, _transmit, _ask, radios, rng)
