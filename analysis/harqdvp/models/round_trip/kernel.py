"""The scheduler on packets whose arrivals are given, as those of a second leg are."""

from numpy.random import Generator

from harqdvp.support.arrays import Array, Floats
from harqdvp.support.compiled import compiled_without_allocation
from harqdvp.system.engine.play_kernel import _always_heard, _fail_independently, play
from harqdvp.system.engine.state_kernel import Room, Rules, Run


@compiled_without_allocation
def play_arrived(
    packets: Array,
    tracks: Array,
    transmissions: Array,
    blocks: Array,
    rules: Rules,
    room: Room,
    per: Floats,
    rng: Generator,
) -> int:
    run = Run(rules, room, packets, tracks)
    return play(run, transmissions, blocks, _fail_independently, _always_heard, per, rng)
