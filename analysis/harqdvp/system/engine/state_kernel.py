"""The records that the engine's kernels share. All times are in ticks."""

from typing import Any, NamedTuple

import numpy as np

from harqdvp.support.arrays import Array, Ints
from harqdvp.system.engine.mac_state_kernel import Mac, record_of

NEVER = 2**62
NONE = -1  # no packet, no allocation, no grant, or no row
LOST = 2**31 - 1  # in place of a packet's delay
PRE_SCHEDULED, BY_CONFIGURED_GRANT, BY_SR = range(3)  # how the gNB learns of a packet
ALL_THAT_WAITS = -1
SILENT, BERNOULLI, POISSON, PERIODIC, JITTERED, TRACE, LISTED = range(7)  # a flow's arrivals

# One for each tick of the calendar. The waits count from it.
TICK = record_of(
    "to_open",
    "occasion",  # the open one that this leads to
    "to_sr",
    "to_initial_grant",
    "sr_symbols",
)
OCCASION = record_of(
    "to_last",
    "to_due",
    "to_reported",
    "tb_size",  # in bytes
    "is_granted",  # for new data: a bit for each grant period that has it
    "first_configured",  # these two: its rows of `configured`
    "end_configured",
    "kept",  # the units, from the first on, that a dynamic grant must leave alone
    "index",
    "length",  # its row of a Mac's `tb_sizes`
    "from_pdcch",  # since the grant for it was sent
)
# One for each flow of each group. Its times count in parts of a tick, so that a period is whole.
FLOW = record_of(
    "kind",
    "first_ue",
    "ues",
    "parts",
    "period",  # or a trace's length
    "offset",  # NONE if each UE draws its own
    "first_entry",  # these two: its rows of the schedule
    "entries",
    "first_size",  # and of the sizes, with a trace's times
    "sizes",
    mean_gap=float,  # in ticks, or for Bernoulli arrivals in chances: each UE has one in each tick
    jitter=float,
    size_deviation=float,
)
# A flow's next packet. A Poisson arrival comes a `fraction` into its tick.
SOURCE = record_of("tick", "ue", "entry", "period_start", fraction=float, stream=np.uint64)
UE = record_of(
    "head",  # the packet whose bytes go next
    "head_sent",
    "tail",
    # These count the bytes of its stream.
    "accepted",
    "sent",
    "announced",  # by a BSR that is not known to be lost
    "heard",  # by a BSR that was decoded
    "granted",
    "initial_grant",  # what is left of the grant that answered its SR, or NONE
    "has_pending_sr",  # from its SR until that grant is used
    "is_listed",  # in `ready`
    "free_from",
    "last_served",  # the number of its last new TB among all UEs'
    "control_failures",  # its missed SRs, and its failed TBs that held only a BSR
)
QUEUED_PACKET = record_of(
    "next",  # of its UE, or in the free list
    "number",  # in order of arrival
    "row",  # in the log, or NONE
    "arrival",
    "size",
    "unsettled_bytes",
    "is_discarded",
    "control_failures",  # these two: the counts at its arrival
    "full_occasions",
    "flow",
    "priority",
    "original",  # for bytes that RLC sends again or that were put back, their packet; else NONE
    "rlc_retransmissions",
    "next_in_order",  # of those that PDCP has yet to deliver, or SKIPPED
)
SKIPPED = -2
HARQ_PROCESS = record_of(
    "next",  # in the free list
    "ue",
    "packet",  # the first that its TB carries
    "skipped",  # the bytes of that one which went before
    "row",  # of that packet in the log, or NONE
    "bytes",
    "tb_size",  # It can only be sent again where a TB holds as much.
    "bsr",
    "attempt",
    "first_sent",
    "due",
    "allocation",
    soft_bits=float,  # what the receiver kept of its earlier attempts
)
COUNTS = record_of(
    "origin",  # of this replication
    "now",
    "count_from",  # The log gets the packets that arrive from this tick on, and before the next.
    "count_to",
    "last_arrival",
    "patience",
    "next_flow",
    "next_arrival",
    "accepted",  # packets
    "packets",  # these three: the rows of the log that are filled
    "transmissions",
    "unsettled",  # of its packets
    "events",
    "events_added",
    "ready",
    "first_retry",  # these two count on, and are masked for the ring
    "last_retry",
    "free_packet",
    "packets_used",
    "free_process",
    "processes_used",
    "unsent_bytes",
    "next_allocation",  # the highest that may still be free in this occasion
    "sending",
    "new_tbs",
    "full_occasions",  # in which a UE with a grant found no free allocation
    "grant_slot",
    "grants_in_slot",
    "next_timer",  # No timer of RLC or PDCP expires sooner.
    key=np.uint64,  # All random numbers of the replication follow from it.
)
# What became of a counted packet.
FATE = record_of(
    "arrival",
    "first_sent",
    delay=np.int32,  # to the last tick of its last attempt, or LOST
    harq_delay=np.int32,  # the part of that between its last TB's first attempt and its last
    size=np.int32,
    ue=np.int16,
    setbacks=np.uint16,  # a bit for each of SETBACKS
    flow=np.int8,
    held_by=np.int8,  # the flow that was most in its way, or NONE
    outcome=np.uint8,
    attempts=np.uint8,
)
# Of a flow in the counted ticks. A TB is of the flow that has its middle byte.
USAGE = record_of(
    "grants",  # these three: of the attempts outside the configured grants
    "units",
    "granted_bytes",
    "configured_bytes",
    "decoded_bytes",  # its own, in any TB
    "tbs",  # these three: of the first attempts
    "mcs_sum",
    "unit_sum",
)


class Rules(NamedTuple):
    ticks: Array
    occasions: Array
    flows: Array
    sizes: Ints  # of the flows' packets, with their headers
    times: Ints  # of a trace's packets, beside their sizes
    configured: Ints  # rows of [UE, first unit, units, flow]
    cycle: int  # after which the calendar and all periods repeat
    to_ready: int
    to_ask: int
    access: int  # Under a Mac, each flow has these three of its own.
    initial_grant_bytes: int  # or ALL_THAT_WAITS
    buffer_bytes: int
    is_round_robin: bool
    attempts: int  # NEVER for persistent HARQ
    ticks_a_slot: int
    mac: Mac | None


class State(NamedTuple):
    """The others are views of `memory`, so a copy of that is a copy of the cell."""

    memory: Ints
    counts: Any  # a COUNTS record
    sources: Array
    schedule: Ints  # rows of [time, UE, a value], as sources_kernel.py has them
    ues: Array
    processes: Array
    soft_buffers: Array  # by HARQ process, for a radio that keeps more than `soft_bits`
    retries: Ints  # a ring of processes, in the order in which they are due
    sending: Ints  # the processes of this occasion
    allocation_free_from: Ints
    events: Ints  # a heap of [tick, serial number with UE and kind, bytes]
    ready: Ints  # a heap of [rank, UE, 0], for the UEs that have a grant coming
    passed: Ints  # the UEs that were taken from it in this occasion
    # These are empty with no Mac.
    mac_ues: Array
    loops: Array
    bearers: Array
    slot_use: Ints  # by flow: [its units, its grants] in this slot
    tbs: Array
    setback_ticks: Ints  # [UE, setback]: when it last had it
    acks: Ints  # a ring of [slot, the UEs whose feedback it carries]
    in_order: Ints  # the UEs that could send in this occasion
    packets: Array  # last in `memory`, and used from the start


class Log(NamedTuple):
    """Of the counted packets, as far as each array has room."""

    fates: Array  # in order of arrival
    transmissions: Array  # TRANSMISSION records
    processes: Array  # the HARQ_PROCESS of each
    tbs: Array  # and its TB, under a Mac
    by_attempt: Ints  # rows of [sent, failed]
    usage: Array  # by flow


class Engine(NamedTuple):
    rules: Rules
    state: State
    log: Log
    halt: Array  # Another thread sets its one element to end the play.


class Window(NamedTuple):
    """The ticks of a replication."""

    warm_up: int
    counted: int
    outage: int = 0  # at the start of the warm-up, in which nothing is sent
    patience: int = NEVER  # after the counted ticks. A packet that takes longer counts as dropped.
    # With this, each replication goes on with the fades, the outer loops and the average
    # throughputs of the one before it, and the first has so much more warm-up.
    settling: int = 0
    horizon: int = 0  # Packets still arrive for so long after the counted ticks, at least.
