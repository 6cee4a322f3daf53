"""The sum of a question's batches for one flow: its DVP with its interval, and its delays."""

import copy
import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from harqdvp.models.monte_carlo.cell_sim import worst_ues
from harqdvp.rare_events.batch import Batch, Batches
from harqdvp.rare_events.causes import causes_of, thinned
from harqdvp.support.arrays import Array, Floats
from harqdvp.support.intervals import Estimate, weighted_proportion
from harqdvp.system import causes
from harqdvp.system.engine.simulator import Simulator
from harqdvp.system.engine.state_kernel import FATE, USAGE
from harqdvp.system.frame.calendar import distinct_offsets

_GROUPS = 32  # The batches are dealt out to these, so that a long count needs no more memory.
_VISITS_OF_AN_OFFSET = 5  # on average, after which hardly any is left out


class Sums:
    """What the batches have counted of one flow so far."""

    def __init__(self, batches: Batches, flow: int, first: Batch):
        played, tally = batches.cell.rules.flows[flow], first.tally.flows[flow]
        self.flow, self.bin_ticks = flow, int(tally["bin_ticks"])
        self._bearers = slice(played["first_entry"], played["first_entry"] + played["ues"])
        self.violations, self.packets = np.zeros((2, _GROUPS, played["ues"]))
        self.squares = np.zeros(played["ues"])
        self.slack = np.zeros((_GROUPS, -(-tally["ticks_within"] // self.bin_ticks) + 1), np.int64)
        self.delays, self.by_attempt = np.zeros(0, np.int64), np.zeros_like(first.by_attempt)
        self.samples, self.sample_weights = np.empty(0, FATE), np.empty(0)
        self.batches = self.replications = self.longest_window = self.ticks = self.usage_ticks = 0
        self.delivered = self.delay = 0
        self.usage = dict.fromkeys(USAGE.names or (), 0)

    def add(self, batch: Batch) -> None:
        tally, group, flow = batch.tally, self.batches % _GROUPS, self.flow
        bearers, delays = tally.bearers[self._bearers], tally.delays[flow]
        self.violations[group] += bearers["violations"]
        self.packets[group] += bearers["packets"]
        self.squares += bearers["squared_weights"]
        self.slack[group] += tally.slack[flow, : self.slack.shape[1]]
        self.by_attempt += batch.by_attempt
        bins = max(len(self.delays), int(np.flatnonzero(delays[:-1]).max(initial=0)) + 1)
        self.delays = delays[:bins] + np.pad(self.delays, (0, bins - len(self.delays)))
        self.samples, self.sample_weights = thinned(
            np.append(self.samples, tally.samples[flow]),
            np.append(self.sample_weights, tally.sample_weights[flow]),
        )
        self.delivered += int(tally.flows[flow]["delivered"])
        self.delay += int(tally.flows[flow]["delay"])
        self.usage = {name: n + int(batch.usage[flow][name]) for name, n in self.usage.items()}
        self.batches, self.replications = self.batches + 1, self.replications + batch.replications
        self.ticks += batch.replications * batch.window.counted
        self.usage_ticks += batch.replications * (batch.window.counted + tally.lead_in)
        self.longest_window = max(self.longest_window, batch.window.counted)


class FlowEstimate:
    """A DVP with its 95% interval, from `packets` that were counted."""

    def __init__(self, batches: Batches, sums: Sums):
        self._batches, self._sums, self._link = batches, copy.deepcopy(sums), batches.question.link
        self._ticks_within = batches.ticks_within[sums.flow]
        self.settles, self.packets = batches.warm_up.settles, int(sums.packets.sum())
        self.dvp, self.low, self.high = self._with(np.zeros(_GROUPS))

    def _with(self, more_violations: Floats) -> Estimate:
        sums = self._sums
        events, squares = sums.violations.sum(axis=1) + more_violations, sums.squares.sum()
        trials = sums.packets.sum(axis=1)
        return weighted_proportion(events, trials, squares + more_violations.sum(), self.burst)

    @cached_property
    def burst(self) -> float:
        """How many violations come together, of a kind that the count has not yet met.

        As many as the longest delays do, which no more than half of the groups have: the blocks
        estimator of the extremal index. And an unlucky set of offsets makes a packet late in every
        period of its replication.
        """
        sums, link = self._sums, self._link
        groups, longest = min(sums.batches, _GROUPS), np.cumsum(sums.slack, axis=1)
        rare = longest[:, np.count_nonzero(longest, axis=0) <= groups / 2][:, -1:]
        clusters = -groups * math.log1p(-np.count_nonzero(rare) / groups)  # if they come at random
        burst = float(rare.sum() / max(clusters, 1))
        flows = self._batches.cell.flows
        if any(flow.draws_offsets for flow in flows):
            is_alone = link.ues == len(flows) == 1 and link.traffic_period_ms
            if not is_alone or sums.replications < _VISITS_OF_AN_OFFSET * len(
                distinct_offsets(link)
            ):
                burst = max(burst, sums.longest_window * flows[sums.flow].packets_a_tick)
        return max(burst, 1)

    @property
    def resolution(self) -> float:
        """The upper limit that this count would have with no violation."""
        return weighted_proportion(np.zeros(1), np.array([self.packets]), 0, self.burst).high

    def spare_ms(self, target: float) -> float:
        """The most delay that every packet can gain, with the upper limit still in target."""
        later, link = np.cumsum(self._sums.slack[:, 1:], axis=1).astype(float), self._link
        steps = np.flatnonzero(np.diff(later.sum(axis=0), prepend=0))
        first_late = next(
            (at for at in steps if self._with(later[:, at]).high > target), steps[-1:].sum()
        )
        deadline_ms = self._batches.question.violations[self._sums.flow].deadline_ms
        longest = self._ticks_within - 1 - int(first_late) * self._sums.bin_ticks
        return max(deadline_ms - float(link.delay_ms(longest)), 0.0)

    @property
    def mean_ms(self) -> float | None:
        """Of the delivered packets."""
        sums = self._sums
        return self._link.delay_ms(sums.delay / sums.delivered) if sums.delivered else None

    def quantile_ms(self, level: float) -> float | None:
        """Of all packets. None if too many are lost, or take over 15 deadlines."""
        within = int(np.cumsum(self._sums.delays).searchsorted(level * self.packets))
        ticks = (within + 1) * self._sums.bin_ticks - 1
        return self._link.delay_ms(ticks) if within < len(self._sums.delays) else None

    @property
    def delay_counts(self) -> list[list[float]]:
        """Each delay in ms with its packets, but for those that are lost or take 15 deadlines."""
        sums, link = self._sums, self._link
        return [
            [float(link.delay_ms((at + 1) * sums.bin_ticks - 1)), int(sums.delays[at])]
            for at in np.flatnonzero(sums.delays).tolist()
        ]

    def of_ues(self, chosen: Array) -> Estimate:
        """`chosen` marks them among the flow's own, or in a row for each group of batches."""
        sums = self._sums
        events, trials = ((each * chosen).sum(axis=1) for each in (sums.violations, sums.packets))
        squares = float((sums.squares * chosen).sum() / len(np.atleast_2d(chosen)))
        return weighted_proportion(events, trials, squares, self.burst)

    @property
    def of_the_worst_ue(self) -> Estimate:
        return self.of_ues(worst_ues(self._sums.violations, self._sums.packets))

    def usage(self, name: str) -> float:
        """A field of USAGE, in a tick."""
        return self._sums.usage[name] / self._sums.usage_ticks

    @property
    def error_rates(self) -> list[float]:
        """By attempt, over all flows of the cell."""
        sent, failed = self._sums.by_attempt.T
        return list((failed / sent.clip(1)).tolist())

    @property
    def played_packets(self) -> float:
        """Those of all flows in the counted time, which is the count's work."""
        return self._sums.ticks * self._batches.cell.packets_a_tick

    @property
    def allocation(self) -> tuple[int, int]:
        """The RBs and the MCS. Under link adaptation, the means of the new TBs, rounded."""
        point, usage = self._batches.question.point, self._sums.usage
        if point.is_adaptive and (tbs := usage["tbs"]):
            return round(usage["unit_sum"] / tbs), round(usage["mcs_sum"] / tbs)
        return point.n_rb, point.highest_mcs

    @cached_property
    def clean_cell(self) -> Simulator:
        return self._batches.clean_cell(self.allocation[1])

    def causes_in(self, is_overloaded: bool, flow_names: Sequence[str] = ()) -> dict[str, float]:
        """With the names of the cell's flows, a wait behind one has that name after a colon."""
        sums = self._sums
        if not len(sums.samples):
            return {}
        parts = causes_of(
            self.clean_cell, self._ticks_within, sums.samples, sums.sample_weights, flow_names
        )
        for name in list(parts) if is_overloaded else ():
            cause, colon, flow = name.partition(": ")
            if cause in causes.OF_A_BACKLOG:
                merged = causes.OVERLOAD + (colon + flow) * (
                    colon != "" and flow != flow_names[sums.flow]
                )
                parts[merged] = parts.pop(name) + parts.get(merged, 0)
        return causes.scaled_to(self.dvp, parts)
