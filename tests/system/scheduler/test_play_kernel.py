"""The scheduler on seeded random cells: an independent replay, and what must always hold."""

import random
from collections import Counter
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

from harqdvp import InputError, Link
from harqdvp.system.engine.play_kernel import play_independent_errors
from harqdvp.system.engine.rules import arrivals_of, room_for, rules_of
from harqdvp.system.engine.state_kernel import BLOCK, TRACK
from harqdvp.system.frame.calendar import calendar_of, first_of
from harqdvp.system.phy.transport_blocks import Blocks, attempt_symbols, stated_blocks
from harqdvp.system.records import DELIVERED, DISCARDED, DROPPED, PACKET, TRANSMISSION
from scheduler_replay import Replay

SEEDS = range(150)


def random_cell(rng, ue_order):
    pick = rng.choice
    values = {
        "numerology": 1,
        "tdd": pick(["F", "DDDSU", "DSUU", "DDSUUDSU"]),
        "direction": pick(["ul", "ul", "dl"]),
        "k1": pick([0, 2]),
        "k2": pick([0, 2]),
        "cs_period": pick([None, None, 16]),
        "repetitions": pick([1, 1, 2, 3]),
        "grant_period": pick([1, 1, 2, 5]),
        "ues": pick([1, 2, 5, 9]),
        "n_rb": 10,
        "carrier_rb": pick([10, 25, 50, 100]),
        "packet_bytes": 20,
        "block_bytes": pick([None, 7, 30, 100]),
        "queue_size": pick([1, 4, 16]),
        "persistent": rng.random() < 0.1,
        "ue_order": ue_order,
    }
    if values["direction"] == "ul":
        values["access"] = pick(["standing", "request", "request", "request-report", "configured"])
        values |= {"sr_period": pick([1, 4]), "first_grant_bytes": pick([None, None, 5, 50])}
    if symbols := rng.random() < 0.5:
        values |= {"ue_capability": pick([1, 2]), "mini_slot": pick([None, None, 2, 7])}
        values |= {"special_symbols": pick(["10:2:2", "6:4:4"]), "gnb_lead": pick([0, 1.5])}
    if rng.random() < 0.4:
        values["arrival_prob"] = pick([0.05, 0.3, 0.8])
    else:
        values["traffic_period_ms"] = pick([1, 2.5, 10, *[0.83] * symbols])
        values["traffic_offset"] = pick([None, None, 1])
    link = Link(pick([(0,), (0.1, 0.1, 0.1, 0.1), (0.5, 0.5), (0.3,)]), **values)
    blocks = stated_blocks(link)
    if rng.random() < 0.5:  # as from an allocation: a short occasion holds less, or nothing
        symbols = attempt_symbols(link)
        blocks = Blocks(22, blocks.sizes * (symbols - 1) // (symbols.max() - 1))
    return link, blocks


class Played(NamedTuple):
    link: Link
    blocks: Blocks
    packets: np.ndarray
    owners: np.ndarray
    transmissions: np.ndarray
    sent: np.ndarray


@cache
def played(seed):
    rng = random.Random(seed)
    while True:
        try:
            link, blocks = random_cell(rng, "round-robin" if seed % 2 else "oldest")
            rules = rules_of(link, blocks)
            break
        except InputError:
            continue
    packets, tracks = np.empty((2, 120), PACKET), np.empty((2, 120), TRACK)  # The room is reused.
    transmissions, sent = np.empty(20_000, TRANSMISSION), np.empty(20_000, BLOCK)
    rest = room_for(link, rules), arrivals_of(link), np.array(link.per), np.random.default_rng(seed)
    count = play_independent_errors(packets, tracks, transmissions, sent, rules, *rest)
    return Played(link, blocks, packets[1], tracks[1]["ue"], transmissions[:count], sent[:count])


@pytest.mark.parametrize("seed", SEEDS)
def test_an_independent_replay_gives_every_block_and_every_delay(seed):
    link, blocks, packets, owners, transmissions, sent = played(seed)
    columns = (transmissions["slot"], sent["ue"], sent["attempt"], sent["bytes"])
    recorded = list(zip(*(column.tolist() for column in columns), strict=True))
    corrupt = {row[:2]: bad for row, bad in zip(recorded, transmissions["corrupt"], strict=True)}
    replay = Replay(link, blocks, packets["arrival_slot"].tolist(), owners.tolist(), corrupt)
    assert sorted(replay.sent) == sorted(recorded)
    np.testing.assert_allclose(packets["delay_ms"], replay.delays_ms(), rtol=1e-6)
    assert set(np.flatnonzero(packets["outcome"] == DROPPED)) == replay.dropped
    assert set(np.flatnonzero(packets["outcome"] == DISCARDED)) == replay.lost


def test_no_byte_is_lost_or_made():
    for link, blocks, packets, owners, transmissions, sent in map(played, SEEDS):
        is_first, is_decoded = sent["attempt"] == 1, ~transmissions["corrupt"]
        is_given_up = ~is_decoded & (sent["attempt"] == len(link.per)) & (not link.persistent)
        for ue in range(link.ues):
            own = sent["ue"] == ue
            outcomes = Counter(packets["outcome"][owners == ue].tolist())
            accepted = (outcomes[DELIVERED] + outcomes[DISCARDED]) * blocks.packet_bytes
            assert sent["bytes"][own & is_first].sum() == accepted
            assert sent["bytes"][own & (is_decoded | is_given_up)].sum() == accepted
            lost = sent["bytes"][own & is_given_up].sum()
            assert outcomes[DISCARDED] <= lost <= outcomes[DISCARDED] * blocks.packet_bytes
        assert np.all(sent["bytes"] <= sent["size"])
        assert np.array_equal(packets["outcome"] == DELIVERED, ~np.isnan(packets["delay_ms"]))


def test_no_resource_block_is_used_twice_and_a_ue_sends_one_block():
    for link, _, _, _, transmissions, sent in map(played, SEEDS):
        ticks, places, ues = transmissions["slot"], [], []
        for _ in range(link.repetitions):
            places += zip(ticks.tolist(), sent["place"].tolist(), strict=True)
            ues += zip(ticks.tolist(), sent["ue"].tolist(), strict=True)
            ticks = first_of(calendar_of(link).is_open, ticks + 1)
        assert len(set(places)) == len(places)
        assert len(set(ues)) == len(ues)
        assert sent["place"].min() >= 0
        assert (sent["place"].max() + 1) * link.n_rb <= link.carrier_rb


def test_the_random_cells_reach_every_rule():
    runs = list(map(played, SEEDS))
    assert {run.link.access for run in runs if run.link.ues > 1 and run.link.repetitions > 1} == {
        "standing",
        "request",
        "request-report",
        "configured",
    }
    assert {outcome for run in runs for outcome in run.packets["outcome"]} == {0, 1, 2}
    assert any((run.sent["bytes"] > 2 * run.blocks.packet_bytes).any() for run in runs)
    assert any((run.blocks.sizes == 0).any() for run in runs)
