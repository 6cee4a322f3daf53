"""A cell's state is one value: a copy of it has the same future."""

from collections import Counter
from itertools import count, islice

import numpy as np
import pytest

from engine_cells import random_cell
from harqdvp.simulators.builtin.cell import with_radio
from harqdvp.simulators.builtin.cell_radio_kernel import begin_with_radio, play_with_radio
from harqdvp.simulators.builtin.fitted import BuiltinParameters
from harqdvp.system.engine.simulator import key_of
from harqdvp.system.engine.start_kernel import restore_state, save_state
from harqdvp.system.engine.state_kernel import NEVER, NONE, Window
from harqdvp.system.point import Point
from keyed_draws import subkey
from mac_cells import random_adaptive_cell

RADIOS = {
    "block fading": Point(4.0, channel="tdl-a30", channel_update_ms=3.0, combining="ir"),
    "chase": Point(4.0, channel="tdl-c300", channel_update_ms=3.0, combining="chase"),
    "motion": Point(0.0, channel="tdl-a30", speed_kmh=30.0, rx_antennas=2, combining="chase"),
}
KEY = key_of(1)
FIRST_KEY = np.uint64(subkey(KEY, 0))


def cells(name, number=8):
    bare = (random_cell(seed) for seed in count(100 * list(RADIOS).index(name)))
    fit = (cell for cell in bare if len(cell.link.per) > 1 and not cell.link.persistent)
    for cell in islice(fit, number):
        point = RADIOS[name]._replace(attempts=len(cell.link.per))
        ticks = int(300 / cell.packets_a_tick)
        yield (
            with_radio(cell, point, BuiltinParameters(), np.random.default_rng(1)),
            Window(ticks // 3, ticks),
        )


def begun(cell, window):
    engine = cell.new_engine(cell.new_log(cell.most_packets(window.counted)))
    begin_with_radio(engine, cell.errors.model, window, FIRST_KEY, False)
    return engine


def fates_in(engine):
    return engine.log.fates[: engine.state.counts["packets"]].tolist()


@pytest.mark.parametrize("name", RADIOS)
def test_a_replication_in_many_pieces_is_the_same_as_in_one(name):
    for cell, window in cells(name):
        whole, engine = cell.fates(window, KEY).tolist(), begun(cell, window)
        counts = engine.state.counts
        for until in [*np.linspace(counts["origin"], counts["count_to"], 100, dtype=int), NEVER]:
            play_with_radio(engine, cell.errors.model, until)
            assert counts["now"] < until
        assert fates_in(engine) == whole
        assert cell.fates(window, key_of(2)).tolist() != whole


@pytest.mark.parametrize("name", RADIOS)
def test_a_copy_resumes_with_the_same_fates(name):
    with_retries = 0
    for cell, window in cells(name):
        whole, radio = cell.fates(window, KEY).tolist(), cell.errors.model
        for share in (-0.1, 0.2, 0.5, 0.8):
            engine, copy = begun(cell, window), begun(cell, window)
            counts, saved = engine.state.counts, np.empty_like(engine.state.memory)
            play_with_radio(engine, radio, counts["count_from"] + int(share * window.counted))
            with_retries += counts["first_retry"] < counts["last_retry"]
            words, copy.log.fates[:] = save_state(engine, saved), engine.log.fates
            play_with_radio(engine, radio, NEVER)  # It leaves the radio in a later fade.
            copy.state.memory[:] = -1
            restore_state(copy, saved, words)
            assert len(fates_in(copy)) < len(whole)
            play_with_radio(copy, radio, NEVER)
            assert fates_in(copy) == fates_in(engine) == whole
    assert with_retries >= 8


@pytest.mark.slow
def test_a_copy_resumes_with_the_same_fates_under_a_mac():
    under_way = Counter()
    for seed in range(40):
        cell = random_adaptive_cell(seed)[0]
        ticks, radio = int(200 / cell.packets_a_tick), cell.errors.model
        window = Window(ticks // 3, ticks)
        whole = cell.fates(window, KEY).tolist()
        for share in (0.1, 0.5, 0.8):
            engine, copy = begun(cell, window), begun(cell, window)
            counts, saved = engine.state.counts, np.empty_like(engine.state.memory)
            play_with_radio(engine, radio, counts["count_from"] + int(share * window.counted))
            under_way["retries"] += counts["first_retry"] < counts["last_retry"]
            under_way["RLC"] += (engine.state.mac_ues["first_lost"] != NONE).any()
            under_way["PDCP"] += (engine.state.bearers["reordering_ends"] != NEVER).any()
            words, copy.log.fates[:] = save_state(engine, saved), engine.log.fates
            play_with_radio(engine, radio, NEVER)
            copy.state.memory[: 2 * words] = -1  # Its millions of packets would take long to fill.
            restore_state(copy, saved, words)
            play_with_radio(copy, radio, NEVER)
            assert fates_in(copy) == fates_in(engine) == whole
    assert min(under_way.values()) >= 3
