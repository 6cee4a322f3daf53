"""The answer under other fades and other antennas. Each is counted as the main one is."""

from typing import Any

from harqdvp.planning.answer.fields import Correlated, OtherFades
from harqdvp.planning.request.request import Request
from harqdvp.planning.search.allocation import fewest_blocks
from harqdvp.planning.search.lowest_snr import lowest_snr
from harqdvp.planning.search.verdicts import Verdicts
from harqdvp.rare_events.estimate import DvpEstimate
from harqdvp.system.parameters.parts.radio import AWGN
from harqdvp.system.point import Point

_FADE_FACTORS = (1 / 3, 3)
_CORRELATIONS = (0.7, 0.9)


def has_side_answers(point: Point) -> bool:
    return point.channel != AWGN and (point.speed_kmh != 0 or point.rx_antennas > 1)


def _varied(
    verdicts: Verdicts, request: Request, chosen: DvpEstimate, **radio: float
) -> dict[str, Any]:
    """The chosen allocation's DVP on another radio, and what that one needs."""
    point, request = chosen.question.point, request.with_radio(**radio)
    same = verdicts.reported(chosen.question.with_radio(**radio))
    if request.finds_snr:
        needed = lowest_snr(verdicts, same if verdicts.meets(same) else same.question)[-1]
    else:
        # If it is worse, the smaller allocations have missed the target before.
        least = point.n_rb if same.dvp > chosen.dvp else 0
        needed = fewest_blocks(verdicts, request, least, is_step=True)[-1]
        if verdicts.meets(same) and not (
            verdicts.meets(needed) and needed.question.point.n_rb < point.n_rb
        ):
            needed = same  # Its count is longer than a search's, which gives up on a close call.
    is_met, needs = verdicts.meets(needed), needed.question.point
    return {
        "dvp": same.dvp,
        "n_rb": needed.allocation[0] if is_met or request.finds_snr else None,
        "snr_db": needs.snr_db if is_met else None if request.finds_snr else point.snr_db,
        "is_rough": not (verdicts.is_decided(same) and verdicts.is_decided(needed)),
        "ci_low": same.low,
        "ci_high": same.high,
    }


def side_answers(verdicts: Verdicts, request: Request, chosen: DvpEstimate) -> dict[str, Any]:
    point, found = chosen.question.point, dict[str, Any](other_fades=[])
    for factor in () if point.speed_kmh == 0 else _FADE_FACTORS:  # At rest a fade never ends.
        longer = {"channel_update_ms": point.channel_update_ms * factor}
        longer = {"speed_kmh": point.speed_kmh / factor} if point.has_speed else longer
        found["other_fades"].append(
            OtherFades(factor, **_varied(verdicts, request, chosen, **longer))
        )
    alike = next((each for each in _CORRELATIONS if each > point.antenna_correlation), None)
    if alike and point.rx_antennas > 1:
        varied = _varied(verdicts, request, chosen, antenna_correlation=alike)
        found["correlated"] = Correlated(alike, **varied)
    return found
