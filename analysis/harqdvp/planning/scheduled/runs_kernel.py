"""Runs of the scheduler in which deep fades and errors can be drawn on purpose, or replayed."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from harqdvp.simulators.builtin.radio_kernel import Radio, enter_block, restart
from harqdvp.simulators.builtin.tilt_kernel import Tilt
from harqdvp.simulators.builtin.ue_radios_kernel import (
    UeRadios,
    radio_of,
    receive_block,
    request_miss_rate,
)
from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.support.compiled import compiled_without_allocation, helper
from harqdvp.system.engine.play_kernel import play
from harqdvp.system.engine.state_kernel import NONE, Room, Rules, Run
from harqdvp.system.records import DELIVERED

# The zones: the tagged UE before its packet arrives and from then on, and the other UEs. The last
# is the end of the first, in which the packets just ahead of the tagged one are sent.
BEFORE, DURING, OTHERS, JUST_BEFORE = ZONES = range(4)
# What a way has for each zone: the chance of a tilted fade, and the least of each kind of error.
FADE, FIRST_ERROR, LATER_ERROR = DRAWS = range(3)
EPISODE = np.dtype(
    [
        (name, np.int64)
        for name in (
            "first",  # these three are packets
            "end",
            "tagged",
            "ue",  # the tagged one, or NONE
            "way",
            "lead_slot",  # from which there is a tilt
            "just_before_slot",
            "during_slot",
            "last_slot",  # in which a counted packet is still in time
            "meter_from",  # the ticks in which the carrier's use is counted
            "meter_to",
        )
    ]
)
# What happened to a packet, for a replay: its missed requests, and its block that failed most.
SETBACK = np.dtype([("missed", np.int16), ("failures", np.int16), ("last_byte", np.int32)])
# By the tick after an attempt's last.
USE = np.dtype([("symbols", np.int64), ("kept", np.int64)])
STATE = np.dtype([("is_scripted", bool), ("finds_anchors", bool), ("used_symbols", np.int64)])
_NEGLIGIBLE_RATE, _MOST_RATIO, _ALMOST_NEVER = 1e-12, 1e100, 1e-300


class Player(NamedTuple):
    radios: UeRadios  # with the other UEs' tilt
    own_tilt: Tilt
    ways: Floats  # [way, zone, draw]
    anchor_slots: float  # the least time between two anchors of a moving fade; 0 if none moves
    anchors: Ints  # by UE, for the others
    uses: Array
    state: Any  # a STATE record
    errors: Floats  # [attempt, the blocks and the sum of their error rates]


class Batch(NamedTuple):
    episodes: Array
    packets: Array
    tracks: Array
    setbacks: Array
    ratios: Floats  # [episode, way]: how much more often it draws these fades and verdicts
    credits: Floats  # [episode, own or others, step]: each one's ratio for their deepest fade


class _Scene(NamedTuple):
    """One episode. Its setbacks count from its first packet, as its blocks do."""

    player: Player
    run: Run
    episode: Any
    setbacks: Array
    ratios: Floats
    credits: Floats


@helper
def _is_settled(run: Run, packet: int) -> bool:
    if run.room.counts["joined"] <= packet:
        return False
    return bool(
        run.packets[packet]["outcome"] != DELIVERED or not run.tracks[packet]["missing_bytes"]
    )


@helper
def _zone(scene: _Scene, ue: int, slot: int, lasts_to: float) -> int:
    """Of what is drawn in this slot. It rests on the past alone, as a weight requires."""
    episode, tagged = scene.episode, scene.episode["tagged"] - scene.episode["first"]
    if episode["ue"] == NONE or lasts_to <= episode["lead_slot"] or slot > episode["last_slot"]:
        return NONE
    if _is_settled(scene.run, tagged):  # More bad luck would only scatter the weights.
        return NONE
    if ue != episode["ue"]:
        return OTHERS
    if lasts_to > episode["during_slot"]:
        return DURING
    return JUST_BEFORE if lasts_to > episode["just_before_slot"] else BEFORE


@compiled_without_allocation
def _enter(radios: UeRadios, tilt: Tilt, rng: Generator, slot: int, ue: int, chance: float) -> None:
    fade, _, slots, beta, gap, nats, spread, code_blocks, sums, block = radio_of(radios, ue)
    radio = Radio(fade, tilt, slots, beta, gap, nats, spread, code_blocks, sums, block)
    enter_block(radio, rng, slot, chance)


@helper
def _weigh_fade(scene: _Scene, steps: Array, zone: int) -> None:
    ratio, deepest, credits = 0.0, 0.0, scene.credits[int(zone == OTHERS)]
    for step in range(len(steps)):
        ratio, deepest = ratio + steps[step]["ratio"], deepest + credits[step]
    for step in range(len(steps) if ratio > max(deepest, 1.0) else 0):
        credits[step] = steps[step]["ratio"]
    for way in range(len(scene.ratios)):
        factor = 1 + scene.player.ways[way, zone, FADE] * (min(ratio, _MOST_RATIO) - 1)
        scene.ratios[way] = min(scene.ratios[way] * factor, _MOST_RATIO)


@helper
def _advance(scene: _Scene, rng: Generator, slot: int, ue: int) -> None:
    player, block, zone, chance = scene.player, scene.player.radios.blocks[ue], NONE, 0.0
    if slot >= block["fade_ends"]:
        length = player.radios.shared.block_slots
        ends = (math.floor(slot / length + block["phase"]) + 1 - block["phase"]) * length
        zone = _zone(scene, ue, slot, ends)
    tilt = player.radios.shared.tilt if zone == OTHERS else player.own_tilt
    if zone == OTHERS:
        tilt.anchors[1] = player.anchors[ue]
    if zone != NONE:  # With any chance at all, the fade's ratio is worked out.
        chance = max(player.ways[scene.episode["way"], zone, FADE], _ALMOST_NEVER)
    _enter(player.radios, tilt, rng, slot, ue, chance)
    if zone != NONE:
        _weigh_fade(scene, tilt.steps, zone)


@helper
def _fails(scene: _Scene, rng: Generator, slot: int, ue: int, draw: int, rate: float) -> bool:
    zone = _zone(scene, ue, slot, slot + 1.0) if _NEGLIGIBLE_RATE < rate < 1 else NONE
    if zone == NONE:
        return rng.random() < rate
    least = scene.player.ways[:, zone, draw]
    fails = rng.random() < max(rate, least[scene.episode["way"]])
    for way in range(len(least)):
        if least[way] > rate:
            factor = least[way] / rate if fails else (1 - least[way]) / (1 - rate)
            scene.ratios[way] = min(scene.ratios[way] * factor, _MOST_RATIO)
    return fails


@helper
def _note_anchor(scene: _Scene, slot: int, ue: int) -> None:
    """From a run with no errors, as an episode's first error is in one of its slots."""
    player, anchors = scene.player, scene.player.own_tilt.anchors
    zone = _zone(scene, ue, slot, slot + 1.0)
    if slot <= scene.episode["during_slot"] or zone == OTHERS:  # It is ahead of the tagged packet.
        player.anchors[ue] = slot
    has_room = anchors[0] < len(anchors) - 1 and zone == DURING
    if has_room and (not anchors[0] or slot - anchors[anchors[0]] >= player.anchor_slots):
        anchors[0] += 1
        anchors[anchors[0]] = slot


@helper
def _meter(scene: _Scene, block: Any, rate: float) -> None:
    player, end = scene.player, scene.run.room.place_free_from[block["place"]]
    if scene.episode["meter_from"] <= end < scene.episode["meter_to"]:
        use = player.uses[end % len(player.uses)]
        player.state["used_symbols"] += use["symbols"] * (block["place"] >= use["kept"])
        player.errors[block["attempt"] - 1, 0] += 1
        player.errors[block["attempt"] - 1, 1] += rate


@helper
def _transmit(
    scene: _Scene, rng: Generator, slot: int, block: Any, which: int
) -> tuple[float, float, float]:
    player, ue, setback = scene.player, block["ue"], scene.setbacks[block["packet"]]
    last_byte = min(block["skipped"] + block["bytes"], scene.run.rules.packet_bytes) - 1
    if player.state["is_scripted"]:
        if player.state["finds_anchors"]:
            _note_anchor(scene, slot, ue)
        has_byte = min(block["skipped"], last_byte) <= setback["last_byte"] <= last_byte
        fails = has_byte and block["attempt"] <= setback["failures"]
        if fails and block["attempt"] == setback["failures"]:
            setback["failures"] = 0  # A report that is lost comes again, and must get through.
        return 0.0, 1.0 * fails, 0.0
    if not block["bytes"] and slot > scene.episode["last_slot"]:
        return 0.0, 0.0, 0.0  # On a hopeless radio, reports would go on for ever.
    if slot >= player.radios.blocks[ue]["ends"]:
        _advance(scene, rng, slot, ue)
    sinr_db, rate, soft_bits = receive_block(player.radios, block, which)
    _meter(scene, block, rate)
    draw = FIRST_ERROR if block["attempt"] == 1 else LATER_ERROR
    fails = rate > 0 and _fails(scene, rng, slot, ue, draw, rate)
    if fails and block["attempt"] >= setback["failures"]:
        setback["failures"], setback["last_byte"] = block["attempt"], last_byte
    return sinr_db, 1.0 * fails, soft_bits


@helper
def _ask(scene: _Scene, rng: Generator, slot: int, ue: int, symbols: int) -> float:
    player, radios = scene.player, scene.player.radios
    setback = scene.setbacks[max(scene.run.room.ues[ue]["head"], 0)]
    if player.state["is_scripted"]:
        if player.state["finds_anchors"]:
            _note_anchor(scene, slot, ue)
        is_missed = setback["missed"] > 0
        setback["missed"] -= is_missed
        return 1.0 if is_missed else 0.0
    if slot > scene.episode["last_slot"]:
        return 0.0
    if slot >= radios.blocks[ue]["ends"]:
        _advance(scene, rng, slot, ue)
    rate = request_miss_rate(radios.blocks[ue]["mean_db"] - radios.repeated_db, symbols)
    is_missed = rate > 0 and _fails(scene, rng, slot, ue, FIRST_ERROR, rate)
    setback["missed"] += is_missed
    return 1.0 * is_missed


@compiled_without_allocation
def play_batch(
    batch: Batch,
    rules: Rules,
    room: Room,
    player: Player,
    is_replay: bool,
    no_records: tuple[Array, Array],
    rng: Generator,
) -> None:
    """A replay takes its errors from the setbacks. Any other run notes them there."""
    state, anchors = player.state, player.own_tilt.anchors
    for index in range(len(batch.episodes)):
        episode = batch.episodes[index]
        own = slice(episode["first"], episode["end"])
        run = Run(rules, room, batch.packets[own], batch.tracks[own])
        ratios, credits = batch.ratios[index], batch.credits[index]
        scene = _Scene(player, run, episode, batch.setbacks[own], ratios, credits)
        for ue in range(0 if is_replay else len(room.ues)):
            restart(radio_of(player.radios, ue), rng.random())
            player.anchors[ue] = episode["during_slot"]
        anchors[0], anchors[1] = 0, episode["during_slot"]
        for runs_to_come in range(int(player.anchor_slots > 0 and episode["ue"] != NONE), -1, -1):
            state["finds_anchors"] = runs_to_come > 0
            state["is_scripted"] = is_replay or runs_to_come > 0
            anchors[0] = max(anchors[0], 1 - runs_to_come)
            play(run, no_records[0], no_records[1], _transmit, _ask, scene, rng)
