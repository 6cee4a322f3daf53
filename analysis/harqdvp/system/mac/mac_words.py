"""What an answer assumes of link adaptation, the control channels, DRX and RLC, in words."""

from collections.abc import Iterator

from harqdvp.system.link import Link
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.parameters.parts.control import OAI, SRSRAN
from harqdvp.system.parameters.parts.rlc import AM
from harqdvp.system.point import Point

LEFT_OUT_BY_SOLVERS = (
    "exact and burst leave out {}'s link adaptation, scheduler, control limits, DRX and RLC;"
    " queue-sim and plan have them"
)


def listed(parts: list[str], last: str = "and") -> str:
    """
    >>> listed(["a"]), listed(["a", "b", "c"], "or")
    ('a', 'a, b or c')
    """
    return f"{', '.join(parts[:-1])} {last} {parts[-1]}" if len(parts) > 1 else "".join(parts)


def _flagged(name: str, words: str) -> str:
    return f"{words} ({DECLARED[name].cli_flag})"


def _outer_loop(point: Point) -> str:
    if not point.bler_target:
        return "no outer loop (--bler-target)"
    target = _flagged("bler_target", f"{point.bler_target:g}")
    if point.stack == OAI:
        return (
            f"OpenAirInterface's loop, which moves the MCS by one in 100 ms towards a BLER of"
            f" {target}, and lowers it while a UE has under 4 transport blocks in that time"
        )
    limit = _flagged("olla_limit_db", f"{point.olla_limit_db:g} dB")
    return f"an outer loop that has settled, towards a BLER of {target} and within {limit}"


def adaptation_in_words(point: Point) -> Iterator[str]:
    if point.is_adaptive:
        sources = ["each received transport block"] * (point.direction == "ul")
        if point.csi_period:
            sources.append(_flagged("csi_period", f"a report every {point.csi_period:g} ms"))
        is_unmeasured = point.stack == OAI and point.bler_target and not point.csi_period
        by = f", from the SINR of {listed(sources)}" * bool(sources and not is_unmeasured)
        by += " and srsRAN's own table" * (point.stack == SRSRAN and point.direction == "ul")
        yield (
            f"link adaptation between MCS {point.min_mcs} and {point.highest_mcs} (--min-mcs,"
            f" --max-mcs){by}, with {_outer_loop(point)}"
        )
    if point.direction == "ul" and point.target_snr != DECLARED["target_snr"].default:
        target = _flagged("target_snr", f"{point.target_snr:.3g} dB")
        yield f"power control that keeps the mean SNR from exceeding {target}"


def _limits(link: Link) -> Iterator[str]:
    limits = {
        "grants_per_slot": f"{link.grants_per_slot} grants a slot",
        "acks_per_slot": f"the ACKs of {link.acks_per_slot} UEs a slot",
        "control_rb": f"{link.control_rb} RB for PUCCH",
        "harq_processes": f"{link.harq_processes} HARQ processes",
        "max_ues": f"at most {link.max_ues} UEs admitted",
    }
    errors = {
        "missed_grant": f"{link.missed_grant:g} of the grants missed",
        "nack_to_ack": f"{link.nack_to_ack:g} of the NACKs taken for ACKs",
    }
    for stated in (limits, errors):
        if found := [_flagged(n, words) for n, words in stated.items() if getattr(link, n)]:
            yield listed(found)


def rlc_in_words(link: Link) -> Iterator[str]:
    if link.rlc == AM:
        yield (
            f"RLC AM (--rlc) with a t-Reassembly of {link.reassembly_ms:g} ms, a t-PollRetransmit"
            f" of {link.poll_ms:g} ms and a t-StatusProhibit of {link.status_prohibit_ms:g} ms"
        )
    if link.reordering_ms:
        wait = _flagged("reordering_ms", f"{link.reordering_ms:g} ms")
        yield f"delivery in order, with a wait of up to {wait} for a missing packet"
    if link.buffer_bytes:
        yield _flagged("buffer_bytes", f"an RLC buffer of {link.buffer_bytes:,} bytes")


def mac_in_words(link: Link) -> Iterator[str]:
    yield from _limits(link)
    yield from rlc_in_words(link)
    if link.drx_cycle:
        yield (
            f"DRX that wakes a UE for {link.drx_on:g} ms in every {link.drx_cycle:g} ms, and keeps"
            f" it awake for {link.drx_inactivity or 0:g} ms after a grant"
        )
    present = {
        "limit from the control channel": link.grants_per_slot,
        "limit from the HARQ processes": link.harq_processes,
        "lost grant or feedback": link.missed_grant or link.nack_to_ack,
        "link adaptation": link.sizes_tbs,
        "second MIMO layer": False,
        "other cell": False,
    }
    yield f"no {listed([name for name, is_there in present.items() if not is_there], 'or')}"
