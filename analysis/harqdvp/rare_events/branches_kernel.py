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
from harqdvp.system.engine.random_kernel import BRANCHES, as_uniform, subkey, uniform
from harqdvp.system.engine.start_kernel import restore_state, save_state
from harqdvp.system.engine.state_kernel import LOST, NEVER, NONE, Engine, Window

SUMS = np.dtype(
    [
        ("violations", np.int64),  # with no weights
        ("squared_weights", float),
        ("delivered", np.int64),
        ("delay", np.int64),  # of those
        ("run", np.int64),  # the number of the plain run or the branch that is judged
        ("stream", np.uint64),
    ]
)
KNOWN_RATIO = np.dtype([("run", np.int64), ("anchor", np.int64), ("ratio", float)])


class Branching(NamedTuple):
    chance: float  # that an anchor gets a branch, for one of the UEs; 0 for none
    anchors: int  # of a fade
    reach: int  # A packet is near the anchors up to so many slots from its arrival.
    proposal: Proposal


class Tally(NamedTuple):
    ticks_within: int  # A delay of so many is late.
    lead_in: int  # the ticks at a log's start whose packets only begin runs of violations
    bin_ticks: int  # of the two histograms, whose last bins hold the rest
    sums: Any
    violations: Floats  # these two by UE
    packets: Ints
    delays: Ints
    slack: Ints  # from bin 1 on: how much later a violation would be. Bin 0 has the violations.
    samples: Array  # FATE records, of which each stands for its weight of violations
    sample_weights: Floats
    # To work in:
    recent: Ints  # [UE, its last delays], as many as make a violation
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
        if known["run"] != tally.sums["run"] or known["anchor"] != anchor * ues + ue:
            known["run"], known["anchor"] = tally.sums["run"], anchor * ues + ue
            at = _slot_of(radio, branching, ue, anchor)
            known["ratio"] = likelihood_ratio(radio, branching.proposal, ue, at)
        ratios += known["ratio"]
    return 1 / (1 + branching.chance / ues * ratios)


@helper
def _add_violation(tally: Tally, fate: Any, weight: float) -> None:
    sample = tally.sums["violations"] % len(tally.samples)
    tally.sums["violations"] += 1
    tally.sums["squared_weights"] += weight**2
    tally.violations[fate["ue"]] += weight
    tally.sample_weights[sample] += weight
    if uniform(tally.sums) * tally.sample_weights[sample] < weight:
        tally.samples[sample] = fate


@helper
def _shortest_in_a_row(tally: Tally, fate: Any) -> int:
    recent, shortest = tally.recent[fate["ue"]], int(fate["delay"])
    for age in range(len(recent) - 1, 0, -1):
        recent[age] = recent[age - 1]
        shortest = min(shortest, recent[age])
    recent[0] = fate["delay"]
    return int(shortest)


@helper
def _count(tally: Tally, fate: Any, shortest: int) -> None:
    delay, slack = int(fate["delay"]), max(tally.ticks_within - shortest, 0)
    tally.packets[fate["ue"]] += 1
    if delay != LOST:
        tally.sums["delivered"], tally.sums["delay"] = (
            tally.sums["delivered"] + 1,
            tally.sums["delay"] + delay,
        )
    if tally.bin_ticks > 1:
        delay, slack = delay // tally.bin_ticks, -(-slack // tally.bin_ticks)
    tally.delays[min(delay, len(tally.delays) - 1)] += 1
    tally.slack[slack] += 1


@compiled_without_allocation
def _judge(
    engine: Engine, radio: Radio, branching: Branching, tally: Tally, ue: int, anchor: int
) -> None:
    """The log of a branch, or with NONE for its UE and its anchor that of a plain run."""
    counts = engine.state.counts
    tally.sums["run"] += 1
    for row in range(np.uint64(counts["packets"])):
        fate = engine.log.fates[row]
        if ue != NONE and fate["ue"] != ue:
            continue
        shortest = _shortest_in_a_row(tally, fate)
        if fate["arrival"] < counts["count_from"] + tally.lead_in:
            continue
        if ue == NONE:
            _count(tally, fate, shortest)
        if shortest >= tally.ticks_within:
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
        radio.fading, branching.proposal, radio.rays[-1], tally.sums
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
    tally.sums["stream"], spacing = subkey(key, NONE), radio.fade_slots / branching.anchors
    mean_gap = -1 / math.log1p(-branching.chance) if branching.chance else 0.0
    for number in range(replications):
        counts["packets"] = 0
        begin_with_radio(plain, radio, window, subkey(key, number))
        # A UE's first fade began up to a whole fade before the replication.
        anchor = max(int((window.warm_up / a_slot - branching.reach) / spacing) - 3, -1)
        slots = (window.warm_up + window.counted) / a_slot + branching.reach + radio.fade_slots
        while mean_gap and not plain.halt[0]:
            anchor += 1 + int(-math.log(uniform(tally.sums)) * mean_gap)
            if anchor > slots / spacing + 2:
                break
            _branch(plain, branch, radio, branching, tally, saved, anchor)
        play_with_radio(plain, radio, int(NEVER))
        _judge(plain, radio, branching, tally, int(NONE), int(NONE))
