"""`builtin` for a cell of unlike flows: a plain count of long replications that each begin anew."""

from collections.abc import Iterator, Sequence

import numpy as np

from harqdvp.simulators.builtin.cell import cell_of, with_radio
from harqdvp.simulators.builtin.cell_settling import with_settled_loops
from harqdvp.simulators.builtin.fitted import BuiltinParameters
from harqdvp.simulators.stretches import Stretch
from harqdvp.support.intervals import BATCHES
from harqdvp.system.engine.groups import UeGroup
from harqdvp.system.engine.simulator import Simulator, key_of
from harqdvp.system.engine.state_kernel import LOST
from harqdvp.system.engine.warm_up import replications_for, warm_up_of
from harqdvp.system.link import Link
from harqdvp.system.point import Point

_COUNTED_WARM_UPS = 8
_PATIENCE_MS = 4000  # past any deadline


def settled_cell(
    point: Point, link: Link, groups: Sequence[UeGroup], fit: BuiltinParameters, seed: int
) -> Simulator:
    cell = with_settled_loops(cell_of(point, link, groups), point, fit, seed)
    return with_radio(cell, point, fit, np.random.default_rng(seed))


def simulate_stretches(
    cell: Simulator, point: Point, packets: int, fit: BuiltinParameters, seed: int
) -> Iterator[Stretch]:
    warm_up, link = warm_up_of(cell, key_of(seed, 0)), cell.link
    window, replications = replications_for(
        cell, warm_up, packets / BATCHES, _COUNTED_WARM_UPS, fewest_offsets=2
    )
    patience = round(_PATIENCE_MS / link.tick_ms)
    window = window._replace(patience=patience, horizon=patience)
    shortest_ms, tick_ms = link.delay_ms(0), link.tick_ms
    for batch in range(BATCHES):
        cell = with_radio(cell, point, fit, np.random.default_rng((seed, batch)))
        engine = cell.new_engine(cell.new_log(cell.most_packets(window.counted)))
        for number in range(replications):
            engine.state.counts["packets"], engine.log.usage["decoded_bytes"] = 0, 0
            fates = cell.play(engine, window, key_of(seed, 1, batch, number), 1)
            yield Stretch(
                batch,
                fates["flow"].astype(np.int64),
                fates["ue"].astype(np.int64),
                np.where(fates["delay"] == LOST, np.inf, shortest_ms + fates["delay"] * tick_ms),
                window.counted * tick_ms,
                engine.log.usage["decoded_bytes"].astype(float),
            )
