"""A target DVP, which people often give as a reliability."""

import warnings

from harqdvp.support.errors import HarqDvpWarning
from harqdvp.system.checks import is_number, require

_LIKELY_A_RELIABILITY = 0.9


def checked_target(target: float) -> float:
    require(is_number(target) and 0 < target < 1, "the target DVP", "above 0 and below 1", target)
    if target > _LIKELY_A_RELIABILITY:
        message = (
            f"the target is a DVP, so {target:.12g} lets nearly every packet be late. For a"
            f" reliability of {100 * target:.12g}%, give {1 - target:.6g}"
        )
        warnings.warn(message, HarqDvpWarning, stacklevel=3)
    return float(target)
