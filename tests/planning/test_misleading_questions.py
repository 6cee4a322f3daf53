"""Questions on which a planner could be misled, each with its right answer."""

import csv
import io
import re

import pytest

from harqdvp import Link, dvp

pytestmark = pytest.mark.filterwarnings("ignore::harqdvp.HarqDvpWarning")
DDDSU = "--numerology 1 --tdd DDDSU --k2 2"
EVERY_GRANT = f"--traffic-period-ms 5 {DDDSU} --grant-period 10"

# These resource blocks cannot hold a second packet, which would clear a backlog.
ONE_PACKET = "--snr 30 --n-rb 2 --packet-bytes 120 --deadline 10"
SHORT = ("--max-packets", 100_000)
ASKING = "--numerology 1 --tdd DDSU --k1 2 --k2 2 --cs-period none"
ASKING += " --access request-report --sr-period 4"


@pytest.mark.slow
def test_with_no_spare_grant_a_backlog_never_clears(planned, cli):
    found = planned(f"{ONE_PACKET} --target 1e-3 {EVERY_GRANT}")
    assert (found["met"], found["floor"], found["dvp"]) == (False, "overload", pytest.approx(1))
    assert "overload" in found["codes"]
    assert found["best_change"]["values"]["grant_period"] == 1
    assert "overload" in cli("dvp", "--per", "1e-4,0.1,0.1,0.1", *EVERY_GRANT.split())[2]


def test_a_transport_block_for_two_packets_clears_that_backlog(planned):
    found = planned(f"--snr 20 --n-rb 14 --deadline 10 --target 1e-3 {EVERY_GRANT}")
    assert found["met"]
    assert found["block_bytes"] >= 206
    assert "overload" not in found["codes"]


def test_a_full_queue_that_is_still_in_time_loses_only_its_overflow(planned, counted):
    found = planned(f"--snr 20 --n-rb 8 --deadline 40 --queue 4 --target 1e-2 {EVERY_GRANT}")
    cell = {"numerology": 1, "tdd": "DDDSU", "k2": 2, "grant_period": 10, "queue_size": 4}
    run = counted(1_000_000, snr_db=20, n_rb=8, traffic_period_ms=5.0, traffic_offset=0, **cell)
    assert found["dvp"] == pytest.approx(run.dvp(40), rel=0.3)
    assert "overload" in found["codes"]


@pytest.mark.slow
def test_retransmissions_that_miss_every_grant_are_no_overload(planned):
    cell = "--traffic-period-ms 20 --grant-period 20 --cs-period none"
    found = planned(f"--snr 20 --n-rb 14 --deadline 30 --target 1e-3 {cell}")
    assert (found["met"], found["codes"]) == (True, ["side-answers-left-out"])


@pytest.mark.parametrize(("typed", "target"), [("99.9%", 1e-3), ("0.1%", 1e-3), ("50%", 0.5)])
def test_a_high_percentage_is_a_reliability(planned, cli, tmp_path, typed, target):
    found = planned(f"--snr 20 --n-rb 14 --deadline 10 --target {typed}")
    assert found["target"] == target
    assert ("reliability" in str(found["assumptions"])) == (typed == "99.9%")
    (table := tmp_path / "per.csv").write_text("n_rb,p1,p2\n4,0.1,0.1\n9,0.001,0.1\n")
    _, out, _ = cli("size", "blocks", table, "--deadline", 8, "--target", typed)
    assert f"n_rb = {4 if target == 0.5 else 9}" in out.splitlines()
    assert ("reliability" in out) == (typed == "99.9%")


def test_a_plain_target_near_one_gets_a_warning(planned, cli, tmp_path):
    [note] = planned("--snr 20 --n-rb 14 --deadline 10 --target 0.99999 --side-answers")["warnings"]
    assert "give 1e-05" in note
    (table := tmp_path / "per.csv").write_text("n_rb,p1\n4,0.1\n")
    assert "give 0.001" in cli("size", "deadline", table, "--target", 0.999)[2]


@pytest.mark.slow
def test_the_search_goes_past_the_lowest_mcs(planned, counted):
    found = planned("--snr 14 --packet-bytes 32 --deadline 10 --target 1e-4")
    assert found["mcs"] == 0
    assert found["n_rb"] > min(row["n_rb"] for row in found["curve"] if row["mcs"] == 0)
    run = counted(5_000_000, snr_db=14, n_rb=found["n_rb"], packet_bytes=32)
    assert 1e-4 / 1.6 < run.dvp(10) < 1.15e-4  # The count's own error is about 15%.


@pytest.mark.slow
def test_the_blocked_slot_is_named_and_no_preset_has_one(planned, cli):
    promise = "--snr 20 --n-rb 19 --deadline 3 --target 1e-3 --traffic-period-ms 10"
    promise += " --max-packets 1e6"
    assert planned(f"{promise} --numerology 1 --tdd DDDSU --cs-period none")["met"]
    assert (
        "- no blocked slot" in cli("dvp", "--per", 0, "--arrival", 0.01, "--cell-preset", "oai")[1]
    )
    found = planned(f"{promise} --numerology 1 --tdd DDDSU")
    # One uplink slot in 16 is blocked, and no packet can wait for the next.
    assert (found["floor"], found["causes"]["blocked slot"]) == (
        "blocked slot",
        pytest.approx(1 / 16, rel=0.1),  # counted, with an error of about 3%
    )
    assert any("a blocked slot in every 80" in each for each in found["assumptions"])
    assert {"cs_period": None} in [change["values"] for change in found["changes"]]


@pytest.mark.parametrize("timing", ["", "--decode 1", "--slot 0.5 --feedback 0.5"])
def test_a_preset_gives_plan_and_dvp_one_timing(cli, timing):
    link = f"--cell-preset srsran-tuned --traffic-period-ms 20 --deadline 16 {timing}".split()
    texts = (
        cli("plan", "--snr", 20, "--n-rb", 14, "--target", 0.9, "--no-side-answers", *link, *SHORT)[
            1
        ],
        cli("dvp", "--per", "0.01,0.1", *link)[1],
    )
    [from_plan], [from_dvp] = (re.findall(r"- slots of .*", t) for t in texts)
    assert from_plan == from_dvp
    assert ("round trip of 3 slots" in from_dvp) == (timing == "--decode 1")


@pytest.mark.slow
def test_a_promise_with_scheduling_requests_asks_for_a_margin(planned):
    def warnings(access):
        found = planned(f"--snr 25 --n-rb 20 --deadline 20 --target 1e-2 --access {access}")
        assert found["met"]
        return "".join(found["warnings"])

    assert "with scheduling requests" in warnings("request")
    assert "with scheduling requests" not in warnings("standing")


def test_a_5qi_sends_one_burst_in_each_budget(planned):
    found = planned(f"--snr 25 --n-rb 20 --5qi 82 {ASKING}")
    assert found["link"]["traffic_period_ms"] == 10
    assert found["floor"] == "wait for a grant"
    assert found["ci_low"] <= dvp(Link([0], **found["link"]), 9)[0] <= found["ci_high"] < 0.7
    assert planned("--snr 25 --n-rb 20 --5qi 82 --arrival 0.1")["link"]["arrival_prob"] == 0.1


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        pytest.param(
            f"--snr 25 --5qi 82 --target 1e-2 --max-packets 2e5 {ASKING}", marks=pytest.mark.slow
        ),
        f"--n-rb 14 --5qi 82 --target 1e-2 --max-packets 2e5 {ASKING}",
        "--snr 20 --n-rb 14 --deadline 3 --target 1e-4 --feedback 0.5ms --traffic-period-ms 10"
        " --cs-period none",
        "--snr 20 --deadline 1.5 --target 1e-3 --slot 1 --cs-period none --arrival 0.3 --n-rb 6",
    ],
)
def test_following_the_advice_gives_its_dvp(planned, said, flags):
    change = planned(flags)["best_change"]
    [advice] = re.findall(r"The best change is [^(]*\((.*?)\)", said(flags))
    followed = planned(f"{flags} {advice}")
    assert (followed["dvp"], followed["met"]) == (change["dvp"], change["met"])
    assert [row["n_rb"] for row in followed["curve"]] == [change["n_rb"]]


@pytest.mark.slow
def test_a_close_call_is_decided_or_says_that_it_is_not(planned, cli, counted):
    link = "--snr 12 --n-rb 8 --deadline 10 --no-side-answers --max-packets 2e6"
    truth = counted(5_000_000, snr_db=12, n_rb=8).dvp(10)
    for seed, factor in enumerate((0.9, 1.1, 0.9, 1.1)):
        found = planned(f"{link} --target {truth * factor} --seed {seed}")
        assert (found["met"], found["decided"], found["seed"]) == (factor > 1, True, seed)
    for seed in range(3):
        _, out, err = cli("plan", *link.split(), "--target", truth, "--seed", seed)
        if "It is not decided" in out:
            assert "close call" in err
            return
    pytest.fail("a target that equals the DVP was decided three times")


def test_with_no_snr_the_csv_and_the_plot_have_it(cli, tmp_path):
    flags = ["plan", "--n-rb", 14, "--deadline", 10, "--target", 1e-2, "--no-side-answers"]
    [row] = csv.DictReader(io.StringIO(cli(*flags, "--format", "csv")[1]))
    assert f"an SNR of {float(row['snr_db']):g} dB" in cli(*flags, "--plot", tmp_path / "a.svg")[1]
    assert "SNR (dB)" in (tmp_path / "a.svg").read_text()


def test_one_floor_takes_one_row(cli):
    flags = "--snr 20 --deadline 2 --target 1e-2 --access request --arrival 0.001 --cs-period none"
    [row] = cli("plan", *flags.split())[1].split("\n\n")[-1].splitlines()[1:]
    assert re.fullmatch(r"2 to 29 +21 to 0 +1 +\S+ +1 +misses", row)


def test_advice_is_tried_on_an_allocation_that_can_gain(planned):
    found = planned(
        "--snr 10 --deadline 10 --target 1e-2 --access request --sr-period 40 --arrival 0.01"
    )
    assert (found["floor"], found["best_change"]["met"]) == ("wait for a grant", True)
    assert found["best_change"]["n_rb"] > found["curve"][0]["n_rb"]


def test_an_overload_that_the_blocked_slot_makes_says_so(planned):
    found = planned(f"{ONE_PACKET} --target 1e-2 --traffic-period-ms 5 --grant-period 5")
    assert "owed to the blocked slot" in found["warnings"][0]
    assert found["best_change"]["met"]


def test_without_the_blocked_slot_that_backlog_never_arises(planned):
    """The retransmissions come 3, 6 and 9 slots after a grant, and so never take one."""
    cell = "--traffic-period-ms 5 --grant-period 5 --cs-period none"
    assert planned(f"{ONE_PACKET} --target 1e-2 {cell}")["met"]


def test_queue_sim_says_when_its_queue_cannot_fill_in_time(cli):
    link = ("dvp", "--per", "0.001,0.01,0.01,0.01", "--method", "queue-sim", "--packets", 1000)
    stuck = ("--grant-period", 5, "--traffic-period-ms", 5, "--feedback", 1.5)
    assert "begins with an empty queue" in cli(*link, *stuck)[2]
    assert "begins with an empty queue" not in cli(*link, "--tdd", "DDDSU")[2]


def test_a_fixed_allocation_is_not_said_to_be_all_that_there_are(said):
    out = said("--snr 20 --n-rb 14 --deadline 10 --target 1e-3 --side-answers")
    assert out.count("this allocation meets the target") == 2


@pytest.mark.slow
def test_dense_small_packets_share_a_transport_block(planned):
    cell = "--bandwidth 20 --numerology 1 --tdd DDDSU --packet-bytes 40 --arrival 0.5"
    found = planned(f"--snr 25 {cell} --deadline 10 --target 1e-2 --max-packets 1e6")
    assert found["met"]
    assert "overload" not in [*found["codes"], *found["causes"]]
    assert found["block_bytes"] > 2.5 * 40  # So many arrive between two uplink slots.
    assert found["offered_mbps"] == pytest.approx(0.32)


@pytest.mark.slow
def test_four_cameras_are_advised_more_uplink_slots(planned):
    cell = "--snr 20 --rx-antennas 4 --bandwidth 10 --numerology 1 --tdd DDDSU --k2 2"
    cameras = "--ues 4 --packet-bytes 5000 --traffic-period-ms 20 --deadline 50 --target 1e-2"
    asked = f"{cell} {cameras} --max-packets 1e5"
    found = planned(asked)
    assert (found["floor"], found["offered_mbps"]) == ("overload", 8)
    assert found["capacity_mbps"] < 8
    changes = found["changes"]
    assert all(change["met"] and "queue_size" not in change["values"] for change in changes)
    assert [change["n_rb"] for change in changes] == sorted(change["n_rb"] for change in changes)
    [pattern] = (change for change in changes if change["values"].get("tdd") == "DDSUU")
    own = planned(f"{asked} --tdd DDSUU")
    assert (own["met"], own["n_rb"], own["dvp"]) == (True, pattern["n_rb"], pattern["dvp"])


LARGE = "--snr 10 --deadline 50 --traffic-period-ms 50 --packet-bytes 1000 --target 1e-3"


@pytest.mark.slow
def test_a_narrow_carrier_segments_a_packet_for_one_ue_as_for_two(planned):
    found = planned(f"{LARGE} --bandwidth 5 --max-packets 1e6")
    assert found["met"]
    assert found["block_bytes"] < 1000


@pytest.mark.slow
def test_the_most_ues_are_no_fewer_than_two_segments_allow(planned):
    cell = f"{LARGE} --bandwidth 10 --max-packets 1e6"
    assert planned(f"{cell} --ues 20 --n-rb 52 --mcs 4")["met"]
    most = planned(f"{cell} --ues most")["ues"]
    assert most >= 20
    assert planned(f"{cell} --ues {most}")["met"]


def test_advice_for_the_lowest_snr_is_ranked_by_it(planned):
    cell = "--numerology 1 --tdd DDDDDDDSUU --k2 2 --cs-period none --traffic-period-ms 10"
    found = planned(f"--n-rb 10 {cell} --deadline 4 --target 1e-2 --max-packets 2e5")
    snrs = [change["values"]["snr_db"] for change in found["changes"]]
    assert len(set(snrs)) > 1
    assert snrs == sorted(snrs)
