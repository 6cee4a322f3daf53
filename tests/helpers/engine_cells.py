"""Seeded random cells for the engine: any frame and access, and unlike groups of UEs."""

import random
from fractions import Fraction

import numpy as np
from numba import njit

from harqdvp import InputError, Link
from harqdvp.system.engine.groups import Flow, UeGroup
from harqdvp.system.engine.simulator import Simulator
from harqdvp.system.engine.sources_kernel import take_arrival
from harqdvp.system.engine.state_kernel import NEVER
from harqdvp.system.phy.transport_blocks import Blocks, attempt_symbols, stated_blocks


def link_values(rng):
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
        "ue_order": pick(["oldest", "round-robin"]),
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
    per = pick([(0,), (0.1, 0.1, 0.1, 0.1), (0.5, 0.5), (0.3,), (0.6, 0.3, 0.1)])
    return values | {"per": per}


def random_blocks(rng, link):
    blocks = stated_blocks(link)
    if rng.random() < 0.5:  # as from an allocation: a short occasion holds less, or nothing
        symbols = attempt_symbols(link)
        useful = symbols - min(4, symbols.max() - 1)
        blocks = Blocks(22, blocks.sizes * useful.clip(0) // useful.max())
    return blocks


def _flow(rng, ticks_a_slot):
    sizes = rng.choice([(1,), (20,), (3, 20, 45), (8, 150)])
    if rng.random() < 0.5:
        chance = rng.choice([0.02, 0.1, 0.5]) / ticks_a_slot
        return Flow(sizes, chance, is_poisson=len(sizes) == 2)
    period = rng.choice([Fraction(4), Fraction(20), Fraction(23, 3)]) * ticks_a_slot
    return Flow(sizes, period=period, offset=rng.choice([None, None, 0, 3]), jitter=len(sizes) - 1)


def random_groups(rng, link):
    borders = sorted({0, link.ues, *rng.choices(range(link.ues), k=2)})
    return [
        UeGroup(ues, tuple(_flow(rng, link.ticks_a_slot) for _ in range(rng.choice([1, 1, 2, 3]))))
        for ues in np.diff(borders).tolist()
    ]


def random_cell(seed):
    """With an odd seed it has groups, and else the link's own traffic."""
    rng = random.Random(seed)
    while True:
        try:
            link = Link(**link_values(rng))
            blocks = random_blocks(rng, link)
            return Simulator.of(link, blocks, random_groups(rng, link) if seed % 2 else ())
        except InputError:
            continue


@njit
def arrivals(engine):
    """All of a replication that has just begun."""
    found = []
    while engine.state.counts["next_arrival"] != NEVER:
        tick, flow = engine.state.counts["next_arrival"], engine.state.counts["next_flow"]
        ue, size = take_arrival(engine)
        found.append((tick, ue, size, flow))
    return found
