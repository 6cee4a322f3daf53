"""The traffic: its packets, their arrivals and their queue."""

import math
from fractions import Fraction

from harqdvp.support.errors import InputError
from harqdvp.system.parameters.checks import is_number, require
from harqdvp.system.parameters.declaration import Range, between, declared, part
from harqdvp.system.parameters.parts.cell import ROUNDING, Cell
from harqdvp.system.parameters.parts.sharing import LARGEST_PACKET_BYTES

BOTH_KINDS_OF_TRAFFIC = "arrival_prob and traffic_period_ms are two kinds of traffic; give only one"
_PARTS_OF_A_SYMBOL = 64  # at most, so that the arrivals repeat


def period_in_ticks(period_ms: float, cell: Cell) -> Fraction:
    """Packet k arrives ⌈k × period⌉ ticks after the first."""
    ticks = period_ms / cell.tick_ms
    if cell.counts_symbols:
        shortest = f"at least a symbol, {cell.tick_ms:.4g} ms"
        require(ticks >= 1 - ROUNDING, "traffic_period_ms", shortest, period_ms)
        return Fraction(ticks).limit_denominator(_PARTS_OF_A_SYMBOL)
    if abs(ticks - round(ticks)) > ROUNDING * ticks:
        near = " or ".join(f"{n * cell.slot_ms:g}" for n in (int(ticks), int(ticks) + 1) if n)
        raise InputError(
            f"traffic_period_ms must be a whole number of slots of {cell.slot_ms:g} ms, "
            f"such as {near}, not {period_ms:g}. With ue_capability, any period will do"
        )
    return Fraction(round(ticks))


@part
class Traffic:
    arrival_prob: float = declared(
        default=1 / 3,
        column=4,
        allowed=Range("above 0 and below 1, and at least 1e-06", lambda f: 1e-6 <= f < 1),
        in_models=Range("above 0 and below 1", lambda f: 0 < f < 1),
        label="Arrival probability $f$",
        short="f = {}",
        help="f, the probability that a packet arrives in a slot",
        metavar="PROBABILITY",
        flag="--arrival",
        aliases=("f",),
    )
    packet_bytes: int = declared(
        default=100,
        column=5,
        in_link=False,
        allowed=between(10, LARGEST_PACKET_BYTES),
        in_models=between(1, LARGEST_PACKET_BYTES),
        measured=between(1, 1e6),
        label="Packet size",
        unit="bytes",
        short="{} bytes",
        help="The packet size above PDCP",
    )
    queue_size: int = declared(
        default=16,
        column=6,
        allowed=between(1, 256),
        in_models=between(1, 1e6),
        label=r"Queue size $Q_\mathrm{max}$",
        short="queue {}",
        help="Q_max, the packets that can wait for their first transmission",
        flag="--queue",
    )
    traffic_period_ms: float | None = declared(
        default=0.0,
        none="Bernoulli",
        column=20,
        allowed=Range("above 0 and at most 10000", lambda ms: 0 < ms <= 10_000),
        label="Traffic period",
        short="every {} ms",
        help="The period of the traffic. It replaces the arrival probability",
        unit="ms",
    )
    traffic_offset: int | None = declared(
        default=-1,
        none="any offset",
        column=21,
        allowed=between(0, 80_000),
        label="Traffic offset",
        short="offset {}",
        help="The slot of the period in which packets arrive. By default the mean over all",
        metavar="SLOT",
    )

    def _check_traffic(self, period_slots: float | None) -> None:
        offset = self.traffic_offset
        if period_slots is None:
            if offset is not None:
                raise InputError("traffic_offset needs periodic traffic; set traffic_period_ms")
            return
        if not is_number(self.arrival_prob) or abs(self.arrival_prob * period_slots - 1) > ROUNDING:
            raise InputError(BOTH_KINDS_OF_TRAFFIC)
        allowed = f"from 0 to {math.ceil(period_slots) - 1}"
        require((offset or 0) < period_slots, "traffic_offset", allowed, offset)
