import numpy as np
import pytest

from harqdvp.simulators.builtin import cell_run
from harqdvp.simulators.builtin.cell_radio_kernel import sr_miss_rate
from harqdvp.simulators.replay import digest, run_builtin
from harqdvp.store.record_counting import summarise
from harqdvp.store.shard import Shard
from harqdvp.system.point import Point

ONE = Point(snr_db=6.0, numerology=1, n_rb=10, arrival_prob=0.05, cs_period=0, combining="ir")


def failures(point, packets=300_000):
    """The share of the blocks that fail once, and twice."""
    sent = run_builtin(point, packets, 1).transmissions
    counts = np.bincount(sent["attempt"], sent["corrupt"], 3)[1:3]
    return counts / np.sum(sent["attempt"] == 1)


@pytest.mark.parametrize(
    "values", [{}, {"combining": "chase"}, {"speed_kmh": 30.0, "rx_antennas": 2, "snr_db": 1.0}]
)
def test_each_of_many_ues_has_the_radio_of_one(values):
    one = ONE._replace(**values)
    many = one._replace(ues=8, carrier_rb=80, block_bytes=100)
    assert failures(many) == pytest.approx(failures(one), rel=0.12)


def test_ues_fade_apart():
    point = ONE._replace(ues=2, carrier_rb=20, traffic_period_ms=10.0, traffic_offset=0)
    records = run_builtin(point, 40_000, 1)
    first = records.transmissions[records.transmissions["attempt"] == 1]
    sinrs = first["sinr_db"][np.argsort(first["packet"])][:39_000].reshape(-1, 2)
    assert abs(np.corrcoef(sinrs.T)[0, 1]) < 0.03


def test_two_repetitions_are_worth_three_decibels():
    point = ONE._replace(carrier_rb=10)
    repeated = failures(point._replace(repetitions=2, snr_db=3.0))
    assert repeated[0] == pytest.approx(failures(point)[0], rel=0.06)


def test_requests_and_reports_fail_with_the_radio():
    point = ONE._replace(access="request-report", traffic_period_ms=50.0, channel="awgn")
    sent = run_builtin(point._replace(snr_db=0.0), 2000, 1).transmissions
    assert sent["corrupt"][sent["packet"] < 0].any()

    def first_waits(snr_db):
        packets = run_builtin(point._replace(access="request", snr_db=snr_db), 2000, 1).packets
        return packets["first_slot"] - packets["arrival_slot"]

    assert len(set(first_waits(0.0))) == 1
    missed = np.mean(first_waits(-14.0) > first_waits(0.0))
    assert missed == pytest.approx(sr_miss_rate.py_func(10**-1.4, 14), abs=0.04)
    assert sr_miss_rate.py_func(0.1, 14) == pytest.approx(0.01, abs=0.01)


def test_too_little_room_for_the_records_changes_none(monkeypatch):
    point = ONE._replace(snr_db=-3.0, access="request-report")
    whole = digest(run_builtin(point, 2000, 1))
    monkeypatch.setattr(cell_run, "_OTHER_TBS", 0)
    records = run_builtin(point, 2000, 1)
    assert len(records.transmissions) > 2000 * point.attempts
    assert digest(records) == whole


def test_a_summary_keeps_delays_to_the_symbol():
    point = ONE._replace(ue_capability=2, mini_slot=2, ues=3, carrier_rb=100, n_rb=50, mcs=12)
    records = run_builtin(point, 5000, 1)
    counts = summarise(records, Shard(point, "main", 1, 0, 5000, False)).tables["delay_counts"]
    counted = counts.dropna().groupby("delay_ms")["packets"].sum()
    delays, packets = np.unique(records.packets["delay_ms"], return_counts=True)
    assert counted.index.to_numpy() == pytest.approx(delays[~np.isnan(delays)], rel=1e-6)
    assert counted.tolist() == packets[~np.isnan(delays)].tolist()
