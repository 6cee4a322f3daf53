"""The warnings that go with a site's answer."""

from collections.abc import Iterator

from harqdvp.planning.answer.assembly import admission_of
from harqdvp.planning.answer.notices import (
    HOPELESS_BLER,
    longer_count,
    model_notices,
    range_notices,
)
from harqdvp.planning.site.count import CellCount, SiteCount
from harqdvp.planning.site.fields import SitePlan
from harqdvp.planning.site.site import Site
from harqdvp.support.notices import Notice
from harqdvp.system.engine.warm_up import UNSETTLED
from harqdvp.system.frame.ue_timing import timing_caveats
from harqdvp.system.link_words import DIRECTION_WORDS, with_keys
from harqdvp.system.mac.mac_words import listed
from harqdvp.system.parameters.parts.rlc import AM
from harqdvp.system.parameters.parts.sharing import PRIORITY, QOS

_MARGIN = 10  # docs/validation.md has the figures.


def _overload(way: str, cell: CellCount) -> Notice:
    demanded = sorted(
        zip(cell.load.demanded, (f.played.flow.label for f in cell.flows), strict=True),
        reverse=True,
    )
    shares = listed([f"{label} {share:.0%}" for share, label in demanded if share])
    is_of_rbs = sum(cell.load.demanded) > 1 or (cell.load.grant_share or 0) < sum(cell.load.used)
    lacking = "" if is_of_rbs else ", and its grants (grants_per_slot) are all in use"
    return Notice(
        "overload",
        f"overload: the {DIRECTION_WORDS[way]}'s flows need about {sum(cell.load.demanded):.0%} of"
        f" its resource blocks ({shares}){lacking}",
    )


def _of_the_cell(way: str, cell: CellCount) -> Iterator[Notice]:
    link, flows = cell.cell.question.link, [each.played.flow for each in cell.flows]
    if cell.flows[0].estimate.error_rates[0] > HOPELESS_BLER:
        yield Notice("no-signal", f"nearly every first attempt in the {DIRECTION_WORDS[way]} fails")
    elif cell.load.is_overloaded:
        yield _overload(way, cell)
    elif not cell.flows[0].estimate.settles:
        yield Notice("unsettled", f"in the {DIRECTION_WORDS[way]}, {UNSETTLED}")
    yield from timing_caveats(link)
    has_ranks = len({flow.priority for flow in flows}) > 1 < len({flow.group for flow in flows})
    if has_ranks and link.ue_order not in (PRIORITY, QOS):
        yield Notice(
            "not-used",
            f"under the ue_order {link.ue_order}, a priority orders only the flows of one UE; the"
            f" orders {PRIORITY} and {QOS} put one UE before another",
        )
    groups = [flow.group for flow in flows]
    near = [
        f.played.flow.label
        for f in cell.promises
        if f.meets and _MARGIN * f.worst.value > f.played.flow.target
    ]
    if near and len(set(groups)) > 1:
        yield Notice(
            "not-validated",
            f"the DVP of {listed(near)} is within a factor of {_MARGIN} of its target, and where"
            " classes compete, 5G-LENA had up to about that many times our violations; leave"
            " a margin",
        )
    if shared := [
        f.label for f in flows if f.question.link.rlc == AM and groups.count(f.group) > 1
    ]:
        yield Notice(
            "not-modelled",
            f"RLC AM sees a loss of {listed(shared)} by any later transport block of its UE. A real"
            " bearer needs one of its own, so a sparse flow's recovery can take longer",
        )
    for each in cell.flows:
        flow = each.played.flow
        verdict = flow.target, flow.has_promise and each.meets
        yield from model_notices(
            each.played.point,
            each.estimate,
            *verdict,
            "cell" in flow.request.given,
            "access" in flow.stated and way == "ul",
        )


def _of_the_count(count: SiteCount, max_packets: int) -> Iterator[Notice]:
    for each in count.promises if not count.is_hopeless else ():
        flow, worst = each.played.flow, each.worst
        longer = f"{longer_count(max_packets, flow.target)} simulates more"
        if each.meets or each.misses:
            continue
        if not worst.value:
            text = f"the count shows only that its DVP is under {worst.high:.2g}"
            yield Notice(
                "sampling-budget",
                f"the target of {flow.label} is beyond the sampling budget: {text}; {longer}",
            )
        else:
            text = "the target lies within the DVP's confidence interval"
            yield Notice("close-call", f"a close call: for {flow.label}, {text}; {longer}")


def _unused(site: Site) -> Iterator[str]:
    for flow in site.flows:
        if "queue_size" in flow.stated and (size := flow.question.link.buffer_bytes):
            yield f"queue_size is not used, as the cell's buffer_bytes of {size:,} takes its place"
    for group in site.groups:
        if site.file.has(("devices", group.name, "tx_power_dbm")) and not group.flows_in("ul"):
            yield (
                f"the tx_power_dbm of {group.name} is its UEs', which send nothing; the gNB's"
                " goes under cell.dl"
            )


def site_notices(site: Site) -> list[Notice]:
    """Those that need no count."""
    found = [*site.notices, *(Notice("not-used", text) for text in dict.fromkeys(_unused(site)))]
    if not site.is_admitted:
        text = (
            f"the cell admits {site.most_admitted} of the {sum(site.counts.values())} UEs:"
            f" {admission_of(site.flows[0].request.given)}. The flows' results are those if it"
            " admitted all"
        )
        found.append(Notice("not-admitted", text))
    return found


def notices_for(answer: SitePlan, count: SiteCount) -> list[Notice]:
    found = site_notices(count.site)
    for way, cell in count.cells.items():
        found += _of_the_cell(way, cell)
    found += range_notices(
        [each.played.point for cell in count.cells.values() for each in cell.flows]
    )
    found += _of_the_count(count, answer.max_packets)
    return list(dict.fromkeys(Notice(each.code, with_keys(each.text)) for each in found))
