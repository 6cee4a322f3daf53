"""A DVP as the chance that one tagged packet is late, with crowds and fades drawn on purpose."""

import math

import numpy as np

from harqdvp.planning.scheduled.around import Around, Tags, stagger_of
from harqdvp.planning.scheduled.blame import Blame
from harqdvp.planning.scheduled.crowds import Crowds
from harqdvp.planning.scheduled.lone import Lone
from harqdvp.planning.scheduled.mixture import Mixture, first_shares
from harqdvp.planning.scheduled.radios import Radios
from harqdvp.planning.scheduled.runs_kernel import Batch
from harqdvp.planning.scheduled.settling import RUSH
from harqdvp.planning.scheduled.spans import Spans
from harqdvp.planning.scheduled.stage import Stage, batch_of
from harqdvp.planning.scheduled.ways import ways_of
from harqdvp.planning.scheduled.weights import Weights
from harqdvp.support.arrays import Floats, Ints
from harqdvp.system.parameters.parts.radio import AWGN

_MOST_BINS, _TICKS_A_BIN = 70, 4
_EVEN_KINDS = 0.4  # of the tagged UEs, whatever the episodes show
_LAST_IN_LINE = 0.4  # of them too, if all packets arrive together
_HALF_TRUSTED = 6  # violations of equal weight


class _Phases:
    """Where in the calendar a packet can arrive, in bins. A time is a tick, or just before it."""

    def __init__(self, stage: Stage, spans: Spans):
        link, calendar, self._stage = stage.link, stage.calendar.period, stage
        self._count, self._step, self._first = calendar, 1.0, 0
        if (period := link.traffic_period_ticks) and link.traffic_offset is not None:
            parts = calendar * period.denominator
            self._count, self._step = parts // math.gcd(period.numerator, parts), stage.period
            self._first = link.traffic_offset * link.ticks_a_slot
        # No packet may come before tick 0.
        periods = stage.question.in_a_row + RUSH * spans.begins_with_rush + stagger_of(stage, spans)
        earliest = spans.warm_up + periods * stage.period + 2
        self._first += calendar * math.ceil(earliest / calendar)
        bins = min(self._count, _MOST_BINS)
        self._borders = np.arange(bins + 1) * self._count // bins
        self.shares = np.diff(self._borders) / self._count

    def _times(self, bins: Ints, within: Floats) -> Floats:
        numbers = self._borders[bins] + np.floor(within * np.diff(self._borders)[bins])
        return np.asarray(self._first + numbers * self._step)

    @property
    def ticks(self) -> Ints:
        """[bin, some of its own]"""
        each = min(_TICKS_A_BIN, -(-self._count // len(self.shares)))
        times = self._times(np.arange(len(self.shares))[:, None], (np.arange(each) + 0.5) / each)
        return np.ceil(times).astype(int)

    def draw(self, bins: Ints) -> Floats:
        rng = self._stage.rng
        times = self._times(bins, rng.random(len(bins)))
        return times if self._stage.has_common_offset else times - 0.999999 * rng.random(len(bins))


class TaggedEpisodes:
    def __init__(
        self, stage: Stage, spans: Spans, lone: Lone, radios: Radios, per: tuple[float, ...]
    ):
        self._stage, self._spans, link = stage, spans, stage.link
        self._around, self._phases = Around(stage, spans), _Phases(stage, spans)
        self._crowds = Crowds(stage, lone, spans, 1 + float(np.cumprod(per)[:-1].sum()))
        self._row = (stage.question.in_a_row - 1) * stage.period
        self._life = min(stage.ticks_within, lone.life)
        self._watched = self._row + self._life
        fade = radios.laws.radio.block_slots * link.ticks_a_slot
        self._ways = ways_of(
            stage, spans, self._watched, fade, stage.question.point.channel != AWGN
        )
        self._mixture = Mixture(
            first_shares(self._crowds, self._ways, self._phases.ticks, len(link.per))
        )
        self._earned_by_step = np.zeros((2, max(len(t.first_shares) for t in radios.tilts)))
        self.packets = self._around.packets  # of an episode
        self.weights, self.blame = Weights(), Blame(stage)
        self.by_kind = np.zeros((2, stage.kinds.max() + 1))  # the weights of each half

    def _ue_shares(self) -> Floats:
        kinds = self._stage.kinds
        earned = (self.by_kind.sum(axis=0) / np.bincount(kinds))[kinds]
        earned = earned if earned.any() else 1 + earned
        shares = _EVEN_KINDS / len(kinds) + (1 - _EVEN_KINDS) * earned / earned.sum()
        if self._stage.has_common_offset:
            shares *= 1 - _LAST_IN_LINE
            shares[-1] += _LAST_IN_LINE
        return np.asarray(shares)

    def _time_zones(self, batch: Batch) -> None:
        stage, episodes, a_slot = self._stage, batch.episodes, self._stage.link.ticks_a_slot
        ticks = batch.packets["arrival_slot"][episodes["tagged"]]
        ready = ticks - math.ceil(self._row)
        if not stage.link.asks_for_grants and stage.link.access != "configured":
            ready = stage.calendar.first_chance(ready)
        episodes["during_slot"] = ready // a_slot
        episodes["just_before_slot"] = (ready - self._life) // a_slot
        episodes["lead_slot"] = (ticks - self._row - self._spans.lead) // a_slot
        episodes["last_slot"] = (ticks + stage.ticks_within) // a_slot

    def learn(self, radios: Radios) -> None:
        hits = self.weights.even_hits
        self._mixture.learn(hits / (hits + _HALF_TRUSTED))
        for tilted, earned in zip(radios.tilts, self._earned_by_step, strict=False):
            tilted.favour(earned[: len(tilted.first_shares)])

    def play(self, radios: Radios, count: int) -> None:
        stage, crowds, ue_shares = self._stage, self._crowds, self._ue_shares()
        bins, windows, levels, ways = self._mixture.draw(count, stage.rng)
        times, ues = self._phases.draw(bins), stage.rng.choice(len(ue_shares), count, p=ue_shares)
        trials = crowds.trials(times, ues)
        window = trials.chosen((np.arange(count), windows))
        raised = window.raised(crowds.levels[levels])
        drawn = self._around.draw(Tags(times, ues, window, raised, crowds.is_own[windows]))

        batch = batch_of(drawn.ends, len(self._ways.chances), self._earned_by_step.shape[1])
        batch.packets["arrival_slot"], batch.tracks["ue"] = drawn.ticks, drawn.ues
        episodes = batch.episodes
        episodes["tagged"], episodes["ue"], episodes["way"] = drawn.tagged, ues, ways
        episodes["first"] += drawn.unplayed
        self._time_zones(batch)
        watched_slots = self._watched / stage.link.ticks_a_slot
        stage.play(batch, player := radios.tilted(self._ways.chances, watched_slots))

        is_hit = stage.is_violation(batch, drawn.tagged)
        has_failed = batch.packets["attempts"][drawn.tagged] > 1
        # Until there are violations, the packets that came close say how much could be unseen.
        seen = np.flatnonzero(is_hit | (has_failed & self.weights.is_doubtful))
        trials, is_hit = trials.chosen(seen), is_hit[seen]
        by_crowd = np.ones((len(seen), 1, 1))
        if len(crowds.levels) > 1:
            arrivals = self._around.arrivals_in(drawn, seen, trials, crowds.is_own)
            by_crowd = trials.ratios(arrivals, crowds.levels)
        parts = self._mixture.parts(bins[seen], by_crowd, batch.ratios[seen])
        weights = self._phases.shares[bins[seen]] / parts[0].sum(axis=1)
        weights /= ue_shares[ues[seen]] * len(ue_shares)
        self._mixture.credit(bins[seen], parts, weights * is_hit)

        hits, hit_weights = seen[is_hit], weights[is_hit]
        credits = batch.credits[hits]
        shares = credits / credits.sum(axis=2, keepdims=True).clip(1e-300)
        self._earned_by_step += np.tensordot(hit_weights, shares, 1)
        np.add.at(self.by_kind, (hits % 2, stage.kinds[ues[hits]]), hit_weights)
        self.blame.add(batch, drawn.tagged[hits], hit_weights, self._around.reach, player)
        self.weights.add(count, hit_weights, weights[~is_hit])
        if self.blame.least_error_free < 1:
            error = radios.tilts[0].profile_error * (1 - self.blame.least_error_free)
            self.weights.add_shared_error(radios, error * hit_weights.sum())
