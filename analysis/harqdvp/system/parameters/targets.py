"""A target DVP, which people often give as a reliability."""

from decimal import Decimal

from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice, caution
from harqdvp.support.number_text import parse_number
from harqdvp.system.parameters.checks import is_number, require

_LIKELY_A_RELIABILITY = 0.9


def read_target(typed: object) -> tuple[float, str | None]:
    """The DVP, and how it was understood if not as typed.

    >>> read_target("99.999%")[0], read_target("0.1%")[0]
    (1e-05, 0.001)
    """
    value, text = parse_number(typed), str(typed).strip()
    if "%" not in text or value <= 0.5:
        return value, None
    if value >= 1:
        raise InputError(f"a reliability must be under 100%, not {text}")
    dvp = float(1 - Decimal(repr(value)))
    return dvp, f"{text} is read as a reliability, which is a DVP of {dvp:g}"


def checked_target(target: float) -> float:
    if is_number(target) and 50 < target < 100:
        raise InputError(
            f"the target DVP must be below 1, not {target:g}; a reliability of {target:g}% is a"
            f" DVP of {1 - target / 100:.6g}"
        )
    require(is_number(target) and 0 < target < 1, "the target DVP", "above 0 and below 1", target)
    if target > _LIKELY_A_RELIABILITY:
        message = (
            f"the target is a DVP, so {target:.12g} lets nearly every packet be late. For a"
            f" reliability of {100 * target:.12g}%, give {1 - target:.6g}"
        )
        caution(Notice("target", message))
    return float(target)
