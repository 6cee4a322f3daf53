"""How long a site's cells are counted, and each flow's verdict."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from harqdvp.planning.search.verdicts import Verdicts
from harqdvp.planning.site.cells import PlayedFlow, SiteCell, cell_of
from harqdvp.planning.site.load import Load, load_of
from harqdvp.planning.site.site import Site
from harqdvp.rare_events.batch import Batches
from harqdvp.rare_events.flow_estimate import FlowEstimate
from harqdvp.support.intervals import Estimate, worst_of

_VIOLATIONS = 1000  # at its target: a flow that has had so many packets is counted no further
# The ratio of a DVP's limits: what is enough, and what is taken if so many TBs bring it.
_PRECISE, _FINE, _CHEAP_TBS = 1.8, 1.2, 500_000
_FAR_UNDER = 4
_KEPT_CELLS = 40


@dataclass(frozen=True, eq=False)
class FlowCount:
    played: PlayedFlow
    estimate: FlowEstimate

    @cached_property
    def worst(self) -> Estimate:
        """The DVP of the UEs with the lowest SNR, or of any that is seen to fare worse."""
        estimate, snrs_db = self.estimate, np.array(self.played.snrs_db)
        everyone = Estimate(estimate.dvp, estimate.low, estimate.high)
        at_the_edge = estimate.of_ues(snrs_db == snrs_db[0])
        return worst_of(everyone, at_the_edge, estimate.of_the_worst_ue, self.played.ues_differ)

    @property
    def meets(self) -> bool:
        return self.worst.high <= self.played.flow.target

    @property
    def misses(self) -> bool:
        return self.worst.low > self.played.flow.target

    @property
    def seems_far_under(self) -> bool:
        return _FAR_UNDER * self.worst.value <= self.played.flow.target


@dataclass(frozen=True, eq=False)
class CellCount:
    cell: SiteCell
    batches: Batches
    flows: list[FlowCount]

    @property
    def promises(self) -> list[FlowCount]:
        return [each for each in self.flows if each.played.flow.has_promise]

    @property
    def tbs(self) -> float:
        """About the work that it took."""
        return self.flows[0].estimate.played_packets * self.batches.cell.tbs_a_packet

    @cached_property
    def load(self) -> Load:
        return load_of(self.batches.cell, [each.estimate for each in self.flows])

    @property
    def misses(self) -> bool:
        return any(each.misses for each in self.promises)

    @property
    def is_hopeless(self) -> bool:
        return self.misses and self.load.is_overloaded

    def is_spent_on(self, flow: FlowCount) -> bool:
        is_long = flow.estimate.packets >= _VIOLATIONS / flow.played.flow.target
        return (
            is_long
            and flow.estimate.resolution < flow.played.flow.target / 10
            and self.tbs >= _CHEAP_TBS
        )

    def is_precise(self, flow: FlowCount) -> bool:
        ratio, worst = _PRECISE if self.tbs >= _CHEAP_TBS else _FINE, flow.worst
        is_far_under = flow.seems_far_under and self.tbs >= _CHEAP_TBS
        return worst.high <= ratio * worst.low or is_far_under


@dataclass(frozen=True, eq=False)
class SiteCount:
    site: Site
    cells: dict[str, CellCount]  # by direction

    @property
    def promises(self) -> list[FlowCount]:
        return [each for cell in self.cells.values() for each in cell.promises]

    @property
    def meets(self) -> bool:
        return self.site.is_admitted and all(each.meets for each in self.promises)

    @property
    def misses(self) -> bool:
        return not self.site.is_admitted or any(each.misses for each in self.promises)

    @property
    def is_hopeless(self) -> bool:
        return any(cell.is_hopeless for cell in self.cells.values())


def _is_decided(cell: CellCount) -> bool:
    return all(each.meets or each.misses or cell.is_spent_on(each) for each in cell.promises)


def _is_reported(cell: CellCount) -> bool:
    if not cell.promises:  # Only its throughputs are asked for.
        return cell.tbs >= _CHEAP_TBS
    return _is_decided(cell) and all(
        cell.is_precise(f) or cell.is_spent_on(f) for f in cell.promises
    )


class SiteCounter:
    """A direction that a change leaves as it is goes on from where its count stopped."""

    def __init__(self, verdicts: Verdicts):
        self.estimator, self.max_tbs = verdicts.estimator, verdicts.max_packets
        self._step_tbs = verdicts.step_packets
        self._counts: dict[str, tuple[CellCount, Iterator[CellCount]]] = {}

    def _looks(self, site: Site, direction: str) -> Iterator[CellCount]:
        cell = cell_of(site, direction)
        with site.file.at(("devices",)):  # Its configured grants may not fit together.
            batches = Batches(cell.question, self.estimator.fit, self.estimator.seed)

        def look(played: Batches, estimates: list[FlowEstimate]) -> CellCount:
            flows = [FlowCount(*each) for each in zip(cell.flows, estimates, strict=True)]
            return CellCount(cell, played, flows)

        # In an overload the search for a warm-up takes long, only to show that there is none.
        first = look(backlogged := batches.backlogged(), self.estimator.first_batch(backlogged))
        if first.load.is_overloaded and sum(first.load.demanded) > 1:
            batches = backlogged
            yield from [first] * first.is_hopeless
        yield from (look(batches, estimates) for estimates in self.estimator.looks(batches))

    def _cell(
        self, site: Site, direction: str, is_enough: Callable[[CellCount], bool]
    ) -> CellCount:
        flows = [flow for flow in site.flows if flow.direction == direction]
        identity = repr(
            [
                (f.label, site.counts[f.group], sorted(f.stated.items()), f.question.point)
                for f in flows
            ]
        )
        if identity in self._counts:
            count, further = self._counts.pop(identity)
        else:
            count = next(further := self._looks(site, direction))
        while not (is_enough(count) or count.is_hopeless or count.tbs >= self.max_tbs):
            count = next(further)
        self._counts[identity] = count, further
        if len(self._counts) > _KEPT_CELLS:
            del self._counts[next(iter(self._counts))]
        return count

    def _site(self, site: Site, is_enough: Callable[[CellCount], bool]) -> SiteCount:
        return SiteCount(site, {way: self._cell(site, way, is_enough) for way in site.directions})

    def glance(self, site: Site) -> SiteCount:
        return self._site(site, lambda _: True)

    def decided(self, site: Site, tbs: float = math.inf) -> SiteCount:
        """Until each flow's interval is clear of its target."""
        if (first := self.glance(site)).is_hopeless:
            return first
        return self._site(site, lambda cell: _is_decided(cell) or cell.tbs >= tbs)

    def _cannot_pass(self, cell: CellCount) -> bool:
        """Past a step's budget, only a DVP that seems far under its target is counted on."""
        return any(
            flow.misses
            or cell.is_spent_on(flow)
            or (cell.tbs >= self._step_tbs and not flow.seems_far_under)
            for flow in cell.promises
            if not flow.meets
        )

    def step(self, site: Site, tbs: float = math.inf) -> SiteCount:
        """For a search, which needs to know only whether all promises hold."""
        count = self.glance(site)
        for way in site.directions:
            if site.is_admitted and not any(map(self._cannot_pass, count.cells.values())):
                count.cells[way] = self._cell(
                    site, way, lambda c: self._cannot_pass(c) or _is_decided(c) or c.tbs >= tbs
                )
        return count

    def reported(self, site: Site) -> SiteCount:
        """For an answer: decided, and either precise or far under the target."""
        first = self.glance(site)
        return first if first.is_hopeless else self._site(site, _is_reported)
