"""The scenarios on real frames, with each kind of combining, and on each channel. Need NS3_DIR."""

import numpy as np
import pytest

from harqdvp.simulators.lena.run import run_scenario
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.mac.replay_rules import first_breach
from harqdvp.system.parameters.building import simulated_link
from harqdvp.system.point import Point

CELL = Point(4.0, numerology=1, tdd="DDDSU", k1=2, k2=2, arrival_prob=0.15, queue_size=3)


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"tdd": "DDDDDDSUUU", "k2": 4, "arrival_prob": 0.25, "combining": "ir"},
        {"tdd": "DDSU", "traffic_period_ms": 2.5, "combining": "chase"},
        {"direction": "dl", "arrival_prob": 0.6},
        {"direction": "dl", "tdd": "DDDDDDSUUU", "k1": 4, "traffic_period_ms": 1.0},
        {"numerology": 2, "grant_period": 10, "arrival_prob": 0.08, "extra_delay_ms": 1.25},
        {"numerology": 0, "tdd": "F", "k2": 1, "cs_period": 5, "channel": "inh-nlos"},
    ],
    ids=str,
)
def test_every_slot_follows_the_calendar(binary, values):
    point = CELL._replace(**values)
    records = run_scenario(binary("standing-grant"), point, 2000, 1)
    assert np.sum(records.transmissions["attempt"] > 2) > 20
    assert first_breach(records, simulated_link(point)) is None


@pytest.mark.parametrize(("tdd", "k2"), [("DDDSU", 2), ("DDSU", 2), ("DDDDDDSUUU", 4)])
def test_request_report_gives_the_slot_of_sparse_packets(binary, tdd, k2):
    asks = {"scenario": "dynamic-grant", "access": "request-report", "traffic_period_ms": 51.5}
    point = CELL._replace(snr_db=60.0, tdd=tdd, k2=k2, cs_period=320, traffic_offset=0, **asks)
    packets, link = (
        run_scenario(binary(point.scenario), point, 320, 1).packets,
        simulated_link(point),
    )
    arrivals = packets["arrival_slot"]
    expected = link.delay_ms(calendar_of(link).first_chance(arrivals) - arrivals)
    assert np.mean(np.isclose(packets["delay_ms"], expected)) >= 0.95


def test_a_retransmission_at_the_lowest_rate_gains_only_if_it_is_credited(binary):
    def second_error_rate(combining):
        point = Point(0.0, 28, 0, arrival_prob=0.2, combining=combining)
        sent = run_scenario(binary("standing-grant"), point, 3000, 1).transmissions
        return sent["corrupt"][sent["attempt"] == 2].mean()

    floored, credited, chase = map(second_error_rate, ("ir-floored", "ir", "chase"))
    assert max(credited, chase) < 0.6 * floored
    assert credited == pytest.approx(chase, abs=0.12)


@pytest.mark.parametrize("channel", ["inh-nlos", "inf-los"])
def test_the_mean_snr_is_the_one_asked_for(binary, channel):
    point = Point(20.0, channel=channel, channel_update_ms=1.0, arrival_prob=0.6)
    sinr_db = run_scenario(binary("standing-grant"), point, 5000, 1).transmissions["sinr_db"]
    assert 10 * np.log10(np.mean(10 ** (sinr_db / 10))) == pytest.approx(20, abs=0.3)
