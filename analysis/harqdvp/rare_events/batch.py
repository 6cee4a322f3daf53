"""Some replications with one set of multipath profiles. Batches are independent of each other."""

import math
from typing import NamedTuple

import numpy as np

from harqdvp.rare_events import branches_kernel as kernel
from harqdvp.rare_events.proposal import NO_PROPOSAL, proposal_for
from harqdvp.rare_events.question import Question
from harqdvp.simulators.builtin.cell import cell_of, with_radio
from harqdvp.simulators.builtin.cell_settling import with_settled_loops
from harqdvp.simulators.builtin.fitted import BuiltinParameters
from harqdvp.simulators.builtin.radio import retry_slots
from harqdvp.support.arrays import Ints
from harqdvp.system.engine.simulator import Simulator, key_of
from harqdvp.system.engine.state_kernel import FATE, Window
from harqdvp.system.engine.warm_up import replications_for, warm_up_of
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.parameters.parts.radio import AWGN

# In transport blocks. The largest still meets each of its profiles only some hundred times.
_FIRST_BATCH, _GROWTH, _LARGEST_BATCH = 3000, 1.3, 200_000
_COUNTED_WARM_UPS_OF_ONE_UE = 8  # Its few offsets are soon all met.
_BRANCH_SHARE = 0.15  # of the plain runs' work
_BRANCH_PACKETS = 10  # that take as long as the copy of a state and the draw of a deep fade
_SAME_FADE_WAVELENGTHS, _MOST_ANCHORS_NEAR = 0.03, 32
_MOST_TIMES = 3
_CLEAN_SNR_DB = 100.0
_NO_POWER_LIMIT = {"distance_m": 0, "target_snr": DECLARED["target_snr"].default}
# The buffer keeps the link on the kernel that is compiled already.
_NO_LIMITS = dict.fromkeys(
    ("max_ues", "harq_processes", "drx_cycle", "drx_on", "drx_inactivity")
) | {"missed_grant": 0.0, "buffer_bytes": 2**32}
_SLACK_BINS, _DELAY_BINS, _SAMPLES, _KNOWN_RATIOS = 1024, 16_384, 64, 256
_NO_BRANCHES = kernel.Branching(0.0, 1, 0, NO_PROPOSAL)


class Batch(NamedTuple):
    tally: kernel.Tally
    by_attempt: Ints
    dynamic_grants: int
    window: Window
    replications: int
    sized: Ints  # under a Mac, of the counted first attempts: their number, MCS sum and RB sum


class Batches:
    """Of one question. A batch follows from the seed and its number alone."""

    def __init__(self, question: Question, fit: BuiltinParameters, seed: int):
        self.question, self._fit, self._seed = question, fit, seed
        self._cell = with_settled_loops(
            cell_of(question.point, question.link), question.point, fit, seed
        )
        self.warm_up = warm_up_of(self._with_profiles(0), key_of(seed, 0))
        self._tbs_a_packet = math.ceil(
            self._cell.blocks.packet_bytes / self._cell.blocks.sizes.max()
        )

    def halt(self) -> None:
        """From another thread. No batch can be played afterwards."""
        self._cell.halt[0] = True

    def clean_cell(self, mcs: int) -> Simulator:
        """At this MCS, with nothing that fails, and no limit that is a cause of its own."""
        question = self.question.with_radio(channel=AWGN, snr_db=_CLEAN_SNR_DB, **_NO_POWER_LIMIT)
        if question.link.mac_features:
            fixed = {"min_mcs": mcs, "max_mcs": mcs} if question.link.sizes_tbs else {}
            question = question.with_link(**_NO_LIMITS | fixed)
        cell = cell_of(question.point, question.link)
        return with_radio(cell, question.point, self._fit, np.random.default_rng(0))

    def _with_profiles(self, number: int) -> Simulator:
        rng = np.random.default_rng((self._seed, number))
        return with_radio(self._cell, self.question.point, self._fit, rng)

    def _tally(self) -> kernel.Tally:
        question, ues = self.question, self.question.link.ues
        bin_ticks = math.ceil(question.ticks_within / _SLACK_BINS)
        return kernel.Tally(
            ticks_within=question.ticks_within,
            lead_in=math.ceil((question.in_a_row - 1) * (question.link.traffic_period_ticks or 0)),
            bin_ticks=bin_ticks,
            sums=np.zeros(1, kernel.SUMS)[0],
            violations=np.zeros(ues),
            packets=np.zeros(ues, np.int64),
            delays=np.zeros(_DELAY_BINS, np.int64),
            slack=np.zeros(math.ceil(question.ticks_within / bin_ticks) + 1, np.int64),
            samples=np.zeros(_SAMPLES, FATE),
            sample_weights=np.zeros(_SAMPLES),
            recent=np.zeros((ues, question.in_a_row), np.int64),
            known_ratios=np.zeros(_KNOWN_RATIOS, kernel.KNOWN_RATIO),
        )

    def _branching(self, cell: Simulator, window: Window, lead_in: int) -> kernel.Branching:
        """With anchors and times close enough to follow a fade that moves."""
        radio, link, point = cell.errors.model, cell.link, self.question.point
        life = math.ceil(min(self.question.ticks_within, cell.lifetime) / link.ticks_a_slot)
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
        cell, tally = self._with_profiles(number), self._tally()
        packets = (
            min(_FIRST_BATCH * _GROWTH ** min(number, 99), _LARGEST_BATCH) / self._tbs_a_packet
        )
        packets = max(packets, self.warm_up.ticks * cell.packets_a_tick)
        warm_ups = 1 if cell.link.ues > 1 else _COUNTED_WARM_UPS_OF_ONE_UE
        window, replications = replications_for(cell, self.warm_up, packets, warm_ups)
        patience = max(_DELAY_BINS * tally.bin_ticks, cell.lifetime + cell.aftermath)
        logged = window._replace(counted=window.counted + tally.lead_in, patience=patience)
        plain = cell.new_engine(cell.new_log(cell.most_packets(logged.counted)))
        branch = plain._replace(log=cell.new_log(len(plain.log.fates)))
        branching = self._branching(cell, logged, tally.lead_in) if has_branches else _NO_BRANCHES
        saved, key = np.empty_like(plain.state.memory), key_of(self._seed, 1, number)
        kernel.count_violations(
            plain, branch, cell.errors.model, branching, tally, saved, logged, key, replications
        )
        cell.require_not_halted()
        counts = plain.state.counts
        grants = int(counts["dynamic_grants"]) * window.counted // logged.counted
        sized = np.array([counts[name] for name in ("sized_tbs", "mcs_sum", "rb_sum")])
        return Batch(tally, plain.log.by_attempt, grants, window, replications, sized)
