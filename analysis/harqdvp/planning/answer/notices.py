"""The warnings that go with an answer of `plan`."""

from collections.abc import Iterator

from harqdvp.planning.answer.fields import Plan
from harqdvp.planning.question import Question, Tail
from harqdvp.simulators.builtin import fitted
from harqdvp.support.notices import Notice
from harqdvp.system.frame.ue_timing import timing_caveats
from harqdvp.system.parameters.parts.radio import AWGN

_HOPELESS_PER = 0.9
_SEEN_BY_CHANCE = 1e-5  # A rarer kind of violation shows only if it is drawn on purpose.
_DENSE = 0.5  # packets in a HARQ round trip, from which reports announce many of them


def _can_miss_pauses(chosen: Question, tail: Tail) -> bool:
    link = chosen.link
    is_dense = not link.traffic_period_ms and link.arrival_prob * link.round_trip_slots >= _DENSE
    return link.asks_for_grants and is_dense and tail.dvp < _SEEN_BY_CHANCE


def may_be_far_off(question: Question, tail: Tail, target: float) -> bool:
    is_shaky = tail.is_shaky_for(target) or _can_miss_pauses(question, tail)
    return question.point.has_scheduler and (is_shaky or not tail.is_clear_of(target))


def doubts_about(answer: Plan, chosen: Question, tail: Tail) -> Iterator[Notice]:
    if tail.first_per > _HOPELESS_PER and not answer.met:
        remedy = "; see --tx-power, or --distance most" * bool(chosen.point.distance_m)
        yield Notice(
            "no-signal",
            f"at an SNR of {chosen.point.snr_db:g} dB nearly every first attempt fails{remedy}",
        )
    elif tail.overload:
        yield Notice("overload", tail.overload)
    yield from timing_caveats(chosen.link)
    if answer.met and (worst := answer.worst_ue_dvp) and worst > max(answer.target, answer.ci_high):
        text = "the target is met over all packets, but not by the worst UE, whose DVP is"
        yield Notice("worst-ue", f"{text} {worst:.2g}")
    if outside := fitted.outside_validated_range([chosen.point]):
        yield Notice("not-validated", f"builtin is not validated for {', '.join(outside)}")
    if chosen.point.speed_kmh == 0 and chosen.point.channel != AWGN:
        yield Notice(
            "not-modelled",
            "at a speed of 0 a fade never ends, so the DVP is the mean over places: most never see"
            " a late packet, and a few see little else",
        )
    are_apart = answer.rx_antennas > 1 and not answer.antenna_correlation
    if answer.met and are_apart and answer.channel.endswith("-los"):  # see docs/builtin.md
        yield Notice(
            "not-validated",
            "in line of sight, antennas that fade apart gave 2 to 4 times fewer rare violations"
            " than 5G-LENA's, which are a little correlated; leave a margin, or set"
            " --antenna-correlation",
        )
    if answer.met and chosen.link.asks_for_grants:  # see docs/cells.md
        yield Notice(
            "not-validated",
            "under requests, 5G-LENA had up to 3 times as many rare violations, from how it sizes"
            " its grants; leave a margin",
        )
    if answer.met and _can_miss_pauses(chosen, tail):
        yield Notice(
            "sampling-budget",
            "in such dense traffic only the packets after a pause need a request, and wait longest."
            " plan seldom samples pauses, so a DVP under 1e-5 can be far too low",
        )
    if answer.met and chosen.point.has_scheduler and tail.is_shaky_for(answer.target):
        yield Notice(
            "sampling-budget",
            "the DVP rests on few sampled violations, and the truth can lie above its interval;"
            " leave a margin, or try another --seed",
        )
    shown = [row.ues for row in answer.ue_curve if row.ci_high <= answer.target]
    if (most := max(shown, default=0)) > answer.ues:
        yield Notice(
            "more-ues-may-fit",
            f"the cell may carry more, as {most} UEs seem to meet the target; try --ues {most}",
        )
    if answer.close_counts:
        yield Notice(
            "close-call",
            f"a close call that is not decided: with {' and '.join(map(str, answer.close_counts))}"
            " UEs, the target lies within the DVP's interval",
        )
    elif not answer.decided:
        sizes = ", ".join(str(each.n_rb) for each in answer.close_calls)
        yield Notice(
            "close-call",
            f"a close call that is not decided: at {sizes} resource blocks, the target lies"
            " within the DVP's interval",
        )
