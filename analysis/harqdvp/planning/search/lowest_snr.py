"""The lowest SNR at which an allocation is shown to meet the target."""

import math

from harqdvp.planning.search.verdicts import Verdicts
from harqdvp.rare_events.estimate import DvpEstimate
from harqdvp.rare_events.question import Question

LOWEST_SNR_DB, HIGHEST_SNR_DB = -20.0, 60.0
_ROUGH = 1.25  # an estimate over its lower limit, that will do to find the way
_STEPS, _WITHIN_DB, _MOST_STEP_DB = 14, 0.2, 20
# Under link adaptation, a longer step could pass over SNRs that miss. The DVP then rises steeply
# where the cell fills, so that short counts find the place, though only to a decibel.
ADAPTIVE_STEP_DB, _ADAPTIVE_WITHIN_DB, _ADAPTIVE_VIOLATIONS = 4.0, 1.0, 10
_USUAL_SLOPE, _FLATTEST_SLOPE = -0.2, -0.02  # of the DVP, in decades a dB


def _rough(verdicts: Verdicts, question: Question) -> DvpEstimate:
    most = verdicts.step_packets
    if question.point.is_adaptive:
        most = min(most, _ADAPTIVE_VIOLATIONS / verdicts.target)

    def is_enough(estimate: DvpEstimate) -> bool:
        is_far = verdicts.meets(estimate) or estimate.low > 10 * verdicts.target
        is_known = estimate.low and estimate.dvp <= _ROUGH * estimate.low
        return bool(is_far or is_known or estimate.packets >= most)

    return verdicts.estimator.estimate(question, is_enough)


def crossing(
    verdicts: Verdicts, start: DvpEstimate | Question, seen: list[DvpEstimate]
) -> float | None:
    """About where the DVP is at the aim, by the secant method. None if it never gets there."""
    estimate = start if isinstance(start, DvpEstimate) else _rough(verdicts, start)
    under, over, last = math.inf, -math.inf, None
    is_adaptive = estimate.question.point.is_adaptive
    fall_db = ADAPTIVE_STEP_DB if is_adaptive else _MOST_STEP_DB
    for _ in range(_STEPS):
        seen.append(estimate)
        snr = estimate.question.point.snr_db
        excess = math.log10(max(estimate.dvp / verdicts.aim(estimate), 1e-4))
        under, over = (snr, over) if excess <= 0 else (under, snr)
        slope = (excess - last[1]) / (snr - last[0]) if last and snr != last[0] else _USUAL_SLOPE
        step = max(-fall_db, min(-excess / min(slope, _FLATTEST_SLOPE), _MOST_STEP_DB))
        if is_adaptive and under - over <= _ADAPTIVE_WITHIN_DB:
            return under
        if (last and abs(excess) < 0.15 and abs(step) < 1) or under - over < _WITHIN_DB:
            return max(over, min(snr + step, under))
        if over >= HIGHEST_SNR_DB or under <= LOWEST_SNR_DB:
            break
        last, snr = (snr, excess), max(LOWEST_SNR_DB, min(round(snr + step, 1), HIGHEST_SNR_DB))
        if not over < snr < under or (is_adaptive and under - over < math.inf):
            snr = (
                round((over + under) / 2, 2)
                if under - over < math.inf
                else snr + math.copysign(0.1, excess)
            )
        estimate = _rough(verdicts, estimate.question.with_radio(snr_db=snr))
    return under if under < math.inf else None


def lowest_snr(verdicts: Verdicts, start: DvpEstimate | Question) -> list[DvpEstimate]:
    """What was tried. The last meets the target, or else has the highest SNR.

    An estimate to start from must meet it.
    """
    seen: list[DvpEstimate] = []
    snr_db, question = crossing(verdicts, start, seen), seen[0].question
    step_db = _ADAPTIVE_WITHIN_DB if question.point.is_adaptive else _WITHIN_DB
    highest = question.point.snr_db if isinstance(start, DvpEstimate) else HIGHEST_SNR_DB
    while snr_db is not None and (snr_db := math.ceil(snr_db * 10 - 1e-6) / 10) < highest:
        seen.append(verdicts.step(question.with_radio(snr_db=snr_db)))
        if verdicts.meets(seen[-1]):
            return seen
        snr_db, step_db = snr_db + step_db, 2 * step_db
    return [*seen, verdicts.decided(question.with_radio(snr_db=highest))]
