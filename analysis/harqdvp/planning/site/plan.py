"""From a site to a promise for each of its flows."""

import os
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from harqdvp.planning.answer.assembly import admission_of
from harqdvp.planning.answer.fields import LOWEST_TARGET
from harqdvp.planning.request.traffic import traffic_in_words
from harqdvp.planning.search.counting import counting
from harqdvp.planning.site.advice import Tried, advice_for
from harqdvp.planning.site.assumptions import assumptions_of
from harqdvp.planning.site.cells import source_of
from harqdvp.planning.site.count import CellCount, FlowCount, SiteCount, SiteCounter
from harqdvp.planning.site.fields import AtDistance, DirectionLoad, FlowPlan, SiteChange, SitePlan
from harqdvp.planning.site.file import SiteFile
from harqdvp.planning.site.most import Most, most_of
from harqdvp.planning.site.notices import notices_for
from harqdvp.planning.site.reading import site_of
from harqdvp.planning.site.site import Site
from harqdvp.support.intervals import DVP_AND_WORST
from harqdvp.support.notices import caution
from harqdvp.system.parameters.checks import require
from harqdvp.system.phy.link_budget import distance_at_snr


def _by_distance(count: FlowCount) -> Iterator[AtDistance]:
    snrs_db = np.array(count.played.snrs_db)
    for snr_db in np.unique(snrs_db)[::-1].tolist() if snrs_db[0] < snrs_db[-1] else ():
        distance_m, has_it = (
            distance_at_snr(count.played.point._replace(snr_db=snr_db)),
            snrs_db == snr_db,
        )
        dvp, low, high = count.estimate.of_ues(has_it)
        yield AtDistance(
            float(f"{distance_m:.3g}"), int(has_it.sum()), np.nan_to_num(dvp).item(), low, high
        )


def _flow_plan(cell: CellCount, at: int, in_detail: bool) -> FlowPlan:
    count = cell.flows[at]
    played, estimate, flow = count.played, count.estimate, count.played.flow
    link, ues, source = flow.question.link, len(played.snrs_db), source_of(flow)
    is_judged, has_delays = flow.has_promise and estimate.packets > 0, estimate.packets > 0
    shown = dict(
        zip(DVP_AND_WORST, (estimate.dvp, estimate.low, estimate.high, *count.worst), strict=True)
    )
    names = [each.played.flow.label for each in cell.flows]
    return FlowPlan(
        group=flow.group,
        flow=flow.name,
        direction=flow.direction,
        ues=ues,
        traffic="a full buffer" if flow.is_full_buffer else traffic_in_words(source, link),
        priority=flow.priority,
        deadline_ms=flow.question.deadline_ms if flow.has_promise else None,
        target=flow.target if flow.has_promise else None,
        survive=flow.question.in_a_row - 1,
        met=count.meets if flow.has_promise else None,
        decided=not flow.has_promise or count.meets or count.misses,
        **{name: value if is_judged else None for name, value in shown.items()},
        counted_packets=estimate.packets,
        mean_ms=estimate.mean_ms,
        p99_ms=estimate.quantile_ms(0.99) if has_delays else None,
        offered_mbps=None if flow.is_full_buffer else source.mbps(link),
        throughput_mbps=estimate.usage("decoded_bytes")
        * played.payload_share
        / link.tick_ms
        / 125
        / ues,
        rb_share=cell.load.used[at],
        demand_share=None if flow.is_full_buffer else cell.load.demanded[at],
        causes=estimate.causes_in(cell.load.is_overloaded, names)
        if in_detail and is_judged and estimate.dvp >= LOWEST_TARGET
        else {},
        by_distance=list(_by_distance(count)) if in_detail and is_judged else [],
        delay_counts=estimate.delay_counts if in_detail and has_delays else [],
    )


def _flow_plans(count: SiteCount, in_detail: bool = True) -> list[FlowPlan]:
    """In the file's order."""
    plans = [
        _flow_plan(cell, at, in_detail)
        for cell in count.cells.values()
        for at in range(len(cell.flows))
    ]
    order = [(flow.group, flow.name) for flow in count.site.flows]
    return sorted(plans, key=lambda each: order.index((each.group, each.flow)))


def _change(tried: Tried) -> SiteChange:
    count, values = tried.count, {".".join(keys): value for keys, value in tried.values.items()}
    flows = _flow_plans(count, in_detail=False)
    return SiteChange(tried.description, values, count.meets, count.meets or count.misses, flows)


def _limit(found: Most) -> str | None:
    """The flow that is farthest from its promise with one more UE."""
    if not found.one_more:
        return found.limit
    failing = [each for each in found.one_more.promises if not each.meets]
    farthest = max(failing, key=lambda each: each.worst.low / each.played.flow.target, default=None)
    return farthest.played.flow.label if farthest else None


def _answer(counter: SiteCounter, site: Site, most: str | None) -> tuple[SitePlan, SiteCount]:
    found = most_of(counter, site, most) if most else Most(counter.reported(site), None, None)
    count, ues = found.count, sum(found.count.site.counts.values())
    fits_none = most is not None and not count.site.counts[most]
    failing = found.one_more if fits_none and found.one_more and not count.misses else count
    is_full = count.site.flows and ues >= count.site.most_admitted
    answer = SitePlan(
        met=count.meets and not fits_none,
        decided=failing.meets or failing.misses,
        flows=_flow_plans(count),
        load={
            way: DirectionLoad(
                sum(each.load.used),
                each.load.grant_share,
                each.load.grants_per_slot,
                each.load.is_overloaded,
            )
            for way, each in count.cells.items()
        },
        counts=count.site.counts,
        most=most,
        limit=_limit(found),
        one_more=_flow_plans(found.one_more) if found.one_more else [],
        admitted=int(count.site.most_admitted) if is_full else None,
        admission=admission_of(count.site.flows[0].request.given) if is_full else None,
        advice=list(map(_change, advice_for(counter, failing))),
        assumptions=assumptions_of(failing.site, {way: c.cell for way, c in failing.cells.items()}),
        seed=counter.estimator.seed,
        max_packets=counter.max_tbs,
    )
    return answer, count if count.cells else failing


def plan_site(
    site: str | os.PathLike[str] | Mapping[str, Any],
    *,
    most: str | None = None,
    changes: Mapping[str, Any] | None = None,
    seed: int = 1,
    cores: int | None = None,
    max_packets: int | None = None,
    progress: Callable[[float], object] | None = None,
) -> SitePlan:
    """Whether each flow of a site keeps its promise, on `builtin`'s radio and timing.

    Args:
        site: A site's file, or a mapping with the same keys.
        most: The name of a group, to find the most of its UEs with which every promise holds.
        changes: Values in place of the site's own, by keys such as "devices.camera.count".
        seed, cores, progress: As in `plan`.
        max_packets: The sampling budget of one direction, in which a large packet counts as its
            transport blocks. By default 1000 / the lowest target, from 1e7 to 2e9.

    Warns:
        HarqDvpWarning: The site is overloaded, a flow is a close call, or it lies outside the range
            in which the models were validated.

    Example:
        >>> status = {"direction": "ul", "packet_bytes": 100, "traffic_period_ms": 10,
        ...           "deadline_ms": 15, "target": 0.01}
        >>> robots = {"count": 4, "snr_db": 20, "flows": {"status": status}}
        >>> plan_site({"cell": {"bandwidth_mhz": 10}, "devices": {"robot": robots}}).met
        True
    """
    require(changes is None or isinstance(changes, Mapping), "changes", "a mapping", changes)
    read = site_of(SiteFile.of(site).with_values(changes or {}))
    group = None if most is None else read.group_named(most).name
    if not group:
        read.require_ues()
    elif not any(f.has_promise for g in read.groups if g.count or g.name == group for f in g.flows):
        raise read.file.error(
            ("devices",), "to find the most UEs, give a flow a deadline_ms and a target"
        )
    target = min(flow.target for each in read.groups for flow in each.flows)
    with counting(target, seed, cores, max_packets, progress) as verdicts:
        answer, count = _answer(SiteCounter(verdicts), read, group)
    for notice in notices_for(answer, count):
        caution(notice)
    return answer
