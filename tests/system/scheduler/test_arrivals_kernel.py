import numpy as np
import pytest

from harqdvp import Link
from harqdvp.simulators.replay import run_builtin
from harqdvp.system.parameters.building import point_of


def arrivals(packets, **values):
    point = point_of(Link([0], numerology=1, ue_capability=1, **values), {"snr_db": 60.0})
    records = run_builtin(point, packets, 1)
    ticks = records.packets["arrival_slot"]
    assert np.all(np.diff(ticks) >= 0)
    return [ticks[records.ues == ue] for ue in range(point.ues)]


def test_a_period_need_not_be_whole_symbols():
    for ticks in arrivals(3000, ues=3, traffic_period_ms=16.67, traffic_offset=2):
        assert np.array_equal(ticks, 28 + np.ceil(np.arange(1000) * 11669 / 25))


def test_a_ue_slips_to_every_offset_and_is_never_early():
    for ticks in arrivals(400_000, ues=4, traffic_period_ms=1):
        gaps = np.diff(ticks)
        assert gaps.min() == 28
        assert gaps.mean() == pytest.approx(28 * 1.005, rel=0.001)
        assert np.bincount(ticks % 28).min() > len(ticks) / 28 / 4


def test_each_ue_has_the_whole_load_of_random_traffic():
    for ticks in arrivals(200_000, ues=5, arrival_prob=0.1):
        assert np.diff(ticks).min() == 1
        assert np.diff(ticks).mean() == pytest.approx(14 / 0.1, rel=0.02)
