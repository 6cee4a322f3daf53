"""`builtin`'s DVP with an interval, however small it is. docs/plan.md has the method."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from harqdvp.models.capacity import overload_in_words
from harqdvp.planning import episode_kernel as kernel
from harqdvp.planning.episodes import Load, plain_episodes, tilted_episode, trial_episode
from harqdvp.planning.error_free import error_free_causes
from harqdvp.planning.question import Question, Tail
from harqdvp.planning.question_radio import QuestionRadio
from harqdvp.planning.scheduled.tails import scheduled_tails
from harqdvp.simulators.builtin.fitted import BuiltinParameters
from harqdvp.simulators.builtin.radio_kernel import Radio
from harqdvp.support.intervals import BATCHES, proportion
from harqdvp.system import causes
from harqdvp.system.mac.slot_rules_kernel import NEVER, Rings, SlotRules
from harqdvp.system.records import PACKET, TRANSMISSION

_NO_TRANSMISSIONS = np.empty(0, TRANSMISSION)
_PACKETS_AT_ONCE, _TRIAL_PACKETS = 100_000, 20_000
_LEAST_EPISODES = 300  # with a tilt
# With so many first attempts failing and packets late, plain runs do as well as a tilt.
_COMMON_ERRORS, _COMMON_VIOLATIONS = 0.02, 2e-3
_SHORT_EPISODE, _MOST_TIMES = 25, 8
_UNSEEN_PER = 1e-9  # Every fading radio fails now and then.
_LEAST_HITS, _LEAST_HEAVY_HITS = 50, 10  # for their scatter to be known
_PACKETS_A_SET = 1_000_000  # at least, before other multipath profiles are drawn
# The same with a tilt, and only once the profiles' error is so much of the episodes'.
_PACKETS_A_TILT, _TELLING = 500_000, 0.7
# Where one episode's variance is so many times its mean squared, no window fits the fades well.
# Rare, heavy episodes then count, and a sample shows too little of their scatter.
_POOR_VARIANCE, _POOR_WIDENING = 80, 1.6
_PATCHY_VARIANCE = 1200  # as over many seeds, where runs of single failures make the tail
_Z = 1.96


@dataclass(frozen=True)
class Effort:
    """Stop at this relative half-width, or at so many packets."""

    relative: float
    packets: float

    def is_enough(self, tail: Tail) -> bool:
        return tail.high - tail.low <= 2 * self.relative * tail.dvp or tail.packets >= self.packets


class _Runs:
    """Episodes of one kind, and what they have counted so far."""

    def __init__(
        self, question: Question, episode: kernel.Episode, cost: int, rng: np.random.Generator
    ):
        self.episode, self._cost, self._rng = episode, cost * episode.packets, rng
        self.poor_variance = 0.0  # the least to assume of an episode, once they show a poor tilt
        self._rules = SlotRules.of(question.link, 0)._replace(stretch=NEVER)
        fates, sums = (np.zeros(1, kind)[0] for kind in (kernel.FATES, kernel.SUMS))
        by_attempts = np.zeros(len(question.link.per) + 1)
        self.tally = kernel.Tally(fates, sums, np.zeros(BATCHES), by_attempts, np.zeros(0))

    def play(self, radio: Radio, packets: int, least_episodes: int = BATCHES) -> None:
        episodes = max(least_episodes, packets // self._cost // BATCHES * BATCHES)
        if len(self.tally.by_step) != len(radio.tilt.steps):
            self.tally = self.tally._replace(by_step=np.zeros(len(radio.tilt.steps)))
        if self.episode.anchor_slots:
            radio = radio._replace(block_slots=float(NEVER))
        player = kernel.Player(radio, self.episode, np.zeros(1, kernel.PROGRESS)[0])
        records, rings = np.empty(self.episode.packets, PACKET), Rings.for_rules(self._rules)
        kernel.play_episodes(
            episodes, records, _NO_TRANSMISSIONS, self._rules, rings, player, self._rng, self.tally
        )

    @property
    def episodes(self) -> int:
        return int(self.tally.sums["episodes"])

    @property
    def played(self) -> int:
        return self.episodes * self._cost

    @property
    def counted(self) -> int:
        return self.episodes * (self.episode.count_to - self.episode.count_from)

    @property
    def fates(self) -> dict[str, float]:
        return {name: self.tally.fates[name] / self.counted for name in kernel.FATES.names or ()}

    @property
    def relative_error(self) -> float:
        """The standard error of the weighted violations, over their mean."""
        mean = sum(self.fates.values())
        variance = self.tally.sums["squares"] / self.counted**2 - mean**2 / self.episodes
        each = max(variance, 0) / mean**2 * self.episodes if mean > 0 else 0.0
        if self.episode.anchor_slots and each > _POOR_VARIANCE:
            each = max(each * _POOR_WIDENING**2, self.poor_variance)
        return math.sqrt(each / self.episodes)

    @property
    def per(self) -> tuple[float, ...]:
        """Roughly. The last attempt shows its failures only as discards that are counted."""
        made = np.cumsum(self.tally.by_attempts[:0:-1])[::-1]
        rates = np.append(made[1:], self.tally.fates["discards"]) / np.maximum(made, 1)
        return tuple(np.maximum(rates, _UNSEEN_PER).tolist())


def _plain_tails(
    question: Question,
    load: Load,
    episodes: list[kernel.Episode],
    radios: Iterator[QuestionRadio],
    base: dict[str, float],
    rng: np.random.Generator,
) -> Iterator[Tail]:
    radio, played, next_set = next(radios), 0, _PACKETS_A_SET
    kinds = [_Runs(question, episode, radio.cost, rng) for episode in episodes]
    floor, burst = sum(base.values()), 1 + load.link.arrival_prob * load.clearing_slots
    while True:
        if played >= next_set:
            radio, next_set = next(radios), played + max(_PACKETS_A_SET, played // 4)
        for runs in kinds:
            runs.play(radio.radio, _PACKETS_AT_ONCE // 2)
        values, lows, highs = np.clip(
            [
                proportion(runs.tally.by_batch, np.full(BATCHES, runs.counted // BATCHES), burst)
                for runs in kinds
            ],
            min(floor, 1),
            1,
        ).T
        # The packets that are late with no error were counted by their fates too.
        added = kinds[-1].fates
        added[causes.OVERFLOW] -= base.get(causes.OVERFLOW, 0)
        added[causes.QUEUEING] -= floor - base.get(causes.OVERFLOW, 0)
        dvp, played = float(values.mean()), sum(runs.played for runs in kinds)
        parts = _joined(base, causes.scaled_to(dvp - floor, added))
        yield Tail(dvp, float(lows.min()), float(highs.max()), parts, floor, played)


def _joined(base: dict[str, float], added: dict[str, float]) -> dict[str, float]:
    parts = {name: base.get(name, 0) + added.get(name, 0) for name in base | added}
    return causes.scaled_to(min(sum(parts.values()), 1), parts)


def _weighted(runs: _Runs, base: dict[str, float], profile_error: float) -> Tail:
    sums, episodes, floor = runs.tally.sums, runs.episodes, sum(base.values())
    by_errors = max(sum(runs.fates.values()), 0.0)
    relative = _Z * math.hypot(runs.relative_error, profile_error) if by_errors else 0.0
    low, high = by_errors / (1 + relative), by_errors * (1 + relative)
    # Many light episodes say nothing of heavy ones, such as an error on top of a long queue.
    heavy_hits = (by_errors * runs.counted) ** 2 / max(sums["squares"], 1e-300)
    if sums["hits"] < _LEAST_HITS or heavy_hits < _LEAST_HEAVY_HITS:
        typical = sums["weight_of_errors"] / max(sums["with_errors"], 1)
        unseen = 3 * typical / episodes  # by the rule of three
        low, high = low / 2, high + by_errors + (min(unseen, floor) if by_errors else unseen)
    dvp, low, high = (float(min(floor + part, 1)) for part in (by_errors, low, high))
    parts = _joined(base, causes.scaled_to(by_errors, runs.fates))
    return Tail(dvp, low, high, parts, floor, runs.played)


def _tilted_tails(
    runs: _Runs, radios: Iterator[QuestionRadio], base: dict[str, float]
) -> Iterator[Tail]:
    """A long run draws further sets of profiles, as their error would otherwise stay."""
    earlier_variance = 0.0  # of the sets before, times their packets squared
    for radio in radios:
        tilted, start = radio.tilted(runs.episode.packets), runs.played
        runs.poor_variance, is_spent = _PATCHY_VARIANCE * radio.has_patchy_fades, False
        while not is_spent:
            tilted.favour(runs.tally.by_step)
            runs.play(tilted.radio, _PACKETS_AT_ONCE, _LEAST_EPISODES)
            variance = earlier_variance + (tilted.profile_error * (runs.played - start)) ** 2
            yield _weighted(runs, base, error := math.sqrt(variance) / runs.played)
            is_due = runs.played - start >= max(_PACKETS_A_TILT, start / 4)
            is_spent = is_due and error > _TELLING * runs.relative_error
        earlier_variance = variance


def _under_load(tail: Tail, load: Load) -> Tail:
    tail = replace(tail, first_per=load.link.per[0])
    if not load.is_overloaded:
        return tail
    parts = {name: part for name, part in tail.causes.items() if name not in causes.OF_A_BACKLOG}
    parts[causes.OVERLOAD] = tail.dvp - sum(parts.values())
    overload = overload_in_words(load.link)
    return replace(tail, causes=causes.scaled_to(tail.dvp, parts), overload=overload)


def _is_common(first_per: float, dvp: float, tilted: kernel.Episode) -> bool:
    """Whether plain runs do as well as this episode. The longer it is, the less its tilt gains."""
    times = max(1, min(tilted.packets / _SHORT_EPISODE, _MOST_TIMES))
    return first_per * times > _COMMON_ERRORS and dvp * times > _COMMON_VIOLATIONS


def refined_tails(question: Question, fit: BuiltinParameters, seed: int = 1) -> Iterator[Tail]:
    """Estimates without end, each from more packets than the last."""
    if question.point.has_scheduler:
        return scheduled_tails(question, fit, seed)
    link, rng = question.link, np.random.default_rng(seed)
    radio = QuestionRadio(question, fit, (seed, 0))
    radios = (QuestionRadio(question, fit, (seed, n)) if n else radio for n in count())
    trial = _Runs(
        question, trial_episode(question, Load.of(link, radio.fade_slots)), radio.cost, rng
    )
    trial.play(radio.radio, _TRIAL_PACKETS)
    load = Load.of(replace(link, per=trial.per), radio.fade_slots)
    base = error_free_causes(link, question.deadline_ms, question.in_a_row, load.stays_full)
    trial_dvp = sum(trial.fates.values())
    episode = tilted_episode(question, load, radio.anchor_slots)
    if episode and not _is_common(trial.per[0], trial_dvp, episode):
        tails = _tilted_tails(_Runs(question, episode, radio.cost, rng), radios, base)
    else:
        episodes = plain_episodes(question, load, trial_dvp)
        tails = _plain_tails(question, load, episodes, radios, base, rng)
    return (_under_load(tail, load) for tail in tails)


def estimate_tail(
    question: Question, fit: BuiltinParameters, effort: Effort, seed: int = 1
) -> Tail:
    return next(filter(effort.is_enough, refined_tails(question, fit, seed)))
