"""Groups of UEs and their flows. A link is one group with one flow."""

from fractions import Fraction
from typing import NamedTuple

from harqdvp.system.frame.arrivals import chance_a_tick
from harqdvp.system.link import Link


class Flow(NamedTuple):
    """Of each UE of a group. A UE's flows share its buffer, in order of arrival."""

    sizes: tuple[int, ...]  # Each packet draws one of these. In bytes, with its headers.
    chance: float = 0.0  # of a packet in a tick, where it has no period
    period: Fraction | None = None  # in ticks
    offset: int | None = None  # in ticks. With None, each UE draws its own in each replication.

    @property
    def packets_a_tick(self) -> float:
        return float(1 / self.period) if self.period else self.chance

    @property
    def draws_offsets(self) -> bool:
        return bool(self.period) and self.offset is None


class UeGroup(NamedTuple):
    ues: int
    flows: tuple[Flow, ...]
    snr_db: float | None = None  # None for the point's
    speed_kmh: float | None = None
    priority: int = 0  # as a 5QI's: the lower goes first
    delay_budget_ms: float | None = None  # of a delay-critical flow, for the order qos


def group_of(link: Link, packet_bytes: int) -> UeGroup:
    offset = None if link.traffic_offset is None else link.traffic_offset * link.ticks_a_slot
    flow = Flow((packet_bytes,), chance_a_tick(link), link.traffic_period_ticks, offset)
    return UeGroup(link.ues, (flow,))
