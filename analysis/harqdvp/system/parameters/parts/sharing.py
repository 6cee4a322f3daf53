"""Packets as bytes that blocks carry, and UEs that share a carrier."""

from harqdvp.support.errors import InputError
from harqdvp.system.parameters.declaration import between, declared, one_of, part, spelt
from harqdvp.system.phy.mcs import MAX_BLOCKS

MOST_UES, LARGEST_PACKET_BYTES = 1000, 1_500_000
ORDERS = ("oldest", "round-robin", "proportional-fair", "priority", "qos")
OLDEST, ROUND_ROBIN, PROPORTIONAL_FAIR, PRIORITY, QOS = ORDERS


@part
class Sharing:
    block_bytes: int | None = declared(
        default=0,
        none="blocks by the allocation",
        column=42,
        allowed=between(1, LARGEST_PACKET_BYTES),
        label="Block size",
        unit="bytes",
        short="blocks of {} bytes",
        help="The payload of a transport block. By default one packet, or all that fits",
    )
    first_grant_bytes: int | None = declared(
        default=-1,
        none="a first grant for all",
        column=43,
        allowed=between(0, LARGEST_PACKET_BYTES),
        label="First grant",
        unit="bytes",
        short="first grant of {} bytes",
        help="The size of the initial uplink grant after an SR. By default the whole buffer",
    )
    ues: int = declared(
        default=1,
        column=44,
        allowed=between(1, MOST_UES),
        label="UEs",
        short="{} UEs",
        help="The number of UEs, which have equal traffic and independent fading",
    )
    carrier_rb: int | None = declared(
        default=0,
        none="one allocation",
        column=45,
        allowed=between(1, MAX_BLOCKS),
        label="Carrier's resource blocks",
        short="carrier of {} RB",
        help="The resource blocks that the UEs share. By default the bandwidth's, or n_rb",
    )
    ue_order: str = declared(
        default=OLDEST,
        column=46,
        allowed=one_of(ORDERS),
        label="Order of the UEs",
        short="{}",
        help="The order in which the gNB schedules new data",
        tidy=spelt(
            {"oldest-first": OLDEST, "fifo": OLDEST, "rr": ROUND_ROBIN, "pf": PROPORTIONAL_FAIR}
        ),
    )


def places_on(carrier_rb: int | None, n_rb: int, control_rb: int = 0) -> int:
    """The allocations that a carrier holds side by side."""
    if carrier_rb and n_rb > carrier_rb:
        raise InputError(
            f"n_rb: {n_rb} resource blocks are past the carrier, which has {carrier_rb}"
        )
    if control_rb and not carrier_rb:
        raise InputError("control_rb is a part of the carrier; give bandwidth_mhz or carrier_rb")
    if n_rb > (left := (carrier_rb or n_rb) - control_rb):
        raise InputError(
            f"n_rb: {n_rb} resource blocks do not fit the carrier, of whose {carrier_rb} PUCCH"
            f" takes {control_rb} (control_rb)"
        )
    return left // n_rb
