"""`harqdvp plan --export`."""

import argparse

import numpy as np

from harqdvp.cli.common.export import export
from harqdvp.exports.distribution import Distribution
from harqdvp.planning.answer.fields import Plan
from harqdvp.support.notices import Notice, caution


def delays_of(delay_counts: list[list[float]], packets: int) -> Distribution:
    delays_ms, counts = np.array(delay_counts, float).reshape(-1, 2).T
    return Distribution(delays_ms, counts, packets - counts.sum(), has_counts=False).as_shares()


def counted_delays(answer: Plan) -> Distribution:
    return delays_of(answer.delay_counts, answer.counted_packets)


def export_plan(options: argparse.Namespace, answer: Plan) -> None:
    assert answer.best
    delays = counted_delays(answer)
    counted, estimate = delays.dvp(answer.deadline_ms), answer.packet_dvp or answer.dvp
    sent = "under link adaptation" if answer.is_adaptive else f"on {answer.best.n_rb} RB"
    source = f"of {answer.counted_packets:,} simulated packets {sent}"
    note = (
        f"They have a DVP of {counted:.3g} at {answer.deadline_ms:g} ms, where the estimate is "
        f"{estimate:.3g}. A packet that takes over 15 deadlines counts as lost."
    )
    export(options, delays, source, note)
    if not (answer.met or answer.is_one_case):
        caution(Notice("assumed", "nothing meets the target, so the export is of the best attempt"))
    if not answer.survive and not answer.ci_low <= counted <= answer.ci_high:
        text = (
            "the export's tail is outside the estimate's interval, as it has only the packets "
            "that were counted, and not the rare fades that importance sampling adds"
        )
        caution(Notice("sampling-budget", text))
