import pytest
import yaml

from harqdvp import InputError
from harqdvp.experiment.grid import grid_points
from harqdvp.experiment.point_keys import Grid
from harqdvp.simulators.lena.limits import require_playable
from harqdvp.system.point import Point


def points(text):
    return grid_points([Grid.model_validate(yaml.safe_load(text))])


def test_the_rule_chooses_the_mcs_unless_it_is_given():
    assert [p.mcs for p in points("{n_rb: 9, mcs_rule: [paper, standard]}")] == [5, 6]
    assert [p.mcs for p in points("{n_rb: 9, mcs: [7, 12]}")] == [7, 12]
    assert [p.n_rb for p in points("{mcs: 5, mcs_rule: [paper, standard]}")] == [9, 10]


def test_an_mcs_that_cannot_carry_the_packet_is_named():
    with pytest.raises(InputError, match=r"MCS 5 cannot carry.*standard rule it needs 10"):
        points("{n_rb: 9, mcs: 5, mcs_rule: standard}")


def test_periodic_traffic_sets_the_load():
    [point] = points("{n_rb: 9, numerology: 1, tdd: 'ddd|su', traffic_period_ms: 5}")
    assert (point.tdd, point.arrival_prob) == ("DDDSU", 0.1)
    with pytest.raises(InputError, match="two kinds of traffic"):
        points("{traffic_period_ms: 5, arrival_prob: 0.1}")


@pytest.mark.parametrize(
    ("values", "key"),
    [
        ({"numerology": 3}, "numerology"),
        ({"direction": "dl"}, "k1"),
        ({"access": "request-report"}, "access"),
        ({"access": "request", "scenario": "dynamic-grant"}, "access"),
        ({"access": "request-report", "scenario": "dynamic-grant", "sr_period": 40}, "sr_period"),
    ],
)
def test_a_rule_that_5g_lena_cannot_play_is_refused_by_name(values, key):
    with pytest.raises(InputError, match=f"^{key}: 5G-LENA cannot run the point"):
        require_playable(Point(**values))


def test_each_table_has_its_own_mcs_for_an_allocation():
    found = points("{n_rb: 28, mcs_table: [qam64, qam256, low-se]}")
    assert [(p.mcs_table, p.mcs) for p in found] == [("qam64", 0), ("qam256", 0), ("low-se", 6)]
    with pytest.raises(InputError, match="mcs must be from 0 to 27 in the table qam256, not 28"):
        points("{mcs: 28, mcs_table: qam256}")


def test_wide_allocations_come_when_they_are_asked_for_or_needed():
    assert max(p.n_rb for p in points("{packet_bytes: 1354}")) <= 100
    assert [p.n_rb for p in points("{packet_bytes: 1354, n_rb: 273}")] == [273]
    assert min(p.n_rb for p in points("{packet_bytes: 20000}")) > 200
    with pytest.raises(InputError, match=r"packet of 30000 bytes.*qam64 it needs 323"):
        points("{packet_bytes: 30000}")


def test_a_speed_takes_the_place_of_the_update_period():
    with pytest.raises(InputError, match="speed_kmh and channel_update_ms"):
        points("{speed_kmh: 3, channel_update_ms: 5}")
