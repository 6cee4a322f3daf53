"""A scheduled link's DVP: from plain runs where they show it, and else from tagged packets."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import count

import numpy as np

from harqdvp.models.carrier_load import carrier_load, usable_share
from harqdvp.planning.question import Question, Tail
from harqdvp.planning.scheduled.around import Around
from harqdvp.planning.scheduled.lone import Lone
from harqdvp.planning.scheduled.plain import FEWEST_RUNS, PlainRuns
from harqdvp.planning.scheduled.radios import Radios
from harqdvp.planning.scheduled.settling import settling_of
from harqdvp.planning.scheduled.spans import spans_of
from harqdvp.planning.scheduled.stage import Stage
from harqdvp.planning.scheduled.starts import is_worse_from_empty
from harqdvp.planning.scheduled.tagged import TaggedEpisodes
from harqdvp.planning.scheduled.witness import Witness
from harqdvp.simulators.builtin.fitted import BuiltinParameters
from harqdvp.support.arrays import Floats, Ints
from harqdvp.support.intervals import Estimate
from harqdvp.system import causes
from harqdvp.system.parameters.parts.radio import AWGN

# These are in an effort's packets.
_TRIAL, _FIRST_ROUND, _LONGEST_ROUND = 8_000, 16_000, 1_000_000
_AN_EPISODE = 12  # beside its packets
_PACKETS_A_SET = 1_500_000  # at least, before other multipath profiles are drawn
_GROWTH = 0.35  # A round adds this share to what was played.
_SECOND_SHARE = 0.1  # of a round, for the estimate that is behind
_COMMON = 0.3  # With so narrow an interval, relatively, plain runs are not given a rival.
_FEWEST_EPISODES, _ENOUGH_EPISODES = 150, 5000
_PACKETS_AT_ONCE, _EPISODES_AT_ONCE = 400_000, 3000  # for the memory's sake
_LONGEST_EPISODE = 150_000
_FIRST_WARM_UP = 3000  # packets. A longer one is reached by steps.
_LONGER, _MOST_LENGTHENINGS = 3, 3  # of a warm-up that long runs contradict
_SETTLING_PERIODS, _LONG_SHARE = 40, 0.08  # of the long runs: their warm-up, and their effort
# Packets with no error: at least, at least on a busy carrier, and as a share of the effort.
_LEAST_WITNESSED, _WITNESSED_IF_BUSY, _WITNESSED_SHARE = 60_000, 500_000, 0.3
_BUSY, _WITNESS_OVER = 0.7, 3  # a share of the carrier; how far the witness must be over the limit
_UNSEEN_PER = 1e-7  # Every fading radio fails now and then.


def _width(estimate: Estimate) -> float:
    return (estimate.high - estimate.low) / estimate.value if estimate.value else math.inf


def _worst(by_kind: Floats, ues_by_kind: Ints) -> float:
    """Over the mean. Each half picks the kind that the other counts, or chance would raise it."""
    each = by_kind / ues_by_kind
    picked = each[0, each[1].argmax()] + each[1, each[0].argmax()]
    return float(max(picked * ues_by_kind.sum() / max(by_kind.sum(), 1e-300), 1))


class _Estimator:
    def __init__(self, question: Question, fit: BuiltinParameters, seed: int):
        self._stage = stage = Stage(question, seed)
        self._sets = (Radios(stage, fit, (seed, number)) for number in count())
        self._radios, self._next_set = next(self._sets), _PACKETS_A_SET
        self._cost, self._played = self._radios.laws.cost * stage.blocks_a_packet, 0
        self._lone = Lone.of(stage, self._radios.plain)
        trial = PlainRuns(stage, self._lone.life, 1)
        self._play(trial, _TRIAL * self._radios.laws.cost, 1)
        least = _UNSEEN_PER * (question.point.channel != AWGN)
        self._per = tuple(max(rate, least) for rate in trial.per)
        settling = settling_of(stage, self._radios.plain, self._per[0], self._lone.life)
        fade_slots = self._radios.laws.fade_slots
        self._spans = spans_of(stage, self._per, self._lone.life, fade_slots, settling)
        plain = self._radios.plain
        if self._spans.begins_with_rush and is_worse_from_empty(stage, self._spans, plain):
            self._spans = self._spans._replace(begins_with_rush=False)
        self._lengthenings = 0
        self._begin()

    def _begin(self) -> None:
        self._tagged: TaggedEpisodes | None = None
        self._long: PlainRuns | None = None
        self._witness: Witness | None = None
        self._warm_up, self._plain = 0.0, list[PlainRuns]()

    def _play(self, runs: PlainRuns | TaggedEpisodes, effort: float, fewest: int) -> None:
        each = runs.packets * self._cost + _AN_EPISODE * isinstance(runs, TaggedEpisodes)
        wanted = max(fewest, int(effort / each))
        at_once = max(1, min(_PACKETS_AT_ONCE // runs.packets, _EPISODES_AT_ONCE))
        for done in range(0, wanted, at_once):
            runs.play(self._radios, min(at_once, wanted - done))
        self._played += wanted * each

    def _affordable(self, effort: float) -> float:
        """The ticks of a warm-up."""
        packets = max(_FIRST_WARM_UP, effort / self._cost / 16)
        return packets / self._stage.rate / self._stage.link.ues

    def _plain_runs(self, warm_up: float, is_full: bool) -> PlainRuns:
        is_rushed = self._spans.begins_with_rush and not is_full
        return PlainRuns(self._stage, warm_up, self._spans.after, is_full, is_rushed)

    def _play_plain(self, effort: float) -> None:
        """A warm-up that is cut short begins with empty queues and with full ones."""
        spans = self._spans
        warm_up = min(spans.warm_up, max(self._affordable(effort), 2 * self._lone.life))
        if warm_up >= min(2 * self._warm_up, spans.warm_up) and warm_up > self._warm_up:
            is_short = warm_up < spans.warm_up and spans.starts_full != (True,)
            starts = (False, True) if is_short else spans.starts_full
            warm_up = spans.warm_up if starts == (True,) else warm_up
            self._plain = [self._plain_runs(warm_up, each) for each in starts]
            self._warm_up = warm_up
        for runs in self._plain:
            self._play(runs, effort / len(self._plain), max(FEWEST_RUNS - runs.runs, 0))

    @property
    def _counted(self) -> Estimate:
        values, lows, highs = np.transpose([runs.estimate for runs in self._plain])
        is_settled = self._spans.starts_full == (False,)
        return Estimate(values[0] if is_settled else values.mean(), lows.min(), highs.max())

    @property
    def _can_tag(self) -> bool:
        is_short = Around(self._stage, self._spans).packets <= _LONGEST_EPISODE
        return is_short and self._spans.starts_full == (False,)

    @property
    def _is_tagged_ahead(self) -> bool:
        if not self._tagged:
            return False
        return _width(self._tagged.weights.estimate) <= _width(self._counted)

    def _play_long(self, effort: float) -> None:
        """Periodic UEs can take many periods to fall into step, which no span foresees."""
        stage, spans = self._stage, self._spans
        if not self._long and stage.period and spans.starts_full == (False,):
            wanted = max(_LONGER**2 * spans.warm_up, _SETTLING_PERIODS * stage.period)
            warm_up = min(wanted, 2 * self._affordable(effort))
            if warm_up >= _LONGER * spans.warm_up and self._lengthenings < _MOST_LENGTHENINGS:
                self._long = self._plain_runs(warm_up, False)
        if self._long:
            due = int(_LONG_SHARE * self._played / self._cost / self._long.packets)
            self._play(self._long, 0, max(due, FEWEST_RUNS) - self._long.runs)

    def play_round(self) -> None:
        effort = min(max(_FIRST_ROUND, _GROWTH * self._played), _LONGEST_ROUND)
        if self._played >= self._next_set:
            self._radios, self._next_set = next(self._sets), 2 * self._played
        self._play_short(effort)
        self._play_long(effort)
        if self._long and self._long.contradicts(self._best[1]):
            self._spans = self._spans._replace(warm_up=_LONGER * self._spans.warm_up)
            self._lengthenings += 1
            self._begin()
            self.play_round()

    def _play_witness(self) -> None:
        stage = self._stage
        if stage.question.in_a_row == 1 and (stage.link.ues > 1 or not stage.period):
            runs = self._plain_runs(self._spans.warm_up, False)
            self._witness = self._witness or Witness(stage, runs)
            packets = _WITNESSED_SHARE * self._played / stage.blocks_a_packet
            is_busy = self._plain[0].carrier_share > _BUSY * usable_share(stage.link)
            least: float = _WITNESSED_IF_BUSY if is_busy else _LEAST_WITNESSED
            least /= math.sqrt(stage.blocks_a_packet)
            self._witness.play_up_to(max(least, packets), self._radios.plain)

    def _play_short(self, effort: float) -> None:
        if not self._plain or not self._can_tag or (not self._tagged and self._is_common):
            return self._play_plain(effort)
        stage, share = self._stage, 1 - _SECOND_SHARE
        if not self._tagged:
            self._tagged = TaggedEpisodes(stage, self._spans, self._lone, self._radios, self._per)
        elif not self._is_tagged_ahead:
            share = _SECOND_SHARE
        self._play_witness()
        self._tagged.learn(self._radios)
        self._play(
            self._tagged, share * effort, max(_FEWEST_EPISODES - self._tagged.weights.episodes, 1)
        )
        return self._play_plain((1 - share) * effort)

    @property
    def _is_common(self) -> bool:
        return _width(self._counted) < 2 * _COMMON

    @property
    def _known_floor(self) -> float:
        stage, link = self._stage, self._stage.link
        if stage.question.in_a_row > 1:
            return 0.0
        floor = max(0.0, 1 - 1 / carrier_load(link, stage.blocks))
        # With other access, a packet can be faster in an earlier one's grant than alone.
        if self._lone.is_whole and link.access == "standing" and not stage.has_common_offset:
            floor = max(floor, self._lone.late_share(stage.ticks_within))
        return floor

    @property
    def _best(self) -> tuple[PlainRuns | TaggedEpisodes, Estimate]:
        counted = self._counted
        if self._tagged and self._is_tagged_ahead:
            weighted = self._tagged.weights.estimate
            if weighted.high >= counted.low:  # or else the tilt has missed something
                return self._tagged, weighted
        return max(self._plain, key=lambda runs: runs.estimate.low), counted

    @property
    def tail(self) -> Tail:
        (best, estimate), known = self._best, self._known_floor
        dvp, low, high = (float(max(each, known)) for each in estimate)
        parts, kinds, link = defaultdict[str, float](float), self._stage.kinds, self._stage.link
        for name, part in best.blame.parts.items():
            is_overload = self._spans.overload and name in causes.OF_A_BACKLOG
            parts[causes.OVERLOAD if is_overload else name] += part
        crowded = self._witness.dvp if self._witness and best is self._tagged else 0
        if crowded > _WITNESS_OVER * high:
            parts = defaultdict(float, causes.scaled_to(dvp, parts))
            parts[causes.OTHER_UES if link.ues > 1 else causes.QUEUEING] += crowded - dvp
            dvp, high = crowded, self._counted.high
        high = max(high, crowded)
        worst = min(dvp * _worst(best.by_kind, np.bincount(kinds)), 1.0)
        differ = link.ues > 1 and (self._stage.has_common_offset or kinds.any())
        return Tail(
            dvp,
            low,
            high,
            causes=causes.scaled_to(dvp, dict(parts) or {causes.SLOT_WAIT: known}),
            floor=max(known, low * best.blame.least_error_free),
            packets=self._played,
            first_per=self._plain[0].per[0],
            overload=self._spans.overload,
            carrier_share=self._plain[0].carrier_share,
            worst_ue_dvp=worst if differ else None,
            is_thin=isinstance(best, TaggedEpisodes) and best.weights.episodes < _ENOUGH_EPISODES,
        )


def scheduled_tails(question: Question, fit: BuiltinParameters, seed: int) -> Iterator[Tail]:
    """Estimates without end. The first is from a few plain runs."""
    estimator = _Estimator(question, fit, seed)
    while True:
        estimator.play_round()
        yield estimator.tail
