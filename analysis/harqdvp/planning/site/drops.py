"""The SNRs of a group's UEs. A drop is a position in the group's ring, with its shadowing."""

from collections import Counter

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from harqdvp.system.phy.link_budget import NEAREST_M, path_loss_db, path_loss_model, snr_after_loss
from harqdvp.system.point import Point

MOST_STRATA = 8
_RINGS, _WIDEST_SHADOW = 200, 6  # The second is in deviations.


def strata_of(point: Point, distances_m: tuple[float, float], ues: int) -> list[tuple[float, int]]:
    """SNRs from the lowest up, each with its number of UEs.

    The drops are cut into strata of about equal probability, and each stratum's UEs have the SNR of
    its middle. The worst stratum has that of the `coverage` quantile instead, as has any below it.
    """
    nearest, farthest = (max(each, NEAREST_M) for each in distances_m)
    areas = nearest**2 + (np.arange(_RINGS) + 0.5) / _RINGS * (farthest**2 - nearest**2)
    losses_db = np.array([path_loss_db(point._replace(distance_m=m)) for m in np.sqrt(areas)])
    deviation_db = path_loss_model(point).shadowing_db
    ends = (
        losses_db[0] - _WIDEST_SHADOW * deviation_db,
        losses_db[-1] + _WIDEST_SHADOW * deviation_db,
    )

    def snr_db(better: float) -> float:
        """Of the drop than which this share is better."""
        loss_db = brentq(lambda db: ndtr((db - losses_db) / deviation_db).mean() - better, *ends)
        return snr_after_loss(point, loss_db)

    strata, worse = Counter[float](), 0
    for each in np.array_split(np.arange(ues), min(ues, MOST_STRATA)):
        better = min(1 - (worse + len(each) / 2) / ues, point.coverage) if worse else point.coverage
        strata[snr_db(better)] += len(each)
        worse += len(each)
    return list(strata.items())
