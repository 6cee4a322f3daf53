"""The scenario `devices` at an adaptive MCS. All but the refusals need NS3_DIR."""

import numpy as np
import pytest

from harqdvp import HarqDvpError, InputError
from harqdvp.simulators.lena.limits import require_playable
from harqdvp.simulators.lena.run import run_scenario
from harqdvp.simulators.replay import digest
from harqdvp.system.parameters.parts.radio import ADAPTIVE_MCS
from harqdvp.system.point import Point
from harqdvp.system.records import DELIVERED, DISCARDED, DROPPED

FRAME = {"numerology": 1, "tdd": "DDDSU", "k1": 2, "k2": 2, "cs_period": 0, "combining": "ir"}
OWN = {"stack": "5g-lena", "bler_target": 0.0, "csi_period": 0.0, "ue_order": "round-robin"}
CELL = Point(12.0, 48, ADAPTIVE_MCS, scenario="devices", carrier_rb=48, **FRAME, **OWN)
CELL = CELL._replace(direction="dl", ues=3, packet_bytes=80, arrival_prob=0.03)
UPLINK = {"direction": "ul", "access": "request"}
AM = {"rlc": "am", "reordering_ms": 10_000.0}


@pytest.mark.parametrize(
    "values",
    [
        {"stack": "oai"},
        {"bler_target": 0.1},
        {"csi_period": 20.0},
        {"n_rb": 10},
        {"access": "standing", "direction": "ul"},
        {"ue_order": "qos"},
        {"max_mcs": 9},
        {"harq_processes": 8},
        {"poll_ms": 40.0},
        {"reordering_ms": 10.0},
        {"reordering_ms": 0.0, "rlc": "am"},
        {"rx_antennas": 2, **AM},
        {"buffer_bytes": 2**32},
        {"stack": "5g-lena", "mcs": 5, "bler_target": 0.1, "csi_period": 20.0},
    ],
    ids=str,
)
def test_what_it_cannot_play_is_refused_by_name(values):
    require_playable(CELL._replace(poll_ms=40.0, buffer_bytes=1000, **AM))
    with pytest.raises(InputError, match=f"^{next(iter(values))}: 5G-LENA cannot run"):
        require_playable(CELL._replace(**values))


def test_the_scenario_refuses_a_narrower_allocation_too(binary):
    with pytest.raises(HarqDvpError, match="--n-rb must be --carrier-rb"):
        run_scenario(binary("devices"), CELL._replace(n_rb=10), 10, 1)


@pytest.mark.parametrize("values", [{}, UPLINK], ids=str)
def test_the_mcs_follows_the_snr(binary, values):
    steady = CELL._replace(channel="awgn", ues=1, n_rb=8, carrier_rb=8, **values)
    steady = steady._replace(packet_bytes=2000, arrival_prob=0.004)
    runs = [run_scenario(binary("devices"), steady._replace(snr_db=s), 30, 1) for s in (5, 10, 20)]
    blocks = np.array([len(run.transmissions) for run in runs])
    assert np.all(blocks[:-1] > 1.4 * blocks[1:])
    assert max(run.transmissions["corrupt"].mean() for run in runs) < 0.1


@pytest.mark.parametrize(
    "values",
    [{"rx_antennas": 2}, UPLINK | {"ue_order": "proportional-fair"}, AM, UPLINK | AM],
    ids=str,
)
def test_the_shortcuts_change_no_record(binary, values):
    fast, slow = (
        run_scenario(binary("devices"), CELL._replace(**values), 500, 1, f"--shortcuts={flag}")
        for flag in ("true", "false")
    )
    assert digest(fast) == digest(slow)


@pytest.mark.parametrize("values", [{}, UPLINK], ids=str)
def test_am_delivers_in_order_what_harq_gave_up(binary, values):
    point = CELL._replace(ues=1, **values)
    um, am = (run_scenario(binary("devices"), p, 2000, 1) for p in (point, point._replace(**AM)))
    assert np.any(um.packets["outcome"] == DISCARDED)
    assert np.any(am.transmissions["corrupt"] & (am.transmissions["attempt"] == 4))
    assert np.all(am.packets["outcome"] == DELIVERED)
    assert np.all(np.diff(am.packets["arrival_slot"] * point.slot_ms + am.packets["delay_ms"]) >= 0)
    assert am.packets["delay_ms"].min() == np.nanmin(um.packets["delay_ms"])


@pytest.mark.parametrize("values", [{}, AM], ids=str)
def test_a_buffer_in_bytes_drops_what_it_cannot_hold(binary, values):
    busy = CELL._replace(ues=1, snr_db=30.0, arrival_prob=0.2, **UPLINK, **values)
    small, large = (
        run_scenario(binary("devices"), busy._replace(buffer_bytes=size), 300, 1).packets["outcome"]
        for size in (100, 10_000)
    )
    assert np.sum(small == DROPPED) > 50
    assert not np.any(large == DROPPED)
