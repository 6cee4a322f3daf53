"""One direction's flows as one cell of the engine."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from harqdvp.planning.request.request import Request
from harqdvp.planning.request.services import five_qi_of
from harqdvp.planning.site.drops import strata_of
from harqdvp.planning.site.site import Group, Site, SiteFlow
from harqdvp.rare_events.question import CellQuestion, Question, Violation
from harqdvp.support.console import our_warnings
from harqdvp.system.engine.groups import Flow, UeGroup
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.link import Link
from harqdvp.system.mac.stacks import header_bytes, stack_rules
from harqdvp.system.parameters.parts.radio import ADAPTIVE
from harqdvp.system.parameters.parts.rlc import AM, AM_TIMERS
from harqdvp.system.phy.link_budget import BUDGET_KEYS, snr_at_distance
from harqdvp.system.phy.transport_blocks import allocated_blocks
from harqdvp.system.point import Point
from harqdvp.system.sources import Source

_USUAL_5QI = 9
_FULL_BUFFER_SLOTS = 128  # of the carrier, which is more than any BSR takes to bring its grant
_LIKE_BERNOULLI = 1e-6, 0.99


@dataclass(frozen=True, eq=False)
class PlayedFlow:
    flow: SiteFlow
    engine_flow: Flow
    header_bytes: int
    snrs_db: tuple[float, ...]  # of its UEs, from the lowest up
    point: Point  # of its worst UE

    @property
    def ues_differ(self) -> bool:
        """By their places in the frame or in the scheduler's order, and not only by their SNRs."""
        link, flow = self.flow.question.link, self.engine_flow
        has_fixed_offset = flow.is_periodic and not (flow.draws_offsets or flow.is_full_buffer)
        return has_fixed_offset or link.access == "configured" or bool(link.drx_cycle)

    @property
    def payload_share(self) -> float:
        """Of its bytes, without their headers."""
        return 1 - self.header_bytes / float(np.mean(self.engine_flow.sizes))


@dataclass(frozen=True, eq=False)
class SiteCell:
    question: CellQuestion
    flows: list[PlayedFlow]  # in the engine's order


def source_of(flow: SiteFlow) -> Source:
    return flow.question.source or Source(flow.question.point.packet_bytes)


def _has_one_allocation(flows: list[SiteFlow]) -> bool:
    points = [flow.question.point for flow in flows]
    return len({(p.n_rb, p.mcs, p.block_bytes) for p in points}) == 1 and not points[0].is_adaptive


def _shared(flows: list[SiteFlow], counts: dict[str, int]) -> Question:
    """With the frame that all flows' grants fit in, and a Mac. Each flow brings the rest."""
    links = [flow.question.link for flow in flows]
    lead = min(flows, key=lambda flow: not flow.question.link.asks_for_grants)
    question = lead.question
    if not _has_one_allocation(flows):
        given = {n: v for n, v in lead.request.given.items() if n not in ("n_rb", "block_bytes")}
        if not (given.get("cell") or given.get("bandwidth_mhz") or given.get("carrier_rb")):
            given["n_rb"] = max(link.n_rb for link in links)
        with our_warnings(lambda _: None):  # The flow itself has had them.
            request = Request.of(given | {"mcs": ADAPTIVE})
        question = request.at(request.most_blocks)
    with_am = next((link for link in links if link.rlc == AM), links[0])
    values: dict[str, Any] = {name: getattr(with_am, name) for name in AM_TIMERS}
    values |= {"grant_period": math.lcm(*(link.grant_period for link in links))}
    if len(flows) > 1:  # The radio's drops last for some packets of a UE.
        a_second = sum(
            counts[f.group] * source_of(f).packets_a_second(f.question.link) for f in flows
        )
        chance = np.clip(a_second * links[0].slot_ms / 1000 / links[0].ues, *_LIKE_BERNOULLI)
        values |= {"traffic_period_ms": None, "traffic_offset": None, "arrival_prob": float(chance)}
    question = question.with_link(**values, max_ues=None, buffer_bytes=2**32)
    smallest = min(source_of(flow).packet_bytes for flow in flows)  # for the thresholds of each MCS
    speed_kmh = max(flow.question.point.speed_kmh for flow in flows)
    return question.with_radio(packet_bytes=smallest, speed_kmh=speed_kmh)


def _delay_budget_ms(flow: SiteFlow) -> float | None:
    """srsRAN weighs every packet's age, and 5G-LENA only that of a delay-critical one."""
    five_qi = flow.stated.get("five_qi")
    if stack_rules(flow.question.link).ages_downlink:
        return five_qi_of(five_qi or _USUAL_5QI).budget_ms
    return (
        five_qi_of(five_qi).budget_ms if five_qi and five_qi_of(five_qi).is_delay_critical else None
    )


def _own_link(flow: SiteFlow, cell: Link) -> Link:
    link, mcs = flow.question.link, flow.fixed_mcs
    if mcs is None or not cell.sizes_tbs:
        return link
    least = link.min_rb if link.sizes_tbs else link.n_rb
    return replace(
        link, min_mcs=mcs, max_mcs=mcs, min_rb=least, block_bytes=None, carrier_rb=cell.carrier_rb
    )


def _engine_flow(flow: SiteFlow, cell: Question, header: int) -> Flow:
    link, block_bytes = _own_link(flow, cell.link), flow.stated.get("block_bytes")
    if flow.is_full_buffer:  # Twice what the whole carrier could take in each slot.
        slots = calendar_of(cell.link).period / link.ticks_a_slot
        size = math.ceil(2 * allocated_blocks(cell.point, cell.link).sizes.sum() / slots)
        traffic = Flow((size,), period=Fraction(link.ticks_a_slot), offset=0, is_full_buffer=True)
        link = replace(link, buffer_bytes=_FULL_BUFFER_SLOTS * size)
    else:
        traffic = source_of(flow).flow(link, header)
    return traffic._replace(
        priority=flow.priority,
        delay_budget_ms=_delay_budget_ms(flow),
        link=link,
        mcs=flow.fixed_mcs if cell.link.sizes_tbs else None,
        block_bytes=block_bytes + header if block_bytes and cell.link.sizes_tbs else None,
    )


def _snrs_db(group: Group, point: Point) -> tuple[float, ...]:
    if not group.distances_m or group.distances_m[0] == group.distances_m[1]:
        return (snr_at_distance(point) if group.distances_m else point.snr_db,) * group.count
    return tuple(
        snr for snr, ues in strata_of(point, group.distances_m, group.count) for _ in range(ues)
    )


def cell_of(site: Site, direction: str) -> SiteCell:
    flows = [flow for flow in site.flows if flow.direction == direction]
    with site.file.at(("cell",)):
        cell = _shared(flows, site.counts)
    played, groups = list[PlayedFlow](), list[UeGroup]()
    for group in site.groups:
        if not (group.count and (own := group.flows_in(direction))):
            continue
        stated = {
            name: getattr(own[0].question.point, name)
            for name in ("snr_db", "distance_m", "speed_kmh", *BUDGET_KEYS)
        }
        snrs_db = _snrs_db(group, cell.point._replace(**stated))
        for flow in own:
            header = 0 if cell.link.block_bytes else header_bytes(flow.question.link)[0]
            point = flow.question.point._replace(snr_db=snrs_db[0], n_rb=cell.point.n_rb)
            played.append(
                PlayedFlow(flow, _engine_flow(flow, cell, header), header, snrs_db, point)
            )
        engine_flows = tuple(each.engine_flow for each in played[-len(own) :])
        groups.append(
            UeGroup(
                group.count, engine_flows, snrs_db, stated["speed_kmh"], bool(group.distances_m)
            )
        )
    violations = tuple(Violation(f.question.deadline_ms, f.question.in_a_row) for f in flows)
    return SiteCell(CellQuestion(cell.point, cell.link, tuple(groups), violations), played)
