import csv
import math

import pytest

from harqdvp import InputError, plan
from harqdvp.experiment.grid import grid_points, varying
from harqdvp.experiment.point_keys import Grid
from harqdvp.system.phy.link_budget import (
    distance_at_snr,
    path_loss_db,
    path_loss_model,
    with_its_snr,
)
from harqdvp.system.point import Point

SITES = [{"channel": name} for name in ("inh-los", "inh-nlos", "inf-los")] + [
    {"channel": "inf-nlos", "factory": name} for name in ("sl", "dl", "sh", "dh")
]


def test_a_budget_worked_by_hand():
    point = Point(n_rb=10, numerology=1, channel="inh-nlos", distance_m=100.0, carrier_ghz=3.5)
    # Path loss 17.3 + 76.6 + 13.55, shadowing 1.645 × 8.03, and -174 + 65.56 + 5 dBm of noise
    assert with_its_snr(point).snr_db == pytest.approx(23 - 107.45 - 13.21 + 103.44, abs=0.02)


def test_a_ue_spreads_its_power_over_its_allocation_and_a_gnb_over_the_carrier():
    def snr(n_rb, **values):
        return with_its_snr(Point(n_rb=n_rb, distance_m=50.0, **values)).snr_db

    assert snr(10) - snr(20) == pytest.approx(3.01, abs=0.01)
    downlink = {"direction": "dl", "bandwidth_mhz": 20.0}
    assert snr(10, **downlink) == snr(20, **downlink) == snr(106)
    assert snr(10, scenario="downlink", bandwidth_mhz=20.0) == snr(106)


@pytest.mark.parametrize("site", SITES, ids=str)
def test_the_path_loss_is_that_of_the_reference(shared_data, site):
    with (shared_data / "path-loss.csv").open() as file:
        rows = {row["scenario"]: row for row in csv.DictReader(file)}
    row = rows[path_loss_model(Point(**site)).name]
    laws = [
        list(map(float, list(rows[name].values())[1:4]))
        for name in (row["scenario"], *row["max_with"].split())
    ]
    for metres in (1.0, 7.0, float(row["d_max_m"])):
        loss = max(a + b * math.log10(metres) + c * math.log10(28) for a, b, c in laws)
        assert path_loss_db(Point(distance_m=metres, carrier_ghz=28.0, **site)) == pytest.approx(
            loss
        )
    assert path_loss_model(Point(**site))[2:] == (
        float(row["shadow_sigma_db"]),
        float(row["d_max_m"]),
    )


@pytest.mark.parametrize("site", SITES, ids=str)
def test_the_distance_follows_back_from_the_snr(site):
    for metres in (1.5, 20.0, 140.0):
        point = with_its_snr(Point(distance_m=metres, **site))
        assert distance_at_snr(point) == pytest.approx(metres, rel=1e-3)


def test_in_a_grid_the_snr_follows_the_distance_and_the_bandwidth_caps_the_allocations():
    points = grid_points([Grid(distance_m=["40m", 80], bandwidth_mhz="5MHz", numerology=1)])
    assert max(point.n_rb for point in points) == 11
    assert len({point.snr_db for point in points}) > len(points) / 2
    assert varying(points) == ["n_rb", "distance_m"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"snr_db": 10, "distance_m": 20}, "give only one"),
        ({"tx_power_dbm": 20}, "needs distance_m"),
        ({"distance_m": 151}, "from 1 to 150"),
        ({"distance_m": 20, "channel": "awgn"}, "no path loss"),
        ({"distance_m": 20, "factory": "dh"}, "for the channel inf-nlos"),
        ({"n_rb": 52, "bandwidth_mhz": 20, "numerology": 1}, "20 MHz have 51"),
        ({"bandwidth_mhz": 100}, "must be one of 3, 5, .* 50 at numerology 0"),
        ({"carrier_ghz": 28}, "FR2, which has the numerologies 2, 3, and not 0"),
        ({"carrier_ghz": 15}, "no band"),
        ({"carrier_ghz": 95, "numerology": 3}, "no band"),
        ({"carrier_ghz": 3.725, "numerology": 3}, "FR1"),
        ({"speed_kmh": 3, "numerology": 3}, "FR1"),
        ({"distance_m": 30, "numerology": 2, "n_rb": 200}, "the widest has 135"),
        ({"antenna_correlation": 0.5}, "2 or more"),
    ],
)
def test_a_bad_budget_is_named_in_a_grid_and_by_plan(keys, message):
    with pytest.raises(InputError, match=message):
        grid_points([Grid(**keys)])
    with pytest.raises(InputError, match=message):
        plan(deadline_ms=10, target=0.01, **({} if "distance_m" in keys else {"snr_db": 9}) | keys)
