"""Where a promise fails: the changes that a planner can make, and what each does to every flow."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from harqdvp.planning.diagnosis.changes import MOST_ANTENNAS, PATTERNS, lower_bler_target
from harqdvp.planning.site.count import FlowCount, SiteCount, SiteCounter
from harqdvp.planning.site.file import Keys, SiteFile
from harqdvp.planning.site.reading import site_of
from harqdvp.planning.site.site import SiteFlow
from harqdvp.planning.site.values import DIRECTIONS
from harqdvp.support.errors import InputError
from harqdvp.system.frame.ue_timing import timing_caveats
from harqdvp.system.link_words import DIRECTION_WORDS
from harqdvp.system.parameters.parts.control import SRSRAN
from harqdvp.system.parameters.parts.sharing import PRIORITY, QOS
from harqdvp.system.phy.carrier import wider_carrier

_TRIAL_TBS = 500_000
_MOST_FLOWS = 2  # that get changes of their own
_WIDTHS = "carrier_rb", "bandwidth_mhz"
Options = Iterator[tuple[str, dict[Keys, Any]]]


@dataclass(frozen=True)
class Tried:
    description: str
    values: dict[Keys, Any]
    count: SiteCount


def _priority(count: SiteCount, flow: SiteFlow) -> Options:
    others = [
        f.priority
        for f in count.site.flows
        if f.direction == flow.direction and f.label != flow.label
    ]
    link, values = flow.question.link, dict[Keys, Any]()
    if others and flow.priority >= min(others) > 0:
        values[*flow.keys, "priority"] = min(others) - 1
    if others and not link.stack and link.ue_order != PRIORITY:
        values["cell", flow.direction, "ue_order"] = PRIORITY
    if values and (link.ue_order in (PRIORITY, QOS) or not link.stack):
        yield f"the first priority for {flow.label}", values


def _configured_grant(failing: FlowCount) -> Options:
    """It is twice as wide as the flow's mean allocation, and comes three times in a deadline."""
    flow, link = failing.played.flow, failing.played.flow.question.link
    is_configured = link.access == "configured"
    if not (
        (link.asks_for_grants or is_configured)
        and failing.played.engine_flow.is_periodic
        and link.stack != SRSRAN
    ):
        return
    patterns = max(
        int(
            min(flow.question.deadline_ms / 3, link.slot_ms / link.arrival_prob)
            / link.slot_ms
            / len(link.tdd)
        ),
        1,
    )
    values: dict[str, Any] = {"access": "configured", "grant_period": patterns * len(link.tdd)}
    if is_configured:
        if (period := values["grant_period"]) < link.grant_period:
            yield f"a shorter grant period for {flow.label}", {(*flow.keys, "grant_period"): period}
        return
    if link.sizes_tbs and "n_rb" not in flow.stated:
        values |= {
            "n_rb": min(2 * failing.estimate.allocation[0], link.data_rb),
            "mcs": flow.stated.get("mcs", "adaptive"),
        }
    yield f"a configured grant for {flow.label}", {(*flow.keys, n): v for n, v in values.items()}


def _of_the_cell(file: SiteFile, flow: SiteFlow, is_overloaded: bool) -> Options:
    point, way = flow.question.point, flow.direction
    own = way[0].upper()
    for pattern in PATTERNS if set(point.tdd) != {"F"} else ():
        if pattern.count(own) / len(pattern) > point.tdd.count(own) / len(point.tdd):
            yield f"the pattern {pattern}", {("cell", "tdd"): pattern}
    if wider := wider_carrier(point):
        is_own = any(file.has(("cell", each, name)) for each in DIRECTIONS for name in _WIDTHS)
        keys = ("cell", way) if is_own else ("cell",)  # The other direction's may be wider.
        values = {(*keys, "carrier_rb"): None, (*keys, "bandwidth_mhz"): wider[0]}
        if is_own and file.has(("cell", "carrier_rb")):
            values = {(*keys, "carrier_rb"): wider[1], (*keys, "bandwidth_mhz"): wider[0]}
        yield f"a carrier of {wider[0]:g} MHz", values
    if (lower := lower_bler_target(point)) and not is_overloaded:
        yield (
            f"a BLER target of {lower:g} in the {DIRECTION_WORDS[way]}",
            {("cell", way, "bler_target"): lower},
        )
    if point.rx_antennas < MOST_ANTENNAS:
        antennas, where = (
            min(2 * point.rx_antennas, MOST_ANTENNAS),
            "the gNB" if way == "ul" else "each UE",
        )
        yield f"{antennas} receive antennas at {where}", {("cell", way, "rx_antennas"): antennas}


def _options(count: SiteCount) -> dict[str, dict[Keys, Any]]:
    found: dict[str, dict[Keys, Any]] = {}
    for cell in count.cells.values():
        failing = sorted((f for f in cell.promises if f.misses), key=lambda f: f.played.flow.target)
        for each in failing[:_MOST_FLOWS]:
            found |= dict(_priority(count, each.played.flow))
            found |= {} if cell.load.is_overloaded else dict(_configured_grant(each))
            found |= dict(_of_the_cell(count.site.file, each.played.flow, cell.load.is_overloaded))
    return found


def _shortfall(count: SiteCount) -> tuple[bool, int, float]:
    """Lower is better."""
    decades = (math.log10(max(f.worst.value / f.played.flow.target, 1)) for f in count.promises)
    return not count.meets, sum(each.misses for each in count.promises), sum(decades)


def _caveats(flows: list[SiteFlow]) -> int:
    return sum(len(timing_caveats(flow.question.link)) for flow in flows)


def advice_for(counter: SiteCounter, now: SiteCount) -> list[Tried]:
    """The best first. Only that is counted until it is decided, and not in an overload."""
    tried = []
    for description, option in _options(now).items():
        values = {keys: v for keys, v in option.items() if v is not None or now.site.file.has(keys)}
        try:
            site = site_of(now.site.file.changed(values))
            if _caveats(site.flows) <= _caveats(now.site.flows):
                tried.append(
                    Tried(
                        description,
                        values,
                        counter.decided(site, _TRIAL_TBS * (not now.is_hopeless)),
                    )
                )
        except InputError:  # such as configured grants that do not fit
            continue
    tried.sort(key=lambda each: _shortfall(each.count))
    for at, each in enumerate([] if now.is_hopeless else tried):
        if each.count.misses:
            break
        tried[at] = replace(each, count=counter.step(each.count.site))
        if tried[at].count.meets:
            break
    return sorted(tried, key=lambda each: _shortfall(each.count))
