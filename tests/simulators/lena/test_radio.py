"""That the scenarios' antennas, speed, carrier and channels are what they say. Need NS3_DIR."""

import numpy as np
import pytest

from harqdvp.simulators.lena.run import run_scenario
from harqdvp.system.mac.replay_rules import first_breach
from harqdvp.system.parameters.building import simulated_link
from harqdvp.system.point import Point

# A block in almost every slot, over one resource block, so that its SINR is the channel's gain.
PROBE = Point(60.0, 1, 28, packet_bytes=10, arrival_prob=0.9, channel="inh-nlos", cs_period=2560)
FRAME = {"numerology": 1, "tdd": "DDSU", "k1": 2, "k2": 2, "arrival_prob": 0.1}


@pytest.fixture
def gains(binary):
    def by_slot(packets, *flags, **values):
        point = PROBE._replace(**values)
        sent = run_scenario(binary("standing-grant"), point, packets, 1, *flags).transmissions
        found = np.full(sent["slot"][-1] + 1, np.nan)
        found[sent["slot"]] = 10 ** ((sent["sinr_db"].astype(float) - point.snr_db) / 10)
        return found

    return by_slot


def change(gain, slots):
    """The mean square of a gain's change over so many slots: 2 if the fades are independent."""
    return np.nanmean((gain[slots:] - gain[:-slots]) ** 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("antennas", "values"), [(2, {}), (4, {}), (3, {"direction": "dl", "k1": 2})], ids=str
)
def test_antennas_add_up_as_independent_fades(gains, antennas, values):
    gain = gains(8000, rx_antennas=antennas, channel_update_ms=0.5, **values)
    assert np.nanmean(gain) == pytest.approx(antennas, rel=0.04)
    assert np.nanvar(gain) == pytest.approx(antennas, rel=0.15)


def test_antennas_in_one_spot_fade_together(gains):
    gain = gains(4000, "--antenna-spacing=0.001", rx_antennas=2, channel_update_ms=0.5)
    assert np.nanvar(gain) == pytest.approx(4, rel=0.2)


@pytest.mark.slow
def test_with_a_speed_the_fading_is_continuous_and_keeps_its_mean(gains):
    gain = gains(40_000, speed_kmh=3.0)
    assert np.nanmean(gain) == pytest.approx(1, abs=0.15)
    assert np.nanmean(np.diff(gain) == 0) == 0
    assert change(gain, 1) < 0.03 < change(gain, 10) < 0.6 < change(gain, 100)


@pytest.mark.slow
def test_the_doppler_shift_goes_with_the_speed_and_the_carrier(gains):
    def typical_step(**values):
        return np.nanmedian(abs(np.diff(np.log(gains(20_000, "--place-ms=50", **values)))))

    walking = typical_step(speed_kmh=3.0)
    assert typical_step(speed_kmh=9.0) == pytest.approx(3 * walking, rel=0.1)
    assert typical_step(speed_kmh=6.0, carrier_ghz=3.725 / 2) == pytest.approx(walking, rel=0.15)


def test_the_ue_has_the_same_angles_in_both_directions(gains):
    """ns-3 alone would move the gNB's end of the channel in most of the uplink's draws."""
    up, down = (gains(3000, speed_kmh=30.0, k1=2, direction=way)[:3000] for way in ("ul", "dl"))
    both = ~np.isnan(up + down)
    assert np.corrcoef(up[both], down[both])[0, 1] > 0.98


@pytest.mark.parametrize("values", [{}, {"speed_kmh": 30.0}], ids=str)
def test_awgn_does_not_fade(gains, values):
    gain = gains(1000, channel="awgn", rx_antennas=2, **values)
    assert gain[~np.isnan(gain)] == pytest.approx(2, rel=1e-3)


@pytest.mark.slow
def test_the_factory_without_a_line_of_sight_fades_like_rayleigh(gains):
    gain = gains(6000, channel="inf-nlos", channel_update_ms=0.5)
    assert np.nanmean(gain < 0.1) == pytest.approx(-np.expm1(-0.1), rel=0.15)


@pytest.mark.parametrize("combining", ["ir", "chase"])
def test_the_mcs_is_read_in_its_own_table(binary, combining):
    """MCS 5 of qam256 is MCS 11 of qam64."""

    def first_rate(mcs, table):
        point = Point(4.0, 6, mcs, channel="awgn", mcs_table=table, combining=combining)
        sent = run_scenario(binary("standing-grant"), point, 200, 1).transmissions
        return sent["corrupt"][sent["attempt"] == 1].mean()

    assert first_rate(5, "qam64") < 0.02
    assert min(first_rate(5, "qam256"), first_rate(11, "qam64")) > 0.5


@pytest.mark.parametrize(
    ("scenario", "values"),
    [
        ("standing-grant", {"rx_antennas": 4, "snr_db": -3.0}),
        ("standing-grant", {"speed_kmh": 30.0, "channel": "inf-los", "carrier_ghz": 2.1}),
        ("standing-grant", {"rx_antennas": 2, "speed_kmh": 3.0, "channel": "inh-nlos", **FRAME}),
        ("standing-grant", {"rx_antennas": 2, "speed_kmh": 30.0, "direction": "dl", **FRAME}),
        ("downlink", {"rx_antennas": 2, "channel": "inf-nlos"}),
        ("standing-grant", {"rx_antennas": 8, "snr_db": -12.0, "n_rb": 273, "mcs": 0}),
    ],
    ids=str,
)
def test_the_shortcuts_change_no_byte_and_the_slot_rules_hold(binary, scenario, values):
    point = Point(1.0, combining="ir")._replace(**values)
    packets = 1500 if point.n_rb < 100 else 150
    short, long = (
        run_scenario(binary(scenario), point, packets, 1, f"--shortcuts={flag}")
        for flag in ("true", "false")
    )
    assert short.transmissions["corrupt"].any()
    assert short.packets.tobytes() == long.packets.tobytes()
    assert short.transmissions.tobytes() == long.transmissions.tobytes()
    round_trip = short.round_trip_slots
    assert first_breach(short, simulated_link(point, round_trip)) is None
