"""`builtin`'s DVP with an interval, however small it is. docs/plan.md has the method."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from harqdvp.models.capacity import capacity
from harqdvp.models.exact import causes_of
from harqdvp.planning import episode_kernel as kernel
from harqdvp.planning.fade_tilt import profiles_for, tilt_towards
from harqdvp.simulators.builtin.fade_kernel import Tilt
from harqdvp.simulators.builtin.fitted import BuiltinParameters
from harqdvp.simulators.builtin.radio_kernel import Radio, play_fading
from harqdvp.simulators.builtin.run import radio_for
from harqdvp.support.arrays import Array
from harqdvp.support.intervals import BATCHES, proportion
from harqdvp.system.building import point_of
from harqdvp.system.calendar import calendar_of
from harqdvp.system.link import Link, longest_in_time_ms
from harqdvp.system.point import ATTEMPTS, Point
from harqdvp.system.records import DISCARDED, DROPPED, PACKET, TRANSMISSION
from harqdvp.system.slot_rules_kernel import NEVER, Rings, SlotRules

# In the order of the kernel's sums.
CAUSES = ("overflow", "discards", "retransmissions", "queueing")
_NO_TRANSMISSIONS = np.empty(0, TRANSMISSION)
_PACKETS_AT_ONCE = 100_000
_COMMON_ERRORS = 0.03  # the share of retransmissions from which plain runs do as well
_LEAST_HITS = 50
_MOST_WARM_UP = 400


@dataclass(frozen=True)
class Question:
    radio: Mapping[str, Any]  # the parameters that no link has
    link: Link  # for the slot rules; its error rates are 0
    deadline_ms: float
    in_a_row: int = 1
    fade_factor: float = 1.0  # on the length of a fading block

    @cached_property
    def point(self) -> Point:
        return point_of(self.link, self.radio)

    @property
    def longest_ms(self) -> float:
        return longest_in_time_ms(self.link, self.deadline_ms)


@dataclass(frozen=True)
class Tail:
    dvp: float
    low: float
    high: float
    causes: dict[str, float]


@dataclass(frozen=True)
class Effort:
    """Stop at this relative half-width, at so many packets, or once clear of a target."""

    relative: float
    packets: float
    clear_of: float = 0.0

    def is_enough(self, tail: Tail, packets: int) -> bool:
        is_clear = self.clear_of and not tail.low / 1.3 <= self.clear_of <= tail.high * 1.3
        is_precise = tail.high - tail.low <= 2 * self.relative * tail.dvp
        return bool(is_clear or is_precise or packets >= self.packets)


@lru_cache(maxsize=16)
def error_free_causes(link: Link, deadline_ms: float) -> dict[str, float]:
    """What the frame and the traffic cost by themselves, solved exactly."""
    causes = causes_of(replace(link, per=(0,)), deadline_ms)
    waits = {"wait for a slot": causes.slot_wait, "wait for a grant": causes.grant_wait}
    return {"overflow": causes.overflow, "queueing": causes.late} | waits


def _episode(question: Question, block_slots: float) -> tuple[kernel.Episode, int]:
    """The episode and its packets: long enough for a fade's backlog to build up and to clear."""
    link, calendar = question.link, calendar_of(question.link)
    slots, load, room = np.arange(calendar.period), link.arrival_prob, capacity(link)
    retry = int(np.median((calendar.retransmission(slots) - slots)[calendar.is_open]))
    wait, spare = int(np.max(calendar.first_chance(slots) - slots)), max(room - load, 0.05 * room)
    backlog = min(load * (block_slots + retry), link.queue_size) / spare
    after = wait + min(link.slots_within(question.deadline_ms), int(ATTEMPTS * retry + backlog))
    lead_in = question.in_a_row - 1 + math.ceil(load * (block_slots + backlog + wait))
    counted = max(lead_in, math.ceil(load * after))
    warm_up = min(math.ceil(load * wait + 2 * load * room / spare**2), _MOST_WARM_UP)
    tilted = lead_in + counted + load * after
    blocks = min(tilted, 1 + tilted / load / block_slots)  # that carry a transmission
    between = (question.in_a_row > 1) * math.ceil(1 / load)
    episode = kernel.Episode(
        tilt_from=warm_up,
        count_from=warm_up + lead_in,
        count_to=warm_up + lead_in + counted,
        tilt_after_slots=after,
        risk_slots=int(np.max(calendar.retransmission(slots) - slots)) + between,
        chance=min(0.5, 1.5 / blocks),
        longest_ms=question.longest_ms,
        in_a_row=question.in_a_row,
        less_error_free=question.in_a_row == 1,
        moves_offset=link.traffic_offset is None,
    )
    # Later packets matter only through their retransmissions.
    return episode, episode.count_to + min(3 * ATTEMPTS, math.ceil(2 * load * after))


def violations(packets: Array, longest_ms: float, in_a_row: int) -> Array:
    """For each packet, whether it ends a run of so many that were late or lost."""
    late = np.cumsum(np.append(0, ~(packets["delay_ms"] <= longest_ms)))
    return np.append(np.zeros(in_a_row - 1, bool), late[in_a_row:] - late[:-in_a_row] == in_a_row)


def _plain_runs(
    question: Question, radio: Radio, effort: Effort, rng: np.random.Generator
) -> Tail | None:
    """None if errors are rare, as plain runs would then see too few."""
    link, packets = question.link, np.empty(_PACKETS_AT_ONCE // 2, PACKET)
    rules, events, causes = (
        SlotRules.of(link, len(packets)),
        np.zeros(BATCHES),
        np.zeros(len(CAUSES)),
    )
    rings, played = Rings.for_rules(rules), 0
    while True:
        sent = play_fading(packets, _NO_TRANSMISSIONS, rules, rings, radio, rng)
        late = violations(packets, question.longest_ms, question.in_a_row)
        if not played and (sent < (1 + _COMMON_ERRORS) * len(packets) or late.mean() < 2e-3):
            return None
        played += len(packets)
        events += late.reshape(BATCHES, -1).sum(axis=1)
        failed = packets[late]
        kinds = [
            failed["outcome"] == DROPPED,
            failed["outcome"] == DISCARDED,
            failed["attempts"] > 1,
        ]
        causes += np.bincount(np.select(kinds, [0, 1, 2], 3), minlength=len(CAUSES))
        burst = 1 + link.arrival_prob * radio.block_slots
        estimate = proportion(events, np.full(BATCHES, played // BATCHES), burst)
        tail = Tail(
            *estimate, _with_waits(question, dict(zip(CAUSES, causes / played, strict=True)))
        )
        if effort.is_enough(tail, played):
            return tail


def _with_waits(question: Question, counted: dict[str, float]) -> dict[str, float]:
    """The packets that a wait makes late even with no error were counted among the other causes."""
    if question.in_a_row > 1:
        return counted
    base, total = error_free_causes(question.link, question.deadline_ms), sum(counted.values())
    waits = {name: share for name, share in base.items() if "wait" in name}
    scale = min(1, total / max(sum(waits.values()), 1e-300))
    rest = {n: max(0.0, v - (n == "queueing") * sum(waits.values())) for n, v in counted.items()}
    left = (total - scale * sum(waits.values())) / max(sum(rest.values()), 1e-300)
    return {n: v * left for n, v in rest.items()} | {n: v * scale for n, v in waits.items()}


def _weighted(
    sums: Any, episodes: int, counted: int, base: dict[str, float], profile_error: float
) -> Tail:
    added = np.array([sums[name] for name in CAUSES]) / episodes / counted
    by_errors, floor = max(float(added.sum()), 0.0), sum(base.values())
    scatter = max(sums["squares"] / episodes / counted**2 - by_errors**2, 0) / episodes
    relative = 1.96 * math.sqrt(scatter / by_errors**2 + profile_error**2) if by_errors else 0.0
    low, high = by_errors / (1 + relative), by_errors * (1 + relative)
    if sums["hits"] < _LEAST_HITS:  # Too few for their scatter to be known.
        typical = sums["weight_of_errors"] / max(sums["with_errors"], 1)
        low, high = low / 2, high + by_errors + 3 * typical / episodes * (not by_errors)
    shares = added.clip(0) * by_errors / max(added.clip(0).sum(), 1e-300)
    causes = base | {
        name: base.get(name, 0) + float(share) for name, share in zip(CAUSES, shares, strict=True)
    }
    return Tail(min(floor + by_errors, 1), min(floor + low, 1), min(floor + high, 1), causes)


def _tilt(radio: Radio) -> tuple[Tilt, float]:
    """From above the SINR at which a first attempt fails to below that at which the last does."""
    at = radio.gap * np.expm1(radio.nats)
    means = np.geomspace(4 * at[0], at[-1] / (ATTEMPTS if radio.adds_sinrs else 1) / 2, 4)
    return tilt_towards(means, at[0] / 2, radio.fade.line_of_sight, radio.fade.scatter)


def estimate_tail(
    question: Question, fit: BuiltinParameters, effort: Effort, seed: int = 1
) -> Tail:
    point, link, rng = question.point, question.link, np.random.default_rng(seed)
    radio = radio_for(point, fit, *profiles_for(point.n_rb, point.channel, point.numerology))
    radio = radio._replace(block_slots=max(1.0, radio.block_slots * question.fade_factor))
    if plain := _plain_runs(question, radio, effort, rng):
        return plain
    tilt, profile_error = _tilt(radio)
    episode, length = _episode(question, radio.block_slots)
    base = error_free_causes(link, question.deadline_ms) if episode.less_error_free else {}
    rules = SlotRules.of(link, 0)._replace(stretch=NEVER)
    fading = kernel.Fading(radio._replace(tilt=tilt), episode, np.zeros(1, kernel.PROGRESS)[0])
    packets, sums = np.empty(length, PACKET), np.zeros(1, kernel.TALLY)[0]
    episodes, at_once = 0, max(500, _PACKETS_AT_ONCE // length)
    while True:
        kernel.play_episodes(
            at_once, packets, _NO_TRANSMISSIONS, rules, Rings.for_rules(rules), fading, rng, sums
        )
        episodes += at_once
        tail = _weighted(sums, episodes, episode.count_to - episode.count_from, base, profile_error)
        if effort.is_enough(tail, episodes * length):
            return tail
