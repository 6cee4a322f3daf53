"""The mean and the percentiles of a delay, as a row and in words."""

import math
from typing import TYPE_CHECKING, Any

from harqdvp.cli.common.output import ms_rounded_up, paragraph

if TYPE_CHECKING:
    from harqdvp.models.percentiles import DelaySummary


def summary_row(summary: "DelaySummary") -> dict[str, Any]:
    """A percentile that losses leave no room for is None."""
    percentiles = {
        f"p{100 * level:g}_ms": ms if ms < math.inf else None
        for level, ms in summary.percentiles_ms.items()
    }
    return {
        "method": summary.method,
        "mean_ms": summary.mean_ms,
        **percentiles,
        "lost": summary.lost,
    }


def summary_in_words(summary: "DelaySummary") -> str:
    if summary.lost == 1:
        return "No packet is delivered."
    reached = {level: ms for level, ms in summary.percentiles_ms.items() if ms < math.inf}
    within = ", ".join(
        f"{'median' if level == 0.5 else f'{100 * level:g}%'} {ms_rounded_up(ms)}"
        for level, ms in reached.items()
    )
    mean = "" if summary.mean_ms is None else f"mean {summary.mean_ms:.4g}"
    sentences = [
        f"The delay in ms, by {summary.method}: {', '.join(filter(None, (mean, within)))}."
    ]
    if summary.lost is None:
        sentences = sentences * bool(within)
        sentences.append("The mean and any higher percentiles need a longer --deadline.")
    elif len(reached) < len(summary.percentiles_ms):
        sentences.append(
            f"There is no higher percentile, as {summary.lost:.3g} of the packets are lost."
        )
    return paragraph(" ".join(sentences))
