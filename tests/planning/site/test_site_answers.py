"""A site's answers against one link's, against queueing theory, and against themselves."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

from gnb_files import SRSRAN
from harqdvp import HarqDvpWarning, plan, plan_site
from harqdvp.cli.plan.site.text import heading_of
from random_sites import question_of, stretches_of
from sites import CELL, STATUS, TEXT, VIDEO, answer_for, group

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::harqdvp.HarqDvpWarning")]


@pytest.mark.parametrize("allocation", [{"n_rb": 2}, {"mcs": "adaptive", "access": "request"}])
def test_two_equal_groups_of_6_are_12_ues(allocation):
    cell = CELL | allocation | {"ue_order": "round-robin"}
    alike = plan(**cell, **STATUS, snr_db=12, ues=12, side_answers=False, cores=1)
    six = group(6, 12, status=STATUS)
    for flow in answer_for(cell, a=six, b=six).flows:
        assert flow.ci_low < alike.ci_high and alike.ci_low < flow.ci_high < 1.5 * flow.ci_low
        assert flow.mean_ms == pytest.approx(alike.mean_ms, rel=0.03)


@pytest.mark.parametrize("in_one_ue", [False, True])
def test_strict_priority_is_a_slotted_priority_queue(in_one_ue):
    """M/D/1 with a service of one slot. The work of both classes together is that of one queue."""
    cell = {"channel": "awgn", "carrier_rb": 20, "n_rb": 20, "cs_period": "none"}
    cell |= {"queue_size": 1000, "block_bytes": 72}
    rates = high, low = 0.3, 0.4
    alone = answer_for(cell, a=group(1, 30, x=STATUS | {"packet_bytes": 72})).flows[0].mean_ms
    first, second = (
        {"direction": "ul", "packet_bytes": 72, "per_second": 1000 * rate, "priority": rank}
        | {"deadline_ms": alone + 0.5, "target": 0.9}
        for rank, rate in enumerate(rates)
    )
    apart = {"a": group(1, 30, x=first), "b": group(1, 30, y=second)}
    groups = {"a": group(1, 30, x=first, y=second)} if in_one_ue else apart
    stretches = list(stretches_of(question_of({"cell": cell, "devices": groups}), 1_000_000, 1))
    urgent, patient = (
        np.concatenate([each.delays_ms[each.flows == flow] for each in stretches]) - alone
        for flow in (0, 1)
    )

    def waiting(rate):
        return rate**2 / 2 / (1 - rate)

    assert urgent.mean() == pytest.approx(waiting(high) / high, rel=0.02)
    assert patient.mean() == pytest.approx((waiting(high + low) - waiting(high)) / low, rel=0.02)
    assert np.mean(urgent > 0.5) == pytest.approx(
        1 - (1 - high) * math.expm1(high) / high, rel=0.02
    )
    causes = answer_for(cell, **groups).flows[1].causes
    assert max(causes, key=causes.get).endswith(": a.x")


def test_the_advice_protects_a_flow_and_shows_what_the_other_pays():
    groups = {"robot": group(4, status=STATUS), "camera": group(4, video=VIDEO)}
    site = {"cell": CELL | {"ue_order": "oldest"}, "devices": groups}
    answer = plan_site(site, max_packets=300_000, cores=1)
    status = answer.flows[0]
    assert not status.met and max(status.causes, key=status.causes.get) == "other UEs: camera.video"
    [first] = [each for each in answer.advice if "priority for robot.status" in each.description]
    assert first.flows[0].met and first.flows[1].mean_ms > answer.flows[1].mean_ms
    assert answer.advice[0].met
    assert plan_site(site, changes=answer.advice[0].values, max_packets=300_000, cores=1).met


def test_the_most_keep_every_promise_and_one_more_does_not():
    robots = group(4, status=STATUS | {"priority": 1})
    found = answer_for(most="Camera", robot=robots, camera=group(0, video=VIDEO))
    most = found.counts["camera"]
    assert found.met and found.limit == "camera.video" and most > 0
    verdicts = [
        answer_for(robot=robots, camera=group(n, video=VIDEO)).met for n in (most, most + 1)
    ]
    assert verdicts == [True, False]
    assert heading_of(found) == f"The cell carries {most} × camera"
    undecided = replace(found, one_more=[replace(f, decided=False) for f in found.one_more])
    assert heading_of(undecided) == f"The cell carries at least {most} × camera"


def test_an_overload_names_each_flows_share():
    with pytest.warns(HarqDvpWarning, match=r"need about \d{3}% .*camera.video \d+%.*robot.status"):
        answer = answer_for(robot=group(4, status=STATUS), camera=group(20, video=VIDEO))
    assert not answer.met and answer.load["ul"].is_overloaded
    assert answer.flows[1].throughput_mbps < answer.flows[1].offered_mbps / 2


def test_a_full_buffer_takes_what_is_left_and_makes_no_promise():
    load = group(2, data={"direction": "ul", "full_buffer": True})
    answer = answer_for(robot=group(4, status=STATUS | {"priority": 1}), laptop=load)
    status, data = answer.flows
    assert answer.met and data.met is None and data.throughput_mbps > 1
    assert status.throughput_mbps == pytest.approx(0.08, rel=0.03)
    assert answer.load["ul"].rb_share > 0.97 and not answer.load["ul"].is_overloaded
    greedy = group(1, data={"direction": "ul", "full_buffer": True, "priority": 0})
    starved = answer_for(robot=group(4, status=STATUS), laptop=greedy).flows[0]
    assert max(starved.causes, key=starved.causes.get) == "overflow: laptop.data"


def test_flows_of_one_ue_share_its_resource_blocks_by_their_bytes():
    status, video = answer_for(a=group(2, status=STATUS, video=VIDEO)).flows
    assert video.rb_share / status.rb_share == pytest.approx(1.5 / 0.08, rel=0.1)
    assert video.demand_share == pytest.approx(video.rb_share, rel=0.05)


def test_at_the_cells_edge_the_outer_loop_does_not_starve_a_ue():
    cell = CELL | {"channel": "inh-nlos", "rx_antennas": 1}
    flows = {"x": STATUS | {"traffic_period_ms": 8, "deadline_ms": 100, "target": 0.2}}
    assert answer_for(cell, far={"count": 1, "distance_m": 100, "flows": flows}).met


def test_a_configured_grant_of_one_flow_spares_it_the_request():
    cell, own = CELL | {"access": "request", "sr_period": 40}, {"access": "configured"}
    granted = STATUS | own | {"grant_period": 5, "n_rb": 6}
    asking, spared = answer_for(cell, a=group(2, x=STATUS), b=group(2, x=granted)).flows
    assert asking.dvp > 0.5 and max(asking.causes, key=asking.causes.get) == "wait for a grant"
    assert spared.met


def test_the_promise_is_for_the_far_ues():
    ring = {"count": 8, "distance_m": [5, 140], "flows": {"status": STATUS}}
    [flow] = answer_for(
        CELL | {"channel": "inf-nlos", "n_rb": 4, "tx_power_dbm": 0}, agv=ring
    ).flows
    near, *_, far = flow.by_distance
    assert near.distance_m < far.distance_m < 140 and near.ci_high < far.ci_low
    assert flow.worst_ue_dvp == far.dvp > 2 * flow.dvp


def test_with_a_fixed_offset_the_limit_is_that_of_one_ue():
    together = STATUS | {"traffic_offset": 0, "deadline_ms": 50}
    [flow] = answer_for(CELL | {"channel": "awgn"}, a=group(10, x=together)).flows
    assert flow.dvp == 0 and flow.worst_ue_ci_high > 2.9 / (flow.counted_packets / 10)


def test_a_wider_carrier_leaves_the_other_directions():
    cell = CELL | {"bandwidth_mhz": 100, "ul": {"bandwidth_mhz": 10}}
    advice = answer_for(cell, camera=group(20, video=VIDEO)).advice
    assert {"cell.ul.bandwidth_mhz": 20} in [each.values for each in advice]


def test_a_gnb_file_beside_the_site_limits_its_ues(tmp_path):
    (tmp_path / "gnb.yml").write_text(SRSRAN)
    text = "cell: {gnb: gnb.yml}\n" + TEXT[TEXT.index("devices") :]
    (path := tmp_path / "site.yaml").write_text(text.replace("period_ms: 10", "period_ms: 1000"))
    answer = plan_site(path, changes={"devices.robot.count": 600}, max_packets=100_000, cores=1)
    assert not answer.met and answer.admitted < 600 and answer.admission


def test_the_command_gives_each_format(cli, tmp_path):
    (path := tmp_path / "site.yaml").write_text(TEXT.replace("robot:", "=robot:"))
    flags = "plan", path, "--max-packets", 100_000, "--cores", 1
    code, out, _ = cli(*flags, "--format", "json")
    assert code == 0 and json.loads(out)["counts"] == {"=robot": 4, "camera": 1}
    assert cli(*flags, "--format", "csv")[1].splitlines()[1].startswith("'=robot,status,ul,4,")
    assert cli(*flags, "--tdd", "DDDDDDDDSU")[0] == 1
    assert "set it in" in cli(*flags, "--deadline", 5)[2]
