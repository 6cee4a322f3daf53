"""The scenario for several UEs. All but the refusals need NS3_DIR."""

import numpy as np
import pytest

from harqdvp import HarqDvpError, InputError
from harqdvp.experiment.grid import settled
from harqdvp.simulators.builtin.fitted import SHIPPED_FIT, BuiltinParameters
from harqdvp.simulators.builtin.run import simulate
from harqdvp.simulators.lena.limits import require_playable
from harqdvp.simulators.lena.run import run_scenario
from harqdvp.simulators.replay import digest
from harqdvp.system.point import Point
from harqdvp.system.records import DELIVERED, DISCARDED, DROPPED

FRAME = {"numerology": 1, "tdd": "DDDSU", "k1": 2, "k2": 2, "cs_period": 0, "combining": "ir"}
CELL = Point(5.0, 10, 5, arrival_prob=0.06, scenario="devices", ues=6, carrier_rb=30, **FRAME)
KINDS = [{}, {"direction": "dl", "arrival_prob": 0.15}, {"access": "request", "arrival_prob": 0.02}]


@pytest.mark.parametrize(
    "values",
    [
        {"ues": 41},
        {"carrier_rb": 9, "n_rb": 5},
        {"cs_period": 80},
        {"access": "request-report"},
        {"access": "configured"},
        {"grant_period": 5},
        {"mini_slot": 2},
        {"repetitions": 2},
        {"block_bytes": 50},
        {"first_grant_bytes": 50},
        {"ue_order": "round-robin"},
        {"ue_order": "oldest", "direction": "dl"},
        {"ues": 6, "scenario": "standing-grant"},
    ],
    ids=str,
)
def test_what_it_cannot_play_is_refused_by_name(values):
    require_playable(CELL)
    with pytest.raises(InputError, match=f"^{next(iter(values))}: 5G-LENA cannot run"):
        require_playable(CELL._replace(**values))


def test_the_scenario_refuses_a_blocked_slot_too(binary):
    with pytest.raises(HarqDvpError, match="--cs-period must be 0"):
        run_scenario(binary("devices"), CELL._replace(cs_period=80), 10, 1)


@pytest.mark.parametrize(
    "values",
    [
        {"ues": 12, "direction": "dl", "ue_order": "round-robin"},
        {"ues": 40, "carrier_rb": 110},
        {"packet_bytes": 290, "ues": 5, "traffic_period_ms": 20.0},
        {"packet_bytes": 290, "ues": 5, "tdd": "DDDDDDSUUU", "k2": 4},
        {"packet_bytes": 20, "traffic_period_ms": 1.0, "ues": 3},
    ],
    ids=str,
)
def test_with_no_errors_every_delay_is_builtins(binary, values):
    together = {"snr_db": 60.0, "traffic_period_ms": 10.0, "traffic_offset": 0}
    point = settled(CELL._replace(**together | values))
    lena = run_scenario(binary("devices"), point, 1200, 1).packets
    ours = simulate(point, 600, 1, BuiltinParameters.read(SHIPPED_FIT)).packets
    lena = lena[lena["arrival_slot"] >= ours["arrival_slot"][0]][:600]  # after our warm-up
    assert np.array_equal(lena["arrival_slot"], ours["arrival_slot"])
    assert len(np.unique(ours["delay_ms"])) > 1
    assert np.array_equal(np.sort(lena["delay_ms"]), np.sort(ours["delay_ms"]))


@pytest.mark.parametrize("values", KINDS, ids=str)
def test_the_shortcuts_change_no_record(binary, values):
    point = CELL._replace(packet_bytes=150, **values)
    fast, slow = (
        run_scenario(binary("devices"), point, 1000, 1, f"--shortcuts={flag}")
        for flag in ("true", "false")
    )
    assert np.sum(fast.transmissions["attempt"] > 2) > 5
    assert digest(fast) == digest(slow)


@pytest.mark.parametrize("values", KINDS, ids=str)
def test_only_our_schedulers_put_new_data_beside_a_retransmission(binary, values):
    def shared_slots(*flags):
        point = CELL._replace(tdd="DDDUU", **values)
        sent = run_scenario(binary("devices"), point, 2000, 1, *flags).transmissions
        assert np.bincount(sent["slot"]).max() == 3
        is_new = sent["attempt"] == 1
        return len(np.intersect1d(sent["slot"][is_new], sent["slot"][~is_new]))

    assert shared_slots("--side-by-side=true") > 20
    assert (shared_slots() > 0) == (not values)


def test_an_overloaded_cell_accounts_for_every_packet_and_failure(binary):
    point = CELL._replace(snr_db=2.0, arrival_prob=0.2, queue_size=2, packet_bytes=107)
    records = run_scenario(binary("devices"), point, 4000, 1)
    outcomes, sent = np.bincount(records.packets["outcome"]), records.transmissions
    tried, failed = (np.bincount(each["attempt"])[1:] for each in (sent, sent[sent["corrupt"]]))
    assert min(outcomes[[DELIVERED, DISCARDED, DROPPED]]) > 5
    assert tried[0] == outcomes.sum() - outcomes[DROPPED]
    assert [*tried[1:], outcomes[DISCARDED]] == list(failed)


@pytest.mark.parametrize("direction", ["ul", "dl"])
def test_each_ue_has_the_snr_and_a_fading_of_its_own(binary, direction):
    together = {"traffic_period_ms": 10.0, "traffic_offset": 0, "channel": "inh-nlos", "ues": 3}
    point = settled(CELL._replace(snr_db=40.0, direction=direction, **together))
    sent = run_scenario(binary("devices"), point, 3000, 1).transmissions
    first = sent[sent["attempt"] == 1]
    by_ue = first["sinr_db"][np.argsort(first["packet"])].reshape(-1, 3).T
    assert 10 * np.log10(np.mean(10 ** (by_ue / 10), axis=1)) == pytest.approx([40] * 3, abs=0.5)
    assert np.abs(np.corrcoef(by_ue) - np.eye(3)).max() < 0.12
