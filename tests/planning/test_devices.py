"""Bytes and several UEs in `plan`. With no fading and a high SNR, the answers can be counted."""

import csv
import io

import pytest

from harqdvp import InputError, plan
from harqdvp.system.link_words import as_flags

pytestmark = pytest.mark.filterwarnings("ignore::harqdvp.HarqDvpWarning")
CLEAN = "--channel awgn --snr 40 --cs-period none --target 1e-3 --max-packets 3e5"
TOGETHER = f"{CLEAN} --direction dl --traffic-period-ms 10 --traffic-offset 0 --carrier-rb 40"
CELL = {"numerology": 1, "tdd": "DDDSU", "direction": "dl", "ue_capability": 1, "carrier_rb": 24}
CELL |= {"snr_db": 8, "rx_antennas": 2, "packet_bytes": 64, "traffic_period_ms": 4.0}
PROMISE = {"deadline_ms": 3, "target": 1e-2, "side_answers": False, "max_packets": 2_000_000}


@pytest.fixture(scope="module")
def capacity():
    return plan(**CELL, **PROMISE, ues="most")


@pytest.mark.parametrize(("deadline", "slots"), [(1.5, 1), (2.5, 2), (3.5, 3)])
def test_packets_that_arrive_together_fill_the_slots_in_time(planned, deadline, slots):
    found = planned(f"{TOGETHER} --n-rb 10 --deadline {deadline} --ues most")
    assert (found["ues"], found["limit"]) == (4 * slots, "other UEs")
    assert found["carrier_share"] == pytest.approx(slots / 10, rel=0.02)
    beyond = next(row for row in found["ue_curve"] if row["ues"] == 4 * slots + 1)
    assert beyond["dvp"] == pytest.approx(1 / (4 * slots + 1), rel=0.05)


def test_a_clean_channel_takes_the_narrowest_allocation(planned):
    found = planned(f"{TOGETHER} --deadline 2.5 --ues most")
    assert (found["ues"], found["n_rb"]) == (40, 2)


@pytest.mark.slow
def test_a_full_carrier_is_named_as_the_limit(planned):
    found = planned(f"{TOGETHER} --n-rb 10 --block-bytes 100 --deadline 50 --ues most")
    assert found["ues"] in (39, 40)  # The last one leaves no room at all.
    assert found["limit"] == "overload"


def test_configured_grants_end_where_the_carrier_does(planned):
    flags = "--access configured --grant-period 5 --traffic-period-ms 10 --carrier-rb 30 --n-rb 10"
    found = planned(f"{CLEAN} {flags} --deadline 10 --ues most")
    assert (found["ues"], found["limit"]) == (15, "configured grants")


@pytest.mark.slow
def test_the_most_ues_keep_the_promise_in_builtin_and_one_more_do_not(capacity, counted):
    cell = CELL | {"n_rb": capacity.n_rb, "mcs": capacity.mcs, "arrival_prob": 0.125}
    kept, broken = (
        counted(2_000_000, **cell, cs_period=0, ues=capacity.ues + n).dvp(3) for n in (0, 1)
    )
    assert kept < 1.1e-2
    assert broken > 0.9e-2
    assert capacity.dvp == pytest.approx(kept, rel=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("n_rb", [3, 4, 6, 8, 12])
def test_no_other_allocation_carries_more(capacity, n_rb):
    assert plan(**CELL, **PROMISE, ues="most", n_rb=n_rb).ues <= capacity.ues


@pytest.mark.slow
def test_an_allocation_is_tried_whose_special_slot_holds_a_packet():
    cell = {"numerology": 1, "tdd": "DDDSU", "direction": "dl", "ue_capability": 2, "snr_db": 5}
    cell |= {"channel": "awgn", "packet_bytes": 64, "traffic_period_ms": 2, "carrier_rb": 40}
    asked = cell | {"deadline_ms": 2, "target": 1e-3, "ues": "most", "max_packets": 300_000}
    assert plan(**asked).ues >= plan(**asked, n_rb=10, mcs=6).ues > 4


@pytest.mark.slow
def test_a_number_of_ues_is_sized_as_the_search_found(capacity):
    sized = plan(**CELL, **PROMISE, ues=capacity.ues)
    assert sized.met
    assert sized.n_rb <= capacity.n_rb
    assert not plan(**CELL, **PROMISE | {"max_packets": 100_000}, ues=2 * capacity.ues).met


def test_the_answer_is_a_sentence_a_table_and_a_figure(cli, tmp_path):
    flags = ["plan", *TOGETHER.split(), "--n-rb", 10, "--deadline", 2.5, "--ues", "most"]
    code, out, _ = cli(*flags, "--plot", tmp_path / "ues.svg")
    words = " ".join(out.split())
    assert code == 0
    assert words.startswith("The cell carries 8 UEs, with 10 resource blocks at MCS 5 each, on 20%")
    assert "set by contention between the UEs for resource blocks: with 9 UEs" in words
    assert words.count("100 bytes") == 1
    assert "8 UEs" in (tmp_path / "ues.svg").read_text()
    rows = list(csv.DictReader(io.StringIO(cli(*flags, "--format", "csv")[1])))
    assert {"8", "9"} <= {row["ues"] for row in rows}


@pytest.mark.slow
def test_a_backlog_that_never_repeats_itself_is_not_promised_away(planned):
    """builtin has 3.8e-5, mostly with no error near. The first periods of a run show none of it."""
    cell = "--snr 12 --rx-antennas 4 --channel tdl-a30 --tdd DSUUU --direction dl --ue-capability 1"
    traffic = "--ues 34 --packet-bytes 200 --traffic-period-ms 50 --traffic-offset 0"
    blocks = "--n-rb 20 --mcs 10 --carrier-rb 23 --cs-period none"
    found = planned(f"{cell} {traffic} {blocks} --deadline 121.29 --target 1e-6")
    assert not found["met"]
    assert 4e-6 < found["dvp"] < 4e-4


def test_a_few_long_episodes_promise_nothing(planned):
    """builtin has 2.5e-5. The first hundreds of episodes show 1e-9, with an interval to 5e-7."""
    cell = "--snr 17 --rx-antennas 4 --channel tdl-a30 --speed 30 --cs-period 40 --queue 64"
    traffic = "--ues 9 --packet-bytes 32 --traffic-period-ms 1 --traffic-offset 0"
    blocks = "--n-rb 10 --mcs 15 --carrier-rb 10"
    found = planned(f"{cell} {traffic} {blocks} --deadline 10.501 --target 1e-5")
    assert not (found["met"] and found["decided"])
    assert found["ci_high"] > 1e-5


def test_the_worst_ue_is_warned_of_where_the_mean_hides_it(planned):
    found = planned(f"{TOGETHER} --n-rb 10 --deadline 2.5 --ues 9 --target 0.2")
    assert (found["met"], found["worst_ue_dvp"]) == (True, pytest.approx(1, abs=0.01))
    assert "worst-ue" in found["codes"]


def test_a_cell_that_fails_one_ue_carries_none(planned):
    found = planned(f"{TOGETHER} --snr -20 --n-rb 10 --deadline 2.5 --ues most")
    assert (found["met"], found["ues"]) == (False, 0)


@pytest.mark.slow
def test_a_frame_that_no_transport_block_holds_is_split(planned):
    flags = "--packet-bytes 20kB --traffic-period-ms 16.67 --bandwidth 40 --numerology 1"
    found = planned(f"{CLEAN} {flags} --ue-capability 1 --direction dl --deadline 10")
    parts = -(-20_006 // (found["block_bytes"] + 6))
    assert found["met"]
    assert 15 <= parts <= 19  # 20 slots, less the wait for the first and the last one's decoding


@pytest.mark.slow
@pytest.mark.parametrize(("five_qi", "deadline", "size"), [(89, 14, 17_000), (90, 19, 63_000)])
def test_the_5qis_of_video_are_split(five_qi, deadline, size):
    cell = {"numerology": 1, "bandwidth_mhz": 40, "direction": "dl", "cs_period": None}
    answer = plan(five_qi=five_qi, snr_db=40, channel="awgn", max_packets=200_000, **cell)
    assert (answer.deadline_ms, answer.target, answer.packet_bytes) == (deadline, 1e-4, size)
    assert answer.met
    assert answer.block_bytes < size


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "change"),
    [
        (f"{CLEAN} --ue-capability 2 --numerology 1 --traffic-period-ms 5 --deadline 0.8", "mini"),
        (
            f"{CLEAN} --mini-slot 2 --numerology 1 --traffic-period-ms 5 --deadline 0.47",
            "capability 2",
        ),
        (
            "--channel awgn --snr 40 --cs-period none --target 1e-3 --direction dl --ues 7"
            " --traffic-period-ms 10 --traffic-offset 0 --bandwidth 10 --n-rb 10 --deadline 1.5",
            "a carrier of",
        ),
        (
            "--channel awgn --snr -0.5 --target 1e-3 --ue-capability 2 --mini-slot 7 --numerology 1"
            " --traffic-period-ms 5 --packet-bytes 32 --n-rb 30 --mcs 2 --attempts 1 --deadline 2",
            "2 repetitions",
        ),
    ],
)
def test_the_advice_names_the_change_and_it_holds(planned, flags, change):
    found = planned(flags)
    assert not found["met"]
    assert change in found["best_change"]["description"]
    assert planned(f"{flags} {as_flags(found['best_change']['values'])}")["met"]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"ues": "most"}, "give the carrier"),
        ({"ues": "many"}, "a number of UEs or 'most'"),
        ({"ues": 1001}, "1,?000"),
        ({"packet_bytes": 1_500_001}, "at most 1500000"),
        ({"ues": "most", "carrier_rb": 50, "snr_db": None, "n_rb": 5}, "their SNR"),
        (
            {"ues": 20, "carrier_rb": 50, "n_rb": 10, "access": "configured", "grant_period": 2}
            | {"cs_period": None},
            "100",
        ),
        (
            {"ues": 20, "carrier_rb": 100, "n_rb": 10, "access": "configured", "grant_period": 2},
            "room for 10 in the grant period with the blocked slot.* a cs_period of none",
        ),
        ({"mini_slot": 7, "tdd": "DDDS", "special_symbols": "8:2:4"}, "mini_slot"),
        ({"special_symbols": "6:4:3", "tdd": "DDSU"}, "14"),
        ({"ue_capability": 1, "feedback_slots": 1}, "feedback"),
    ],
)
def test_what_cannot_be_is_refused_by_name(values, message):
    with pytest.raises(InputError, match=message):
        plan(**{"snr_db": 20, **PROMISE} | values)


SMALL = f"{CLEAN} --traffic-period-ms 5 --deadline 5 --carrier-rb 11"


def test_one_more_than_the_most_fits_no_allocation(planned):
    """Only a split packet lets so many configured grants fit."""
    flags = f"{SMALL} --access configured --ues"
    assert planned(f"{flags} most")["ues"] == 11
    with pytest.raises(AssertionError, match="do not fit the carrier"):
        planned(f"{flags} 12")


@pytest.mark.slow
def test_a_carrier_is_full_when_its_allocations_are(planned):
    found = planned(f"{SMALL} --n-rb 3 --mcs 14 --deadline 20 --ues most --max-packets 1e7")
    assert (found["limit"], found["carrier_share"] < 0.82) == ("overload", True)


def test_several_ues_need_a_carrier():
    with pytest.raises(InputError, match="to plan for 10 UEs, give the carrier"):
        plan(snr_db=12, ues=10, **PROMISE)


@pytest.mark.slow
def test_configured_grants_are_advised_with_a_period_that_holds_the_ues(planned):
    flags = "--numerology 1 --tdd DDDDDDSUUU --special-symbols 8:6:0 --k1 4 --k2 4 --gnb-lead 7"
    flags += " --access request --sr-period 40 --first-grant-bytes 512 --traffic-period-ms 20"
    change = planned(f"{CLEAN} {flags} --deadline 10 --carrier-rb 24 --ues 30")["best_change"]
    assert change["values"]["access"] == "configured"
    assert change["values"]["grant_period"] > 1
    assert change["dvp"] <= 1e-3
