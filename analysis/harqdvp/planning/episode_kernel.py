"""Short runs of `builtin` in which deep fades are drawn on purpose, and weighted back."""

from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from harqdvp.simulators.builtin.radio_kernel import Radio, enter_block, receive, restart
from harqdvp.support.arrays import Array
from harqdvp.support.compiled import compiled_without_allocation, inlined
from harqdvp.system.records import DISCARDED, DROPPED
from harqdvp.system.slot_rules_kernel import Rings, SlotRules, draw_arrivals, serve

# The weighted violations by cause, and then what the interval needs.
TALLY = np.dtype(
    [(name, float) for name in ("overflow", "discards", "retransmissions", "queueing")]
    + [(name, float) for name in ("squares", "hits", "weight_of_errors", "with_errors")]
)
PROGRESS = np.dtype(
    [(name, float) for name in ("weight", "tilt_from", "tilt_to", "last_risk", "is_error_free")]
)
_RISKY_TBLER = 0.02
_CHANCE_AFTER_RISK = 0.5


class Episode(NamedTuple):
    """Its packets are a warm-up, a lead-in, those that count, and some that come after them."""

    tilt_from: int
    count_from: int
    count_to: int
    tilt_after_slots: int  # past the last counted arrival
    risk_slots: int  # for so long after a likely failure, another fade would add to it
    chance: float  # that any other block is tilted
    longest_ms: float
    in_a_row: int  # the violations that make one event
    less_error_free: bool  # count only what the errors change
    moves_offset: bool


class Fading(NamedTuple):
    radio: Radio
    episode: Episode
    state: Any


@compiled_without_allocation
def _redraw(fading: Fading, rng: Generator, slot: int) -> None:
    radio, episode, state = fading
    chance = 0.0
    if state["tilt_from"] <= slot <= state["tilt_to"]:
        is_at_risk = slot - state["last_risk"] <= episode.risk_slots
        chance = _CHANCE_AFTER_RISK if is_at_risk else episode.chance
    state["weight"] *= enter_block(radio, rng, slot, chance)


@inlined
def _transmit(
    fading: Fading, rng: Generator, slot: int, attempt: int, earlier: float
) -> tuple[float, float, float]:
    if fading.state["is_error_free"]:
        return 0.0, 0.0, 0.0
    if slot >= fading.radio.block["ends"]:
        _redraw(fading, rng, slot)
    sinr_db, tbler, combined = receive(fading.radio, attempt, earlier)
    if tbler > _RISKY_TBLER:
        fading.state["last_risk"] = slot
    return sinr_db, tbler, combined


@inlined
def _count(packets: Array, episode: Episode, weight: float, sums: Any) -> int:
    events = run = 0
    for index in range(episode.count_from - episode.in_a_row + 1, episode.count_to):
        packet = packets[index]
        run = 0 if packet["delay_ms"] <= episode.longest_ms else run + 1
        if run >= episode.in_a_row:
            events += 1
            if packet["outcome"] == DROPPED:
                sums["overflow"] += weight
            elif packet["outcome"] == DISCARDED:
                sums["discards"] += weight
            elif packet["attempts"] > 1:
                sums["retransmissions"] += weight
            else:
                sums["queueing"] += weight
    return events


@compiled_without_allocation
def play_episodes(
    episodes: int,
    packets: Array,
    no_transmissions: Array,
    rules: SlotRules,
    rings: Rings,
    fading: Fading,
    rng: Generator,
    sums: Any,
) -> None:
    radio, episode, state = fading
    for _ in range(episodes):
        # Begin anywhere in the calendar, and in a block.
        stride = 1 if episode.moves_offset else max(1, rules.traffic_period)
        draw_arrivals(packets, rules, rng, stride * int(rng.random() * len(rules.use)))
        state["weight"], state["last_risk"] = 1.0, -np.inf
        restart(radio, rng.random())
        state["tilt_from"] = packets[episode.tilt_from]["arrival_slot"]
        state["tilt_to"] = packets[episode.count_to - 1]["arrival_slot"] + episode.tilt_after_slots
        events = 0
        for error_free in range(2):
            state["is_error_free"] = error_free
            serve(packets, no_transmissions, rules, rings, _transmit, fading, rng)
            had_errors = False
            for index in range(len(packets)):
                had_errors |= packets[index]["attempts"] > 1
            if episode.less_error_free and not (error_free or had_errors):
                break
            sums["weight_of_errors"] += state["weight"] * had_errors
            sums["with_errors"] += had_errors
            sign = 1 - 2 * error_free
            events += sign * _count(packets, episode, sign * state["weight"], sums)
            if not episode.less_error_free:
                break
        sums["squares"] += (state["weight"] * events) ** 2
        sums["hits"] += events != 0
