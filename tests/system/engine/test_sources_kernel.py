from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from harqdvp import Link
from harqdvp.system.engine.groups import Flow, UeGroup
from harqdvp.system.engine.simulator import Simulator, key_of
from harqdvp.system.engine.state_kernel import Window

CHANCE = 1e-3  # that sound draws fail a test
SYMBOLS = {"numerology": 1, "ue_capability": 1}


def cell(*groups, **values):
    return Simulator.of(Link([0], n_rb=10, carrier_rb=100, **values), groups=groups)


def arrivals(ticks, **values):
    fates = cell(**values).fates(Window(0, ticks), key_of(1))
    assert np.all(np.diff(fates["arrival"]) >= 0)
    return [fates["arrival"][fates["ue"] == ue] for ue in range(values["ues"])]


def test_a_period_need_not_be_whole_symbols():
    every = 28 + -(-np.arange(5000) * 11669 // 25)
    for ticks in arrivals(11669 * 40, ues=3, traffic_period_ms=16.67, traffic_offset=2, **SYMBOLS):
        assert np.array_equal(ticks, every[every >= ticks[0]][:1000])


def test_a_ue_keeps_its_offset_through_a_replication():
    for ticks in arrivals(28_000, ues=4, traffic_period_ms=1, **SYMBOLS):
        assert np.array_equal(np.diff(ticks), [28] * 999)


def test_each_replication_draws_each_ues_offset_anew():
    fates = cell(ues=3, traffic_period_ms=6).fates(Window(6, 6), key_of(1), 20_000)
    offsets = [fates["arrival"][fates["ue"] == ue] % 6 for ue in range(3)]
    counts = np.bincount(np.ravel_multi_index(offsets, (6, 6, 6)), minlength=6**3)
    assert counts.sum() == 20_000
    assert stats.chisquare(counts).pvalue > CHANCE


def test_short_replications_meet_every_tick_of_the_calendar_alike():
    together = cell(ues=2, tdd="DDDSU", cs_period=None, traffic_period_ms=7, traffic_offset=3)
    ticks = together.fates(Window(0, 7), key_of(1), 5000)["arrival"][::2]
    assert set(ticks % 7) == {3}
    assert stats.chisquare(np.bincount(ticks % 5, minlength=5)).pvalue > CHANCE


@pytest.mark.parametrize(("values", "chance"), [({}, 0.1), ({}, 0.9), (SYMBOLS, 0.1)], ids=str)
@pytest.mark.parametrize("ues", [1, 5])
def test_each_ue_has_the_whole_load_of_random_traffic_with_geometric_gaps(values, chance, ues):
    in_a_tick = chance / (14 if values else 1)
    law = stats.geom(in_a_tick)
    by_ue = arrivals(int(40_000 / in_a_tick), ues=ues, arrival_prob=chance, **values)
    edges = np.unique([0, *law.ppf([*np.linspace(0.05, 0.95, 19), 0.99, 0.999]), np.inf])
    for ticks in by_ue:
        assert np.diff(ticks).min() == 1
        counts = np.histogram(np.diff(ticks), edges + 0.5)[0]
        expected = np.diff(law.cdf(edges)) * counts.sum()
        assert stats.chisquare(counts, expected).pvalue > CHANCE / ues


def test_random_arrivals_of_ues_and_flows_are_independent():
    flow = Flow((10,), 0.3)
    fates = cell(UeGroup(2, (flow, flow)), ues=2).fates(Window(0, 100_000), key_of(1))
    bits = 2.0 ** (2 * fates["flow"] + fates["ue"])
    senders = np.bincount(fates["arrival"] - fates["arrival"][0], bits).astype(int)
    expected = [0.3 ** n.bit_count() * 0.7 ** (4 - n.bit_count()) * len(senders) for n in range(16)]
    assert stats.chisquare(np.bincount(senders), expected).pvalue > CHANCE


def test_each_flow_reaches_the_ues_of_its_group_at_its_own_times():
    sensors = UeGroup(3, (Flow((10,), period=Fraction(10), offset=4),))
    robots = UeGroup(2, (Flow((10,), period=Fraction(25, 2)), Flow((10,), 0.2)))
    fates = cell(sensors, robots, ues=5).fates(Window(0, 50_000), key_of(1))
    counts = np.histogram2d(fates["flow"], fates["ue"], (range(4), range(6)))[0]
    assert counts[:2].tolist() == [[5000, 5000, 5000, 0, 0], [0, 0, 0, 4000, 4000]]
    assert counts[2] == pytest.approx([0, 0, 0, 10_000, 10_000], rel=0.03)
    assert set(fates["arrival"][fates["flow"] == 0] % 10) == {4}
