"""Groups of UEs and their flows. A link is one group with one flow."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from harqdvp.support.arrays import Ints
from harqdvp.system.frame.arrivals import chance_a_tick
from harqdvp.system.link import Link

_SPARE_DEVIATIONS = 10  # of a random number of arrivals


class Flow(NamedTuple):
    """Of each UE of a group. Its times are in ticks. With no Mac, only its arrivals count."""

    sizes: tuple[int, ...] | Ints  # Each packet draws one of these. In bytes, with its headers.
    chance: float = 0.0  # of a packet in a tick, where it has no period
    period: Fraction | None = None
    offset: int | None = None  # With None, each UE draws its own in each replication.
    jitter: float = 0.0  # the most by which a periodic packet is early or late
    is_poisson: bool = False  # `chance` is then the mean number of packets in a tick.
    size_deviation: float = 0.0  # With one, a size is Gaussian between the two `sizes`.
    times: Ints | None = None  # of a trace, beside its `sizes`. It repeats with the `period`.
    is_full_buffer: bool = False  # Its packets only keep the buffer full, and are not counted.
    priority: int = 0  # as a 5QI's: the lower goes first
    delay_budget_ms: float | None = None  # for the order qos
    # Its own access, allocation, buffer and RLC mode, on the frame of the cell's link.
    link: Link | None = None
    mcs: int | None = None  # in a cell that adapts the others'
    block_bytes: int | None = None

    @property
    def packets_a_tick(self) -> float:
        packets = 1 if self.times is None else len(self.times)
        return float(packets / self.period) if self.period else self.chance

    @property
    def bytes_a_tick(self) -> float:
        return self.packets_a_tick * float(np.mean(self.sizes))

    @property
    def is_periodic(self) -> bool:
        return bool(self.period) and self.times is None and not self.is_full_buffer

    @property
    def draws_offsets(self) -> bool:
        return bool(self.period) and self.offset is None

    def most_packets(self, ues: int, ticks: int, replications: int) -> int:
        """That so many replications count."""
        if self.times is not None and self.period:
            laps, rest = divmod(ticks, int(self.period))
            twice = np.append(self.times, self.times + int(self.period))
            peak = (twice.searchsorted(self.times + rest) - np.arange(len(self.times))).max()
            return ues * replications * (laps * len(self.times) + int(peak) + 1)
        expected = self.packets_a_tick * ticks * ues * replications
        rounding = ues * replications * (1 + bool(self.jitter))
        return math.ceil(expected + _SPARE_DEVIATIONS * (1 + math.sqrt(expected)) + rounding)


class UeGroup(NamedTuple):
    ues: int
    flows: tuple[Flow, ...]
    snr_db: float | tuple[float, ...] | None = None  # or each UE's; None for the point's
    speed_kmh: float | None = None
    has_link_budget: bool | None = None  # The SNR is then that of `n_rb` RBs at full power.


def flows_of(groups: Sequence[UeGroup]) -> Iterator[tuple[Flow, range]]:
    """In the order of their numbers, each with its UEs."""
    first = 0
    for group in groups:
        yield from ((flow, range(first, first + group.ues)) for flow in group.flows)
        first += group.ues


def group_of(link: Link, packet_bytes: int) -> UeGroup:
    offset = None if link.traffic_offset is None else link.traffic_offset * link.ticks_a_slot
    flow = Flow((packet_bytes,), chance_a_tick(link), link.traffic_period_ticks, offset)
    return UeGroup(link.ues, (flow,))
