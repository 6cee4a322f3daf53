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
OF_THE_FRAME = (DEADLINE, BLOCKED_SLOT, SLOT_WAIT, GRANT_WAIT)  # No radio helps against these.
# In an overload, these are all one.
OF_A_BACKLOG = (OVERLOAD, BLOCKED_SLOT, QUEUEING, OTHER_UES, OVERFLOW)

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
}


def scaled_to(total: float, parts: dict[str, float]) -> dict[str, float]:
    """The parts above 0, largest first, in shares of `total`."""
    above = sorted(((part, name) for name, part in parts.items() if part > 0), reverse=True)
    whole = sum(part for part, _ in above)
    return {name: float(part / whole * total) for part, name in above if total > 0}
