"""RLC and PDCP: the buffer, retransmissions above HARQ, and delivery in order."""

from harqdvp.system.parameters.declaration import between, declared, one_of, part

UM, AM = "um", "am"
AM_TIMERS = ("reassembly_ms", "poll_ms", "status_prohibit_ms")


@part
class Rlc:
    rlc: str = declared(
        default=UM,
        column=64,
        allowed=one_of((UM, AM)),
        label="RLC mode",
        short="RLC {}",
        help="The RLC mode. Under am, what HARQ gave up is sent again",
    )
    reassembly_ms: float = declared(
        default=20.0,
        column=65,
        allowed=between(0, 2200),
        label="t-Reassembly",
        unit="ms",
        short="t-Reassembly {} ms",
        help="RLC AM's t-Reassembly, from a gap to the status report of it",
    )
    poll_ms: float = declared(
        default=100.0,
        column=66,
        allowed=between(1, 4000),
        label="t-PollRetransmit",
        unit="ms",
        short="t-PollRetransmit {} ms",
        help="RLC AM's t-PollRetransmit, after which unacknowledged data is sent again",
    )
    status_prohibit_ms: float = declared(
        default=10.0,
        column=67,
        allowed=between(0, 2400),
        label="t-StatusProhibit",
        unit="ms",
        short="t-StatusProhibit {} ms",
        help="RLC AM's t-StatusProhibit, the least time between two status reports",
    )
    reordering_ms: float = declared(
        default=0.0,
        column=68,
        allowed=between(0, 10_000),
        label="t-Reordering",
        unit="ms",
        short="t-Reordering {} ms",
        help="PDCP's t-Reordering, for which packets wait behind a missing one",
    )
    buffer_bytes: int | None = declared(
        default=0,
        none="a buffer in packets",
        column=69,
        allowed=between(1, 2**32),
        label="RLC buffer",
        unit="bytes",
        short="buffer of {} bytes",
        help="The size of a UE's RLC buffer. It replaces the queue size in packets",
    )
