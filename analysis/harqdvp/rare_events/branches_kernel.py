"""Replications with branches, and the weights of their violations.

Each fade has evenly spaced anchors, and a packet is near those around its arrival. Each anchor of
each UE gets a branch with the chance c. The branch counts that UE's packets near the anchor. A
violation then weighs 1 / (1 + c Σ r), in the plain run and in a branch alike, where the sum is of
the likelihood ratios r at the anchors that it is near. Its weights add up to 1 on average.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from harqdvp.rare_events.proposal_kernel import Proposal, draw_deep_fade, likelihood_ratio
from harqdvp.simulators.builtin.cell_radio_kernel import (
    begin_with_radio,
    fade_begins,
    forget_fade,
    play_with_radio,
)
from harqdvp.simulators.builtin.radio_kernel import Radio
from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.support.compiled import compiled_without_allocation, helper
from harqdvp.system.engine.mac_state_kernel import record_of
from harqdvp.system.engine.random_kernel import BRANCHES, as_uniform, subkey, uniform
from harqdvp.system.engine.start_kernel import restore_state, save_state
from harqdvp.system.engine.state_kernel import LOST, NEVER, NONE, Engine, Window

FLOW_TALLY = record_of(
    "ticks_within",  # A delay of so many is late.
    "in_a_row",  # so many of which make a violation
    "bin_ticks",  # of the two histograms, whose last bins hold the rest
    "first_bearer",  # The row of `bearers` is this and the UE's number.
    "violations",  # with no weights
    "delivered",
    "delay",  # of those
)
BEARER_TALLY = record_of("packets", violations=float, squared_weights=float)
JUDGED = record_of("run", stream=np.uint64)  # the number of the plain run or the branch
KNOWN_RATIO = np.dtype([("run", np.int64), ("anchor", np.int64), ("ratio", float)])


class Branching(NamedTuple):
    chance: float  # that an anchor gets a branch, for one of the UEs; 0 for none
    anchors: int  # of a fade
    reach: int  # A packet is near the anchors up to so many slots from its arrival.
    proposal: Proposal


class Tally(NamedTuple):
    lead_in: int  # the ticks at a log's start whose packets only begin runs of violations
    flows: Array
    bearers: Array  # one for each flow of each UE
    # These four are by flow.
    delays: Ints
    slack: Ints  # from bin 1 on: how much later a violation would be. Bin 0 has the violations.
    samples: Array  # FATE records, of which each stands for its weight of violations
    sample_weights: Floats
    # To work in:
    judged: Any
    recent: Ints  # [bearer, its last delays]
    known_ratios: Array


@helper
def _anchor_at(radio: Radio, branching: Branching, ue: int, slot: int) -> int:
    fades = (slot - radio.channels[ue]["start"]) / radio.fade_slots
    return math.floor(float(fades * branching.anchors))


@helper
def _slot_of(radio: Radio, branching: Branching, ue: int, anchor: int) -> int:
    fade, within = divmod(anchor, branching.anchors)
    return fade_begins(radio, ue, fade) + int(within * radio.fade_slots / branching.anchors)


@compiled_without_allocation
def _weight(
    radio: Radio, branching: Branching, tally: Tally, ue: int, slot: int, branched: int
) -> float:
    """Of a violation that arrived in this slot. It is 0 in a branch whose anchor it is not near."""
    first = max(_anchor_at(radio, branching, ue, slot - branching.reach), 0)
    last, ues = _anchor_at(radio, branching, ue, slot + branching.reach), len(radio.channels)
    if branched != NONE and not first <= branched <= last:
        return 0.0
    ratios = 0.0
    for anchor in range(first, last + 1):
        known = tally.known_ratios[anchor % len(tally.known_ratios)]
        if known["run"] != tally.judged["run"] or known["anchor"] != anchor * ues + ue:
            known["run"], known["anchor"] = tally.judged["run"], anchor * ues + ue
            at = _slot_of(radio, branching, ue, anchor)
            known["ratio"] = likelihood_ratio(radio, branching.proposal, ue, at)
        ratios += known["ratio"]
    return 1 / (1 + branching.chance / ues * ratios)


@helper
def _add_violation(tally: Tally, fate: Any, weight: float) -> None:
    number = fate["flow"]
    flow = tally.flows[number]
    bearer, sample = (
        tally.bearers[flow["first_bearer"] + fate["ue"]],
        flow["violations"] % tally.samples.shape[1],
    )
    flow["violations"] += 1
    bearer["squared_weights"] += weight**2
    bearer["violations"] += weight
    tally.sample_weights[number, sample] += weight
    if uniform(tally.judged) * tally.sample_weights[number, sample] < weight:
        tally.samples[number, sample] = fate


@helper
def _shortest_in_a_row(tally: Tally, flow: Any, fate: Any) -> int:
    recent, shortest = tally.recent[flow["first_bearer"] + fate["ue"]], int(fate["delay"])
    for age in range(flow["in_a_row"] - 1, 0, -1):
        recent[age] = recent[age - 1]
        shortest = min(shortest, recent[age])
    recent[0] = fate["delay"]
    return int(shortest)


@helper
def _count(tally: Tally, flow: Any, fate: Any, shortest: int) -> None:
    delay, slack = int(fate["delay"]), max(flow["ticks_within"] - shortest, 0)
    tally.bearers[flow["first_bearer"] + fate["ue"]]["packets"] += 1
    if delay != LOST:
        flow["delivered"] += 1
        flow["delay"] += delay
    if flow["bin_ticks"] > 1:
        delay, slack = delay // flow["bin_ticks"], -(-slack // flow["bin_ticks"])
    tally.delays[fate["flow"], min(delay, tally.delays.shape[1] - 1)] += 1
    tally.slack[fate["flow"], slack] += 1


@compiled_without_allocation
def _judge(
    engine: Engine, radio: Radio, branching: Branching, tally: Tally, ue: int, anchor: int
) -> None:
    """The log of a branch, or with NONE for its UE and its anchor that of a plain run."""
    counts = engine.state.counts
    tally.judged["run"] += 1
    for row in range(np.uint64(counts["packets"])):
        fate = engine.log.fates[row]
        if ue != NONE and fate["ue"] != ue:
            continue
        flow = tally.flows[fate["flow"]]
        shortest = _shortest_in_a_row(tally, flow, fate)
        if fate["arrival"] < counts["count_from"] + tally.lead_in:
            continue
        if ue == NONE:
            _count(tally, flow, fate, shortest)
        if shortest >= flow["ticks_within"]:
            weight, slot = 1.0, fate["arrival"] // engine.rules.ticks_a_slot
            if branching.chance:
                weight = _weight(radio, branching, tally, int(fate["ue"]), slot, anchor)
            if weight:
                _add_violation(tally, fate, weight)


@helper
def _branch(
    plain: Engine,
    branch: Engine,
    radio: Radio,
    branching: Branching,
    tally: Tally,
    saved: Ints,
    anchor: int,
) -> None:
    counts, a_slot, fade = plain.state.counts, plain.rules.ticks_a_slot, anchor // branching.anchors
    ue = int(as_uniform(subkey(subkey(counts["key"], BRANCHES), fade)) * len(radio.channels))
    slot, margin = _slot_of(radio, branching, ue, anchor), (branching.reach + 2) * a_slot
    first = max(slot * a_slot - margin - tally.lead_in, counts["count_from"])
    end = min(_slot_of(radio, branching, ue, anchor + 1) * a_slot + margin, counts["count_to"])
    if first + tally.lead_in >= end:
        return
    # From before the whole fade, so that all of the branch has met the same one.
    play_with_radio(plain, radio, fade_begins(radio, ue, fade) * a_slot - margin - tally.lead_in)
    words, planted = save_state(plain, saved), radio.planted
    counts["count_from"], counts["count_to"], counts["packets"], counts["unsettled"] = (
        first,
        end,
        0,
        0,
    )
    planted["ue"], planted["fade"], planted["origin"] = ue, fade, slot
    planted["profile"] = draw_deep_fade(
        radio.fading, branching.proposal, radio.rays[-1], tally.judged
    )
    forget_fade(radio, ue)
    play_with_radio(branch, radio, int(NEVER))
    _judge(branch, radio, branching, tally, ue, anchor)
    planted["ue"] = NONE
    forget_fade(radio, ue)
    restore_state(plain, saved, words)


@compiled_without_allocation
def count_violations(
    plain: Engine,
    branch: Engine,
    radio: Radio,
    branching: Branching,
    tally: Tally,
    saved: Ints,
    window: Window,
    key: Any,
    replications: int,
) -> None:
    """The two engines have one state, and each a log of its own."""
    counts, a_slot = plain.state.counts, plain.rules.ticks_a_slot
    tally.judged["stream"], spacing = subkey(key, NONE), radio.fade_slots / branching.anchors
    mean_gap = -1 / math.log1p(-branching.chance) if branching.chance else 0.0
    for number in range(replications):
        counts["packets"] = 0
        begin_with_radio(plain, radio, window, subkey(key, number), number > 0)
        # A UE's first fade began up to a whole fade before the replication.
        anchor = max(int((window.warm_up / a_slot - branching.reach) / spacing) - 3, -1)
        slots = (window.warm_up + window.counted) / a_slot + branching.reach + radio.fade_slots
        while mean_gap and not plain.halt[0]:
            anchor += 1 + int(-math.log(uniform(tally.judged)) * mean_gap)
            if anchor > slots / spacing + 2:
                break
            _branch(plain, branch, radio, branching, tally, saved, anchor)
        play_with_radio(plain, radio, int(NEVER))
        _judge(plain, radio, branching, tally, int(NONE), int(NONE))
