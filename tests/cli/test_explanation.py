"""`harqdvp import` of made-up measurements, whose cell and constant are known."""

import json
import shutil

import numpy as np
import pytest

from harqdvp import Link, round_trip
from harqdvp.readers.delays.ping.traffic import ping_traffic
from harqdvp.support.shipped import ROOT
from made_up_pings import GRANTED, SRSRAN, TUNED, explained, made_up_delays, ping_log

GNB = ROOT / "config/ping/gnb.yml"


@pytest.fixture
def pinged(imported, tmp_path):
    def run(delays, *flags, **log):
        (tmp_path / "ping.txt").write_text(ping_log(delays, **log))
        found = imported(tmp_path / "ping.txt", "--gnb", GNB, *flags)
        return found | found["explanation"] | {"doubts": " ".join(found["explanation"]["doubts"])}

    return run


def test_the_parts_add_up_and_a_first_ping_stays_out_of_the_constant(pinged):
    delays = [480.0, *made_up_delays(SRSRAN, 300, 1, interval_ms=1001.3), None]
    found = pinged(delays)
    assert sum(found["parts_ms"].values()) == pytest.approx(np.mean(delays[:-1]), abs=0.01)
    assert found["parts_ms"]["wait for a request"] == pytest.approx(10, abs=0.05)
    assert found["constant_ms"] == pytest.approx(3, abs=0.3)
    assert (found["stragglers"], found["shapes_agree"], found["doubts"]) == (1, True, "")
    assert any("0.01, assumed" in note for note in found["assumed"])


def test_the_advice_gives_the_delay_of_a_cell_that_takes_it(pinged):
    found = pinged(made_up_delays(SRSRAN, 400, 2, interval_ms=207.6))
    best, *others = found["advice"]
    assert best["settings"]["cell_cfg.pucch.sr_period_ms"] == 2
    assert best["mean_ms"] == pytest.approx(np.mean(made_up_delays(TUNED, 400, 3)), abs=0.3)
    assert best["downlink_share_cost"] == pytest.approx(92 / 140 - 36 / 56)
    [alone] = [each for each in others if each["name"] == "the request period"]
    assert alone["settings"] == {"cell_cfg.pucch.sr_period_ms": 5}
    assert (alone["gain_ms"], alone["downlink_share_cost"]) == pytest.approx((7.5, 0))


def test_a_setting_that_a_flag_overrides_gets_no_advice(pinged):
    found = pinged(made_up_delays(SRSRAN | {"sr_period": 20}, 100, 1), "--sr-period", 20)
    assert found["advice"]
    assert not any("sr_period" in key for each in found["advice"] for key in each["settings"])
    assert "overrides" in found["not_advised"][0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("truth", "agree", "words", "may_be_locked"),
    [
        ({"cell": SRSRAN | {"sr_period": 80}}, False, "agree with --sr-period 80", False),
        ({"cell": TUNED}, False, "The constant is negative, -", False),
        ({"per": 0.3}, False, "agree with --per 0.3", False),
        ({"constant_ms": -4}, True, "The constant is negative, -", False),
        ({"constant_ms": 25}, True, "implausibly large", False),
        ({"interval_ms": 1000}, False, "locked to the cell's cycle of 20 ms", True),
        ({"interval_ms": 1000.03}, None, "The delays move slowly", True),
        ({"count": 5, "interval_ms": 1001.3}, None, "5 packets are too few", True),
        ({"count": 15, "interval_ms": 207.6}, None, "15 packets are too few", False),
        ({"count": 1}, None, "1 packets are too few", False),
    ],
)
def test_the_constant_hides_no_wrong_cell(pinged, truth, agree, words, may_be_locked):
    delays = made_up_delays(**{"cell": SRSRAN, "count": 300, "seed": 4} | truth)
    found = pinged(delays, interval_ms=truth.get("interval_ms", 1001.3))
    assert ("ping -i 0.2076" in found["doubts"]) == may_be_locked
    assert found["shapes_agree"] is agree
    assert words in found["doubts"]


@pytest.mark.parametrize("cell", [SRSRAN, TUNED, GRANTED])
def test_the_right_cell_is_seldom_doubted_and_its_constant_is_within_the_margin(cell):
    found = [explained(cell, made_up_delays(cell, 60, seed)) for seed in range(40)]
    assert sum(each.shapes_agree is False for each in found) <= 1
    assert sum(each.shapes_agree is True for each in found) >= 36
    errors, margins = np.transpose(
        [(each.fit.constant_ms - 3, each.fit.margin_ms) for each in found]
    )
    assert sum(abs(errors) > margins) <= 5
    assert np.median(margins) == pytest.approx(1.96 * errors.std(), rel=0.4)


def test_losses_and_packets_that_meet_are_named(pinged):
    found = pinged([*made_up_delays(SRSRAN, 90, 1), *[None] * 10], interval_ms=10)
    assert "10.0% of the packets are lost" in found["doubts"]
    assert "With a packet every 10 ms" in found["doubts"]


def test_a_ping_past_the_first_grant_waits_for_a_second(pinged):
    cell = SRSRAN | {"first_grant_bytes": 512, "packet_bytes": 1028}
    found = pinged(made_up_delays(cell, 200, 1, interval_ms=207.6), payload=1000)
    assert found["constant_ms"] == pytest.approx(3, abs=0.4)
    assert found["parts_ms"]["wait for a grant"] > 12


@pytest.mark.parametrize(
    ("text", "size"),
    [
        ("PING a (1.2.3.4): 1000 data bytes\n1008 bytes from 1.2.3.4: icmp_seq=0", 1028),
        ("Pinging 1.2.3.4 with 32 bytes of data:\nReply from 1.2.3.4: bytes=32 time=9ms", 60),
        ("PING fd00::1(fd00::1) 56 data bytes\n64 bytes from fd00::1: icmp_seq=1", 104),
        ("PING6(56=40+8+8 bytes) fd00::2 --> fd00::1", 56),
        ("PING 1.2.3.4 (1.2.3.4) 600(628) Bytes an Daten.", 628),
        ("[12:30:01] 64 bytes from 1.2.3.4: icmp_seq=7 ttl=64 time=9 ms", 84),
        ("time=9 ms", None),
    ],
)
def test_the_size_of_a_ping(tmp_path, text, size):
    (tmp_path / "ping.txt").write_text(text + "\n")
    assert ping_traffic(tmp_path / "ping.txt") == (size, None)


def test_the_interval_of_a_ping_comes_from_its_totals(tmp_path):
    (tmp_path / "ping.txt").write_text(ping_log([20.0] * 11, interval_ms=207.6))
    assert ping_traffic(tmp_path / "ping.txt") == (84, pytest.approx(207.6))


@pytest.mark.parametrize("ways", [("ul",), ("dl",), ("dl", "ul")])
def test_a_list_of_delays_in_either_direction_or_from_the_core(imported, tmp_path, ways):
    delays = made_up_delays(SRSRAN, 300, 1, constant_ms=1, interval_ms=207.6, ways=ways)
    (path := tmp_path / "delays.csv").write_text("\n".join(["delay_ms", *map(str, delays)]))
    flags = ["--direction", *(["both", "--pinger", "core"] if ways[1:] else ways)]
    found = imported(path, "--gnb", GNB, *flags)
    assert found["explanation"]["constant_ms"] == pytest.approx(1, abs=0.25)
    assert found["explanation"]["shapes_agree"]
    keys = {key for change in found["advice"] for key in change["settings"]}
    assert ("cell_cfg.pucch.sr_period_ms" in keys) == ("ul" in ways)


def test_a_gnbs_log_gives_the_error_rates(pinged, tmp_path):
    (log := tmp_path / "nrMAC_stats.log").write_text(
        "UE 0a0b: dlsch_rounds 1000/50/5/2, dlsch_errors 1, pucch0_DTX 0, BLER 0\n"
        "UE 0a0b: ulsch_rounds 1000/100/20/5, ulsch_errors 2, BLER 0\n"
    )
    found = pinged(made_up_delays(SRSRAN, 50, 1), "--per", log)
    assert found["per"] == {"ul": [0.1, 0.2, 0.25, 0.4, 0.4], "dl": [0.05, 0.1, 0.4, 0.5, 0.5]}
    assert not any("assumed" in note for note in found["assumed"])


def test_the_plot_is_never_a_file_that_is_read(cli, tmp_path):
    (log := tmp_path / "ping.png").write_text(text := ping_log(made_up_delays(SRSRAN, 30, 1)))
    shutil.copy(GNB, tmp_path / "cell.svg")
    (gnb := tmp_path / "gnb.yml").symlink_to("cell.svg")
    for plot in (log, tmp_path / "cell.svg"):
        code, _, err = cli("import", log, "--gnb", gnb, "--plot", plot)
        assert (code, "would write over" in err) == (2, True)
    assert (log.read_text(), gnb.read_text()) == (text, GNB.read_text())


def test_a_log_with_no_answer_explains_nothing(cli, tmp_path):
    (log := tmp_path / "ping.txt").write_text(ping_log([None] * 5))
    code, out, err = cli("import", log, "--gnb", GNB, "--format", "json")
    assert (code, "explanation" in json.loads(out), "nothing to explain" in err) == (0, False, True)


@pytest.mark.parametrize(("stated", "changed"), [(12, 9), (6, 4), (3, 3)])
def test_a_stated_lead_falls_no_lower_than_the_advised_setting_gives(pinged, stated, changed):
    found = pinged(made_up_delays(SRSRAN | {"gnb_lead": stated}, 100, 1), "--gnb-lead", stated)
    gains = [each["gain_ms"] for each in found["advice"] if each["name"] == "the gNB's lead"]
    before, after = (
        round_trip(Link([0.01] * 5, **SRSRAN | {"gnb_lead": lead})).mean_ms
        for lead in (stated, changed)
    )
    assert gains == pytest.approx([before - after] * (changed < stated))
    assert "the request period" in [each["name"] for each in found["advice"]]


def test_a_wide_gap_that_few_packets_leave_to_chance_is_no_agreement(pinged):
    found = pinged(np.random.default_rng(0).permutation(np.linspace(8, 42, 22)))
    assert 0.15 < found["gap"] < found["gap_limit"]
    assert found["shapes_agree"] is None
    assert "too few" in found["doubts"]


def test_packets_past_a_slot_or_of_several_sizes_are_doubted(pinged, imported, tmp_path):
    delays = made_up_delays(SRSRAN, 50, 1)
    assert "other segments" in pinged(delays, payload=20_000)["doubts"]
    assert "other segments" not in pinged(delays, payload=1400)["doubts"]
    (path := tmp_path / "two.txt").write_text(ping_log(delays) + ping_log(delays, payload=1400))
    assert "84 to 1428 bytes" in " ".join(imported(path, "--gnb", GNB)["warnings"])


def test_a_ping_alone_points_to_its_explanation(cli):
    ping, hint = ROOT / "config/ping/ping.txt", "--gnb FILE explains"
    assert hint in cli("import", ping)[1]
    assert hint not in cli("import", ping, "--gnb", GNB)[1]
