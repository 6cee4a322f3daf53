"""That the 5G-LENA scenarios are the paper's system. These need NS3_DIR."""

import json
import subprocess

import numpy as np
import pytest

from harqdvp import HarqDvpError
from harqdvp.simulators.lena.run import read_records, run_scenario, scenario_command
from harqdvp.system.mac.replay_rules import first_breach
from harqdvp.system.parameters.building import simulated_link
from harqdvp.system.phy.mcs import mcs_for
from harqdvp.system.point import Point
from harqdvp.system.records import DELIVERED, DISCARDED, DROPPED

# Overloaded, with many blocked slots, so that retransmissions often fall due together.
CROWDED = Point(snr_db=4.0, cs_period=5, arrival_prob=0.5, queue_size=3)


@pytest.mark.parametrize(("scenario", "round_trip"), [("standing-grant", 3), ("downlink", 4)])
def test_every_slot_follows_the_rules(binary, scenario, round_trip):
    records = run_scenario(binary(scenario), CROWDED, 6000, 1)
    assert records.round_trip_slots == round_trip
    assert all(np.bincount(records.packets["outcome"])[[DELIVERED, DISCARDED, DROPPED]] > 50)
    assert first_breach(records, simulated_link(CROWDED, round_trip)) is None
    slots = records.transmissions["slot"][-1]
    assert records.notes["soundings_in_blocked_slots"] == pytest.approx(slots / 5, abs=1)
    assert records.notes["soundings_elsewhere"] == 0


@pytest.mark.parametrize("n_rb", [2, 28])
def test_the_mean_snr_is_the_one_asked_for(binary, n_rb):
    point = Point(20.0, n_rb, mcs_for(n_rb, 100), channel_update_ms=1.0, arrival_prob=0.6)
    sinr_db = run_scenario(binary("standing-grant"), point, 6000, 1).transmissions["sinr_db"]
    assert 10 * np.log10(np.mean(10 ** (sinr_db / 10))) == pytest.approx(20, abs=0.3)


def test_with_no_errors_the_blocked_slot_sets_the_floor(binary):
    records = run_scenario(binary("standing-grant"), Point(90.0, cs_period=20), 30_000, 1)
    assert not records.transmissions["corrupt"].any()
    assert np.mean(records.packets["delay_ms"] > 2) == pytest.approx(
        1 / (20 * (1 - 1 / 3)), rel=0.1
    )


@pytest.mark.parametrize("scenario", ["standing-grant", "downlink", "dynamic-grant"])
def test_one_seed_gives_the_same_records_with_or_without_shortcuts(binary, scenario):
    def run(seed, *flags):
        records = run_scenario(binary(scenario), Point(6.0), 2000, seed, *flags)
        return records.packets.tobytes(), records.transmissions.tobytes()

    assert run(1) == run(1) == run(1, "--shortcuts=false") != run(2)


def test_dynamic_grants_cost_a_request_and_settle_every_packet(binary):
    records = run_scenario(binary("dynamic-grant"), Point(6.0, arrival_prob=0.1), 3000, 1)
    packets, slots = records.packets, records.transmissions["slot"]
    assert np.nanmedian(packets["delay_ms"]) > 4
    assert np.any(packets["outcome"] == DISCARDED)
    assert np.all(np.diff(slots) > 0)
    assert np.all(slots % 80)


def test_a_bad_flag_is_named(binary):
    with pytest.raises(HarqDvpError, match=r"(?s)SRS periods.*To repeat it.*--cs-period=7"):
        run_scenario(binary("standing-grant"), Point(cs_period=7), 10, 1)


@pytest.mark.parametrize(("scenario", "direction"), [("standing-grant", "ul"), ("downlink", "dl")])
@pytest.mark.parametrize("snr_db", [8.0, 90.0])
def test_the_text_traces_agree_with_the_records(binary, cli, tmp_path, scenario, direction, snr_db):
    command = scenario_command(binary(scenario), Point(snr_db), 2000, 1)
    subprocess.run([*command, "--text-traces=true"], cwd=tmp_path, check=True)
    records = read_records(tmp_path, 2000)
    _, out, _ = cli(
        "import", tmp_path, "--direction", direction, "--deadline", 2, "--format", "json"
    )
    found, sent = json.loads(out), records.transmissions
    assert found["transmissions"] == list(np.bincount(sent["attempt"])[1:])
    assert found["failures"] == list(np.bincount(sent["attempt"], sent["corrupt"])[1:])
    assert (found["sent"], found["received"]) == (
        2000,
        np.sum(records.packets["outcome"] == DELIVERED),
    )
    # PDCP also waits for RLC's reordering after an error, and for the gNB's two slots of lead.
    late = np.sum(~(records.packets["delay_ms"] <= 2))
    is_same = snr_db == 90 and direction == "ul"
    assert (
        found["dvp"][0]["violations"] == late if is_same else found["dvp"][0]["violations"] > late
    )
