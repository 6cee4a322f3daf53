"""A planner's questions: the fewest resource blocks, the highest load, the shortest deadline."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from harqdvp.models.exact import delay_distribution, exact_dvp
from harqdvp.support.errors import InputError
from harqdvp.system.building import changed
from harqdvp.system.channel import Channel
from harqdvp.system.checks import checked_deadlines
from harqdvp.system.link import Link

_LIGHTEST_LOAD, _HEAVIEST_LOAD = 1e-6, 0.999
_LOAD_STEP = 1.0005
_ADVICE = {
    "deadline": "The deadline is shorter than one transmission and its decoding.",
    "blocked slot": "Lengthen the control-signal period, or allow one more slot.",
    "discards": "Lower the error rates, or allow more attempts.",
    "retransmissions": "Lower the error rates, or allow one more round trip.",
    "queueing": "Lower the load.",
    "wait for a slot": "Use a pattern with more frequent slots in this direction.",
    "wait for a grant": "Use a standing grant, or a shorter request or grant period.",
}


@dataclass(frozen=True)
class Candidate:
    """The link that one allocation gives. It is solved by `exact`, or with a `channel` `burst`."""

    n_rb: int
    link: Link
    channel: Channel | None = None


@dataclass(frozen=True)
class Sizing:
    """An answer.

    Attributes:
        value: The resource blocks, the arrival probability or the deadline in ms; None if nothing
            meets the target.
        dvp: The DVP at `value`, or else the lowest that can be had.
        floor: If nothing meets the target, the largest part of that DVP: "blocked slot",
            "discards", "retransmissions", "queueing" (with overflow), "wait for a slot",
            "wait for a grant" or "deadline".
    """

    value: float | None
    dvp: float
    floor: str | None = None

    @property
    def met(self) -> bool:
        return self.value is not None

    @property
    def explanation(self) -> str:
        if self.floor is None:
            return f"The target is met, with a DVP of {self.dvp:.3g}."
        return (
            f"Nothing meets the target: the lowest DVP is {self.dvp:.3g}, and the floor is set by "
            f"the {self.floor}. {_ADVICE[self.floor]}"
        )


def _check(target: float, deadline_ms: float = 1) -> None:
    checked_deadlines(deadline_ms)
    if not 0 < target < 1:
        raise InputError(f"the target DVP must be above 0 and below 1, not {target!r}")


def _dvp(link: Link, deadline_ms: float, channel: Channel | None) -> float:
    return float(exact_dvp(link, [deadline_ms], channel)[0])


def _alone(link: Link) -> Link:
    """A packet that meets no other. At a fixed offset, it keeps its place in the frame."""
    if link.traffic_offset is None:
        return changed(link, {"arrival_prob": _LIGHTEST_LOAD})
    assert link.traffic_period_ms is not None
    # Calendars are built on small factors, so a large prime multiple meets the same slots.
    times = next(n for n in (23, 19, 1) if n * link.traffic_period_ms <= 10_000)
    return replace(link, traffic_period_ms=times * link.traffic_period_ms)


def _floor(link: Link, deadline_ms: float, channel: Channel | None) -> Sizing:
    """Take away the blocked slot, then the other packets, and see what each took with it."""
    total = _dvp(link, deadline_ms, channel)
    if link.slots_within(deadline_ms) == 0:
        return Sizing(None, total, "deadline")
    unblocked = replace(link, cs_period=None)
    alone = _alone(unblocked)
    without_blocking = _dvp(unblocked, deadline_ms, channel)
    causes = delay_distribution(alone, channel, horizon_ms=deadline_ms).causes(deadline_ms)
    parts = {
        "discards": causes.discard,
        "retransmissions": causes.late,
        "wait for a slot": causes.slot_wait,
        "wait for a grant": causes.grant_wait,
        "blocked slot": total - without_blocking,
        "queueing": without_blocking - causes.dvp,
    }
    return Sizing(None, total, max(parts, key=parts.__getitem__))


def fewest_blocks(candidates: Iterable[Candidate], deadline_ms: float, target: float) -> Sizing:
    """The smallest allocation whose DVP at the deadline is at most `target`.

    Example:
        >>> options = [Candidate(4, Link(per=(0.1, 0.1))), Candidate(9, Link(per=(0.01, 0.01)))]
        >>> fewest_blocks(options, deadline_ms=8, target=1e-3).value
        9
    """
    _check(target, deadline_ms)
    tried = []
    for candidate in sorted(candidates, key=lambda candidate: candidate.n_rb):
        dvp = _dvp(candidate.link, deadline_ms, candidate.channel)
        if dvp <= target:
            return Sizing(candidate.n_rb, dvp)
        tried.append((dvp, candidate))
    if not tried:
        raise InputError("there is no allocation to choose from")
    _, best = min(tried, key=lambda pair: pair[0])
    return _floor(best.link, deadline_ms, best.channel)


def highest_load(
    link: Link, deadline_ms: float, target: float, channel: Channel | None = None
) -> Sizing:
    """The highest arrival probability, up to 0.999, whose DVP is at most `target`.

    It is found by bisection, to 0.05% and from below. `link.arrival_prob` is not used.

    Example:
        >>> round(highest_load(Link(per=(0,), cs_period=80), deadline_ms=2, target=0.025).value, 2)
        0.5
    """
    _check(target, deadline_ms)

    def dvp_at(load: float) -> float:
        return _dvp(changed(link, {"arrival_prob": load}), deadline_ms, channel)

    low, high = _LIGHTEST_LOAD, _HEAVIEST_LOAD
    if dvp_at(low) > target:
        return _floor(changed(link, {"arrival_prob": low}), deadline_ms, channel)
    while high > low * _LOAD_STEP:
        middle = math.sqrt(low * high)
        low, high = (middle, high) if dvp_at(middle) <= target else (low, middle)
    return Sizing(low, dvp_at(low))


def shortest_deadline(link: Link, target: float, channel: Channel | None = None) -> Sizing:
    """The shortest deadline in ms whose DVP is at most `target`.

    Example:
        >>> shortest_deadline(Link(per=(0.1, 0.01, 0.001)), target=1e-2).value
        3.5
    """
    _check(target)
    distribution = delay_distribution(link, channel)
    deadline = distribution.deadline_for(target)
    if deadline < math.inf:
        return Sizing(deadline, distribution.dvp(deadline))
    floor = "discards" if distribution.discarded >= distribution.dropped else "queueing"
    return Sizing(None, distribution.discarded + distribution.dropped + distribution.tail, floor)
