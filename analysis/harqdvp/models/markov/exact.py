"""Exact delay distributions: the methods `exact`, `burst` and `fixed-tx-rate`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from harqdvp.models.markov.solver import LARGE_TOLERANCE, TOLERANCE, solve
from harqdvp.models.markov.tagged import Fate
from harqdvp.models.notices import warn_about
from harqdvp.support.arrays import Floats
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice, caution
from harqdvp.system.channel import Channel
from harqdvp.system.link import Link
from harqdvp.system.parameters.checks import checked_deadline, is_number, require
from harqdvp.system.parameters.method_names import pick_methods

_UNRESOLVED = 1e-20  # The finest solve drops less, which is still more than a DVP of 0.


@dataclass(frozen=True)
class Causes:
    """The DVP by cause. Each is a share of all arrivals, and together they are the DVP.

    Attributes:
        overflow: The queue was full.
        discard: Every attempt failed.
        late: It was delivered late, and would be even without the two waits below.
        slot_wait: It would be in time if it had not waited for a usable slot either.
        grant_wait: It would be in time without its wait for a grant.
    """

    overflow: float
    discard: float
    late: float
    slot_wait: float = 0.0
    grant_wait: float = 0.0

    @property
    def dvp(self) -> float:
        return min(1.0, self.overflow + self.discard + self.late + self.slot_wait + self.grant_wait)

    def of(self, link: Link) -> dict[str, float]:
        """By name, without the waits on a link that has none."""
        return {n: v for n, v in vars(self).items() if link.beyond_the_paper or "wait" not in n}


@dataclass(frozen=True, eq=False)
class DelayDistribution:
    """What becomes of an arrival.

    Attributes:
        link: The link that was solved.
        probabilities: Entry k is the probability of delivery with the delay `delays_ms[k]`. The
            delays are a slot apart, or under the timing in symbols a symbol.
        tail: The probability of delivery with a longer delay than the last one listed.
        discarded: The probability that all attempts fail.
        dropped: The probability of finding the queue full.
        horizon_ms: The longest deadline that can be asked for.
    """

    link: Link
    probabilities: Floats
    tail: float
    discarded: float
    dropped: float
    horizon_ms: float = math.inf
    _without_waits: Floats | None = field(default=None, repr=False)

    @property
    def delays_ms(self) -> Floats:
        return np.asarray(self.link.delay_ms(np.arange(len(self.probabilities))))

    @property
    def mean_ms(self) -> float:
        """The mean delay of the packets that are delivered within the horizon; NaN if none is."""
        delivered = float(self.probabilities.sum())
        return float(self.probabilities @ self.delays_ms) / delivered if delivered else math.nan

    def causes(self, deadline_ms: float) -> Causes:
        """The DVP at a deadline, split into its causes."""
        checked_deadline(deadline_ms)
        if deadline_ms > self.horizon_ms:
            raise InputError(f"the distribution was solved up to {self.horizon_ms:g} ms only")
        ticks = self.link.ticks_within(deadline_ms)
        late = float(self.probabilities[ticks:].sum() + self.tail)
        if self._without_waits is None:
            return Causes(self.dropped, self.discarded, late)
        actual, with_grant, with_slot = self._without_waits[:, ticks:].sum(axis=1).tolist()
        for_slot, for_grant = max(0.0, with_grant - with_slot), max(0.0, actual - with_grant)
        return Causes(
            self.dropped, self.discarded, max(0.0, late - for_slot - for_grant), for_slot, for_grant
        )

    def dvp(self, deadline_ms: float) -> float:
        """The probability of a delay over the deadline, or of a loss."""
        return self.causes(deadline_ms).dvp

    def deadline_for(self, target: float) -> float:
        """The shortest deadline in ms whose DVP is at most `target`; infinite if none is."""
        if not (is_number(target) and 0 <= target <= 1):
            raise InputError(f"a probability must be from 0 to 1, not {target!r}")
        later = np.append(np.cumsum(self.probabilities[:0:-1])[::-1], 0)
        # A lone packet's DVP is often the very target, such as 0.1 for an error rate of 0.1.
        most = target * (1 + TOLERANCE * self.link.has_long_attempts)
        meets = later + self.tail + self.discarded + self.dropped <= most
        if meets.any():
            return float(self.delays_ms[meets.argmax()])
        if self.horizon_ms < math.inf and self.discarded + self.dropped < target:
            raise InputError(f"the answer lies past the horizon of {self.horizon_ms:g} ms")
        return math.inf

    def quantile(self, level: float) -> float:
        """The delay in ms that a share `level` of arrivals meets. A loss is an infinite delay."""
        if not (is_number(level) and 0 <= level <= 1):
            raise InputError(f"a probability must be from 0 to 1, not {level!r}")
        return self.deadline_for(1 - level)


def require_link(link: Link, channel: Channel | None) -> None:
    require(isinstance(link, Link), "link", "a Link", link)
    require(channel is None or isinstance(channel, Channel), "channel", "a Channel", channel)
    if channel is not None and channel.attempts != len(link.per):
        raise InputError(
            f"the channel has {channel.attempts} attempts a class and the link {len(link.per)}"
        )


def require_solvable(link: Link, channel: Channel | None) -> None:
    require_link(link, channel)
    pick_methods(link, ["burst" if channel else "exact"])


def delay_distribution(
    link: Link, channel: Channel | None = None, *, horizon_ms: float | None = None
) -> DelayDistribution:
    """Solve the slot rules, to 1e-6 of the DVP; a large link to 0.01%, or 1% with a channel.

    Args:
        link: The link.
        channel: A block-fading channel, whose error rates replace `link.per`.
        horizon_ms: The longest deadline of interest. A short one saves time and memory on large
            links. It has no effect with a `channel`.

    Raises:
        InputError: It has several UEs, or packets that are split or share a block.
        TooLargeError: The state space is past the limit; `queue-sim` has none.

    Example:
        >>> link = Link(per=(0.1, 0.01, 0.001, 0.0001), arrival_prob=0.1, cs_period=320)
        >>> distribution = delay_distribution(link)
        >>> f"{distribution.dvp(5):.4e}", distribution.quantile(0.99)
        ('1.0284e-03', 3.5)
    """
    require_solvable(link, channel)
    horizon = math.inf if horizon_ms is None else checked_deadline(horizon_ms)
    warn_about(link, channel)
    # With a channel, the fate of a packet that is pending at the horizon has no closed form.
    return distribution_within(link, channel, math.inf if channel else horizon)


def distribution_within(link: Link, channel: Channel | None, horizon: float) -> DelayDistribution:
    """With a channel, a packet that is pending at the horizon counts as late, and not as lost."""
    fate = solve(link, channel, horizon, by_cause=True)
    tail, discarded = float(fate.pending.sum()), fate.discarded
    if channel is None and not link.persistent:
        tail = unsettled = 0.0
        for pending, per in zip(fate.pending, link.per, strict=True):
            tail += (unsettled + pending) * (1 - per)
            unsettled = (unsettled + pending) * per
        discarded += unsettled
    # To tell the waits, a packet was followed for as much longer than the horizon as it had waited.
    ticks = max(1, link.ticks_within(horizon)) if horizon < math.inf else fate.delivered.shape[1]
    tail += fate.delivered[0, ticks:].sum()
    losses = float(tail), float(discarded), float(fate.dropped)
    waits = fate.delivered if link.beyond_the_paper else None
    return DelayDistribution(link, fate.delivered[0, :ticks], *losses, horizon, waits)


def causes_of(link: Link, deadline_ms: float, channel: Channel | None = None) -> Causes:
    """With no warnings, for a caller that gives its own."""
    return distribution_within(link, channel, deadline_ms).causes(deadline_ms)


def exact_dvp(
    link: Link,
    deadlines_ms: Sequence[float],
    channel: Channel | None = None,
    *,
    stop_and_wait: bool = False,
    tolerance: float = TOLERANCE,
) -> Floats:
    """The DVP at each deadline, following the packet no further than the longest."""
    require_link(link, channel)
    fate = solve(link, channel, max(deadlines_ms), stop_and_wait=stop_and_wait, tolerance=tolerance)
    return dvp_of(fate, link, deadlines_ms)


def dvp_of(fate: Fate, link: Link, deadlines_ms: Sequence[float]) -> Floats:
    floor = fate.dropped + fate.discarded + fate.pending.sum()
    late = [fate.delivered[0, link.ticks_within(deadline) :].sum() for deadline in deadlines_ms]
    return np.asarray(np.minimum(floor + np.array(late), 1.0))


def burst_dvp(link: Link, deadlines_ms: Sequence[float], channel: Channel) -> Floats:
    """With a warning where it has fewer right digits than a command prints."""
    require_link(link, channel)
    values = dvp_of(fate := solve(link, channel, max(deadlines_ms)), link, deadlines_ms)
    if fate.error > max(LARGE_TOLERANCE * values.min(), _UNRESOLVED):
        text = "burst's chain is large here, so its DVP is only good to 1%, and rather too high"
        caution(Notice("approximate", text))
    return values


def fixed_tx_rate(link: Link, deadlines_ms: Sequence[float]) -> Floats:
    """Stop-and-wait ARQ: every attempt fails at p_1, and no slot is blocked."""
    arq = replace(link, per=(link.per[0],) * len(link.per), cs_period=None)
    pick_methods(link, ["fixed-tx-rate"])
    return exact_dvp(arq, deadlines_ms, stop_and_wait=True)
