"""The one offset that turns someone else's SNR labels into ours, from their first error rates."""

from collections.abc import Mapping

import numpy as np
from scipy.optimize import minimize_scalar

from harqdvp.simulators.builtin.fitted import BuiltinParameters
from harqdvp.simulators.builtin.run import simulate
from harqdvp.support.errors import InputError
from harqdvp.system.point import Point

_PACKETS, _ROUGH_PACKETS = 2_000_000, 50_000
_WIDEST_DB = 20


def _misfits(
    labelled: Mapping[Point, float], offset_db: float, packets: int, radio: BuiltinParameters
) -> list[float]:
    """The log of `builtin`'s p_1 over each stated one."""
    misfits = []
    for point, stated in labelled.items():
        shifted = point._replace(snr_db=point.snr_db + offset_db)
        sent = simulate(shifted, packets, 1, radio).transmissions
        ours = float(np.mean(sent["tbler"][sent["attempt"] == 1], dtype=float))
        misfits.append(np.log(max(ours, 0.1 / packets) / stated))
    return misfits


def fit_snr_offset(first_error_rates: Mapping[Point, float], radio: BuiltinParameters) -> float:
    """The least-squares fit of log p_1, in dB. A rate of 0 was not observed, and is left out."""
    labelled = {point: rate for point, rate in first_error_rates.items() if rate > 0}
    if not labelled:
        raise InputError("fitting an SNR offset needs a p1 above 0")
    rough = minimize_scalar(
        lambda offset: np.sum(np.square(_misfits(labelled, offset, _ROUGH_PACKETS, radio))),
        bounds=(-_WIDEST_DB, _WIDEST_DB),
        options={"xatol": 0.5},
    ).x
    # Within a dB, log p_1 is a straight line in the SNR.
    below, above = (np.array(_misfits(labelled, rough + d, _PACKETS, radio)) for d in (-1, 1))
    middle, slope = (below + above) / 2, (above - below) / 2
    return float(rough - middle @ slope / (slope @ slope))
