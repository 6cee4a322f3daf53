"""Groups of UEs in one cell: each has its own packets, SNR and speed."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import special, stats

from harqdvp import Link
from harqdvp.simulators.builtin.cell import cell_of, with_radio
from harqdvp.simulators.builtin.fitted import BuiltinParameters
from harqdvp.system.engine.groups import Flow, UeGroup
from harqdvp.system.engine.simulator import Simulator, key_of
from harqdvp.system.engine.state_kernel import LOST, Window
from harqdvp.system.parameters.building import simulated_link
from harqdvp.system.point import Point

EVERY_SLOT = (Flow((10,), period=Fraction(1)),)


def sparse(*sizes, period=100):
    return Flow(sizes, period=Fraction(period), offset=0)


def fates_of(flows, per=(0,), ticks=100_000):
    link = Link(per, cs_period=None, packet_bytes=100, block_bytes=100)
    return Simulator.of(link, groups=[UeGroup(1, flows)]).fates(Window(0, ticks), key_of(1))


@pytest.mark.parametrize("size", [1, 99, 100, 101, 250, 1_000_000])
def test_a_packet_of_any_size_takes_the_tbs_that_it_fills(size):
    delays = fates_of((sparse(size, period=20_000),))["delay"]
    assert delays.tolist() == [math.ceil(size / 100) - 1] * 5


def test_each_packet_draws_its_own_size():
    tbs = fates_of((sparse(50, 150, 250, period=5),))["delay"]
    pairs = np.bincount(3 * tbs[::2] + tbs[1::2])
    assert len(pairs) == 9
    assert stats.chisquare(pairs).pvalue > 1e-3


def test_the_flows_of_a_ue_share_its_tbs_in_order_of_arrival():
    fates = fates_of((sparse(30), sparse(250), sparse(20), sparse(1)), ticks=100)
    assert fates[["flow", "delay"]].tolist() == [(0, 0), (1, 2), (2, 2), (3, 3)]


def test_a_packet_is_lost_with_any_of_its_segments():
    late = Flow((400,), period=Fraction(10), offset=5)
    fates = fates_of((sparse(100, period=10), late), per=(0.1,), ticks=500_000)
    lost = [np.mean(fates["delay"][fates["flow"] == flow] == LOST) for flow in (0, 1)]
    assert lost == pytest.approx([0.1, 1 - 0.9**4], abs=0.006)


def transmissions(point, groups, slots):
    """By UE."""
    ues = sum(group.ues for group in groups)
    point = point._replace(ues=ues, carrier_rb=ues * point.n_rb, cs_period=0)
    cell = cell_of(point, simulated_link(point), groups)
    cell = with_radio(cell, point, BuiltinParameters(), np.random.default_rng(1))
    engine = cell.new_engine(cell.new_log(slots * ues, slots * ues, slots * ues))
    cell.play(engine, Window(0, slots), key_of(1), 1)
    count = engine.state.counts["transmissions"]
    sent, owners = engine.log.transmissions[:count], engine.log.processes["ue"][:count]
    return [sent[owners == ue] for ue in range(ues)]


def test_each_group_has_its_own_snr():
    point = Point(20.0, n_rb=2, mcs=4, channel="tdl-a30", channel_update_ms=1.0, attempts=1)
    groups = [UeGroup(2, EVERY_SLOT, 3.0), UeGroup(1, EVERY_SLOT), UeGroup(1, EVERY_SLOT, 30.0)]
    together = transmissions(point, groups, 100_000)
    # The kernel leaves the SINRs linear.
    means_db = [10 * np.log10(sent["sinr_db"].mean()) for sent in together]
    assert means_db == pytest.approx([3, 3, 20, 30], abs=0.1)
    for ue, snr_db in ((1, 3.0), (2, 20.0)):
        [alone] = transmissions(point._replace(snr_db=snr_db), [UeGroup(1, EVERY_SLOT)], 400_000)
        assert together[ue]["tbler"].mean() == pytest.approx(alone["tbler"].mean(), rel=0.15)


def test_each_group_has_its_own_speed():
    point = Point(60.0, n_rb=1, mcs=9, channel="tdl-a30", speed_kmh=10.0, carrier_ghz=3.6)
    groups = [UeGroup(1, EVERY_SLOT, speed_kmh=speed) for speed in (30.0, None, 0.0)]
    for sent, speed in zip(transmissions(point, groups, 200_000), (30, 10, 0), strict=True):
        gains, doppler_hz = sent["sinr_db"].astype(float), speed / 3.6 * 3.6 / 0.2998
        for lag_ms in (1, 2, 4, 9):
            expected = special.j0(2 * np.pi * doppler_hz * lag_ms / 1000) ** 2
            found = np.corrcoef(gains[lag_ms:], gains[:-lag_ms])[0, 1]
            assert found == pytest.approx(expected, abs=0.04)


def test_groups_with_and_without_a_speed_are_refused_together():
    groups = [UeGroup(1, EVERY_SLOT), UeGroup(1, EVERY_SLOT, speed_kmh=3.0)]
    with pytest.raises(ValueError, match="all groups"):
        transmissions(Point(), groups, 10)
