"""The engine under a Mac, on seeded random cells: an independent replay, and what always holds."""

from collections import Counter, defaultdict
from functools import cache
from itertools import pairwise, product

import numpy as np
import pytest

from engine_cells import arrivals
from harqdvp import InputError, Link
from harqdvp.simulators.builtin.cell_radio_kernel import begin_with_radio, play_with_radio
from harqdvp.system.engine.simulator import Simulator, key_of
from harqdvp.system.engine.state_kernel import LOST, NEVER, NONE, Window
from harqdvp.system.frame.calendar import calendar_of, first_of
from harqdvp.system.parameters.parts.sharing import ORDERS
from harqdvp.system.records import DELIVERED, DISCARDED, DROPPED
from mac_cells import STACKS, random_adaptive_cell, random_mac_cell
from mac_runs import assert_is_replayed, played
from order_replay import Drx, Pucch

pytestmark = pytest.mark.slow
SEEDS = [*((False, seed) for seed in range(240)), *((True, seed) for seed in range(120))]


@cache
def run_of(has_radio, seed):
    cell, point = random_adaptive_cell(seed) if has_radio else (random_mac_cell(seed), None)
    return played(cell, seed, point)


@cache
def replay_of(has_radio, seed):
    return assert_is_replayed(run_of(has_radio, seed))


def runs_with(condition, at_least=10):
    runs = [run for run in (run_of(*each) for each in SEEDS) if condition(run.cell.link)]
    assert len(runs) >= at_least
    return runs


def dynamic(run):
    """The attempts outside the configured grants."""
    calendar = calendar_of(run.cell.link)
    kept = np.zeros(calendar.period, int)
    kept[calendar.is_open] = run.cell.rules.occasions["kept"]
    return [each for each in run.attempts if each.first_rb >= kept[each.tick % calendar.period]]


@pytest.mark.parametrize(("has_radio", "seed"), SEEDS)
def test_an_independent_replay_gives_every_tb_and_every_fate(has_radio, seed):
    assert len(replay_of(has_radio, seed).packets) >= len(run_of(has_radio, seed).fates) > 50


@pytest.mark.parametrize("has_radio", [False, True])
def test_the_random_cells_reach_every_rule(has_radio):
    replays = [replay_of(*each) for each in SEEDS if each[0] == has_radio]
    rules = {
        *("not admitted", "no grant", "no ACK", "no HARQ process", "asleep", "a divided slot"),
        *("a missed grant", "a NACK taken for an ACK", "an SR behind a TB"),
        *("a poll", "a status report", "t-Reordering expires", "too late for PDCP"),
        *("a begun packet is put back", "an SR for urgent bytes", "RBs dealt by weight"),
    }
    if has_radio:
        rules |= {"the outer loop's limit", "srsRAN's loop rests", "a power limit"}
        rules |= {"OAI steps up", "OAI steps down"}
    reached = Counter(rule for replay in replays for rule in replay.reached)
    assert not {rule for rule in rules if reached[rule] < 3}
    links = [replay.link for replay in replays if replay.link.ues > 1]
    for stack in STACKS:
        own = [link for link in links if link.stack == stack]
        assert {link.ue_order for link in own} == set(ORDERS)
        assert {link.direction for link in own} == {"ul", "dl"}
        assert {link.counts_symbols for link in own} == {False, True}
        assert {link.repetitions > 1 for link in own} == {False, True}
        assert {link.access for link in own} >= {"standing", "request", "configured"}


def test_no_byte_is_lost_or_made():
    resent = 0
    for seed in range(120):
        cell = random_adaptive_cell(seed)[0]
        link, ticks, radio = cell.link, int(100 / cell.packets_a_tick), cell.errors.model
        log = cell.new_log(cell.most_packets(ticks), 200_000, 200_000)
        engine, spare = cell.new_engine(log), cell.new_engine(log)
        for each in (spare, engine):
            begin_with_radio(each, radio, Window(0, ticks), key_of(seed), False)
            each.state.counts["last_arrival"] = each.state.counts["count_to"] - 1  # All are logged.
        sizes, counts = np.array([size for _, _, size, _ in arrivals(spare)]), engine.state.counts
        play_with_radio(engine, radio, NEVER)
        fates, sent = log.fates[: len(sizes)], log.processes[: counts["transmissions"]]
        is_decoded = ~log.transmissions["corrupt"][: len(sent)]
        for ue in range(link.ues):
            own, is_its = sent["ue"] == ue, fates["ue"] == ue
            delivered = sizes[is_its & (fates["outcome"] == DELIVERED)].sum()
            settled = sizes[is_its & (fates["outcome"] != DROPPED)].sum()
            new = sent["bytes"][own & (sent["attempt"] == 1)].sum()
            if engine.state.ues[ue]["head"] != NONE:  # It has given up.
                continue
            assert delivered <= sent["bytes"][own & is_decoded].sum() <= settled
            if link.rlc == "am":
                resent += new > settled == delivered
            elif not link.missed_grant:
                assert new == settled
        assert np.array_equal(fates["outcome"] == DELIVERED, fates["delay"] != LOST)
    assert resent > 20


def test_rlc_am_loses_nothing_that_can_get_through():
    for run in runs_with(lambda link: link.rlc == "am" and not link.reordering_ms and link.per[-1]):
        is_acknowledged = run.cell.rules.mac.flows["is_am"][run.fates["flow"]] > 0
        assert run.radio.point or DISCARDED not in run.fates["outcome"][is_acknowledged]


def test_no_resource_block_is_used_twice_or_within_pucch():
    for run in runs_with(lambda _: True):
        link, used = run.cell.link, []
        ticks, width = (
            np.array([e.tick for e in run.attempts], int),
            1 if link.sizes_tbs else link.n_rb,
        )
        for _ in range(link.repetitions):
            for tick, each in zip(ticks.tolist(), run.attempts, strict=True):
                used += [(tick, rb) for rb in range(each.first_rb, each.first_rb + each.rbs)]
                used.append((tick, -1 - each.ue))
            ticks = first_of(calendar_of(link).is_open, ticks + 1)
        assert len(set(used)) == len(used)
        room = link.carrier_rb - link.control_rb * (link.direction == "ul")
        for each in run.attempts:
            assert 0 <= each.first_rb < each.first_rb + each.rbs <= room // width


def test_pdcch_never_carries_more_grants_than_it_can():
    are_full = []
    for run in runs_with(lambda link: link.grants_per_slot):
        link = run.cell.link
        most = max(Counter(e.tick // link.ticks_a_slot for e in dynamic(run)).values(), default=0)
        assert most <= link.grants_per_slot
        are_full.append(most == link.grants_per_slot)
    assert sum(are_full) > 20


def test_pucch_never_carries_the_feedback_of_more_ues_than_it_can():
    put_off = 0
    for run in runs_with(lambda link: link.acks_per_slot and link.direction == "dl"):
        link, ues_in = run.cell.link, defaultdict(set)
        pucch, put_off = Pucch(link), put_off + np.count_nonzero(run.later_by)
        for each, ticks in zip(run.attempts, run.later_by, strict=True):
            choices = pucch.choices(
                int(calendar_of(link).last_tick(each.tick)) // link.ticks_a_slot
            )
            slot = choices[0] + ticks // link.ticks_a_slot
            ues_in[slot].add(each.ue)
            assert slot in choices
            assert len(ues_in[slot]) <= link.acks_per_slot
    assert put_off > 100


def test_a_ue_never_has_more_tbs_under_way_than_harq_processes():
    are_full = []
    for run in runs_with(lambda link: link.harq_processes):
        calendar, busy = calendar_of(run.cell.link), defaultdict(list)
        for each in run.attempts:
            ends = [end for end in busy[each.ue] if end > each.tick]
            busy[each.ue] = [*ends, each.tick + calendar.to_due[each.tick % calendar.period]]
            assert len(busy[each.ue]) <= run.cell.link.harq_processes
            are_full.append(len(busy[each.ue]) == run.cell.link.harq_processes > 1)
    assert sum(are_full) > 100


def test_a_sleeping_ue_gets_no_grant():
    checked = 0
    for key in SEEDS:
        run, link = run_of(*key), run_of(*key).cell.link
        # With no SR and no retransmission, only the timers keep a UE awake.
        if link.drx_cycle and not (link.asks_for_grants or link.missed_grant or run.counted.start):
            drx, failed = Drx(replay_of(*key)), {e.ue for e in run.attempts if e.is_corrupt}
            for each in dynamic(run):
                if each.ue not in failed and each.tick < run.counts["count_to"]:
                    assert drx.is_awake(each.tick, each.ue)
                    drx.grant(each.tick, each.ue)
                    checked += 1
    assert checked > 50


def test_pdcp_delivers_in_order():
    for run in runs_with(lambda link: link.reordering_ms):
        delivered = run.fates[run.fates["outcome"] == DELIVERED]
        ordered = np.flatnonzero(run.cell.rules.mac.flows["reordering"])
        for ue, flow in product(range(run.cell.link.ues), ordered):
            own = delivered[(delivered["ue"] == ue) & (delivered["flow"] == flow)]
            assert all(a <= b for a, b in pairwise(own["arrival"] + own["delay"]))


def test_the_ues_that_are_not_admitted_send_nothing():
    for run in runs_with(lambda link: link.max_ues and link.max_ues < link.ues):
        most = run.cell.link.max_ues
        assert all(each.ue < most for each in run.attempts)
        assert np.all(run.fates["outcome"][run.fates["ue"] >= most] == DROPPED)


@pytest.mark.parametrize(
    "stated", [{"per": (1.0, 1.0)}, {"missed_grant": 1.0, "access": "request"}]
)
def test_a_replication_ends_though_nothing_gets_through(stated):
    for seed in range(40):
        run = played(random_mac_cell(seed, persistent=False, **stated), seed, packets=10)
        has_no_grant_to_miss = np.isin(run.fates["ue"], run.cell.rules.configured[:, 0])
        assert np.all(run.fates["delay"][~has_no_grant_to_miss | ("per" in stated)] == LOST)


def test_a_replication_ends_in_an_overloaded_cell():
    load = {"arrival_prob": 0.9, "traffic_period_ms": None, "traffic_offset": None, "ues": 13}
    runs = [played(random_mac_cell(s, max_ues=12, **load), s, packets=1000) for s in range(40)]
    assert np.mean([np.mean(run.fates["outcome"] == DROPPED) for run in runs]) > 0.3


CORNERS = {
    "an on-duration between two grant periods": {"grant_period": 4, "ues": 5, "carrier_rb": 100}
    | {"drx_cycle": 8, "drx_on": 1},
    "a last byte at 5G-LENA's lowest MCS": {"stack": "5g-lena", "direction": "dl", "max_mcs": 0}
    | {"carrier_rb": 20, "packet_bytes": 20},
    "SRs that pile up in a long period": {"stack": "5g-lena", "access": "request", "ues": 1}
    | {"sr_period": 640, "harq_processes": 1, "block_bytes": 100, "per": (0.9,)},
    "5G-LENA's grants to an empty buffer": {"stack": "5g-lena", "access": "request", "ues": 2}
    | {"tdd": "DDDSU", "carrier_rb": 10, "per": (1.0,)},
}


@pytest.mark.parametrize("name", CORNERS)
def test_a_corner_ends_within_its_arrays(name):
    usual = {"per": (0.1, 0.1), "n_rb": 10, "packet_bytes": 20, "cs_period": None}
    cell = Simulator.of(Link(**usual | {"arrival_prob": 0.05} | CORNERS[name]))
    for seed in range(3):
        assert assert_is_replayed(played(cell, seed, packets=60)).sent


def test_a_configured_grant_that_holds_no_byte_is_refused():
    link = Link((0.1,), access="configured", ues=20, carrier_rb=20, max_mcs=0, cs_period=None)
    with pytest.raises(InputError, match="1 RB holds no byte"):
        Simulator.of(link)
