"""The records of a link with more than a fixed allocation and perfect control. Times are ticks.

A kernel that takes `mac` as an argument is compiled apart for None, so other links pay nothing.
"""

from typing import Any, NamedTuple

import numpy as np

from harqdvp.support.arrays import Array, Floats, Ints


def record_of(*whole_numbers: str, **others: type) -> np.dtype[np.void]:
    return np.dtype([*((name, np.int64) for name in whole_numbers), *others.items()], align=True)


BY_AGE, BY_TURN, BY_THROUGHPUT, BY_PRIORITY, BY_QOS = range(5)  # as ORDERS has them
NO_LOOP, OLLA, BLER_WINDOW = range(3)
# What can hold a packet up. Each is a bit of a fate's `setbacks`.
SETBACKS = 16
(
    CONTROL_FAILURE,
    FULL_CARRIER,
    NOT_ADMITTED,
    MISHEARD_NACK,
    RLC_RETRANSMISSION,
    REORDERED,
    MISSED_GRANT,
    MCS_TOO_HIGH,
    MCS_TOO_LOW,
    POWER_LIMITED,
    ASLEEP,
    NO_HARQ_PROCESS,
    NO_PDCCH,
    NO_ACK_RESOURCE,
    NO_RB_BESIDE_PUCCH,
    OVERTAKEN,
) = range(SETBACKS)

ACK_SLOTS = 16  # more than the longest K1
MAC_RULES = record_of(
    "order",
    "is_downlink",
    "grants_per_slot",
    "acks_per_slot",  # 0 for any number
    "max_ues",
    "harq_processes",
    # An allocation is so many units: RBs where TBs are sized, and else one fixed allocation.
    "sizes_tbs",
    "least_units",
    "most_units",
    "pucch_units",
    "tb_header",
    "least_bytes",  # for which a TB is worth sending
    # Link adaptation
    "min_mcs",
    "max_mcs",
    "outer_loop",
    "holds_at_limits",  # The offset stays put where it could not move the MCS.
    "bler_window",
    "csi_period",  # these two in slots; 0 for none
    "csi_age",
    "measures_tbs",
    "knows_headroom",  # The gNB allows for the power that an allocation takes.
    # DRX
    "drx_cycle",
    "drx_on",
    "drx_inactivity",
    # RLC AM
    "has_am",
    "reassembly",
    "poll",
    "status_prohibit",
    "status_trip",
    # A stack's own, as in StackRules
    "grants_blindly",  # It grants what was asked for, though the UE has nothing left.
    "fills_initial_grant",
    "repeats_srs",
    "srs_go_first",
    "ages_downlink",
    "averages_while_waiting",
    "deals_by_weight",
    "waiting_per_sharer",
    "most_sharers",
    "retransmits_alone",
    "grants_by_last_bsr",
    "forgets_header",
    fairness=float,
    missed_grant=float,
    nack_to_ack=float,
    bler_target=float,
    ack_step_db=float,
    nack_step_db=float,
    offset_limit_db=float,
)
FLOW_RULES = record_of(
    "priority",
    "delay_budget",  # 0 for none
    "is_full_buffer",
    "first_bearer",  # The row of `bearers` is this and the UE's number.
    "access",
    "initial_grant_bytes",
    "grant_bit",  # of an occasion's `is_granted`
    "buffer_bytes",
    "is_am",
    "reordering",
    # Of a TB that begins with its bytes
    "mcs",  # or NONE for that of link adaptation
    "min_mcs",  # Below it, not even its widest allocation would carry a byte of a packet.
    "least_units",
    "most_units",
    "most_bytes",
)
UE_RULES = record_of(
    "first_flow",
    "access",  # BY_SR if any of its flows is, and PRE_SCHEDULED only if all are
    "sr_turn",  # its row of `to_sr`
    "drx_start",
    "first_loop",  # these two: its rows of `settled_loops`
    "loops",
    full_power_rb=float,  # Over more RBs than these, its power in each falls.
)
# What link adaptation has learnt of a UE.
LOOP = record_of("mcs", measured_db=float, offset_db=float, bler=float)
MAC_UE = record_of(
    "csi_phase",  # these three in slots
    "csi_slot",
    "measured_slot",
    "window_from",
    "window_tbs",
    "window_failures",
    "busy_processes",
    "failed_tbs",  # that HARQ will send again
    "awake_until",
    "sr_event",  # the tick of the last that was put on the heap, or NONE
    "wanted_units",  # these four: while an occasion is divided
    "wanted_mcs",
    "dealt_units",
    "dealt_weight",
    "ack_slot",  # the last in which it has a PUCCH resource
    "known_priority",  # the most urgent that the gNB knows it to have
    "held_at",  # these three: when a flow was last in its way, which mostly was, and by what lead
    "held_by",
    "held_votes",
    # RLC AM
    "first_lost",  # these two: the list of what is to be sent again
    "last_lost",
    "polled_at",
    "failed_from",  # when the oldest TB of that list was first sent
    "gap_from",  # when a later TB showed that one of them is missing
    "last_status",
    "status_at",
    log_throughput=float,  # of its average, as if that had not decayed since the origin
)
# One flow of one UE.
BEARER = record_of(
    "waiting_bytes",
    # PDCP
    "first_in_order",
    "last_in_order",
    "highest_received",  # these two are packets' numbers
    "reordered_up_to",
    "reordering_ends",
)
# One beside each HARQ process.
TB = record_of(
    "flow",
    "is_adapted",
    "mcs",
    "units",
    "size",  # with its headers and its padding
    "missed",  # of its attempts
    "sent_slot",
    "later_by",  # its feedback, than in the first slot that could have it
    "gap_from",  # under AM, when a later TB showed that it is missing
    "is_received",  # these three: of its last attempt
    "is_corrupt",
    "is_over",
    measured_db=float,
)


class Mac(NamedTuple):
    rules: Any  # a MAC_RULES record
    flows: Array
    ues: Array
    to_sr: Ints  # [turn, tick of the calendar]
    feedback_slots: Ints  # as that function gives them
    tb_sizes: Ints  # [length of occasion, MCS, RBs]
    log_efficiency: Floats  # these two by MCS
    thresholds_db: Floats  # the SINR from which it is chosen
    cqi_db: Floats  # those that a CQI can report; empty if a measurement is not rounded
    settled_loops: Array  # from which each replication draws its UEs'
