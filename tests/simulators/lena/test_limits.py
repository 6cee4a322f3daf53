"""That no key is passed to 5G-LENA and then ignored."""

import pytest

from harqdvp import HarqDvpError, InputError
from harqdvp.simulators.lena import limits
from harqdvp.simulators.lena.run import run_scenario
from harqdvp.system.phy.link_budget import with_its_snr
from harqdvp.system.point import Point

REFUSED = [
    {"channel": "tdl-a30"},
    {"antenna_correlation": 0.5, "rx_antennas": 2},
    {"speed_kmh": 0.0},
    {"carrier_ghz": 28.0},
    {"mcs_table": "low-se"},
    {"attempts": 3},
    {"attempts": 5},
    {"packet_bytes": 2001},
]


@pytest.mark.parametrize(
    "values", [*REFUSED, {"channel_update_ms": 5.0, "speed_kmh": 3.0}], ids=str
)
def test_a_radio_that_it_cannot_play_is_refused_by_name(values):
    with pytest.raises(InputError, match=f"^{next(iter(values))}: 5G-LENA cannot run"):
        limits.require_playable(Point(**values))


@pytest.mark.parametrize("values", REFUSED, ids=str)
def test_the_scenario_refuses_it_too(binary, values):
    flag = next(iter(values)).replace("_", "-")
    with pytest.raises(HarqDvpError, match=f"error: --{flag} must be"):
        run_scenario(binary("standing-grant"), Point(**values), 10, 1)


def test_a_parameter_that_is_new_to_the_scenarios_is_refused(monkeypatch):
    point = Point(rx_antennas=8, speed_kmh=1.0, carrier_ghz=0.7, mcs_table="qam256")
    limits.require_playable(point)
    monkeypatch.setattr(limits, "_CONSIDERED", set(limits._CONSIDERED) - {"rx_antennas"})
    with pytest.raises(InputError, match=r"^rx_antennas: .* only its default"):
        limits.require_playable(point)


def test_a_link_budget_is_played_as_its_snr(binary):
    far = with_its_snr(Point(distance_m=120.0, channel="inh-nlos", bandwidth_mhz=20.0))
    limits.require_playable(far)
    by_budget, by_snr = (
        run_scenario(binary("standing-grant"), point, 300, 1).transmissions
        for point in (far, Point(far.snr_db, channel="inh-nlos"))
    )
    assert far.snr_db != Point().snr_db
    assert by_budget.tobytes() == by_snr.tobytes()
