"""The methods by name."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np

from harqdvp.models.bound import bound, queue_distribution
from harqdvp.models.markov.exact import exact_dvp, fixed_tx_rate, require_link
from harqdvp.models.monte_carlo.queue_sim import queue_sim
from harqdvp.models.notices import warn_about, warn_about_requests
from harqdvp.support.arrays import Floats
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice, caution
from harqdvp.system.channel import Channel
from harqdvp.system.link import Link
from harqdvp.system.parameters.checks import checked_deadlines
from harqdvp.system.parameters.method_names import BOUNDS, pick_methods

ANALYTIC: dict[str, Callable[[Link, Sequence[float]], Floats]] = {
    "bound": bound,
    "bound-printed": partial(bound, waiting_tail=False),
    "max-throughput": partial(bound, service_blocking=False),
    "fixed-tx-rate": fixed_tx_rate,
    "exact": exact_dvp,
}


def bound_caveats(link: Link, deadlines_ms: Sequence[float], values: Floats) -> list[Notice]:
    """The ways in which these inputs leave the range where the bound holds."""
    reasons = []
    if link.jams:
        return []
    full = queue_distribution(link)[-1]
    if full > 0.01 * values.min():
        reasons.append(f"it counts no overflow, and the queue is full {full:.2g} of the time")
    if link.cs_period and max(deadlines_ms) / link.slot_ms >= link.cs_period:
        reasons.append("it counts one blocked slot at most, and a deadline spans a whole period")
    if link.round_trip_slots - (1 + link.decode_slots + link.feedback_slots) > 1e-6:
        reasons.append("it does not round the round trip up to whole slots")
    return [Notice("bound-may-not-hold", reason) for reason in reasons]


def dvp(
    link: Link,
    deadlines_ms: float | Iterable[float],
    method: str | None = None,
    *,
    channel: Channel | None = None,
    packets: int = 1_000_000,
    seed: int = 1,
) -> list[float]:
    """The delay violation probability P(delay > d, or lost) for each deadline d.

    Args:
        link: The link.
        deadlines_ms: One deadline or several.
        method: One of `harqdvp.METHODS`. By default `exact`, or `queue-sim` where that cannot.
        channel: The block-fading channel, which `burst` needs and no other method reads.
        packets: The arrivals that `queue-sim` simulates.
        seed: The seed of `queue-sim`.

    Warns:
        HarqDvpWarning: A bound was asked for where it may fall below the true DVP, the link is
            overloaded, no UE has its timing, or its requests are outside their validated range.

    Example:
        >>> link = Link(per=(0.1, 0.01, 0.001, 0.0001), arrival_prob=0.1, cs_period=320)
        >>> [round(value, 6) for value in dvp(link, [2, 5], "bound")]
        [0.116349, 0.001137]
    """
    deadlines = checked_deadlines(deadlines_ms)
    channel = channel if method == "burst" else None
    require_link(link, channel)
    method = pick_methods(link, ["exact", "queue-sim"] if method is None else [method])[0][0]
    warn_about(link, channel)
    if method == "queue-sim":
        values = np.array([each.value for each in queue_sim(link, deadlines, packets, seed)])
    elif method == "burst":
        if channel is None:
            raise InputError("the method burst needs a channel, with its classes and block length")
        values = exact_dvp(link, deadlines, channel)
    else:
        values = ANALYTIC[method](link, deadlines)
    if method in BOUNDS and (caveats := bound_caveats(link, deadlines, np.asarray(values))):
        reasons = "; ".join(each.text for each in caveats)
        message = f"the bound may fall below the true DVP: {reasons}. Use exact."
        caution(Notice("bound-may-not-hold", message))
    warn_about_requests(link, channel, float(np.min(values)))
    return [float(value) for value in values]
