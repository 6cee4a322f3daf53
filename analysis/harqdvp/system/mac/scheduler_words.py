"""What the scheduler assumes of bytes, grants and UEs, in words."""

from collections.abc import Iterator

from harqdvp.system.link import Link
from harqdvp.system.mac.mac_words import mac_in_words
from harqdvp.system.parameters.parts.control import LENA
from harqdvp.system.parameters.parts.sharing import OLDEST


def _ues(link: Link, has_radio: bool) -> Iterator[str]:
    places = f"{link.places} allocation{'s' * (link.places > 1)} of {link.n_rb} resource blocks"
    is_alone = (link.carrier_rb or link.n_rb) == link.n_rb
    carrier = f"{link.carrier_rb or link.n_rb} RB" + " (--bandwidth)" * is_alone
    ues = f"{link.ues} UEs with independent {'fading' if has_radio else 'errors'}"
    if link.sizes_tbs:
        yield f"{ues}, on a carrier of {link.carrier_rb or link.n_rb} RB"
    else:
        yield f"{ues}, and {places} in each slot or mini-slot, on a carrier of {carrier}"
    if link.ue_order != OLDEST:
        yield f"{link.ue_order} scheduling of the UEs (--ue-order)"
    elif link.ues > link.places:
        yield (
            "that the oldest packet is scheduled first. A round-robin scheduler can have many times"
            " as many late packets (--ue-order round-robin)"
        )
    if link.traffic_period_ms and link.traffic_offset is None:
        yield (
            "a random traffic offset for each UE. The DVP is the mean over all offsets, and some"
            " cells do worse; with --traffic-offset 0 all packets arrive together"
        )
    if link.access == "standing" and link.direction == "ul":
        yield (
            "ideal pre-scheduling: the gNB knows of each packet at once, which it can only for"
            " predictable traffic (--access configured or request)"
        )


def access_in_words(link: Link, has_radio: bool) -> Iterator[str]:
    if link.asks_for_grants:
        size = {
            None: "12 bytes" if link.stack == LENA else "the whole buffer",
            0: "only a BSR",
        }.get(link.answer_bytes)
        requests = "" if has_radio else "; no SR is lost"
        yield (
            f"an initial uplink grant for {size or f'{link.answer_bytes} bytes'}"
            " (--first-grant-bytes), and a BSR in each transport block, which is lost if that"
            f" fails{requests}"
        )
    elif link.access == "configured":
        every = "occasion" if link.grant_period == 1 else f"{link.grant_period} slots"
        yield f"a configured grant every {every} (--grant-period), and a dynamic one for the rest"


def scheduler_in_words(link: Link, has_radio: bool) -> Iterator[str]:
    if link.sizes_tbs:
        at = "" if has_radio else f" at MCS {link.max_mcs} of {link.mcs_table} (--max-mcs)"
        packets = "" if has_radio else f"packets of {link.packet_bytes} bytes, and "
        yield f"{packets}allocations of up to {link.widest_rb} RB that are sized to the buffer{at}"
    elif not has_radio:
        holds = f"{link.block_bytes} bytes" if link.block_bytes else "one packet (--block-bytes)"
        yield f"packets of {link.packet_bytes} bytes, and transport blocks of {holds}"
    if link.ues > 1:
        yield from _ues(link, has_radio)
    yield from access_in_words(link, has_radio)
    if link.beyond_one_packet or link.carrier_rb or link.counts_symbols:
        yield from mac_in_words(link)
