"""Some replications with one set of multipath profiles. Batches are independent of each other."""

import copy
import math
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from harqdvp.rare_events import branches_kernel as kernel
from harqdvp.rare_events.proposal import NO_PROPOSAL, proposal_for
from harqdvp.rare_events.question import CellQuestion
from harqdvp.simulators.builtin.cell import cell_of, with_radio
from harqdvp.simulators.builtin.cell_settling import with_settled_loops
from harqdvp.simulators.builtin.fitted import BuiltinParameters
from harqdvp.simulators.builtin.radio import retry_slots
from harqdvp.support.arrays import Array, Ints
from harqdvp.system.engine.simulator import Simulator, key_of
from harqdvp.system.engine.state_kernel import FATE, Window
from harqdvp.system.engine.warm_up import WarmUp, replications_for, shortest_warm_up
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.parameters.parts.radio import AWGN

# In transport blocks. The largest still meets each of its profiles only some hundred times.
_FIRST_BATCH, _GROWTH, _LARGEST_BATCH = 3000, 1.3, 200_000
_COUNTED_WARM_UPS_OF_ONE_UE = 8  # Its few offsets are soon all met.
_BRANCH_SHARE = 0.15  # of the plain runs' work
_BRANCH_PACKETS = 10  # that take as long as the copy of a state and the draw of a deep fade
_SAME_FADE_WAVELENGTHS, _MOST_ANCHORS_NEAR = 0.03, 32
_MOST_TIMES = 3
_BACKLOGGED_WARM_UP = 3  # times its outage, so that the flows which go first have caught up
_CLEAN_SNR_DB = 100.0
_NO_POWER_LIMIT = {"distance_m": 0.0, "target_snr": DECLARED["target_snr"].default}
# The buffer keeps the link on the kernel that is compiled already.
_NO_LIMITS: dict[str, Any] = dict.fromkeys(
    ("max_ues", "harq_processes", "drx_cycle", "drx_on", "drx_inactivity")
) | {"missed_grant": 0.0, "buffer_bytes": 2**32}
_SLACK_BINS, _DELAY_BINS, _SAMPLES, _KNOWN_RATIOS = 1024, 16_384, 64, 256
_NO_BRANCHES = kernel.Branching(0.0, 1, 0, NO_PROPOSAL)


class Batch(NamedTuple):
    tally: kernel.Tally
    by_attempt: Ints
    usage: Array  # by flow, over the window and the tally's lead-in
    window: Window
    replications: int


class Batches:
    """Of one question. A batch follows from the seed and its number alone."""

    def __init__(self, question: CellQuestion, fit: BuiltinParameters, seed: int):
        self.question, self._fit, self._seed = question, fit, seed
        point, link = question.point, question.link
        self.cell = with_settled_loops(cell_of(point, link, question.groups), point, fit, seed)
        self.ticks_within = [link.ticks_within(each.deadline_ms) for each in question.violations]

    @cached_property
    def warm_up(self) -> WarmUp:
        return shortest_warm_up(self.with_profiles(0), key_of(self._seed, 0))

    def backlogged(self) -> "Batches":
        """For an overloaded cell, which never settles: each replication begins with a backlog.

        It is of twice the longest deadline, and can only grow.
        """
        batches, outage = copy.copy(self), 2 * max(*self.ticks_within, self.cell.lifetime)
        batches.warm_up = WarmUp(_BACKLOGGED_WARM_UP * outage, False, outage)
        return batches

    @property
    def can_branch(self) -> bool:
        """A branch could not replay a fade that began in an earlier replication."""
        is_worthwhile = self.warm_up.settles or len(self.ticks_within) == 1
        return self.question.point.channel != AWGN and not self.warm_up.settling and is_worthwhile

    def halt(self) -> None:
        """From another thread. No batch can be played afterwards."""
        self.cell.halt[0] = True

    def clean_cell(self, mcs: int) -> Simulator:
        """At this MCS, with nothing that fails, and no limit that is a cause of its own."""
        point, link, groups = self.question.point, self.question.link, self.question.groups
        point = point._replace(channel=AWGN, snr_db=_CLEAN_SNR_DB, **_NO_POWER_LIMIT)
        if link.mac_features:
            fixed: dict[str, Any] = {"min_mcs": mcs, "max_mcs": mcs} if link.sizes_tbs else {}
            point, link = point._replace(**fixed), replace(link, **_NO_LIMITS | fixed)
        alike = [group._replace(snr_db=None, has_link_budget=None) for group in groups]
        return with_radio(cell_of(point, link, alike), point, self._fit, np.random.default_rng(0))

    def with_profiles(self, number: int) -> Simulator:
        rng = np.random.default_rng((self._seed, number))
        return with_radio(self.cell, self.question.point, self._fit, rng)

    def _tally(self) -> kernel.Tally:
        played, in_a_row = self.cell.rules.flows, [v.in_a_row for v in self.question.violations]
        flows, bearers = np.zeros(len(played), kernel.FLOW_TALLY), int(played["ues"].sum())
        flows["ticks_within"], flows["in_a_row"] = self.ticks_within, in_a_row
        flows["bin_ticks"] = -(-flows["ticks_within"] // _SLACK_BINS)
        flows["first_bearer"] = played["first_entry"] - played["first_ue"]
        slack_bins = int((-(-flows["ticks_within"] // flows["bin_ticks"])).max()) + 1
        lead_ins = (
            (n - 1) * (flow.period or 0) + math.ceil(2 * flow.jitter) * (n > 1)
            for n, flow in zip(in_a_row, self.cell.flows, strict=True)
        )
        return kernel.Tally(
            lead_in=math.ceil(max(lead_ins)),
            flows=flows,
            bearers=np.zeros(bearers, kernel.BEARER_TALLY),
            delays=np.zeros((len(flows), _DELAY_BINS), np.int64),
            slack=np.zeros((len(flows), slack_bins), np.int64),
            samples=np.zeros((len(flows), _SAMPLES), FATE),
            sample_weights=np.zeros((len(flows), _SAMPLES)),
            judged=np.zeros(1, kernel.JUDGED)[0],
            recent=np.zeros((bearers, max(in_a_row)), np.int64),
            known_ratios=np.zeros(_KNOWN_RATIOS, kernel.KNOWN_RATIO),
        )

    def _branching(self, cell: Simulator, window: Window, lead_in: int) -> kernel.Branching:
        """With anchors and times close enough to follow a fade that moves."""
        radio, link, point = cell.errors.model, cell.link, self.question.point
        life = math.ceil(min(*self.ticks_within, cell.lifetime) / link.ticks_a_slot)
        reach, anchors, times = life + math.ceil(lead_in / link.ticks_a_slot), 1, [0]
        if len(radio.fading.shifts):
            same_fade = _SAME_FADE_WAVELENGTHS / (point.doppler_hz * point.slot_ms / 1000)
            anchors = max(
                1, int(radio.fade_slots / max(same_fade, 2 * reach / _MOST_ANCHORS_NEAR, 1))
            )
            last = min((life - 1) // retry_slots(link), point.attempts - 1) * retry_slots(link)
            last += reach - life
            times = (
                np.unique(np.linspace(0, last * (last > same_fade), _MOST_TIMES).round())
                .astype(int)
                .tolist()
            )
        spacing, packets_a_slot = (
            radio.fade_slots / anchors,
            cell.packets_a_tick * link.ticks_a_slot,
        )
        whole = (window.warm_up + window.counted) / link.ticks_a_slot
        slots = min((radio.fade_slots + spacing) / 2 + 2 * reach, whole)
        chance = _BRANCH_SHARE * spacing / (slots + _BRANCH_PACKETS / packets_a_slot)
        return kernel.Branching(chance, anchors, reach, proposal_for(radio, times))

    def play(self, number: int, has_branches: bool) -> Batch:
        cell, tally = self.with_profiles(number), self._tally()
        packets = min(_FIRST_BATCH * _GROWTH ** min(number, 99), _LARGEST_BATCH) / cell.tbs_a_packet
        packets = max(packets, self.warm_up.ticks * cell.packets_a_tick)
        warm_ups = 1 if cell.link.ues > 1 else _COUNTED_WARM_UPS_OF_ONE_UE
        window, replications = replications_for(cell, self.warm_up, packets, warm_ups)
        patience = max(
            _DELAY_BINS * int(tally.flows["bin_ticks"].max()), cell.lifetime + cell.aftermath
        )
        logged = window._replace(
            counted=window.counted + tally.lead_in,
            patience=patience,
            horizon=max(self.ticks_within),
        )
        plain = cell.new_engine(cell.new_log(cell.most_packets(logged.counted)))
        branch = plain._replace(log=cell.new_log(len(plain.log.fates)))
        branching = self._branching(cell, logged, tally.lead_in) if has_branches else _NO_BRANCHES
        saved, key = np.empty_like(plain.state.memory), key_of(self._seed, 1, number)
        kernel.count_violations(
            plain, branch, cell.errors.model, branching, tally, saved, logged, key, replications
        )
        cell.require_not_halted()
        return Batch(tally, plain.log.by_attempt, plain.log.usage, window, replications)
