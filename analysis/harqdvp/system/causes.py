"""The causes of a violation, in every command's words. docs/system-model.md defines them."""

DEADLINE = "deadline"
OVERLOAD = "overload"
BLOCKED_SLOT = "blocked slot"
SLOT_WAIT = "wait for a slot"
GRANT_WAIT = "wait for a grant"
PACKET_SIZE = "packet size"
QUEUEING = "queueing"
OTHER_UES = "other UEs"
OVERFLOW = "overflow"
RETRANSMISSIONS = "retransmissions"
DISCARDS = "discards"
ADMISSION = "admission"
LINK_ADAPTATION = "link adaptation"
TRANSMIT_POWER = "transmit power"
SCHEDULING_ORDER = "scheduling order"
GRANTS_PER_SLOT = "grants per slot"
PUCCH = "PUCCH resource blocks"
ACKS_PER_SLOT = "ACKs per slot"
HARQ_PROCESSES = "HARQ processes"
MISSED_GRANTS = "missed grants"
NACK_TO_ACK = "NACK taken for ACK"
RLC_RETRANSMISSIONS = "RLC retransmissions"
REORDERING = "reordering"
DRX = "DRX"
OF_THE_FRAME = (DEADLINE, BLOCKED_SLOT, SLOT_WAIT, GRANT_WAIT)  # No radio helps against these.
# In an overload, these are all one.
OF_A_BACKLOG = (OVERLOAD, BLOCKED_SLOT, QUEUEING, OTHER_UES, OVERFLOW, SCHEDULING_ORDER)
# In a site, these name the flow that was in the way.
OF_A_WAIT = (QUEUEING, OVERFLOW, OTHER_UES, SCHEDULING_ORDER, GRANTS_PER_SLOT, ACKS_PER_SLOT)

REMEDIES = {
    DEADLINE: "The deadline is shorter than one transmission and its decoding.",
    OVERLOAD: "Lower the load or the error rates, or grant more slots.",
    BLOCKED_SLOT: "Lengthen the control-signal period, or allow one more slot.",
    SLOT_WAIT: "Use a pattern with more frequent slots in this direction.",
    GRANT_WAIT: "Use pre-scheduling or a configured grant, or a shorter SR or grant period.",
    PACKET_SIZE: "A packet has too many segments: use larger transport blocks or a wider carrier.",
    QUEUEING: "Lower the load.",
    OTHER_UES: "Serve fewer UEs, widen the carrier, or give each UE fewer resource blocks.",
    OVERFLOW: "Lower the load, or lengthen the queue.",
    RETRANSMISSIONS: "Lower the error rates, or allow one more HARQ round trip.",
    DISCARDS: "Lower the error rates, or allow more attempts.",
    ADMISSION: "The gNB admits fewer UEs than there are.",
    LINK_ADAPTATION: "Lower the highest MCS or the BLER target, or raise the SNR.",
    TRANSMIT_POWER: "Raise the UE's power, shorten the distance, or add receive antennas.",
    SCHEDULING_ORDER: "Serve fewer UEs, widen the carrier, or schedule the oldest packet first.",
    GRANTS_PER_SLOT: "Serve fewer UEs, or give PDCCH more resources.",
    PUCCH: "Widen the carrier, or give PUCCH fewer resource blocks.",
    ACKS_PER_SLOT: "Give PUCCH more resources for HARQ feedback, or use more uplink slots.",
    HARQ_PROCESSES: "Allow more HARQ processes, or shorten the HARQ round trip.",
    MISSED_GRANTS: "Use a higher aggregation level on PDCCH, or a configured grant.",
    NACK_TO_ACK: "Give PUCCH more power, or use RLC AM.",
    RLC_RETRANSMISSIONS: "Allow more HARQ attempts, or shorten RLC's timers.",
    REORDERING: "Shorten t-Reordering, or lower the error rates.",
    DRX: "Shorten the DRX cycle, or turn DRX off.",
}


def scaled_to(total: float, parts: dict[str, float]) -> dict[str, float]:
    """The parts above 0, largest first, in shares of `total`."""
    above = sorted(((part, name) for name, part in parts.items() if part > 0), reverse=True)
    whole = sum(part for part, _ in above)
    return {name: float(part / whole * total) for part, name in above if total > 0}
