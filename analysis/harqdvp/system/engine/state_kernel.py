"""The records that the scheduler's kernels share. All times are in ticks."""

from typing import Any, NamedTuple

import numpy as np

from harqdvp.support.arrays import Array, Ints

NEVER = 2**62
NONE = -1  # no packet, no place, or no answer
AT_ONCE, BY_REQUEST, BY_CONFIGURED_GRANT = range(3)  # how the gNB learns of a packet
ALL_THAT_WAITS = -1


def _whole_numbers(*names: str) -> np.dtype[np.void]:
    return np.dtype([(name, np.int64) for name in names])


# One for each tick of the calendar. The waits count from it.
TICK = _whole_numbers(
    "to_open",
    "occasion",  # the open one that this leads to
    "to_request",
    "to_answer",
    "request_symbols",
)
OCCASION = _whole_numbers(
    "to_last",
    "to_due",
    "to_reported",
    "size",  # of a block, in bytes
    "is_granted",  # for new data
    "turn",  # these two as in ConfiguredGrants
    "kept",
)
# What the scheduler keeps beside a PACKET.
TRACK = np.dtype([("ue", np.int32), ("next_of_ue", np.int32), ("missing_bytes", np.int32)])
UE = _whole_numbers(
    "head",  # its oldest packet with bytes to send
    "head_sent",
    "tail",
    # These count the bytes of its stream.
    "accepted",
    "sent",
    "announced",  # by a report that is not known to be lost
    "heard",  # by a report that was decoded
    "granted",
    "answer",  # what is left of the grant that answered its request, or NONE
    "is_asking",  # from its request until that grant is used
    "is_listed",  # in `ready`
    "free_from",
    "last_served",  # the number of its last new block among all UEs'
)
BLOCK = np.dtype(
    [
        *_whole_numbers(
            "ue",
            "packet",  # the first that it carries
            "skipped",  # the bytes of that one which went before
            "bytes",
            "size",  # It can only be sent again where a block holds as much.
            "report",
            "attempt",
            "due",
            "place",
        ).descr,
        ("soft_bits", float),  # what the receiver kept of its earlier attempts
    ]
)
COUNTS = _whole_numbers(
    "joined",
    "events",
    "ready",
    "first_retry",  # these two count on, and are masked for the ring
    "last_retry",
    "spare",
    "unsent_bytes",
    "next_place",  # the highest that may still be free in this occasion
    "sending",
    "new_blocks",
    "place_occasions",  # that blocks have taken so far
)


class Rules(NamedTuple):
    ticks: Array
    occasions: Array
    to_ready: int
    to_ask: int
    access: int
    answer_bytes: int  # or ALL_THAT_WAITS
    is_round_robin: bool
    turns: int
    packet_bytes: int
    queue_bytes: int
    attempts: int  # NEVER for persistent HARQ
    repetitions: int
    ticks_a_slot: int
    decode_ticks: float
    tick_ms: float
    extra_delay_ms: float


class Room(NamedTuple):
    """What a run works in. It can be used again."""

    counts: Any  # a COUNTS record
    ues: Array
    blocks: Array
    spare: Ints  # a stack of the blocks that are not in use
    retries: Ints  # a ring of blocks, in the order in which they are due
    sending: Ints  # the blocks of this occasion
    place_free_from: Ints
    events: Ints  # a heap of [tick, UE and kind, bytes]
    ready: Ints  # a heap of [rank, UE, 0], for the UEs that have a grant coming
    passed: Ints  # the UEs that were taken from it in this occasion


class Run(NamedTuple):
    rules: Rules
    room: Room
    packets: Array
    tracks: Array
