"""The searches of `plan`: over allocations, and over the SNR."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from harqdvp.planning.question import Question, Tail
from harqdvp.planning.request.request import Request
from harqdvp.planning.tail import Effort, estimate_tail, refined_tails
from harqdvp.simulators.builtin.fitted import BuiltinParameters

LOWEST_SNR_DB, HIGHEST_SNR_DB = -20.0, 60.0
ROUGH, FINE = Effort(0.2, 1e6), Effort(0.07, 4e6)
_CLOSER = Effort(0.1, 1e6)  # for an answer, and for a slope
_GLANCE, _FAR_UNDER = Effort(0.5, 3e5), 0.2
_PACKETS_TO_DECIDE, _PACKETS_FOR_AN_ASIDE = 2e7, 2e6
# Sampling stops at the first look that is clear, so a look needs more than its 95% interval.
_DECISIVE = 1.4
_UNRESOLVED = 1.25  # An upper limit so far over the target promises nothing, whatever the estimate.
_WIDER = 1.4  # from one allocation to the next, once the MCS can fall no further
_SNR_STEPS, _SNR_TRIES = 14, 30
_SHOWN_AROUND_DB = (-3, 3)
_SNR_WITHIN_DB, _MOST_STEP_DB = 0.2, 20
_USUAL_SLOPE, _FLATTEST_SLOPE = -0.2, -0.02  # of the DVP, in decades a dB

Tried = tuple[Question, Tail]


def wider_than(n_rb: int, most: int) -> Iterator[int]:
    while n_rb < most:
        yield (n_rb := min(math.ceil(n_rb * _WIDER), most))


@dataclass(frozen=True)
class Search:
    fit: BuiltinParameters
    target: float
    seed: int
    tick: Callable[[], None]  # called for each DVP
    _verdicts: dict[tuple[str, bool], Tail] = field(default_factory=dict)

    def tail(self, question: Question, effort: Effort = ROUGH) -> Tail:
        self.tick()
        return estimate_tail(question, self.fit, effort, self.seed)

    def glance(self, question: Question) -> Tail:
        return self.tail(question, _GLANCE)

    def meets(self, tail: Tail) -> bool:
        return tail.dvp <= self.target and tail.high <= _UNRESOLVED * self.target

    def decided(self, question: Question, is_aside: bool = False) -> Tail:
        """Sampled until it is clear of the target, or for as long as can be afforded.

        Of an aside, only the verdict is shown.
        """
        if (key := (repr(question), is_aside)) in self._verdicts:
            return self._verdicts[key]
        self.tick()
        most = _PACKETS_FOR_AN_ASIDE if is_aside else _PACKETS_TO_DECIDE

        def is_done(tail: Tail) -> bool:
            is_precise = is_aside or (_CLOSER if self.meets(tail) else ROUGH).is_enough(tail)
            is_shaky = question.point.has_scheduler and tail.is_shaky_for(self.target)
            is_clear = tail.is_clear_of(self.target, _DECISIVE) and (is_aside or not is_shaky)
            return tail.packets >= most or (is_precise and is_clear)

        self._verdicts[key] = next(filter(is_done, refined_tails(question, self.fit, self.seed)))
        return self._verdicts[key]

    def fewest_blocks(
        self, request: Request, is_aside: bool = False, fade_factor: float = 1.0, least: int = 0
    ) -> list[Tried]:
        """What was tried in order of size, up to the first that meets the target."""
        tried: dict[int, Tried] = {}

        def does_meet(n_rb: int) -> bool:
            question = replace(request.at(n_rb), fade_factor=fade_factor)
            tried[n_rb] = question, self.decided(question, is_aside)
            return self.meets(tried[n_rb][1])

        sizes = [n_rb for n_rb in request.sizes if n_rb >= least] or [least]
        if any(map(does_meet, sizes)):
            return list(tried.values())
        # A wider allocation at the same MCS still meets more of the channel's frequencies.
        misses, meets = sizes[-1], None
        for wider in wider_than(misses, request.most_blocks):
            if (last := tried[misses][1]).floor > self.target:
                break
            if does_meet(wider):
                meets = wider
                break
            misses = wider
            if request.question.point.distance_m and tried[wider][1].low > last.high:
                break  # From here on, the power is spread too thin.
        while meets and meets - misses > 1:
            middle = (misses + meets) // 2
            misses, meets = (misses, middle) if does_meet(middle) else (middle, meets)
        return [tried[n_rb] for n_rb in sorted(tried) if n_rb <= (meets or misses)]

    def beyond(self, request: Request, chosen: Tried) -> Iterator[Tried]:
        """The larger allocations, which are only shown. A glance will do far under the target."""
        tail = chosen[1]
        for n_rb in (n_rb for n_rb in request.sizes if n_rb > chosen[0].point.n_rb):
            effort = _GLANCE if tail.high < _FAR_UNDER * self.target else ROUGH
            yield (question := request.at(n_rb)), (tail := self.tail(question, effort))

    def crossing(
        self, question: Question, known: Tail | None = None, seen: list[Tried] | None = None
    ) -> float | None:
        """The SNR at which the DVP crosses the target. None if it never does."""
        meets, misses = math.inf, -math.inf
        snr, last = question.point.snr_db, None
        for _ in range(_SNR_STEPS):
            tail = known or self.tail(question.with_radio(snr_db=snr), _CLOSER)
            if seen is not None:
                seen.append((question.with_radio(snr_db=snr), tail))
            known, excess = None, math.log10(max(tail.dvp, self.target * 1e-6) / self.target)
            meets, misses = (snr, misses) if excess <= 0 else (meets, snr)
            slope = (
                (excess - last[1]) / (snr - last[0]) if last and snr != last[0] else _USUAL_SLOPE
            )
            step = max(-_MOST_STEP_DB, min(-excess / min(slope, _FLATTEST_SLOPE), _MOST_STEP_DB))
            if (abs(excess) < 0.05 and abs(step) < 0.3) or meets - misses < _SNR_WITHIN_DB:
                return max(misses, min(snr + step, meets))
            if misses >= HIGHEST_SNR_DB:
                return None
            if meets <= LOWEST_SNR_DB:
                return meets
            last, snr = (snr, excess), max(LOWEST_SNR_DB, min(round(snr + step, 1), HIGHEST_SNR_DB))
            if not misses < snr < meets:
                snr = round((misses + meets) / 2, 2)
        return meets if meets < math.inf else None

    def lowest_snr(self, question: Question) -> list[Tried]:
        """What was tried. The last clearly meets the target, or else has the highest SNR."""
        seen: list[Tried] = []
        snr_db = self.crossing(question, seen=seen)
        for tries in range(_SNR_TRIES):
            if snr_db is None or snr_db >= HIGHEST_SNR_DB:
                break
            snr_db = round(snr_db + tries / 10, 1)
            found = question.with_radio(snr_db=snr_db)
            if (tail := self.tail(found, FINE)).high > self.target >= tail.dvp:
                tail = self.decided(found)
            if tail.high <= self.target:
                around = (found.with_radio(snr_db=round(snr_db + by, 1)) for by in _SHOWN_AROUND_DB)
                return [*seen, *((each, self.tail(each)) for each in around), (found, tail)]
        best = question.with_radio(snr_db=HIGHEST_SNR_DB)
        return [*seen, (best, self.decided(best))]
