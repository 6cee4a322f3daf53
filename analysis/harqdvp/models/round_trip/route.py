"""What ping measures: one way, a turnaround, and back."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from harqdvp.gnb.choice import chosen_cell
from harqdvp.gnb.reading import Paths
from harqdvp.models.round_trip.trip import Trip, trip_over
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice, caution
from harqdvp.system.frame.ue_timing import timing_caveats
from harqdvp.system.link import Link
from harqdvp.system.parameters.building import build_link
from harqdvp.system.parameters.checks import is_number, probabilities, require
from harqdvp.system.parameters.known_cell import AnyCell

PINGERS = ("ue", "core")
OF_THE_UPLINK: dict[str, Any] = {"access": "standing", "grant_period": 1, "first_grant_bytes": None}
FEW_MEET = 1e-3  # of the packets; up to here they count as lone
_OF_THE_FRAME = ("slot_ms", "tdd", "special_slot", "counts_symbols")
_LONGEST_TURNAROUND_MS = 10_000


class Route(NamedTuple):
    """One link, or the two of a round trip in the order in which they are crossed."""

    legs: tuple[Link, ...]
    turnaround_ms: float = 0.0

    def trip(self) -> Trip:
        return trip_over(self.legs, self.turnaround_ms)

    def changed(self, values_for: Callable[[Link], Mapping[str, Any]]) -> "Route":
        return self._replace(legs=tuple(replace(leg, **values_for(leg)) for leg in self.legs))

    def share_that_meets(self, trip: Trip, interval_ms: float | None = None) -> float:
        """The packets that are still on a link when the next begins, or somewhat more.

        With no interval, it is that of the first link's own traffic.
        """
        first = self.legs[0]
        apart_ms = self.turnaround_ms + first.extra_delay_ms
        if interval_ms := interval_ms or first.traffic_period_ms:
            return float(trip.probabilities[trip.delays_ms - apart_ms > interval_ms].sum())
        packets = first.arrival_prob * (trip.delays_ms - apart_ms) / first.slot_ms
        return math.fsum(trip.probabilities * packets.clip(0, 1))


def route_of(
    uplink: Link, downlink: Link | None = None, turnaround_ms: float = 0.0, pinger: str = "ue"
) -> Route:
    """The traffic and the extra delay are the uplink's."""
    require(isinstance(uplink, Link), "uplink", "a Link", uplink)
    require(downlink is None or isinstance(downlink, Link), "downlink", "a Link", downlink)
    require(pinger in PINGERS, "pinger", " or ".join(PINGERS), pinger)
    is_time = is_number(turnaround_ms) and 0 <= turnaround_ms <= _LONGEST_TURNAROUND_MS
    require(is_time, "turnaround_ms", f"from 0 to {_LONGEST_TURNAROUND_MS}", turnaround_ms)
    downlink = downlink or replace(uplink, direction="dl", **OF_THE_UPLINK)
    if (uplink.direction, downlink.direction) != ("ul", "dl"):
        raise InputError("give the uplink and then the downlink; pinger says who begins")
    for name in _OF_THE_FRAME:
        if (up := getattr(uplink, name)) != (down := getattr(downlink, name)):
            raise InputError(f"the two directions share a frame, and {name} is {up} and {down}")
    if downlink.extra_delay_ms not in (0, uplink.extra_delay_ms):
        raise InputError("extra_delay_ms counts once in a round trip; give it for the uplink")
    shared = ("arrival_prob", "traffic_period_ms", "traffic_offset", "extra_delay_ms")
    downlink = replace(downlink, **{name: getattr(uplink, name) for name in shared})
    legs = (uplink, downlink) if pinger == "ue" else (downlink, uplink)
    return Route(legs, float(turnaround_ms))


def meeting_in_words(share: float) -> str:
    return (
        f"up to {100 * share:.2g}% of the packets are still under way when the next begins, and"
        " their queueing and their shared grants are left out"
    ).replace("1e+02%", "all")


def _in_cell(cell: AnyCell, direction: str, per: Any) -> Link:
    return build_link(probabilities("with a cell, each link", per), {"direction": direction}, cell)


def round_trip(
    uplink: Link | Sequence[float],
    downlink: Link | Sequence[float] | None = None,
    *,
    turnaround_ms: float = 0.0,
    pinger: str = "ue",
    gnb: Paths | None = None,
    cell_preset: str | None = None,
) -> Trip:
    """The round trip of a packet that meets no other, with the frame's phase carried over.

    Args:
        uplink: Its `extra_delay_ms` is added once, and moves no phase. With a `traffic_offset`
            the packets are locked to the frame; otherwise the answer is the mean over all phases.
        downlink: With None, the same cell and error rates, and no wait for a grant.
        turnaround_ms: From the arrival of the request until its answer is handed over.
        pinger: The end that sends first, "ue" or "core".
        gnb, cell_preset: A gNB's files, or a preset. `uplink` and `downlink` are then only error
            rates, of which the last repeats for as many attempts as the cell makes.

    Warns:
        HarqDvpWarning: The uplink has traffic of its own whose packets meet, or the cell makes
            another number of attempts than there are rates.

    Example:
        >>> cell = Link([0.1, 0], numerology=1, tdd="DDDSU", ue_capability=1, k1=2, k2=2)
        >>> trip = round_trip(cell, turnaround_ms=0.5)
        >>> round(trip.mean_ms, 2), round(trip.dvp(5), 3)
        (3.59, 0.126)
    """
    up: Any = uplink
    down: Any = downlink
    if cell := chosen_cell(cell_preset, gnb):
        up, down = _in_cell(cell, "ul", up), _in_cell(cell, "dl", up if down is None else down)
    route = route_of(up, down, turnaround_ms, pinger)
    trip = route.trip()
    has_load = up.traffic_period_ms or "arrival_prob" not in up._unstated
    if has_load and (share := route.share_that_meets(trip)) > FEW_MEET:
        caution(Notice("not-modelled", meeting_in_words(share)))
    for leg in route.legs if has_load else ():
        for caveat in timing_caveats(leg):
            caution(caveat)
    return trip
