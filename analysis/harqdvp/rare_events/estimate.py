"""The sum of a question's batches: the DVP with its interval, and what else they show."""

import copy
import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from harqdvp.models.carrier_load import Load, carrier_share, load_of
from harqdvp.models.monte_carlo.cell_sim import worst_ue
from harqdvp.rare_events.batch import Batch, Batches
from harqdvp.rare_events.causes import causes_of, thinned
from harqdvp.support.arrays import Floats
from harqdvp.support.intervals import Estimate, weighted_proportion
from harqdvp.system import causes
from harqdvp.system.engine.simulator import Simulator
from harqdvp.system.engine.state_kernel import FATE
from harqdvp.system.frame.calendar import distinct_offsets
from harqdvp.system.link import Link
from harqdvp.system.parameters.parts.radio import AWGN

_GROUPS = 32  # The batches are dealt out to these, so that a long count needs no more memory.
_VISITS_OF_AN_OFFSET = 5  # on average, after which hardly any is left out
_UNSEEN_PER = 1e-9  # Every fading radio fails now and then.
_FULL = 0.9  # of the allocations: a backlog that lasts is then an overload


class Sums:
    """What the batches have counted so far."""

    def __init__(self, first: Batch):
        tally = first.tally
        self.violations, self.packets = np.zeros((2, _GROUPS, len(tally.packets)))
        self.slack = np.zeros((_GROUPS, len(tally.slack)), np.int64)
        self.delays, self.by_attempt = np.zeros(0, np.int64), np.zeros_like(first.by_attempt)
        self.samples, self.sample_weights = np.empty(0, FATE), np.empty(0)
        self.batches = self.replications = self.ticks = self.dynamic_grants = 0
        self.squares, self.delivered, self.delay = 0.0, 0, 0
        self.sized = np.zeros_like(first.sized)
        self.bin_ticks, self.longest_window = tally.bin_ticks, 0

    def add(self, batch: Batch) -> None:
        tally, group = batch.tally, self.batches % _GROUPS
        self.violations[group] += tally.violations
        self.packets[group] += tally.packets
        self.slack[group] += tally.slack
        self.by_attempt += batch.by_attempt
        self.sized += batch.sized
        bins = max(len(self.delays), int(np.flatnonzero(tally.delays[:-1]).max(initial=0)) + 1)
        self.delays = tally.delays[:bins] + np.pad(self.delays, (0, bins - len(self.delays)))
        self.samples, self.sample_weights = thinned(
            np.append(self.samples, tally.samples),
            np.append(self.sample_weights, tally.sample_weights),
        )
        self.squares += float(tally.sums["squared_weights"])
        self.delivered += int(tally.sums["delivered"])
        self.delay += int(tally.sums["delay"])
        self.batches, self.replications = self.batches + 1, self.replications + batch.replications
        self.ticks += batch.replications * batch.window.counted
        self.dynamic_grants += batch.dynamic_grants
        self.longest_window = max(self.longest_window, batch.window.counted)


class DvpEstimate:
    """A DVP with its 95% interval, from `packets` that were counted."""

    def __init__(self, batches: Batches, sums: Sums):
        self.question, self._batches, self._sums = batches.question, batches, copy.deepcopy(sums)
        self.settles, self.packets = batches.warm_up.settles, int(sums.packets.sum())
        self.dvp, self.low, self.high = self._with(np.zeros(_GROUPS))

    def _with(self, more_violations: Floats) -> Estimate:
        sums = self._sums
        events, squares = sums.violations.sum(axis=1) + more_violations, sums.squares
        trials = sums.packets.sum(axis=1)
        return weighted_proportion(events, trials, squares + more_violations.sum(), self.burst)

    @cached_property
    def burst(self) -> float:
        """How many violations come together, of a kind that the count has not yet met.

        As many as the longest delays do, which no more than half of the groups have: the blocks
        estimator of the extremal index. And an unlucky set of offsets makes a packet late in every
        period of its replication.
        """
        sums, link = self._sums, self.question.link
        groups, longest = min(sums.batches, _GROUPS), np.cumsum(sums.slack, axis=1)
        rare = longest[:, np.count_nonzero(longest, axis=0) <= groups / 2][:, -1:]
        clusters = -groups * math.log1p(-np.count_nonzero(rare) / groups)  # if they come at random
        burst = float(rare.sum() / max(clusters, 1))
        if (period := link.traffic_period_ticks) and link.traffic_offset is None:
            visits = sums.replications / len(distinct_offsets(link))
            if link.ues > 1 or visits < _VISITS_OF_AN_OFFSET:
                burst = max(burst, float(sums.longest_window / period))
        return max(burst, 1)

    @property
    def resolution(self) -> float:
        """The upper limit that this count would have with no violation."""
        return weighted_proportion(np.zeros(1), np.array([self.packets]), 0, self.burst).high

    def spare_ms(self, target: float) -> float:
        """The most delay that every packet can gain, with the upper limit still in target."""
        later, link = np.cumsum(self._sums.slack[:, 1:], axis=1).astype(float), self.question.link
        steps = np.flatnonzero(np.diff(later.sum(axis=0), prepend=0))
        first_late = next(
            (at for at in steps if self._with(later[:, at]).high > target), steps[-1:].sum()
        )
        longest = self.question.ticks_within - 1 - int(first_late) * self._sums.bin_ticks
        return max(self.question.deadline_ms - float(link.delay_ms(longest)), 0.0)

    @property
    def mean_ms(self) -> float | None:
        """Of the delivered packets."""
        sums = self._sums
        return self.question.link.delay_ms(sums.delay / sums.delivered) if sums.delivered else None

    def quantile_ms(self, level: float) -> float | None:
        """Of all packets. None if too many are lost, or take over 15 deadlines."""
        within = int(np.cumsum(self._sums.delays).searchsorted(level * self.packets))
        ticks = (within + 1) * self._sums.bin_ticks - 1
        return self.question.link.delay_ms(ticks) if within < len(self._sums.delays) else None

    @property
    def delay_counts(self) -> list[list[float]]:
        """Each delay in ms with its packets, but for those that are lost or take 15 deadlines."""
        sums, link = self._sums, self.question.link
        return [
            [float(link.delay_ms((at + 1) * sums.bin_ticks - 1)), int(sums.delays[at])]
            for at in np.flatnonzero(sums.delays).tolist()
        ]

    @cached_property
    def measured_link(self) -> Link:
        """With the error rates that were counted."""
        sent, failed = self._sums.by_attempt.T
        least = _UNSEEN_PER * (self.question.point.channel != AWGN)
        return replace(self.question.link, per=np.maximum(failed / sent.clip(1), least).tolist())

    @property
    def first_bler(self) -> float:
        return self.measured_link.per[0]

    @property
    def allocation(self) -> tuple[int, int]:
        """The RBs and the MCS. Under link adaptation, the means of the new TBs, rounded."""
        point, (tbs, mcs_sum, rb_sum) = self.question.point, self._sums.sized.tolist()
        if point.is_adaptive and tbs:
            return round(rb_sum / tbs), round(mcs_sum / tbs)
        return point.n_rb, point.highest_mcs

    @cached_property
    def clean_cell(self) -> Simulator:
        return self._batches.clean_cell(self.allocation[1])

    @cached_property
    def load(self) -> Load:
        blocks = self.clean_cell.blocks if self.question.point.has_bytes else None
        return load_of(self.measured_link, blocks)

    @property
    def carrier_share(self) -> float:
        grants_a_tick = self._sums.dynamic_grants / self._sums.ticks
        return carrier_share(self.question.link, self.clean_cell.blocks, grants_a_tick)

    @property
    def allocation_share(self) -> float:
        """The same, of the resource blocks that whole allocations can take."""
        link = self.question.link
        usable = link.data_rb if link.sizes_tbs else link.n_rb * link.places
        return self.carrier_share * (link.carrier_rb or link.n_rb) / usable

    @property
    def is_overloaded(self) -> bool:
        is_full = self.allocation_share > _FULL
        # At the mean MCS the load is only roughly known.
        is_too_much = self.load.overload and (is_full or not self.question.point.is_adaptive)
        return bool(is_too_much) or (not self.settles and is_full)

    @cached_property
    def causes(self) -> dict[str, float]:
        sums = self._sums
        parts = causes_of(
            self.clean_cell, self.question.ticks_within, sums.samples, sums.sample_weights
        )
        if self.is_overloaded:
            parts[causes.OVERLOAD] = sum(parts.pop(name, 0) for name in causes.OF_A_BACKLOG)
        return causes.scaled_to(self.dvp, parts)

    def part_of(self, names: tuple[str, ...]) -> float:
        """About the least that these causes make up together."""
        return sum(self.causes.get(name, 0) for name in names) * self.low / (self.dvp or math.inf)

    @property
    def worst_ue_dvp(self) -> float | None:
        """None where the UEs have no order, and so fare alike."""
        link = self.question.link
        if link.ues == 1 or (link.traffic_offset is None and link.access != "configured"):
            return None
        return min(worst_ue(self._sums.violations, self._sums.packets).value, 1.0)
