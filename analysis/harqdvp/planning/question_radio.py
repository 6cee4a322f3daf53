"""The radio that a question's episodes play on, and the fades that can make its packets late."""

from functools import cached_property

import numpy as np

from harqdvp.models.capacity import capacity
from harqdvp.planning.episode_kernel import Episode
from harqdvp.planning.fade_tilt import Tilted, Window, tilt_towards
from harqdvp.planning.question import Question
from harqdvp.planning.risky_profiles import profiles_for
from harqdvp.simulators.builtin.fitted import BuiltinParameters
from harqdvp.simulators.builtin.radio import failing_sinrs, radio_for, retry_slots
from harqdvp.support.arrays import Ints
from harqdvp.system.parts.radio import AWGN

_PROFILES, _MOVING_PROFILES = 1024, 384
_FADE_WAVELENGTHS = 0.5  # the way that a UE goes in a long fade
_DEADLINES_TO_FILL = 4  # in which an overload of a quarter makes its packets late
_LONGEST_FADE = 0.4  # of the time in one place
_ANCHOR_WAVELENGTHS = 0.02  # Anchors that are closer see the same fade.
_MOST_WINDOWS = 4
# An effort's packet is worth so many terms of an amplitude, or so many with their random draws.
_SUMS_A_PACKET, _DRAWN_SUMS_A_PACKET = 120, 30


class QuestionRadio:
    """With one set of multipath profiles."""

    def __init__(self, question: Question, fit: BuiltinParameters, seed: tuple[int, ...]):
        point, factor = question.point, question.fade_factor
        if point.has_speed:
            point, factor = point._replace(speed_kmh=point.speed_kmh / factor), 1.0
        self._question, self._point = question, point
        self._failing, self._retry = failing_sinrs(point, fit), retry_slots(question.link)
        self._turns_a_slot = point.doppler_hz * point.slot_ms / 1000 * (point.channel != AWGN)
        seconds = self._offsets.max() * point.slot_ms / 1000
        aims = [(0.0, self._failing[0]), (seconds, self._failing[self._attempts - 1])]
        count = _MOVING_PROFILES if self._turns_a_slot else _PROFILES
        self._chosen = profiles_for(point, count, aims, seed)
        radio = radio_for(point, question.link, fit, self._chosen.profiles)
        self.radio = radio._replace(block_slots=max(1.0, radio.block_slots * factor))

    @cached_property
    def _attempts(self) -> int:
        """The failures that make a packet late for sure."""
        slots = self._question.link.slots_within(self._question.deadline_ms)
        return max(1, min(self._point.attempts, (slots - 1) // self._retry + 1))

    @cached_property
    def _offsets(self) -> Ints:
        """The slots of the first attempts of the packets in a row, then of the second, and on."""
        if not self._turns_a_slot:
            return np.zeros(1, np.int64)
        gap = round(1 / self._question.link.arrival_prob)
        firsts = gap * np.arange(self._question.in_a_row)
        return np.asarray(self._retry * np.arange(self._attempts)[:, None] + firsts).ravel()

    @property
    def _windows(self) -> list[Window]:
        if not self._turns_a_slot:
            return [Window(1, self._failing[self._attempts - 1])]
        # Fewer failures do too, after a wait or behind other packets' retransmissions.
        counts = {1, *range(max(1, self._attempts - _MOST_WINDOWS + 2), self._attempts + 1)}
        return [Window(n * self._question.in_a_row, self._failing[n - 1]) for n in sorted(counts)]

    @property
    def fade_slots(self) -> float:
        """For so long a fade can add to a backlog."""
        link, longest = self._question.link, _LONGEST_FADE * self.radio.block_slots
        if self._point.channel == AWGN:
            return 1.0
        if not self._point.has_speed:
            return self.radio.block_slots
        slots = _FADE_WAVELENGTHS / max(self._turns_a_slot, 1e-9)
        if link.arrival_prob * len(link.per) > capacity(link):  # A weak place stays weak.
            slots = max(slots, _DEADLINES_TO_FILL * link.slots_within(self._question.deadline_ms))
        return min(max(slots, 1.0), longest)

    @property
    def anchor_slots(self) -> float:
        """The least time between two anchors. 0 if fades are redrawn, and need none."""
        if not self._point.has_speed or self._point.channel == AWGN:
            return 0.0
        return _ANCHOR_WAVELENGTHS / max(self._turns_a_slot, 1e-18)

    @property
    def cost(self) -> int:
        """A packet on this radio counts for so many in an effort, as it takes longer."""
        fade, gap = self.radio.fade, 1 / self._question.link.arrival_prob
        sums = len(fade.gains) * fade.response.shape[1] * fade.response.shape[2]
        if not self._turns_a_slot:
            return 1 + int(sums * min(1, gap / self.radio.block_slots) / _DRAWN_SUMS_A_PACKET)
        looks = 1 + min(len(self._offsets) - 1, gap / self._retry)
        return 2 + int(looks * (sums + fade.rays.size / 8) / _SUMS_A_PACKET)

    def tilted(self, episode: Episode) -> Tilted:
        mean_sinr = self._point.rx_antennas * 10 ** (self._point.snr_db / 10)
        return tilt_towards(
            self.radio, self._chosen, mean_sinr, self._offsets, self._windows, episode.packets
        )
