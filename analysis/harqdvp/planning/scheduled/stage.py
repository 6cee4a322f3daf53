"""A question's rules, and runs of packets to play by them."""

import math

import numpy as np

from harqdvp.planning.question import Question
from harqdvp.planning.scheduled.runs_kernel import EPISODE, SETBACK, USE, Batch, Player, play_batch
from harqdvp.support.arrays import Array, Ints
from harqdvp.system.engine.rules import room_for, rules_of
from harqdvp.system.engine.state_kernel import BLOCK, NONE, TRACK, Rules
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.link import longest_in_time_ms
from harqdvp.system.phy.transport_blocks import allocated_blocks
from harqdvp.system.records import PACKET, TRANSMISSION

_NO_RECORDS = np.empty(0, TRANSMISSION), np.empty(0, BLOCK)


def batch_of(ends: Ints, ways: int = 0, steps: int = 0) -> Batch:
    """Episodes that end before these packets, with no arrivals yet and none tagged."""
    episodes = np.zeros(len(ends), EPISODE)
    episodes["first"][1:], episodes["end"], episodes["ue"] = ends[:-1], ends, NONE
    packets, tracks, setbacks = (np.zeros(ends[-1], kind) for kind in (PACKET, TRACK, SETBACK))
    ratios, credits = np.ones((len(ends), ways)), np.zeros((len(ends), 2, steps))
    return Batch(episodes, packets, tracks, setbacks, ratios, credits)


class Stage:
    def __init__(self, question: Question, seed: int):
        self.question, self.link = question, question.link
        self.rng = np.random.default_rng(seed)
        self.calendar = calendar_of(self.link)
        self.blocks = allocated_blocks(question.point, self.link)
        self.rules = rules_of(self.link, self.blocks)
        self.room = room_for(self.link, self.rules)
        self.ticks_within = self.link.ticks_within(question.deadline_ms)
        self.longest_ms = longest_in_time_ms(self.link, question.deadline_ms)
        self.period = float(self.link.traffic_period_ticks or 0)  # in ticks; 0 for random traffic
        self.rate = self.link.arrival_prob / self.link.ticks_a_slot  # of one UE, in a tick

    @property
    def blocks_a_packet(self) -> int:
        """If it shares none with another."""
        size, answer = self.blocks.packet_bytes, self.rules.answer_bytes
        most = int(self.blocks.sizes.max())
        if self.link.asks_for_grants and 0 <= answer < min(size, most):
            return 1 + math.ceil((size - answer) / most)
        return math.ceil(size / most)

    @property
    def has_common_offset(self) -> bool:
        return self.link.traffic_offset is not None

    @property
    def kinds(self) -> Ints:
        """By UE. Those of one kind fare alike: they have one turn, or one place in the line."""
        ues = np.arange(self.link.ues)
        kinds = ues // self.link.places * self.has_common_offset
        if self.link.access == "configured":
            kinds = ues % self.rules.turns
        if self.has_common_offset:  # Other UEs' retransmissions push the last one out first.
            kinds[-1] = self.link.ues
        return np.unique(kinds, return_inverse=True)[1]

    @property
    def uses(self) -> Array:
        calendar, occasions = self.calendar, self.rules.occasions
        starts, uses = np.flatnonzero(calendar.is_open), np.zeros(calendar.period, USE)
        ends = (calendar.last_tick(starts) + 1) % calendar.period
        repeated = (np.roll(calendar.lengths[starts], -n) for n in range(self.link.repetitions))
        uses["symbols"][ends], uses["kept"][ends] = sum(repeated), occasions["kept"]
        return uses

    def play(self, batch: Batch, player: Player) -> None:
        play_batch(batch, self.rules, self.room, player, False, _NO_RECORDS, self.rng)

    def replay(self, batch: Batch, player: Player, rules: Rules | None = None) -> None:
        room = room_for(self.link, rules) if rules else self.room
        play_batch(batch, rules or self.rules, room, player, True, _NO_RECORDS, self.rng)

    def is_late(self, batch: Batch, which: Ints) -> Array:
        return np.asarray(~(batch.packets["delay_ms"][which] <= self.longest_ms))

    def is_violation(self, batch: Batch, which: Ints) -> Array:
        """Periodic UEs keep their order, so a UE's earlier packet is one round of them back."""
        row = (which - back * self.link.ues for back in range(self.question.in_a_row))
        return np.asarray(np.all([self.is_late(batch, each) for each in row], axis=0))
