"""The UEs' radios, and the fades that their tilts aim at."""

from collections import Counter
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from harqdvp.planning.fade_tilt import Tilted, Window
from harqdvp.planning.question import Question
from harqdvp.planning.question_radio import QuestionRadio
from harqdvp.planning.scheduled.runs_kernel import DRAWS, STATE, ZONES, Player
from harqdvp.planning.scheduled.stage import Stage
from harqdvp.planning.windows import SAME_FADE
from harqdvp.simulators.builtin.fitted import BuiltinParameters
from harqdvp.simulators.builtin.gain_kernel import VIEW
from harqdvp.simulators.builtin.ue_radios import as_the_radio_sees, radios_like
from harqdvp.support.arrays import Floats
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.link import Link
from harqdvp.system.phy.transport_blocks import allocated_blocks
from harqdvp.system.point import Point

MOST_ANCHORS = 24
_MISSED_ENERGY = 0.5  # the SINR times the symbols, at which half of the requests are missed
_MOST_PATTERNS, _TRIED_TICKS = 5, 500
_CROWDED = 0.4  # From so many packets in the time of their attempts, they get in each other's way.
_BACKLOG_LIVES, _BACKLOG_SLOTS = (0.6, 1.6), 10
_VIEWS = 128  # of all UEs together. They spare a tilt from working out a slot twice.


def _attempt_slots(question: Question) -> Counter[tuple[int, ...]]:
    """From the first of them, for the attempts that a lone block has in time."""
    link, calendar = question.link, calendar_of(question.link)
    arrivals = np.unique(np.linspace(0, calendar.period - 1, _TRIED_TICKS).astype(int))
    attempts = [calendar.first_chance(arrivals)]
    while len(attempts) < len(link.per):
        attempts.append(calendar.retransmission(attempts[-1]))
    sent = np.transpose(attempts)
    waits = calendar.last_tick(sent) - arrivals[:, None]
    counts = (waits < link.ticks_within(question.deadline_ms)).sum(axis=1).clip(1)
    slots = sent // link.ticks_a_slot
    rows = (slots - slots[:, :1]).tolist()
    return Counter(tuple(row[:count]) for row, count in zip(rows, counts, strict=True))


def _patterns(question: Question, turns_a_slot: float) -> list[tuple[int, ...]]:
    """Those that meet different fades. Fewer failures do too, after a wait behind others."""
    found = _attempt_slots(question)
    longest = max(found, key=lambda each: (len(each), found[each]))
    shorter = (longest[:count] for count in range(1, len(longest)))
    chosen = [longest]
    for pattern in (*sorted(found, key=lambda each: (len(each), -found[each])), *shorter):
        apart = min(abs(pattern[-1] - each[-1]) for each in chosen if len(each) >= len(pattern))
        if turns_a_slot * apart > SAME_FADE:
            chosen.append(pattern)
    return chosen[:_MOST_PATTERNS]


def _windows(question: Question, turns_a_slot: float, failing_sinrs: Floats) -> list[Window]:
    link, patterns = question.link, _patterns(question, turns_a_slot)
    gap, life = 1 / link.arrival_prob, patterns[0][-1] + 1
    row = [round(gap * packet) for packet in range(question.in_a_row)]
    windows = [
        Window(
            tuple(start + slot for start in row for slot in pattern) if turns_a_slot else (0,),
            failing_sinrs[len(pattern) - 1],
        )
        for pattern in patterns
    ]
    if link.asks_for_grants:
        symbols = link.mini_slot or 14
        windows += [
            Window((0,), min(_MISSED_ENERGY * link.repetitions / symbols, failing_sinrs[0]))
        ]
    if life / gap >= _CROWDED and turns_a_slot * life > SAME_FADE:
        spans = (np.linspace(-n * life, life / 2, _BACKLOG_SLOTS) for n in _BACKLOG_LIVES)
        slots = (tuple(np.unique(span.round().astype(int)).tolist()) for span in spans)
        windows += [Window(each, failing_sinrs[0], is_patchy=True) for each in slots]
    # Each of several windows aims its notch at its own depth, and one failure can stall a queue.
    if len(windows) > 1 and all(each.failing_sinr < failing_sinrs[0] for each in windows):
        windows += [Window((0,), failing_sinrs[0])]
    return windows


class _Laws:
    """They do not depend on the number of UEs, so a search for that makes them once."""

    def __init__(self, question: Question, fit: BuiltinParameters, seed: tuple[int, ...]):
        seen = as_the_radio_sees(question.point, allocated_blocks(question.point, question.link))
        self.radio = QuestionRadio(question, fit, seed, seen, _windows)

    @cached_property
    def own(self) -> Tilted:
        return self.radio.tilted(MOST_ANCHORS)

    @cached_property
    def others(self) -> Tilted:
        """Another UE takes more of the carrier with each attempt that fails."""
        return self.radio.tilted(1, [Window((0,), self.radio.failing_sinrs[-1])])


@lru_cache(maxsize=12)
def _laws(
    point: Point,
    link: Link,
    asked: tuple[float, int, float],
    fit: BuiltinParameters,
    seed: tuple[int, ...],
) -> _Laws:
    return _Laws(Question(point._asdict(), link, *asked), fit, seed)


class Radios:
    """With one set of multipath profiles."""

    def __init__(self, stage: Stage, fit: BuiltinParameters, seed: tuple[int, ...]):
        question, self._stage = stage.question, stage
        asked = question.deadline_ms, question.in_a_row, question.fade_factor
        alone = question.point._replace(ues=1), replace(stage.link, ues=1)
        self._laws = _laws(*alone, asked, fit, seed)
        self.laws = self._laws.radio
        radio = self.laws.radio
        if len(radio.fade.shifts):
            views = 1 << (_VIEWS // stage.link.ues // 2).bit_length()
            sinr = np.zeros((views, radio.fade.sinr.shape[1]), radio.fade.sinr.dtype)
            radio = radio._replace(fade=radio.fade._replace(views=np.zeros(views, VIEW), sinr=sinr))
        self.plain = Player(
            radios=radios_like(radio, question.point, stage.room),
            own_tilt=radio.tilt._replace(anchors=np.zeros(2, np.int64)),
            ways=np.zeros((0, len(ZONES), len(DRAWS))),
            anchor_slots=0.0,
            anchors=np.zeros(stage.link.ues, np.int64),
            uses=stage.uses,
            state=np.zeros(1, STATE)[0],
            errors=np.zeros((len(stage.link.per), 2)),
        )

    @cached_property
    def tilts(self) -> list[Tilted]:
        """The tagged UE's, and the others' if there are any."""
        others = [self._laws.others] if self._stage.link.ues > 1 else []
        return [each.copy() for each in (self._laws.own, *others)]

    def tilted(self, ways: Floats, watched_slots: float) -> Player:
        """The anchors of a moving fade must last for the slots that are watched."""
        radios, moves = self.plain.radios, len(self.laws.radio.fade.shifts) > 0
        shared = radios.shared._replace(tilt=self.tilts[-1].radio.tilt)
        return self.plain._replace(
            radios=radios._replace(shared=shared),
            own_tilt=self.tilts[0].radio.tilt,
            ways=ways,
            anchor_slots=moves * max(self.laws.anchor_slots, watched_slots / MOST_ANCHORS),
        )
