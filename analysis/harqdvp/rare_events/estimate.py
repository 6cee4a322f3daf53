"""The estimate of one link: its DVP, its error rates and its load."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from harqdvp.models.carrier_load import Load, carrier_share, load_of
from harqdvp.models.monte_carlo.cell_sim import worst_ue
from harqdvp.rare_events.batch import Batches
from harqdvp.rare_events.flow_estimate import FlowEstimate, Sums
from harqdvp.rare_events.question import Question
from harqdvp.system.link import Link
from harqdvp.system.parameters.parts.control import SRSRAN
from harqdvp.system.parameters.parts.radio import AWGN

_UNSEEN_PER = 1e-9  # Every fading radio fails now and then.
FULL = 0.9  # of the allocations: a backlog that lasts is then an overload


class DvpEstimate(FlowEstimate):
    """That of one link, with its load."""

    def __init__(self, question: Question, batches: Batches, sums: Sums):
        super().__init__(batches, sums)
        self.question = question

    @cached_property
    def measured_link(self) -> Link:
        """With the error rates that were counted."""
        least = _UNSEEN_PER * (self.question.point.channel != AWGN)
        return replace(self.question.link, per=np.maximum(self.error_rates, least).tolist())

    @property
    def first_bler(self) -> float:
        return self.measured_link.per[0]

    @cached_property
    def load(self) -> Load:
        blocks = self.clean_cell.blocks if self.question.point.has_bytes else None
        return load_of(self.measured_link, blocks)

    @property
    def carrier_share(self) -> float:
        grants_a_tick = self.usage("units")
        return carrier_share(self.question.link, self.clean_cell.blocks, grants_a_tick)

    @property
    def allocation_share(self) -> float:
        """The same, of the resource blocks that whole allocations can take."""
        link = self.question.link
        usable = link.data_rb if link.sizes_tbs else link.n_rb * link.places
        return self.carrier_share * (link.carrier_rb or link.n_rb) / usable

    @property
    def is_overloaded(self) -> bool:
        is_full = self.allocation_share > FULL
        # At the mean MCS the load is only roughly known.
        is_too_much = self.load.overload and (is_full or not self.question.point.is_adaptive)
        return bool(is_too_much) or (not self.settles and is_full)

    @cached_property
    def causes(self) -> dict[str, float]:
        return self.causes_in(self.is_overloaded)

    def part_of(self, names: tuple[str, ...]) -> float:
        """About the least that these causes make up together."""
        return sum(self.causes.get(name, 0) for name in names) * self.low / (self.dvp or math.inf)

    @property
    def worst_ue_dvp(self) -> float | None:
        """None where the UEs have no order, and so fare alike."""
        link = self.question.link
        has_own_occasions = link.access == "configured" or (
            link.asks_for_grants and link.stack == SRSRAN
        )
        if link.ues == 1 or (link.traffic_offset is None and not has_own_occasions):
            return None
        return min(worst_ue(self._sums.violations, self._sums.packets).value, 1.0)
