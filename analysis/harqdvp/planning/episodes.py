"""How long an episode must be, so that no backlog outlives it."""

import math
from typing import NamedTuple

import numpy as np

from harqdvp.models.capacity import capacity, grants_a_slot, is_overloaded, uses_every_grant
from harqdvp.planning.episode_kernel import Episode
from harqdvp.planning.question import Question
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.link import Link, longest_in_time_ms

_TILTED_FADES = 1.5  # of an episode, on average: enough to see pairs, and to keep weights tame
_MOST_CHANCE, _CHANCE_OF_THE_ONE_FADE = 0.5, 0.95
_TILTED_VERDICTS = 0.5  # of an episode, if every one of them is unlikely
_RISKS_A_FAILURE = 3  # about so many fades come close for each that fails a packet
_RELAXATIONS = 4  # of the queue, after which its start is forgotten
_LEAST_WARM_UP, _MOST_WARM_UP, _LEAST_COUNTED = 50, 50_000, 450
_MOST_TILTED_PACKETS = 3000  # Longer episodes gain nothing from a tilt.
_NEAR_CAPACITY = 0.02  # Closer than this, a trial run cannot tell an overload.
_RAREST_QUEUE = 1e-6
_HOPELESS = 0.8  # With so many late from an empty queue, a long warm-up has little to add.
_LATER_PACKETS = 3  # for each attempt: those whose retransmissions can get in a packet's way


class Load(NamedTuple):
    """A link with its radio's rough error rates, and what they leave of its capacity."""

    link: Link
    capacity: float
    is_overloaded: bool
    fade_slots: float

    @classmethod
    def of(cls, link: Link, fade_slots: float) -> "Load":
        return cls(link, capacity(link), is_overloaded(link), fade_slots)

    @property
    def is_saturated(self) -> bool:
        """Whether periodic packets take every grant, so that the queue's length stays put."""
        return uses_every_grant(self.link)

    @property
    def stays_full(self) -> bool:
        return self.is_saturated and self.is_overloaded

    @property
    def spare(self) -> float:
        """The packets a slot at which the queue returns to empty, or in an overload to full."""
        if self.is_saturated:
            return self.capacity
        return max(abs(self.capacity - self.link.arrival_prob), 1e-9)

    @property
    def retry_slots(self) -> int:
        calendar = calendar_of(self.link)
        sent = np.flatnonzero(calendar.is_open)
        return int(np.max(calendar.retransmission(sent) - sent))

    @property
    def wait_slots(self) -> int:
        calendar = calendar_of(self.link)
        slots = np.arange(calendar.period)
        return int(np.max(calendar.first_chance(slots) - slots))

    @property
    def clearing_slots(self) -> float:
        """Until the backlog of one fade is gone. A lone packet leaves one for each retry."""
        link = self.link
        hit = max(link.arrival_prob * (self.fade_slots + self.retry_slots), 0.0)
        if link.traffic_period_ms and link.arrival_prob > self.spare:
            hit = max(hit, 1) * len(link.per)
        return min(hit, link.queue_size) / self.spare

    @property
    def relaxation_packets(self) -> float:
        """In which the queue forgets where it began: by its drift, or by wandering through it."""
        link, load = self.link, self.link.arrival_prob
        if self.is_saturated:
            return 0.0
        lost_grants = grants_a_slot(link) / self.capacity - 1
        scatter = lost_grants * (1 + load * self.fade_slots) + (not link.traffic_period_ms)
        drift = self.spare / self.capacity
        return min(scatter * load / self.capacity / drift**2, link.queue_size**2 / (scatter + 1e-9))

    def climb_packets(self, deadline_slots: int) -> float:
        """In which random arrivals build the longest queue that is both possible and in time.

        An error on top of such a queue makes a packet late.
        """
        load, room = self.link.arrival_prob, self.capacity
        if self.link.traffic_period_ms or load >= room or room >= 1:
            return 0.0
        # The chance of each further packet in the queue, about, where grants come evenly.
        ratio = (load * (1 - room) / (room * (1 - load))) ** 2
        possible = math.log(_RAREST_QUEUE) / math.log(ratio)
        return min(possible, deadline_slots * room, self.link.queue_size) * room / self.spare


def _episode(
    question: Question, load: Load, backlog: int, lengths: tuple[int, int, int]
) -> Episode:
    link, (warm_up, lead_in, counted) = load.link, lengths
    attempts, slots = len(link.per), link.slots_within(question.deadline_ms)
    after = load.wait_slots + min(slots, int(attempts * load.retry_slots + load.clearing_slots))
    if backlog:  # A packet is then sent a whole queue later.
        after = load.wait_slots + min(slots, after + int(link.queue_size / load.capacity))
    count_from = backlog + warm_up + lead_in + question.in_a_row - 1
    crowd = 0 if link.traffic_period_ms else _LATER_PACKETS  # Random arrivals can come close.
    later = min(_LATER_PACKETS * attempts, math.ceil(2 * link.arrival_prob * after) + crowd)
    return Episode(
        backlog=backlog,
        tilt_from=backlog + warm_up,
        count_from=count_from,
        count_to=count_from + counted,
        packets=count_from + counted + later,
        tilt_after_slots=after,
        risk_slots=load.retry_slots + (question.in_a_row > 1) * math.ceil(1 / link.arrival_prob),
        chance_at_risk=0.0,
        chance=0.0,
        least_tbler=0.0,
        anchor_slots=0.0,
        longest_ms=longest_in_time_ms(link, question.deadline_ms),
        in_a_row=question.in_a_row,
        less_error_free=False,
        moves_offset=link.traffic_offset is None,
    )


def trial_episode(question: Question, load: Load) -> Episode:
    return _episode(question, load, 0, (_LEAST_WARM_UP, 0, _LEAST_COUNTED))


def plain_episodes(question: Question, load: Load, trial_dvp: float) -> list[Episode]:
    """One kind. Or, where the start may be remembered, from an empty and from a full queue.

    The truth then lies between the two.
    """
    link = load.link
    settled = link.arrival_prob * (load.wait_slots + 2 * load.clearing_slots)
    settled += _RELAXATIONS * load.relaxation_packets
    backlogs = [link.queue_size * load.is_overloaded]
    if load.spare < _NEAR_CAPACITY * load.capacity or settled > _MOST_WARM_UP:
        backlogs = [0, link.queue_size]
        settled += (
            2 * link.queue_size * load.capacity / load.spare
        )  # to empty the queue, or fill it
    if trial_dvp > _HOPELESS and settled > _LEAST_WARM_UP:
        backlogs, settled = [0, link.queue_size], 0
    warm_up = math.ceil(min(max(settled, _LEAST_WARM_UP), _MOST_WARM_UP))
    lengths = warm_up, 0, max(2 * warm_up, _LEAST_COUNTED)
    return [_episode(question, load, backlog, lengths) for backlog in backlogs]


def tilted_episode(question: Question, load: Load, anchor_slots: float) -> Episode | None:
    """Long enough for a fade's backlog to build up and to clear. None if that is too long."""
    link, rate = load.link, load.link.arrival_prob
    if load.is_overloaded and not load.stays_full:
        return None
    backlog = link.queue_size * load.stays_full
    climb = load.climb_packets(link.slots_within(question.deadline_ms))
    warm_up = (
        math.ceil(rate * load.wait_slots + 2 * (load.relaxation_packets + climb)) + 2 * backlog
    )
    lead_in = math.ceil(rate * (load.fade_slots + load.clearing_slots + load.wait_slots)) + backlog
    after = _episode(question, load, backlog, (0, 0, 0)).tilt_after_slots
    counted = max(lead_in + question.in_a_row - 1, math.ceil(rate * after))
    episode = _episode(question, load, backlog, (warm_up, lead_in, counted))
    if episode.packets > _MOST_TILTED_PACKETS:
        return None
    tilted = episode.count_to - episode.tilt_from + rate * after
    episode = episode._replace(least_tbler=_TILTED_VERDICTS / max(tilted, 2), less_error_free=True)
    if anchor_slots:
        return episode._replace(chance=_CHANCE_OF_THE_ONE_FADE, anchor_slots=anchor_slots)
    fades = min(tilted, 1 + tilted / rate / load.fade_slots)  # that carry a transmission
    chance = min(_MOST_CHANCE, _TILTED_FADES / fades)
    risks = fades * _RISKS_A_FAILURE * link.per[0]
    at_risk = max(chance, min(_MOST_CHANCE, 1 / max(risks, 1)))
    return episode._replace(chance=chance, chance_at_risk=at_risk)
