"""What every answer about a link must say, where it applies."""

from harqdvp.models.capacity import capacity, is_overloaded, overload_in_words
from harqdvp.models.carrier_load import carrier_overload
from harqdvp.support.notices import Notice, caution
from harqdvp.system.channel import Channel
from harqdvp.system.frame.ue_timing import timing_caveats
from harqdvp.system.link import Link
from harqdvp.system.phy.transport_blocks import stated_blocks

# Where the rule for requests gives 5G-LENA's slot for 95% of the packets: docs/validation.md.
_REQUESTS_MOST_LOAD, _REQUESTS_LEAST_PERIOD_MS = 0.003, 50
_REQUESTS_MOST_PER, _REQUESTS_LEAST_DVP = 0.04, 0.05
_LEAST_EXCESS = 1e-12  # of the load over the capacity, where that is too small to show


def request_caveats(link: Link, first_per: float, dvp: float = 1.0) -> list[Notice]:
    """`dvp` is the lowest that the answer has."""
    if not link.asks_for_grants or link.beyond_one_packet:  # The scheduler has reports.
        return []
    period_ms = link.traffic_period_ms
    outside = {
        f"traffic more often than every {_REQUESTS_LEAST_PERIOD_MS} ms, where it is mostly too"
        " cautious": period_ms and period_ms < _REQUESTS_LEAST_PERIOD_MS,
        f"over {_REQUESTS_MOST_LOAD:g} packets a slot, where it is mostly too cautious": (
            not period_ms and link.arrival_prob > _REQUESTS_MOST_LOAD
        ),
        f"a first error rate over {_REQUESTS_MOST_PER:g}, where it is too good": (
            first_per > _REQUESTS_MOST_PER
        ),
        f"a DVP under {_REQUESTS_LEAST_DVP:g}, where 5G-LENA's was 3 times as high": (
            dvp < _REQUESTS_LEAST_DVP
        ),
    }
    if reasons := [reason for reason, applies in outside.items() if applies]:
        text = f"the model of scheduling requests is not validated for {'; or for '.join(reasons)}"
        return [Notice("not-validated", text)]
    return []


def admission_caveat(link: Link, reason: str = "max_ues sets that") -> Notice:
    return Notice(
        "not-admitted",
        f"the cell admits {link.max_ues} of the {link.ues} UEs, and the others' packets count as"
        f" lost: {reason}",
    )


def warn_about(link: Link, channel: Channel | None = None) -> None:
    if link.beyond_one_packet:
        if overload := carrier_overload(link, stated_blocks(link)):
            caution(Notice("overload", overload))
    elif is_overloaded(link, channel):
        caution(Notice("overload", overload_in_words(link, channel)))
    if link.ues > (link.max_ues or link.ues):
        caution(admission_caveat(link))
    for caveat in timing_caveats(link):
        caution(caveat)


def warn_about_queue_sim(link: Link, warm_up_packets: int) -> None:
    if not is_overloaded(link):
        return
    slots = link.queue_size / max(link.arrival_prob - capacity(link), _LEAST_EXCESS)
    if slots * link.arrival_prob > warm_up_packets:
        text = (
            f"queue-sim begins with an empty queue, which takes {slots * link.slot_ms / 1000:.2g} s"
            " or so to fill here. Its DVP can be far under that of the long run, which exact gives"
        )
        caution(Notice("unsettled", text))


def warn_about_requests(link: Link, channel: Channel | None, lowest_dvp: float) -> None:
    classes = zip(channel.shares, channel.per, strict=True) if channel else [(1.0, link.per)]
    for caveat in request_caveats(link, sum(s * per[0] for s, per in classes), lowest_dvp):
        caution(caveat)
