"""The searches of `plan`: over allocations, over the SNR, and over changes to the cell."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from harqdvp.planning.answer import Change
from harqdvp.planning.tail import Effort, Question, Tail, estimate_tail
from harqdvp.simulators.builtin.fitted import BuiltinParameters
from harqdvp.support.errors import InputError
from harqdvp.system.building import changed

LOWEST_SNR_DB, HIGHEST_SNR_DB = -20.0, 60.0
ROUGH, FINE = Effort(0.2, 1e6), Effort(0.07, 4e6)
_PATTERNS = ("DDDSU", "DDSU", "DDSUU", "DSUUU")
_SNR_STEPS = 14
_WORTH_A_CHANGE = 0.7


def with_radio(question: Question, **values: Any) -> Question:
    return replace(question, radio={**question.radio, **values})


@dataclass(frozen=True)
class Search:
    fit: BuiltinParameters
    target: float
    tick: Callable[[], None]  # called for each DVP

    def tail(self, question: Question, effort: Effort = ROUGH) -> Tail:
        self.tick()
        return estimate_tail(question, self.fit, effort)

    def decided(self, question: Question, first: Effort = ROUGH) -> Tail:
        """With more effort where the first leaves open whether the target is met."""
        tail = self.tail(question, first)
        return self.tail(question, FINE) if tail.low <= self.target <= tail.high else tail

    def first_that_meets(self, options: list[Question]) -> Question | None:
        quick = replace(ROUGH, clear_of=self.target)
        return next((q for q in options if self.decided(q, quick).dvp <= self.target), None)

    def lowest_snr(self, question: Question, known: Tail | None = None) -> float | None:
        """Where the DVP crosses the target, to about 0.2 dB. None if it never does."""
        meets, misses = math.inf, -math.inf
        snr, last = question.point.snr_db, None
        for _ in range(_SNR_STEPS):
            tail = known or self.tail(with_radio(question, snr_db=snr), Effort(0.1, 1e6))
            known, excess = None, math.log10(max(tail.dvp, self.target * 1e-6) / self.target)
            meets, misses = (snr, misses) if excess <= 0 else (meets, snr)
            # The DVP falls by a decade for every 10 dB, or faster.
            slope = (excess - last[1]) / (snr - last[0]) if last and snr != last[0] else -0.2
            step = max(-20, min(-excess / min(slope, -0.02), 20))
            if (abs(excess) < 0.05 and abs(step) < 0.3) or meets - misses < 0.2:
                return max(misses, min(snr + step, meets))
            if meets == LOWEST_SNR_DB or misses == HIGHEST_SNR_DB:
                return None
            last, snr = (snr, excess), max(LOWEST_SNR_DB, min(snr + step, HIGHEST_SNR_DB))
            if not misses < snr < meets:
                snr = (misses + meets) / 2
        return meets if meets - misses < math.inf else None

    def best_change(self, question: Question, dvp: float) -> Change | None:
        """One to the frame or the grants if any helps, and else one to the radio."""
        for changes in (_frame_changes(question), _other_changes(question)):
            tried = []
            for description, values in changes:
                try:
                    tried.append(
                        Change(description, values, self.tail(_changed(question, values)).dvp)
                    )
                except InputError:  # such as a traffic period that the new slot does not divide
                    continue
            best = min(tried, key=lambda change: change.dvp, default=None)
            if best and best.dvp < _WORTH_A_CHANGE * dvp:
                return best
        return None


def _changed(question: Question, values: dict[str, Any]) -> Question:
    of_link = {name: value for name, value in values.items() if name != "snr_db"}
    of_radio = {name: value for name, value in values.items() if name == "snr_db"}
    return replace(with_radio(question, **of_radio), link=changed(question.link, of_link))


def _frame_changes(question: Question) -> Iterator[tuple[str, dict[str, Any]]]:
    link = question.link
    if link.access != "standing":
        yield "grant-free access", {"access": "standing"}
        if link.sr_period > 1:
            yield "a request period of one slot", {"sr_period": 1}
    if link.grant_period > 1:
        yield "a grant in every slot", {"grant_period": 1}
    for pattern in _PATTERNS if "tdd" in link.beyond_the_paper else ():
        if pattern != link.tdd:
            yield f"the pattern {pattern}", {"tdd": pattern}


def _other_changes(question: Question) -> Iterator[tuple[str, dict[str, Any]]]:
    link = question.link
    if link.cs_period and link.cs_period < 2560:
        yield "a control-signal period of 2560 slots", {"cs_period": 2560}
    if link.numerology < 2 and link.traffic_offset is None:
        values: dict[str, Any] = {"numerology": link.numerology + 1}
        if not link.traffic_period_ms:  # the same packets a second
            values["arrival_prob"] = link.arrival_prob / 2
        yield "slots half as long", values
    if question.point.snr_db < HIGHEST_SNR_DB:
        yield "6 dB more SNR", {"snr_db": question.point.snr_db + 6}
