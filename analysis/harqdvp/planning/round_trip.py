"""A promise for a round trip, as one for each direction with a share of the deadline."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from harqdvp.gnb.choice import chosen_cell
from harqdvp.planning.answer.fields import Plan
from harqdvp.planning.plan import plan
from harqdvp.planning.request.keys import for_direction
from harqdvp.planning.request.values import deadline_of, link_of
from harqdvp.support.arrays import Floats
from harqdvp.support.console import our_warnings
from harqdvp.support.errors import InputError
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.link import Link
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.parameters.targets import checked_target

_DECIMALS = 3  # of a share of the deadline, in ms


@dataclass(frozen=True)
class RoundTripPlan:
    """The uplink and then the downlink, each with its share of the deadline and half the target.

    A round trip is in time if both directions are. So its DVP is at most the sum of theirs, whose
    upper limit is `ci_high`. It can keep its promise though one direction misses its share.
    """

    met: bool
    deadline_ms: float
    target: float
    ci_high: float
    uplink: Plan
    downlink: Plan


def _attempt_ends_ms(link: Link, packet_bytes: int) -> Floats:
    """By attempt, for a lone packet at the worst time of the frame."""
    if link.asks_for_grants and link.answer_bytes is not None and link.answer_bytes < packet_bytes:
        link = replace(link, access="request-report", first_grant_bytes=None)
    calendar, ends = calendar_of(link), []
    sent = calendar.first_chance(arrivals := np.arange(calendar.period))
    for _ in link.per:
        ends.append(link.delay_ms((calendar.last_tick(sent) - arrivals).max()))
        sent = calendar.retransmission(sent)
    return np.array(ends)


def _uplink_share_ms(legs: Mapping[str, dict[str, Any]], deadline_ms: float) -> float:
    """In proportion to the time that each direction needs for as many attempts as fit both."""
    ends = []
    with our_warnings(lambda _: None):  # Each direction's plan has them.
        for keywords in legs.values():
            cell = chosen_cell(keywords.get("cell_preset"), keywords.get("gnb"))
            given: dict[str, Any] = {
                n: v for n, v in keywords.items() if v is not None or n in DECLARED
            } | ({"cell": cell} if cell else {})
            link = link_of(given, given)
            deadline_of(link, deadline_ms)
            ends.append(_attempt_ends_ms(link, given.get("packet_bytes") or link.packet_bytes))
    up, down = (each[: min(map(len, ends))] for each in ends)
    last = max(int((up + down).searchsorted(deadline_ms, "right")) - 1, 0)
    return round(float(deadline_ms * up[last] / (up[last] + down[last])), _DECIMALS)


def plan_round_trip(
    *,
    deadline_ms: float | None = None,
    target: float | None = None,
    progress: Callable[[float], object] | None = None,
    **keywords: Any,
) -> RoundTripPlan:
    """`plan` for a packet in the uplink and a reply of the same size in the downlink.

    It takes the keywords of `plan`. Those of access, `tx_power_dbm` and `traffic_offset` are for
    the uplink, and `extra_delay_ms` counts once. All others, such as `rx_antennas`, hold for both
    directions. The replies are taken to reach the gNB at any time of the frame.
    """
    if deadline_ms is None or target is None:
        raise InputError(
            f"a round trip needs its own {'deadline' if deadline_ms is None else 'target'};"
            " that of a 5QI or a service is for one way"
        )
    if keywords.get("survive") or keywords.get("direction", "both") != "both":
        raise InputError("survive and direction are for one direction, and not for a round trip")
    half = checked_target(target) / 2
    legs: dict[str, dict[str, Any]] = {
        way: for_direction(keywords, way) | {"direction": way, "survive": 0} for way in ("ul", "dl")
    }
    for name in ("extra_delay_ms", "traffic_offset", "tx_power_dbm"):
        legs["dl"].pop(name, None)
    up_ms = _uplink_share_ms(legs, deadline_ms)

    def planned(way: str, share_ms: float, done: float) -> Plan:
        tell = progress and (lambda share: progress(done + share / 2))
        try:
            return plan(deadline_ms=share_ms, target=half, progress=tell, **legs[way])
        except InputError as error:
            error.args = (
                f"in the round trip's {way}, with {share_ms:g} ms of its deadline: {error}",
            )
            raise

    up, down = planned("ul", up_ms, 0), planned("dl", round(deadline_ms - up_ms, 9), 0.5)
    return RoundTripPlan(
        up.met and down.met, deadline_ms, target, min(up.ci_high + down.ci_high, 1), up, down
    )
