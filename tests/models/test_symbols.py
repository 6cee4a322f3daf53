"""The models under the timing in symbols, and with repetitions."""

import json
import random
import shlex
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from every_state import TooManyStatesError, dvp_by_every_state, random_cell
from harqdvp import Channel, InputError, Link, delay_distribution, dvp
from harqdvp.models.capacity import capacity, is_overloaded
from harqdvp.models.markov.causes import split_by_cause
from harqdvp.models.markov.exact import exact_dvp
from harqdvp.models.markov.lone_packet import is_alone
from harqdvp.models.monte_carlo.queue_sim import queue_sim
from harqdvp.planning.sizing import questions as sizing
from harqdvp.system.frame.ue_timing import outstanding, timing_caveats
from harqdvp.system.mac.replay_rules import first_breach
from harqdvp.system.mac.slot_rules_kernel import Rings, SlotRules, play_independent_errors
from harqdvp.system.records import PACKET, TRANSMISSION, Records

pytestmark = pytest.mark.filterwarnings("ignore::harqdvp.HarqDvpWarning")
PER = (0.1, 0.05, 0.02, 0.01)
URLLC = {"numerology": 1, "ue_capability": 2, "mini_slot": 2}


def test_the_reference_cells(cli, shared_data):
    reference = pd.read_csv(shared_data / "reference-symbols.csv")
    assert reference["system"].nunique() == 10
    for flags, rows in reference.groupby("flags"):
        deadlines = ",".join(map(str, rows["deadline_ms"]))
        asked = ("dvp", *shlex.split(flags), "--deadline", deadlines, "--format", "json")
        found = [row["dvp"] for row in json.loads(cli(*asked)[1])]
        assert found == pytest.approx(list(rows["dvp"]), rel=1e-8), flags
        [summary] = json.loads(cli(*asked, "--percentiles")[1])
        assert summary["method"] == "exact"
        assert summary["mean_ms"] == pytest.approx(rows["mean_ms"].iloc[0], rel=1e-8), flags


@pytest.mark.slow
def test_exact_and_burst_are_what_every_state_gives():
    kinds = set()
    for seed in range(60):
        link = random_cell(rng := random.Random(seed), most_queue=2)
        link = replace(link, persistent=seed % 7 == 0)
        if outstanding(link) > (7 if link.traffic_period_ms else 3):
            continue
        classes = [[p / 3 for p in link.per], [2 * p for p in link.per]]
        channel = Channel((0.7, 0.3), classes, rng.choice([1, 2.5])) if seed % 3 == 0 else None
        deadlines = [link.slot_ms * slots for slots in (2, 4, 7, 12)]
        try:
            expected = dvp_by_every_state(link, deadlines, channel, warm_up_slots=300)
        except TooManyStatesError:
            continue
        assert exact_dvp(link, deadlines, channel) == pytest.approx(expected, rel=1e-6), seed
        whole = delay_distribution(link, channel)
        assert list(map(whole.dvp, deadlines)) == pytest.approx(expected, rel=1e-6), seed
        kinds.add((bool(channel), link.repetitions > 1, is_alone(link, channel)))
    assert len(kinds) >= 7


@pytest.mark.parametrize("seed", range(25))
def test_exact_is_what_queue_sim_counts(seed):
    link = random_cell(random.Random(100 + seed), most_attempts=4, most_queue=8)
    link = replace(link, per=link.per[: 2 if outstanding(link) > 7 else None])
    deadlines = [link.slot_ms * slots for slots in (1.5, 4, 9, 20)]
    counted = queue_sim(link, deadlines, 60_000)
    for exact, (value, low, high) in zip(dvp(link, deadlines), counted, strict=True):
        assert abs(exact - value) <= 1.2 * (high - low) + 1e-9


@pytest.mark.parametrize(
    "traffic",
    [
        {"arrival_prob": 0.5},
        {"traffic_period_ms": 0.25},
        {"traffic_period_ms": 1 / 3, "repetitions": 2},
        {"traffic_period_ms": 16.67, "tdd": "DDDSU", "gnb_lead": 12, "mini_slot": None},
        {"traffic_period_ms": 16.67, "tdd": "DDDSU", "traffic_offset": 3},
    ],
)
def test_mini_slots_and_periods_of_real_traffic(traffic):
    link, deadlines = Link(PER, **URLLC | traffic), [0.3, 0.35, 0.9, 2, 9]
    counted = queue_sim(link, deadlines, 400_000)
    for exact, (value, low, high) in zip(dvp(link, deadlines), counted, strict=True):
        assert abs(exact - value) <= 1.2 * (high - low) + 1e-9


def test_a_light_load_on_mini_slots_keeps_its_precision(monkeypatch):
    link, deadlines = Link(PER, **URLLC), [0.35, 1, 2]
    quick = exact_dvp(link, deadlines)
    monkeypatch.setattr("harqdvp.models.markov.solver._LARGE_MINI_SLOT_ENTRIES", 10**7)
    monkeypatch.setattr("harqdvp.models.markov.steady_state._EARLY_CHECKS", 0)
    assert quick == pytest.approx(exact_dvp(link, deadlines), rel=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_the_replay_gives_queue_sims_records(seed):
    link, count = random_cell(random.Random(seed)), 300
    rules, rng = SlotRules.of(link, count), np.random.default_rng(seed)
    packets, sent = np.empty(count, PACKET), np.empty(count * len(link.per), TRANSMISSION)
    rings, per = Rings.for_rules(rules), np.array(link.per)
    sent = sent[: play_independent_errors(packets, sent, rules, rings, per, rng)]
    assert first_breach(Records(packets, sent, 0), link) is None
    assert first_breach(Records(packets, sent, 0), replace(link, repetitions=4)) is not None


def test_many_deadlines_are_counted_as_few_are():
    link = Link(PER, **URLLC)
    steps = link.step_deadlines(3)
    assert queue_sim(link, steps, 20_000)[::10] == queue_sim(link, steps[::10], 20_000)


def test_a_lone_packet_needs_no_short_round_trip():
    link = Link(PER, **URLLC, gnb_lead=10, traffic_period_ms=100)
    delay = delay_distribution(link)
    # It waits 3 symbols or 4, is sent in 2, and is decoded in 2.25.
    assert delay.quantile(0.4) == pytest.approx(7.25 / 28)
    assert delay.quantile(0.9) == pytest.approx(8.25 / 28)
    assert delay.discarded == pytest.approx(1e-6)
    assert sizing.shortest_deadline(link, 0.11).value == pytest.approx(8.25 / 28)


@pytest.mark.parametrize(
    "cell", [URLLC | {"tdd": "DDDDDDDDDU"}, {"repetitions": 3}, {"mini_slot": 7, "repetitions": 4}]
)
def test_the_capacity_is_what_a_full_queue_carries(cell):
    link = Link((0.5, 0.5), 0.95, **cell)
    assert is_overloaded(link)
    lost = queue_sim(link, [1e6], 200_000)[0].value
    assert capacity(link) == pytest.approx(0.95 * (1 - lost) / 0.75, rel=0.02)


def test_traffic_that_fills_every_occasion_is_overloaded_only_by_retransmissions():
    link = Link((0.0, 0.0), mini_slot=7, repetitions=2, traffic_period_ms=1)
    assert not is_overloaded(link)
    assert is_overloaded(replace(link, per=(1e-6, 0)))


def test_an_occasion_that_is_too_long_is_no_retransmission():
    # The S slot's 2 symbols take 0.43 ms with their processing, and the U slot's 14 take 0.86.
    link = Link([0], numerology=1, tdd="DDDSU", ue_capability=1, traffic_period_ms=16.67)
    assert split_by_cause(link, 0.4) == {"deadline": 1}
    for own in (link, replace(link, traffic_offset=0)):
        assert set(split_by_cause(own, 0.7)) == {"deadline", "wait for a slot"}


def test_the_warning_of_harq_processes_counts_attempts():
    link = Link(PER, **URLLC, gnb_lead=2)
    assert "need 22 HARQ processes" in timing_caveats(link)[0].text
    assert not timing_caveats(replace(link, repetitions=2))
    assert not timing_caveats(Link(PER, **URLLC, gnb_lead=2, traffic_period_ms=1))
    assert not timing_caveats(Link(PER, numerology=3, ue_capability=1))


@pytest.mark.parametrize("more", [{"ues": 2}, {"block_bytes": 50}, {"access": "configured"}])
def test_what_exact_cannot_solve_is_refused_by_name(more):
    link, [(name, value)] = Link(PER, 0.1, **more), more.items()
    for ask in (
        lambda: delay_distribution(link),
        lambda: exact_dvp(link, [5], Channel([1], [PER], 5)),
        lambda: split_by_cause(link, 0.1),
        lambda: sizing.highest_load(link, 5, 0.01),
        lambda: sizing.shortest_deadline(link, 0.01),
        lambda: sizing.fewest_blocks([sizing.Candidate(5, link)], 5, 0.01),
    ):
        with pytest.raises(InputError, match=f"this link has {name} {value}"):
            ask()
