"""The threshold under which the tagged packet's states are dropped."""

from harqdvp.models.chain import RESOLUTION

_SPENT_SHARE = 0.9  # of the allowance, as the last arrivals may drop more than those before them
_MOST_CHANGE = 10  # from one group of arrivals to the next, as groups differ in size and in fate


class Pruning:
    """One threshold for all groups of arrivals."""

    def __init__(self, negligible: float) -> None:
        self.negligible = max(negligible, RESOLUTION)

    def hear(self, share: float, violations: float, error: float, groups_left: int) -> None:
        """After each group: the totals so far, which are of this share of all arrivals."""


class SteeredPruning(Pruning):
    """A threshold that moves from group to group, so that the error ends near what is allowed.

    It decides the speed alone: whatever is dropped is counted, and the solver checks the sum.
    """

    def __init__(self, dvp: float, per_dvp: float, tolerance: float, error_before: float) -> None:
        """The first threshold is `per_dvp` times the guessed DVP; `tolerance` is a share of it."""
        super().__init__(per_dvp * dvp)
        self._per_dvp, self._tolerance, self._error_before = per_dvp, tolerance, error_before
        self._share = self._certain = self._error = 0.0
        self._least_dvp = 1.0  # of any group, which those to come are taken to have

    def hear(self, share: float, violations: float, error: float, groups_left: int) -> None:
        certain, last_error = violations - error, error - self._error
        self._least_dvp = min(self._least_dvp, (certain - self._certain) / (share - self._share))
        self._share, self._certain, self._error = share, certain, error
        dvp = certain + (1 - share) * self._least_dvp
        unspent = _SPENT_SHARE * self._tolerance * dvp - self._error_before - error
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
