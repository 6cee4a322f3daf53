"""A link's timing and its blocked slot in words, the same in every command."""

import re

from harqdvp.system.frame.symbols import occasions_in
from harqdvp.system.link import Link
from harqdvp.system.mac.scheduler_words import scheduler_in_words
from harqdvp.system.parameters.parts import DECLARED

DIRECTION_WORDS = {"ul": "uplink", "dl": "downlink"}


def as_flags(values: dict[str, object]) -> str:
    """
    >>> as_flags({"cs_period": None, "snr_db": 12.5, "n_rb": 8})
    '--cs-period none --snr 12.5 --n-rb 8'
    """
    shown = {n: f"{v:.12g}" if isinstance(v, float) else str(v) for n, v in values.items()}
    return " ".join(f"{DECLARED[n].cli_flag} {v.replace('None', 'none')}" for n, v in shown.items())


def with_keys(text: str) -> str:
    """For a file, which has keys where a command has flags.

    >>> with_keys("no gNB lead (--gnb-lead); see --snr 3, or --max-packets")
    'no gNB lead (gnb_lead); see snr_db 3, or --max-packets'
    """
    keys = {declared.cli_flag: name for name, declared in DECLARED.items()}
    keys |= {
        f"--{name.replace('_', '-')}": name for name in ("gnb", "cell_preset", "survive", "target")
    }
    return re.sub(r"(?<![\w-])--[a-z][a-z0-9-]*", lambda flag: keys.get(flag[0], flag[0]), text)


def _symbols_in_words(link: Link) -> str:
    (n1, n2), name = link.processing, "k2" if link.direction == "ul" else "k1"
    lead, least = link.gnb_lead or 0, getattr(link, name)
    parts = [
        f"slots of {link.slot_ms:g} ms",
        f"a UE of capability {link.ue_capability or 1} (N1 = {n1:g} and N2 = {n2:g} symbols)",
        f"a gNB lead of {lead:g} slot{'s' * (lead != 1)}" if lead else "no gNB lead (--gnb-lead)",
        f"{name.upper()} of {least}" * bool(least),
        f"S slots of {link.special_slot} symbols" * ("S" in link.tdd),
    ]
    occasions = f"mini-slots of {link.mini_slot} symbols" if link.mini_slot else "no mini-slots"
    return f"{', '.join(filter(None, parts))} and {occasions}"


def timing_in_words(link: Link) -> str:
    """
    >>> timing_in_words(Link([0], numerology=1, k2=2))  # doctest: +NORMALIZE_WHITESPACE
    'slots of 0.5 ms and a HARQ round trip of 2 slots (--decode 0.5 --feedback 0.5),
    plus K2 = 2 and any wait for the frame'
    >>> link = Link([0], tdd="DDDSU", mini_slot=2, gnb_lead=1)
    >>> timing_in_words(link)  # doctest: +NORMALIZE_WHITESPACE
    'slots of 1 ms, a UE of capability 1 (N1 = 8 and N2 = 10 symbols), a gNB lead of 1 slot,
    S slots of 10:2:2 symbols and mini-slots of 2 symbols'
    """
    if link.counts_symbols:
        return _symbols_in_words(link)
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
    return f"a blocked slot in every {link.cs_period} for control (--cs-period none removes it)"


def assumptions_of(link: Link, has_radio: bool = False) -> list[str]:
    """`has_radio` is for `plan`, whose blocks and errors come from the allocation."""
    found = [timing_in_words(link), blocked_slot_in_words(link)]
    if link.counts_symbols and not (link.mini_slot or link.beyond_one_packet or has_radio):
        lengths = {n for _, n in occasions_in(link.tdd, link.direction, link.special_slot, None)}
        if len(lengths) > 1:
            found.append(
                f"that an S slot's {min(lengths)} symbols carry a packet as well as a whole slot"
            )
    if link.repetitions > 1:
        errors = "error rate is that of all of them together"
        errors = "SINRs add up in one fade" if has_radio else errors
        found.append(f"{link.repetitions} repetitions in each HARQ attempt, whose {errors}")
    if link.beyond_one_packet or has_radio:
        return found + list(scheduler_in_words(link, has_radio))
    return found + ["that no SR or BSR is lost"] * link.asks_for_grants
