"""The warnings that go with an answer of `plan`."""

import math
from collections.abc import Iterator

from harqdvp.models.notices import admission_caveat
from harqdvp.planning.answer.fields import Plan
from harqdvp.planning.answer.side_answers import has_side_answers
from harqdvp.planning.search.verdicts import default_max_packets
from harqdvp.rare_events.estimate import DvpEstimate
from harqdvp.rare_events.flow_estimate import FlowEstimate
from harqdvp.simulators.builtin import fitted
from harqdvp.support.notices import Notice
from harqdvp.system.engine.warm_up import UNSETTLED
from harqdvp.system.frame.ue_timing import timing_caveats
from harqdvp.system.parameters.parts.control import SRSRAN
from harqdvp.system.parameters.parts.radio import AWGN
from harqdvp.system.parameters.parts.rlc import AM
from harqdvp.system.phy.link_budget import path_loss_model
from harqdvp.system.point import Point

HOPELESS_BLER = 0.9


def _of_the_link(answer: Plan, chosen: DvpEstimate) -> Iterator[Notice]:
    point = chosen.question.point
    if chosen.first_bler > HOPELESS_BLER and not answer.met:
        remedy = "; see --tx-power, or --distance most" * bool(point.distance_m)
        text = f"at an SNR of {point.snr_db:g} dB nearly every first attempt fails{remedy}"
        yield Notice("no-signal", text)
    elif chosen.is_overloaded:
        lasting = "overload: the resource blocks are all in use, so the queues never empty"
        yield Notice("overload", chosen.load.overload or lasting)
    elif not chosen.settles:
        yield Notice("unsettled", UNSETTLED)
    if not chosen.question.is_admitted:
        yield admission_caveat(chosen.question.link, answer.admission or "")
    yield from timing_caveats(chosen.question.link)
    if answer.met and (worst := answer.worst_ue_dvp) and worst > max(answer.target, answer.ci_high):
        text = "the target is met over all packets, but not by the worst UE, whose DVP is"
        yield Notice("worst-ue", f"{text} {worst:.2g}")
    if gain_db := answer.harmful_gain_db:
        yield Notice(
            "higher-snr-misses",
            f"with {gain_db:g} dB more SNR, as nearer to the gNB, the target is missed, because the"
            " gNB then takes a higher MCS; plan for that SNR too",
        )
    if answer.is_range and answer.distance_m == path_loss_model(point).farthest_m:
        text = f"the path loss is known only up to {answer.distance_m:g} m; the range may be longer"
        yield Notice("range-limit", text)


def range_notices(points: list[Point]) -> Iterator[Notice]:
    if outside := fitted.outside_validated_range(points):
        yield Notice("not-validated", f"builtin is not validated for {', '.join(outside)}")


def longer_count(max_packets: int, target: float) -> str:
    packets = max(10 * max_packets, default_max_packets(target))
    return f"--max-packets {packets:.0e}".replace("e+0", "e").replace("e+", "e")


def model_notices(
    point: Point,
    estimate: FlowEstimate,
    target: float,
    is_met: bool,
    has_cell: bool,
    sets_access: bool,
) -> Iterator[Notice]:
    """docs/validation.md has the figures. `sets_access` is in place of a known cell's own."""
    if point.speed_kmh == 0 and point.channel != AWGN:
        yield Notice(
            "not-modelled",
            "at a speed of 0 a fade never ends, so the DVP is the mean over the UE's positions:"
            " most never see a late packet, and a few see little else",
        )
    are_apart = point.rx_antennas > 1 and not point.antenna_correlation
    if is_met and are_apart and point.channel.endswith("-los"):
        yield Notice(
            "not-validated",
            "in line of sight, uncorrelated antennas gave 2 to 4 times fewer rare violations"
            " than 5G-LENA's, which are slightly correlated; leave a margin, or set"
            " --antenna-correlation",
        )
    is_by_own_table = point.is_adaptive and point.stack == SRSRAN and point.direction == "ul"
    is_too_bold = (
        estimate.error_rates[0] > 2 * point.bler_target and estimate.allocation[1] > point.min_mcs
    )
    if is_by_own_table and point.bler_target and is_too_bold:
        yield Notice(
            "not-validated",
            "srsRAN's MCS table asks more of the receiver than ours gives, so that its outer loop"
            " misses its BLER target here. A better receiver fails less; compare the gNB's log",
        )
    if is_met and point.rlc == AM and math.prod(estimate.error_rates) > target:
        yield Notice(
            "not-validated",
            "the target is met only because RLC sends again what HARQ gave up, and 5G-LENA's RLC"
            " took longer to do so than ours; leave a margin on the deadline",
        )
    if point.stack == SRSRAN and sets_access and point.access in ("configured", "standing"):
        yield Notice(
            "not-modelled",
            f"the answer is for access {point.access}, which srsRAN 25.10 does not have: each of"
            " its uplink grants follows an SR or a BSR",
        )
    if is_met and point.asks_for_grants and not point.stack:
        remedy = ", or name the gNB with --gnb or --cell-preset" * (not has_cell)
        yield Notice(
            "not-validated",
            "with scheduling requests, 5G-LENA's scheduler had up to 3 times as many rare"
            f" violations; leave a margin{remedy}",
        )


def _of_the_count(answer: Plan, chosen: DvpEstimate) -> Iterator[Notice]:
    longer = longer_count(answer.max_packets, answer.target)
    if answer.ci_low <= answer.target < min(answer.ci_high, chosen.resolution):
        yield Notice(
            "sampling-budget",
            f"the target is beyond the sampling budget: {answer.counted_packets:,} packets show"
            f" only that the DVP is under {answer.ci_high:.2g}; {longer} simulates more",
        )
    elif not answer.decided:
        sizes = ", ".join(str(each.n_rb) for each in answer.close_calls)
        counts = " and ".join(map(str, answer.close_counts))
        where = f"with {counts} UEs" if counts else f"at {sizes} resource blocks"
        where = "in this cell" if answer.is_adaptive and not counts else where
        yield Notice(
            "close-call",
            f"a close call: {where}, the target lies within the DVP's confidence interval;"
            f" {longer} simulates more",
        )
    shown = [row.ues for row in answer.ue_curve if row.ci_high <= answer.target]
    if (most := max(shown, default=0)) > answer.ues:
        text = f"the cell may carry more, as {most} UEs meet the target; try --ues {most}"
        yield Notice("more-ues-may-fit", text)
    has_none = not (answer.other_fades or answer.correlated)
    if answer.met and has_none and has_side_answers(chosen.question.point):
        yield Notice(
            "side-answers-left-out",
            "the results for other coherence times and correlated antennas are left out, as each"
            " takes a simulation of its own; --side-answers gives them",
        )


def notices_for(answer: Plan, chosen: DvpEstimate) -> list[Notice]:
    point, cell = chosen.question.point, (bool(answer.cell), "access" in answer.overridden)
    return [
        *_of_the_link(answer, chosen),
        *range_notices([point]),
        *model_notices(point, chosen, answer.target, answer.met, *cell),
        *_of_the_count(answer, chosen),
    ]
