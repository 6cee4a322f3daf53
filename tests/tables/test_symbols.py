"""Tables and figures of points with symbols, bytes and several UEs."""

import numpy as np
import pytest

from harqdvp import HarqDvpError, read_candidates
from harqdvp.experiment.grid import grid_points, varying
from harqdvp.experiment.load import validate
from harqdvp.experiment.panels import Panel
from harqdvp.figures import draw
from harqdvp.figures.labels import link_label
from harqdvp.store.parquet import read_table
from harqdvp.tables.observation import Observation
from harqdvp.tables.result_tables import write_results
from harqdvp.tables.settings import TableSettings
from harqdvp.tables.simulated_blocks import block_values, has_short_occasion
from notice_codes import warns_of

CELL = {"numerology": 1, "ue_capability": 2, "n_rb": 30, "packet_bytes": 32}


def points_of(**values):
    return grid_points(validate({"name": "a", "grid": CELL | values}, "test").grid)


def observe(point):
    return Observation(point, 1.5, point.slot_ms, stated_per=np.array([0.1, 0.05]))


def dvp_table(folder, points, methods):
    write_results(folder, TableSettings([2], methods, 2000, 1), points, observe, {})
    return read_table(folder / "dvp.parquet")[0]


def panel_of(points, x):
    values = {"name": "a", "figures": [{"name": "f", "x": x}]}
    return Panel("f", validate(values, "test").figures[0], points, x, [], [2], ["exact"])


def test_queue_sim_stands_in_where_exact_is_too_large(tmp_path):
    points = points_of(mini_slot=2, gnb_lead=[0, 9], traffic_period_ms=5)
    with warns_of("method-left-out", "at 1 of 2 points.*exact is left out; see queue-sim"):
        table = dvp_table(tmp_path, points, ["exact", "queue-sim"])
    methods, rows = draw._with_stand_in(panel_of(points, "gnb_lead"), table)
    assert methods == ["exact", "queue-sim"]
    assert rows[["gnb_lead", "method"]].values.tolist() == [[0, "exact"], [9, "queue-sim"]]
    with pytest.raises(HarqDvpError, match="use queue-sim"):
        dvp_table(tmp_path, points, ["exact"])


def test_results_under_symbols_can_be_sized(tmp_path):
    [point] = points_of(mini_slot=7, traffic_period_ms=16.67)
    dvp_table(tmp_path, [point], ["exact"])
    [candidate] = read_candidates(tmp_path)
    assert candidate.link == observe(point).link()
    assert link_label(candidate.link) == "μ = 1, every 16.67 ms, capability 2, mini-slots of 7"


def test_whole_slots_come_after_the_longest_mini_slot():
    panel = panel_of(points_of(mini_slot=["none", 2, 7]), "mini_slot")
    assert list(draw._places(panel)) == [2, 7, 0]
    assert varying(panel.points) == ["mini_slot"]  # The MCS only follows from it.
    assert not draw._places(panel_of(points_of(mini_slot=[2, 7]), "mini_slot"))


def test_the_models_are_told_what_a_simulators_blocks_hold():
    [fits], [shared] = points_of(), points_of(ues=4)
    [split], [short] = points_of(packet_bytes=2000, mcs=0), points_of(tdd="DDDSU")
    assert block_values(fits) == block_values(short) == {}
    assert block_values(shared)["block_bytes"] > 2 * 32
    assert 100 < block_values(split)["block_bytes"] < 150  # 30 RB of MCS 0 carry about 1,000 bits
    assert list(map(has_short_occasion, (fits, split, short))) == [False, False, True]
