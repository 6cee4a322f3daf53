"""Short runs of `builtin` in which deep fades are drawn on purpose, and weighted back."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from harqdvp.planning.fade_tilt import Tilt
from harqdvp.simulators.builtin.error_curve_kernel import safe_sinr
from harqdvp.simulators.builtin.radio_kernel import BLOCK_ENDS, SAFE, Radio, enter_block, receive
from harqdvp.support.arrays import Array, Floats
from harqdvp.support.compiled import compiled_without_allocation, inlined
from harqdvp.system.records import DISCARDED, DROPPED
from harqdvp.system.slot_rules_kernel import Rings, SlotRules, draw_arrivals, serve

# The entries of `sums`: the weighted violations by cause, then what the interval needs.
OVERFLOW, DISCARDS, RETRANSMISSIONS, QUEUEING = range(4)
SQUARES, HITS, WEIGHT_OF_ERRORS, WITH_ERRORS = range(4, 8)
_WEIGHT, _TILT_FROM, _TILT_TO, _LAST_RISK, _BLOCK_PHASE, _IS_ERROR_FREE = range(6)
STATE_SIZE = 6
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
    tilt: Tilt
    episode: Episode
    state: Floats


@inlined
def _first_above(cdf: Floats, value: float) -> int:
    low, high = 0, len(cdf) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if cdf[middle] > value else (middle + 1, high)
    return low


@inlined
def _deepen(radio: Radio, rng: Generator, profile: int, subband: int, rate: float) -> None:
    """Draw one subband's gain anew under the tilt, and move the modes as little as gives it."""
    direct = radio.line_of_sight[profile]
    gain, power = complex(direct), 0.0
    for mode in range(len(radio.modes)):
        part = radio.scatter[profile, subband, mode]
        gain += part * radio.modes[mode]
        power += part.real**2 + part.imag**2
    shrink = 1 + 2 * rate * power
    noise = complex(rng.standard_normal(), rng.standard_normal()) * math.sqrt(power / shrink)
    move = (direct / shrink + noise - gain) * (1 / power)
    for mode in range(len(radio.modes)):
        radio.modes[mode] += radio.scatter[profile, subband, mode].conjugate() * move


@compiled_without_allocation
def _redraw(fading: Fading, rng: Generator, slot: int) -> None:
    radio, tilt, episode, state = fading
    chance = 0.0
    if state[_TILT_FROM] <= slot <= state[_TILT_TO]:
        is_at_risk = slot - state[_LAST_RISK] <= episode.risk_slots
        chance = _CHANCE_AFTER_RISK if is_at_risk else episode.chance
    step, rate, profile = 0, 0.0, int(rng.random() * len(radio.line_of_sight))
    if rng.random() < chance:
        step = _first_above(tilt.step_cdf, rng.random())
        profile = _first_above(tilt.profile_cdf[step], rng.random())
        rate = tilt.rates[step] if step < tilt.ladder else 0.0
    for mode in range(len(radio.modes)):
        shrink = 1 + 2 * rate * tilt.mode_power[profile, mode]
        noise = complex(rng.standard_normal(), rng.standard_normal()) * (1 / math.sqrt(shrink))
        radio.modes[mode] = noise - tilt.overlap[profile, mode] * (2 * rate / shrink)
    if step >= tilt.ladder:
        _deepen(radio, rng, profile, step - tilt.ladder, tilt.rates[step])
    mean_sinr = enter_block(radio, profile)
    blocks = math.floor(slot / radio.block_slots + state[_BLOCK_PHASE]) + 1
    radio.block[BLOCK_ENDS] = (blocks - state[_BLOCK_PHASE]) * radio.block_slots
    if chance:
        likelier = 0.0
        for step in range(len(tilt.rates)):
            sinr = mean_sinr if step < tilt.ladder else radio.sinr[step - tilt.ladder]
            exponent = -tilt.rates[step] * sinr - tilt.log_z[step]
            if exponent > -30:
                likelier += tilt.shares[step] * math.exp(min(exponent, 600.0))
        state[_WEIGHT] /= 1 - chance + chance * likelier


@inlined
def _transmit(
    fading: Fading, rng: Generator, slot: int, attempt: int, earlier: float
) -> tuple[float, float, float]:
    if fading.state[_IS_ERROR_FREE]:
        return 0.0, 0.0, 0.0
    if slot >= fading.radio.block[BLOCK_ENDS]:
        _redraw(fading, rng, slot)
    sinr_db, tbler, combined = receive(fading.radio, attempt, earlier)
    if tbler > _RISKY_TBLER:
        fading.state[_LAST_RISK] = slot
    return sinr_db, tbler, combined


@inlined
def _count(packets: Array, episode: Episode, weight: float, sums: Floats) -> int:
    events = run = 0
    for index in range(episode.count_from - episode.in_a_row + 1, episode.count_to):
        packet = packets[index]
        run = 0 if packet["delay_ms"] <= episode.longest_ms else run + 1
        if run >= episode.in_a_row:
            events += 1
            if packet["outcome"] == DROPPED or packet["outcome"] == DISCARDED:
                sums[OVERFLOW if packet["outcome"] == DROPPED else DISCARDS] += weight
            else:
                sums[RETRANSMISSIONS if packet["attempts"] > 1 else QUEUEING] += weight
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
    sums: Floats,
) -> None:
    radio, _, episode, state = fading
    radio.block[SAFE] = safe_sinr(radio.gap[0], radio.nats[0], radio.spread[0])
    for _ in range(episodes):
        # Begin anywhere in the calendar, and in a block.
        stride = 1 if episode.moves_offset else max(1, rules.traffic_period)
        draw_arrivals(packets, rules, rng, stride * int(rng.random() * len(rules.use)))
        state[_WEIGHT], state[_LAST_RISK], state[_BLOCK_PHASE] = 1.0, -np.inf, rng.random()
        state[_TILT_FROM] = packets[episode.tilt_from]["arrival_slot"]
        state[_TILT_TO] = packets[episode.count_to - 1]["arrival_slot"] + episode.tilt_after_slots
        radio.block[BLOCK_ENDS] = events = 0
        for error_free in range(2):
            state[_IS_ERROR_FREE] = error_free
            serve(packets, no_transmissions, rules, rings, _transmit, fading, rng)
            had_errors = False
            for index in range(len(packets)):
                had_errors |= packets[index]["attempts"] > 1
            if episode.less_error_free and not (error_free or had_errors):
                break
            sums[WEIGHT_OF_ERRORS] += state[_WEIGHT] * had_errors
            sums[WITH_ERRORS] += had_errors
            sign = 1 - 2 * error_free
            events += sign * _count(packets, episode, sign * state[_WEIGHT], sums)
            if not episode.less_error_free:
                break
        sums[SQUARES] += (state[_WEIGHT] * events) ** 2
        sums[HITS] += events != 0
