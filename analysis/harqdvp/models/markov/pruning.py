"""The threshold under which the tagged packet's states are dropped."""

from typing import NamedTuple

from harqdvp.models.markov.chain import RESOLUTION

_SPENT_SHARE = 0.9  # of the allowance, as the last arrivals may drop more than those before them
_MOST_CHANGE = 10  # from one group of arrivals to the next, as groups differ in size and in fate


class SoFar(NamedTuple):
    """The totals over the groups of arrivals that have been followed."""

    share: float = 0.0  # of all arrivals
    certain: float = 0.0  # violations, without those that were only dropped
    pruned: float = 0.0  # with the tag
    pruned_untagged: float = 0.0  # on the way from the steady state to these arrivals


class Pruning:
    """One threshold for all groups of arrivals."""

    def __init__(self, negligible: float) -> None:
        self.negligible = max(negligible, RESOLUTION)

    def hear(self, now: SoFar, groups_left: int) -> None:
        """Called after each group."""


class SteeredPruning(Pruning):
    """A threshold that moves from group to group, so that the error ends near what is allowed.

    It decides the speed alone: whatever is dropped is counted, and the solver checks the sum.
    """

    def __init__(self, dvp: float, per_dvp: float, tolerance: float, error_before: float) -> None:
        """The first threshold is `per_dvp` times the guessed DVP; `tolerance` is a share of it."""
        super().__init__(per_dvp * dvp)
        self._per_dvp, self._tolerance, self._error_before = per_dvp, tolerance, error_before
        self._last = SoFar()
        self._least_dvp = 1.0  # of any group, which those to come are taken to have

    def hear(self, now: SoFar, groups_left: int) -> None:
        last, self._last = self._last, now
        last_error = now.pruned - last.pruned
        group_dvp = (now.certain - last.certain) / (now.share - last.share)
        self._least_dvp = min(self._least_dvp, group_dvp)
        dvp = now.certain + (1 - now.share) * self._least_dvp
        spent = self._error_before + now.pruned + now.pruned_untagged
        unspent = _SPENT_SHARE * self._tolerance * dvp - spent
        allowance = unspent / max(groups_left, 1)
        if (
            allowance >= _MOST_CHANGE * last_error
        ):  # The guess of the DVP may have been far too low.
            steered = max(
                self.negligible * (_MOST_CHANGE if last_error else 1), self._per_dvp * dvp
            )
        elif allowance * _MOST_CHANGE > last_error:
            steered = self.negligible * allowance / last_error
        else:
            steered = self.negligible / _MOST_CHANGE
        self.negligible = max(float(steered), RESOLUTION)
