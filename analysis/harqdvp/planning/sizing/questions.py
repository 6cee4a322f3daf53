"""A planner's questions: the fewest resource blocks, the highest load, the shortest deadline."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from harqdvp.models.capacity import is_overloaded
from harqdvp.models.markov.causes import split_by_cause
from harqdvp.models.markov.exact import distribution_within, exact_dvp, require_solvable
from harqdvp.models.notices import warn_about, warn_about_requests
from harqdvp.support.errors import InputError, without_other_methods
from harqdvp.support.notices import Notice, caution
from harqdvp.system import causes
from harqdvp.system.channel import Channel
from harqdvp.system.link import Link
from harqdvp.system.parameters.building import changed
from harqdvp.system.parameters.checks import checked_deadline, require
from harqdvp.system.parameters.targets import checked_target

_LIGHTEST_LOAD, _HEAVIEST_LOAD = 1e-6, 0.999
_LOAD_STEP = 1.0005


@dataclass(frozen=True)
class Candidate:
    """The link that one allocation gives. It is solved by `exact`, or with a `channel` `burst`."""

    n_rb: int
    link: Link
    channel: Channel | None = None
    is_adaptive: bool = False  # The error rates are of a gNB's own choices, up to `n_rb`.


@dataclass(frozen=True)
class Sizing:
    """An answer.

    Attributes:
        value: The resource blocks, the arrival probability or the deadline in ms; None if nothing
            meets the target.
        dvp: The DVP at `value`, or else the lowest that can be had.
        floor: If nothing meets the target, the largest part of that DVP: "blocked slot",
            "discards", "retransmissions", "queueing" (with overflow), "overload",
            "wait for a slot", "wait for a grant" or "deadline".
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
            f"the {self.floor}. {causes.REMEDIES[self.floor]}"
        )


def _dvp(link: Link, deadline_ms: float, channel: Channel | None) -> float:
    with without_other_methods():
        return float(exact_dvp(link, [deadline_ms], channel)[0])


def _said(answer: Sizing, link: Link, channel: Channel | None) -> Sizing:
    warn_about(link, channel)
    warn_about_requests(link, channel, answer.dvp)
    return answer


def _floor(link: Link, deadline_ms: float, channel: Channel | None) -> Sizing:
    with without_other_methods():
        parts = split_by_cause(link, deadline_ms, channel)
    parts[causes.QUEUEING] = parts.get(causes.QUEUEING, 0) + parts.pop(causes.OVERFLOW, 0)
    answer = Sizing(None, _dvp(link, deadline_ms, channel), max(parts, key=parts.__getitem__))
    return _said(answer, link, channel)


def fewest_blocks(candidates: Iterable[Candidate], deadline_ms: float, target: float) -> Sizing:
    """The smallest allocation whose DVP at the deadline is at most `target`.

    Example:
        >>> options = [Candidate(4, Link(per=(0.1, 0.1))), Candidate(9, Link(per=(0.01, 0.01)))]
        >>> fewest_blocks(options, deadline_ms=8, target=1e-3).value
        9
    """
    deadline_ms, target, tried = checked_deadline(deadline_ms), checked_target(target), []
    listed = list(candidates) if isinstance(candidates, Iterable) else [candidates]
    require(all(isinstance(c, Candidate) for c in listed), "candidates", "Candidates", listed)
    if any(candidate.is_adaptive for candidate in listed):
        raise InputError(
            "under link adaptation the gNB chooses each allocation, so there are none to compare;"
            " size a deadline or a load, or use harqdvp plan"
        )
    for candidate in sorted(listed, key=lambda candidate: candidate.n_rb):
        dvp = _dvp(candidate.link, deadline_ms, candidate.channel)
        if dvp <= target:
            return _said(Sizing(candidate.n_rb, dvp), candidate.link, candidate.channel)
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
    with without_other_methods():
        require_solvable(link, channel)
    deadline_ms, target = checked_deadline(deadline_ms), checked_target(target)
    if link.traffic_period_ms:
        text = "the highest load is that of random arrivals; the traffic's period is not used"
        caution(Notice("not-used", text))

    def dvp_at(load: float) -> float:
        return _dvp(changed(link, {"arrival_prob": load}), deadline_ms, channel)

    low, high = _LIGHTEST_LOAD, _HEAVIEST_LOAD
    if dvp_at(low) > target:
        return _floor(changed(link, {"arrival_prob": low}), deadline_ms, channel)
    while high > low * _LOAD_STEP:
        middle = math.sqrt(low * high)
        low, high = (middle, high) if dvp_at(middle) <= target else (low, middle)
    return _said(Sizing(low, dvp_at(low)), changed(link, {"arrival_prob": low}), channel)


def shortest_deadline(link: Link, target: float, channel: Channel | None = None) -> Sizing:
    """The shortest deadline in ms whose DVP is at most `target`.

    Example:
        >>> shortest_deadline(Link(per=(0.1, 0.01, 0.001)), target=1e-2).value
        3.5
    """
    target = checked_target(target)
    with without_other_methods():
        require_solvable(link, channel)
        distribution = distribution_within(link, channel, math.inf)
    deadline = distribution.deadline_for(target)
    if deadline < math.inf:
        return _said(Sizing(deadline, distribution.dvp(deadline)), link, channel)
    queue = causes.OVERLOAD if is_overloaded(link, channel) else causes.QUEUEING
    floor = causes.DISCARDS if distribution.discarded >= distribution.dropped else queue
    lost = distribution.discarded + distribution.dropped + distribution.tail
    return _said(Sizing(None, lost, floor), link, channel)
