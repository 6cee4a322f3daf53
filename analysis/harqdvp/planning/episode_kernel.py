"""Episodes: runs of `builtin` in which deep fades can be drawn on purpose, and weighted back."""

from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from harqdvp.simulators.builtin.radio_kernel import Radio, enter_block, receive, restart
from harqdvp.support.arrays import Array, Floats
from harqdvp.support.compiled import compiled_without_allocation, inlined
from harqdvp.system.mac.slot_rules_kernel import Rings, SlotRules, draw_arrivals, serve
from harqdvp.system.records import DISCARDED, DROPPED

# Weighted violations by what became of the packet. The names are those of the causes.
FATES = np.dtype(
    [(name, float) for name in ("overflow", "discards", "retransmissions", "queueing")]
)
SUMS = np.dtype(
    [
        ("episodes", np.int64),
        ("squares", float),  # of each episode's weighted violations
        ("hits", np.int64),  # the episodes that have any
        ("with_errors", np.int64),
        ("weight_of_errors", float),
    ]
)
PROGRESS = np.dtype(
    [
        ("weight", float),
        ("least_weight", float),  # that of its deepest fade
        ("tilt_from", np.int64),  # these three are slots
        ("tilt_to", np.int64),
        ("last_risk", float),
        ("is_error_free", bool),
        ("followed", np.int64),  # the attempt that comes after an unlikely failure; 0 before one
    ]
)
_RISKY_TBLER = 0.02  # From here on, a failure is likely enough to follow up.
_NEGLIGIBLE_TBLER, _FOLLOWED_TBLER = 1e-12, 0.4
_NONE_LEFT = -1  # in place of the attempt to follow
_FOR_ANCHORS, _WITH_ERRORS, _WITH_NONE = range(3)  # the runs of an episode's arrivals


class Episode(NamedTuple):
    """Its packets are a warm-up, a lead-in, those that count, and some that come after them."""

    backlog: int  # the first so many arrive together, to fill the queue
    tilt_from: int
    count_from: int
    count_to: int
    packets: int
    tilt_after_slots: int  # past the last counted arrival
    risk_slots: int  # for so long after a likely failure, another fade would add to it
    chance_at_risk: float  # that a fade is tilted then
    chance: float  # and at any other time
    least_tbler: float  # An error that is less likely is drawn this often.
    # With a speed the episode has one fade, whose tilt is anchored at first attempts that are at
    # least so far apart. 0 for fades as `builtin` draws them.
    anchor_slots: float
    longest_ms: float
    in_a_row: int  # the violations that make one event
    less_error_free: bool  # count only what the errors change
    moves_offset: bool


class Player(NamedTuple):
    radio: Radio
    episode: Episode
    progress: Any  # a PROGRESS record, of the current episode


class Tally(NamedTuple):
    fates: Any  # a FATES record
    sums: Any  # a SUMS record
    by_batch: Floats  # the weighted violations of each batch, which take the episodes in turn
    by_attempts: Floats  # the counted packets that made so many attempts
    by_step: Floats  # the weighted violations, by the steps that drew their deepest fades


@compiled_without_allocation
def _redraw(player: Player, rng: Generator, slot: int) -> None:
    radio, episode, progress = player
    chance = 0.0
    if episode.anchor_slots:
        chance = episode.chance
    elif progress["tilt_from"] <= slot <= progress["tilt_to"]:
        is_at_risk = slot - progress["last_risk"] <= episode.risk_slots
        chance = episode.chance_at_risk if is_at_risk else episode.chance
    weight = enter_block(radio, rng, slot, chance)
    progress["weight"] *= weight
    if weight < progress["least_weight"]:
        progress["least_weight"] = weight
        for index in range(len(radio.tilt.steps)):
            step = radio.tilt.steps[index]
            step["credit"] = step["ratio"] * weight * chance


@inlined
def _tilted_verdict(player: Player, rng: Generator, attempt: int, tbler: float) -> float:
    """Where the fading is shallow, the error curve's own tail makes the violations.

    Returns the error rate that is left to draw, which is 0 or 1 if the verdict was drawn here.
    """
    progress, drawn = player.progress, player.episode.least_tbler
    is_followed = attempt == progress["followed"]
    if is_followed:
        drawn, progress["followed"] = _FOLLOWED_TBLER, _NONE_LEFT
    if not _NEGLIGIBLE_TBLER < tbler < _FOLLOWED_TBLER:
        return tbler
    drawn = max(drawn, tbler)
    if rng.random() >= drawn:
        progress["weight"] *= (1 - tbler) / (1 - drawn)
        return 0.0
    progress["weight"] *= tbler / drawn
    if is_followed or (not progress["followed"] and tbler < 5 * _RISKY_TBLER):
        progress["followed"] = attempt + 1
    return 1.0


@inlined
def _transmit(
    player: Player, rng: Generator, slot: int, attempt: int, earlier: float
) -> tuple[float, float, float]:
    progress = player.progress
    if progress["is_error_free"]:
        return 0.0, 0.0, 0.0
    if slot >= player.radio.block["ends"]:
        _redraw(player, rng, slot)
    sinr_db, tbler, combined = receive(player.radio, attempt, earlier)
    if tbler > _RISKY_TBLER:
        progress["last_risk"] = slot
    is_tilted = progress["tilt_from"] <= slot <= progress["tilt_to"]
    if (tbler or attempt > 1) and is_tilted and player.episode.least_tbler:
        tbler = _tilted_verdict(player, rng, attempt, tbler)
    return sinr_db, tbler, combined


@inlined
def _set_anchors(packets: Array, episode: Episode, anchors: Array) -> None:
    """From a run with no errors, as an episode's first error is in one of its slots."""
    found = 0
    for index in range(episode.count_to - 1, episode.tilt_from - 1, -1):
        slot = packets[index]["first_slot"]
        if slot >= 0 and (not found or anchors[found] - slot >= episode.anchor_slots):
            found += 1
            anchors[found] = slot
    anchors[0] = max(found, 1)


@inlined
def _count(packets: Array, episode: Episode, weight: float, fates: Any) -> int:
    events = run = 0
    for index in range(episode.count_from - episode.in_a_row + 1, episode.count_to):
        packet = packets[index]
        run = 0 if packet["delay_ms"] <= episode.longest_ms else run + 1
        if run >= episode.in_a_row:
            events += 1
            if packet["outcome"] == DROPPED:
                fates["overflow"] += weight
            elif packet["outcome"] == DISCARDED:
                fates["discards"] += weight
            elif packet["attempts"] > 1:
                fates["retransmissions"] += weight
            else:
                fates["queueing"] += weight
    return events


@inlined
def _begin(packets: Array, rules: SlotRules, player: Player, rng: Generator) -> None:
    """Anywhere in the calendar, and anywhere in a fade."""
    radio, episode, progress = player
    stride = 1 if episode.moves_offset else max(1, rules.traffic_period)
    draw_arrivals(packets, rules, rng, stride * int(rng.random() * len(rules.use)))
    for index in range(episode.backlog):
        packets[index]["arrival_slot"] = packets[episode.backlog]["arrival_slot"]
    progress["weight"], progress["least_weight"] = 1.0, 1.0
    progress["last_risk"], progress["followed"] = -np.inf, 0
    progress["tilt_from"] = packets[episode.tilt_from]["arrival_slot"]
    progress["tilt_to"] = packets[episode.count_to - 1]["arrival_slot"] + episode.tilt_after_slots
    restart(radio, rng.random())


@compiled_without_allocation
def play_episodes(
    episodes: int,
    packets: Array,
    no_transmissions: Array,
    rules: SlotRules,
    rings: Rings,
    player: Player,
    rng: Generator,
    tally: Tally,
) -> None:
    episode, progress, sums = player.episode, player.progress, tally.sums
    for _ in range(episodes):
        _begin(packets, rules, player, rng)
        events = 0
        for run in range(_FOR_ANCHORS if episode.anchor_slots else _WITH_ERRORS, _WITH_NONE + 1):
            progress["is_error_free"], sign = run != _WITH_ERRORS, 1 if run == _WITH_ERRORS else -1
            serve(packets, no_transmissions, rules, rings, _transmit, player, rng)
            if run == _FOR_ANCHORS:
                _set_anchors(packets, episode, player.radio.tilt.anchors)
                continue
            if sign > 0:
                had_errors = False
                for index in range(len(packets)):
                    had_errors |= packets[index]["attempts"] > 1
                    had_errors |= packets[index]["outcome"] == DISCARDED
                if episode.less_error_free and not had_errors:
                    break
                sums["weight_of_errors"] += progress["weight"] * had_errors
                sums["with_errors"] += had_errors
            events += sign * _count(packets, episode, sign * progress["weight"], tally.fates)
            if not episode.less_error_free:
                for index in range(episode.count_from, episode.count_to):
                    tally.by_attempts[packets[index]["attempts"]] += 1
                break
        tally.by_batch[sums["episodes"] % len(tally.by_batch)] += progress["weight"] * events
        for index in range(len(tally.by_step) if events and progress["least_weight"] < 1 else 0):
            credit = player.radio.tilt.steps[index]["credit"]
            tally.by_step[index] += progress["weight"] * abs(events) * credit
        sums["episodes"] += 1
        sums["squares"] += (progress["weight"] * events) ** 2
        sums["hits"] += events != 0
