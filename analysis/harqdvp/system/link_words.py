"""A link's timing and its blocked slot in words, the same in every command."""

from harqdvp.system.link import Link
from harqdvp.system.parts import DECLARED


def as_flags(values: dict[str, object]) -> str:
    """
    >>> as_flags({"cs_period": None, "snr_db": 12.5, "n_rb": 8})
    '--cs-period none --snr 12.5 --n-rb 8'
    """
    shown = {n: f"{v:.12g}" if isinstance(v, float) else str(v) for n, v in values.items()}
    return " ".join(f"{DECLARED[n].cli_flag} {v.replace('None', 'none')}" for n, v in shown.items())


def timing_in_words(link: Link) -> str:
    """
    >>> timing_in_words(Link([0], numerology=1, k2=2))
    'slots of 0.5 ms and a HARQ round trip of 2 slots (--decode 0.5 --feedback 0.5), plus K2 = 2 and any wait for the frame'
    """  # noqa: E501
    flags = as_flags({"decode_slots": link.decode_slots, "feedback_slots": link.feedback_slots})
    lead = f"K2 = {link.k2}" if link.direction == "ul" else f"K1 = {link.k1}"
    has_waits = {"tdd", "k1", "k2"} & set(link.beyond_the_paper)
    return (
        f"slots of {link.slot_ms:g} ms and a HARQ round trip of {link.round_trip_slots} slots"
        f" ({flags}){f', plus {lead} and any wait for the frame' if has_waits else ''}"
    )


def blocked_slot_in_words(link: Link) -> str:
    if link.cs_period is None:
        return "no blocked slot"
    return f"a blocked slot in every {link.cs_period} (--cs-period none removes it)"


def assumptions_of(link: Link) -> list[str]:
    found = [timing_in_words(link), blocked_slot_in_words(link)]
    return found + ["that no request or buffer report fails"] * link.asks_for_grants
