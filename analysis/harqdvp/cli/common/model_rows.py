"""A method's DVP as rows to print or to draw."""

from collections.abc import Sequence
from typing import Any

from harqdvp.cli.common.output import tidy
from harqdvp.support.errors import InputError
from harqdvp.system.channel import Channel
from harqdvp.system.link import Link
from harqdvp.system.parameters.checks import checked_deadlines

Row = dict[str, Any]
_MOST_PLOTTED_STEPS = 100_000


def method_rows(
    link: Link,
    deadlines: Sequence[float],
    method: str,
    channel: Channel | None = None,
    packets: int = 1_000_000,
    seed: int = 1,
) -> list[Row]:
    # Numba is slow to import, and --help needs none.
    from harqdvp.models.markov.exact import burst_dvp, delay_distribution
    from harqdvp.models.methods import dvp
    from harqdvp.models.monte_carlo.queue_sim import with_worst_ue
    from harqdvp.models.notices import warn_about, warn_about_requests

    deadlines = checked_deadlines(deadlines)
    if method == "queue-sim":
        warn_about(link)
        estimates, worst = with_worst_ue(link, deadlines, packets, seed)
        found = [{"dvp": value, "ci_low": low, "ci_high": high} for value, low, high in estimates]
        if link.ues > 1:
            found = [
                row | {"worst_ue_dvp": own.value} for row, own in zip(found, worst, strict=True)
            ]
    elif method == "exact":
        distribution = delay_distribution(link, horizon_ms=max(deadlines))
        found = [
            {"dvp": causes.dvp, **causes.of(link)} for causes in map(distribution.causes, deadlines)
        ]
    elif method == "burst" and channel:
        found = [{"dvp": value} for value in burst_dvp(link, deadlines, channel).tolist()]
        warn_about(link, channel)
        warn_about_requests(link, channel, min(values["dvp"] for values in found))
    else:
        found = [{"dvp": value} for value in dvp(link, deadlines, method, channel=channel)]
    if method in ("queue-sim", "exact"):
        warn_about_requests(link, None, min(values["dvp"] for values in found))
    return [
        {"method": method, "deadline_ms": tidy(deadline), **values}
        for deadline, values in zip(deadlines, found, strict=True)
    ]


def ccdf_rows(link: Link, horizon_ms: float, method: str, *settings: Any) -> list[Row]:
    if horizon_ms > (longest_ms := _MOST_PLOTTED_STEPS * link.tick_ms):
        raise InputError(f"--plot draws a model up to {longest_ms:.6g} ms; give a shorter deadline")
    return method_rows(link, link.step_deadlines(horizon_ms), method, *settings)
