"""`harqdvp plan --report`: what the page of one link holds."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from harqdvp.cli.common.output import ms_rounded_up
from harqdvp.cli.plan.export import counted_delays
from harqdvp.cli.plan.table import as_known, known_dvp, searched, short
from harqdvp.cli.plan.text import best_overlay, conditions_in_words, promise_in_words, sentences_of
from harqdvp.exports.distribution import Distribution
from harqdvp.planning.answer.fields import LOWEST_TARGET, Allocation, Plan, UeCount
from harqdvp.report.chart import Chart, Reading
from harqdvp.report.page import Report
from harqdvp.support.notices import Notice

_MOST_STEPS = 200
_SEARCHED = {  # its axis, and its unit
    "ues": ("Number of UEs", "UEs"),
    "snr_db": ("SNR (dB)", "dB"),
    "n_rb": ("Resource blocks", "RB"),
}


def _estimate(x: float, unit: str, row: Allocation | UeCount) -> Reading:
    return Reading(x, row.dvp, f"{x:g} {unit}: {as_known(row)}", row.ci_low, row.ci_high)


def ccdf_steps(delays: Distribution, deadline_ms: float, most: int) -> Iterator[Reading]:
    """Where there are too many, the kept ones hold for longer, which overstates the CCDF."""
    shown = delays.delays_ms[(delays.weights > 0) & (delays.delays_ms < 2 * deadline_ms)]
    kept = shown[:: -max(math.ceil(len(shown) / most), 1)]
    for ms in np.unique([0, *kept, deadline_ms, 2 * deadline_ms]).tolist():
        share = delays.dvp(ms)
        counted = short(share) if share else "none counted"
        yield Reading(ms, share, f"later than {ms_rounded_up(ms)} ms: {counted}")


def ccdf_chart(
    steps: list[Reading],
    deadline_ms: float | None,
    target: float | None,
    survive: int,
    dvp: tuple[float, float, float] | None,  # with its limits
) -> Chart:
    caption = (
        "The curve is the share of the counted packets that are later than each delay, or lost."
    )
    estimates = []
    if survive:
        caption += f" The dashed line is the deadline. The promise is for {survive + 1} in a row."
    elif deadline_ms and dvp:
        caption += (
            " It must stay out of the shaded corner, which begins at the promise. The bar at the"
            " deadline is the DVP's 95% interval, which also takes in what is too rare to be"
            " counted."
        )
        estimates = [
            Reading(deadline_ms, dvp[0], f"{deadline_ms:g} ms: {known_dvp(*dvp)}", *dvp[1:])
        ]
    return Chart(
        "The distribution of the delay",
        caption,
        "Delay (ms)",
        "Share later, or lost",
        steps=steps,
        estimates=estimates,
        target=None if survive else target,
        deadline=deadline_ms,
    )


def _ccdf(answer: Plan) -> Chart:
    steps = list(ccdf_steps(counted_delays(answer), answer.deadline_ms, _MOST_STEPS))
    dvp = answer.dvp, answer.ci_low, answer.ci_high
    return ccdf_chart(steps, answer.deadline_ms, answer.target, answer.survive, dvp)


def _search(answer: Plan) -> Iterator[Chart]:
    x, rows = searched(answer)
    axis, unit = _SEARCHED[x]
    if len(rows) > 1:
        yield Chart(
            "The alternatives that were tried",
            "Each bar is a 95% interval. One that ends below the dashed target keeps the promise.",
            axis,
            f"DVP at {answer.deadline_ms:g} ms",
            estimates=[_estimate(getattr(row, x), unit, row) for row in rows],
            target=answer.target,
        )


def _key_figures(answer: Plan) -> dict[str, str]:
    assert answer.best
    in_a_row = f" of {answer.survive + 1} in a row" * bool(answer.survive)
    found = {
        "Deadline": f"{answer.deadline_ms:g} ms",
        "Target": short(answer.target),
        f"DVP{in_a_row}": as_known(answer.best),
        "Mean delay": answer.mean_ms and f"{answer.mean_ms:.3g} ms",
        "99% arrive within": answer.p99_ms and f"{ms_rounded_up(answer.p99_ms)} ms",
        "UEs": answer.link["ues"] > 1 and str(answer.link["ues"]),
    }
    return {name: value for name, value in found.items() if value}


def _load(answer: Plan) -> dict[str, float]:
    found = {}
    if answer.offered_mbps and answer.capacity_mbps:
        found["Offered load, of what can be carried"] = answer.offered_mbps / answer.capacity_mbps
    if answer.carrier_share is not None:
        found["The carrier's resource blocks in use"] = answer.carrier_share
    return found


def report_of(answer: Plan, reading: str | None, notes: Sequence[Notice], command: str) -> Report:
    sentences = sentences_of(replace(answer, causes={}), reading)  # They have bars of their own.
    causes = answer.causes if answer.dvp >= LOWEST_TARGET else {}
    return Report(
        heading=promise_in_words(answer),
        subject=conditions_in_words(answer),
        is_met=answer.met,
        verdict=sentences.verdict,
        warnings=[note.text for note in notes],
        key_figures=_key_figures(answer),
        charts=[_ccdf(answer), *_search(answer)],
        details=sentences.details,
        causes={name: part / sum(causes.values()) for name, part in causes.items()},
        load=_load(answer),
        changes=sentences.changes,
        overlay=best_overlay(answer),
        assumptions=sentences.assumptions,
        command=command,
        seed=answer.seed,
        packets=answer.counted_packets,
    )
