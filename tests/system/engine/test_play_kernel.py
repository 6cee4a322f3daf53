"""The engine on seeded random cells: an independent replay, and what must always hold."""

import math
import random
from dataclasses import replace
from functools import cache
from itertools import count
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pytest

from engine_cells import arrivals, random_cell
from harqdvp.simulators.builtin.cell import with_radio
from harqdvp.simulators.builtin.error_curve_kernel import block_error_rates
from harqdvp.simulators.builtin.fitted import BuiltinParameters
from harqdvp.system.engine.random_kernel import SR_VERDICTS, VERDICTS
from harqdvp.system.engine.simulator import Simulator, key_of
from harqdvp.system.engine.start_kernel import begin
from harqdvp.system.engine.state_kernel import LOST, NONE, Window
from harqdvp.system.frame.calendar import calendar_of, first_of
from harqdvp.system.link import Link
from harqdvp.system.point import Point
from harqdvp.system.records import DELIVERED, DISCARDED, DROPPED
from keyed_draws import subkey, uniform_of
from scheduler_replay import Packet, Replay

SEEDS = range(200)
PACKETS, MOST_TRANSMISSIONS = 100, 50_000
# Without fading, and so weak that SRs are missed and TBs fail
WEAK, WEAK_SNRS_DB = (
    Point(channel="awgn", mcs=0, mcs_table="low-se", combining="ir"),
    (-14, -12, -9),
)


class Verdicts(NamedTuple):
    key: int
    sr_symbols: list  # by tick of the calendar
    per: list  # these two by UE
    sinrs: list

    def is_corrupt(self, tick, ue, attempt):
        per = self.per[ue]
        return bool(uniform_of(self.key, VERDICTS, ue, tick) < per[min(attempt, len(per)) - 1])

    def is_missed(self, tick, ue):
        symbols = self.sr_symbols[tick % len(self.sr_symbols)]
        amplitude = math.sqrt(2 * 12 * symbols * self.sinrs[ue] + 1)
        chance = NormalDist(amplitude).cdf(math.sqrt(2 * math.log(1000)))
        return uniform_of(self.key, SR_VERDICTS, ue, tick) < chance


class Played(NamedTuple):
    cell: Simulator
    verdicts: Verdicts
    offered: list  # all packets, of which those of `counted` have fates
    counted: range
    ticks: range
    fates: np.ndarray
    transmissions: np.ndarray
    sent: np.ndarray  # the HARQ process of each


def _played(cell, seed, per, sinrs):
    rng, ticks = random.Random(seed), math.ceil(PACKETS / cell.packets_a_tick)
    window = Window(*rng.choice([(0, ticks), (ticks // 3, ticks), (ticks // 3, ticks, ticks // 4)]))
    log = cell.new_log(cell.most_packets(ticks), MOST_TRANSMISSIONS, MOST_TRANSMISSIONS)
    engine, spare, key = cell.new_engine(log), cell.new_engine(log), key_of(seed)
    counts = engine.state.counts
    cell.play(engine, window, key_of(seed, 1), 1)  # It leaves the cell in the midst of its work.
    counts["packets"] = counts["transmissions"] = 0
    spare.state.memory[:] = engine.state.memory
    fates, sent = cell.play(engine, window, key, 1), int(counts["transmissions"])
    assert not cell.halt[0] and sent <= MOST_TRANSMISSIONS
    assert counts["processes_used"] <= len(engine.state.processes)
    begin(spare, window, np.uint64(subkey(key, 0)), False)
    offered, origin = [Packet(*each) for each in arrivals(spare)], int(counts["origin"])
    first, end = np.searchsorted(
        [each.arrival - origin - window.warm_up for each in offered], [0, ticks]
    )
    symbols = calendar_of(cell.link).lengths.tolist() if cell.link.counts_symbols else [14]
    return Played(
        cell,
        Verdicts(subkey(key, 0), symbols, per, sinrs),
        offered,
        range(first, end),
        range(origin + window.outage, counts["now"] + 1),
        fates,
        log.transmissions[:sent].copy(),
        log.processes[:sent].copy(),
    )


@cache
def played(seed):
    cell = random_cell(seed)
    return _played(cell, seed, [cell.link.per] * cell.link.ues, [math.inf] * cell.link.ues)


def played_on_a_weak_radio(seed):
    cells = (random_cell(each) for each in count(1000 * seed + 1, 2))
    cell = next(
        each
        for each in cells
        if each.link.asks_for_grants
        and not each.link.persistent
        and each.packets_a_tick * each.lifetime < 5 * each.link.places  # An overload lasts long.
    )
    groups = [g._replace(snr_db=snr) for g, snr in zip(cell.groups, WEAK_SNRS_DB, strict=False)]
    point, fit = WEAK._replace(attempts=len(cell.link.per)), BuiltinParameters()
    cell = with_radio(replace(cell, groups=groups), point, fit, np.random.default_rng(seed))
    sinrs = np.repeat([10 ** (each.snr_db / 10) for each in groups], [g.ues for g in groups])
    per = np.transpose([block_error_rates(sinrs, *curve) for curve in fit.error_curves(point)])
    return _played(cell, seed, per, sinrs)


def assert_is_replayed(run):
    link, largest = run.cell.link, max(size for flow in run.cell.flows for size in flow.sizes)
    replay = Replay(link, run.cell.blocks, run.offered, link.queue_size * largest, run.verdicts)
    replay.play(run.ticks)
    columns = [run.sent[name] for name in ("ue", "attempt", "bytes")]
    columns = [run.transmissions["slot"], *columns, run.transmissions["corrupt"]]
    assert sorted(zip(*(each.tolist() for each in columns), strict=True)) == sorted(
        sent for oldest, sent in replay.sent if oldest in run.counted
    )
    expected = []
    for packet in run.counted:
        delay, (arrival, ue, *_) = replay.delay(packet), run.offered[packet]
        outcome = DISCARDED if packet in replay.lost else DELIVERED
        expected.append(
            (
                arrival,
                ue,
                DROPPED if packet in replay.dropped else outcome,
                replay.first_sent.get(packet, NONE),
                min(replay.attempts[packet], 255),
                *((LOST, 0) if delay is None else (delay, replay.harq_delay[packet])),
            )
        )
    fields = ["arrival", "ue", "outcome", "first_sent", "attempts", "delay", "harq_delay"]
    assert run.fates[fields].tolist() == expected
    assert len(expected) > PACKETS / 2
    return replay


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_an_independent_replay_gives_every_tb_and_every_fate(seed):
    assert_is_replayed(played(seed))


def test_it_does_so_with_missed_srs_and_an_snr_for_each_group():
    runs = [played_on_a_weak_radio(seed) for seed in range(20)]
    assert sum(assert_is_replayed(run).missed_srs > 5 for run in runs) > 12
    assert 0.1 < np.mean([np.mean(run.fates["outcome"] == DELIVERED) for run in runs]) < 0.9


def test_no_byte_is_lost_or_made():
    runs = [run for run in map(played, SEEDS) if not run.counted.start]
    assert len(runs) > 50
    for run in runs:
        link, sent, outcomes = run.cell.link, run.sent, run.fates["outcome"]
        sizes = np.array([each.size for each in run.offered[: len(outcomes)]])
        is_first, is_decoded = sent["attempt"] == 1, ~run.transmissions["corrupt"]
        is_given_up = ~is_decoded & (sent["attempt"] == len(link.per)) & (not link.persistent)
        for ue in range(link.ues):
            own, is_its = sent["ue"] == ue, run.fates["ue"] == ue
            accepted = sizes[is_its & (outcomes != DROPPED)].sum()
            settled = sent["bytes"][own & (is_decoded | is_given_up)].sum()
            assert sent["bytes"][own & is_first].sum() == settled
            # Its last TB can hold packets that came too late to be counted.
            beyond = settled - accepted
            assert 0 <= beyond < max(sent["bytes"][own & is_first][-1:].sum(), 1)
            lost, discarded = sent["bytes"][own & is_given_up].sum(), outcomes == DISCARDED
            assert np.sum(is_its & discarded) <= lost <= sizes[is_its & discarded].sum() + beyond
        assert np.all(sent["bytes"] <= sent["tb_size"])
        assert np.array_equal(outcomes == DELIVERED, run.fates["delay"] != LOST)


def test_no_resource_block_is_used_twice_and_a_ue_sends_one_tb():
    for run in map(played, SEEDS):
        link, ticks, allocations, ues = run.cell.link, run.transmissions["slot"], [], []
        for _ in range(link.repetitions):
            allocations += zip(ticks.tolist(), run.sent["allocation"].tolist(), strict=True)
            ues += zip(ticks.tolist(), run.sent["ue"].tolist(), strict=True)
            ticks = first_of(calendar_of(link).is_open, ticks + 1)
        assert len(set(allocations)) == len(allocations)
        assert len(set(ues)) == len(ues)
        assert np.all(run.sent["allocation"] >= 0)
        assert np.all((run.sent["allocation"] + 1) * link.n_rb <= link.carrier_rb)


@pytest.mark.parametrize("has_groups", [False, True])
def test_the_random_cells_reach_every_rule(has_groups):
    runs = list(map(played, SEEDS[has_groups::2]))
    links = [run.cell.link for run in runs if run.cell.link.ues > 1]
    accesses = {"standing", "request", "request-report", "configured"}
    assert {link.access for link in links if link.repetitions > 1} == accesses
    assert {link.ue_order for link in links} == {"oldest", "round-robin"}
    assert {outcome for run in runs for outcome in run.fates["outcome"]} == {0, 1, 2}
    assert any((run.sent["bytes"] > 2 * run.cell.rules.sizes.max()).any() for run in runs)
    assert any(run.cell.rules.sizes.min() > 2 * run.cell.blocks.sizes.max() for run in runs)
    assert any((run.cell.blocks.sizes == 0).any() for run in runs)
    assert any(len(run.cell.flows) > len(run.cell.groups) > 2 for run in runs) == has_groups


@pytest.mark.parametrize("ues", [1, 3])
def test_a_ue_whose_reports_never_get_through_loses_its_packets(ues):
    cell = {"access": "request-report", "arrival_prob": 0.01, "n_rb": 5, "carrier_rb": 10}
    link = Link((1.0, 1.0), ues=ues, block_bytes=100, packet_bytes=100, **cell)
    fates = Simulator.of(link).fates(Window(100, 1000), key_of(1), 3)
    assert len(fates) > 10
    assert set(fates["delay"]) == {LOST}
