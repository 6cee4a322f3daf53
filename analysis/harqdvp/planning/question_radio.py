"""The radio that a question's episodes play on, and the fades that can make its packets late."""

from collections.abc import Callable

from harqdvp.models.capacity import capacity
from harqdvp.planning.fade_tilt import Tilted, Window, tilt_towards
from harqdvp.planning.question import Question
from harqdvp.planning.risky_profiles import profiles_for
from harqdvp.planning.windows import fatal_failures, windows_for
from harqdvp.simulators.builtin.fitted import BuiltinParameters
from harqdvp.simulators.builtin.radio import failing_sinrs, radio_for, retry_slots
from harqdvp.support.arrays import Floats
from harqdvp.system.parameters.parts.radio import AWGN
from harqdvp.system.point import Point

_PROFILES, _MOVING_PROFILES = 1024, 384
_FADE_WAVELENGTHS = 0.5  # the way that a UE goes in a long fade
_DEADLINES_TO_FILL = 4  # in which an overload of a quarter makes its packets late
_LONGEST_FADE = 0.4  # of the time in one place
_ANCHOR_WAVELENGTHS = 0.02  # Anchors that are closer see the same fade.
# An effort's packet is worth so many terms of an amplitude, or so many with their random draws.
_SUMS_A_PACKET, _DRAWN_SUMS_A_PACKET = 80, 30


class QuestionRadio:
    """With one set of multipath profiles."""

    def __init__(
        self,
        question: Question,
        fit: BuiltinParameters,
        seed: tuple[int, ...],
        seen: Point | None = None,
        windows_of: Callable[[Question, float, Floats], list[Window]] = windows_for,
    ):
        """`seen` is the point as the radio sees it, where that is not the question's."""
        point, factor = seen or question.point, question.fade_factor
        if point.has_speed:
            point, factor = point._replace(speed_kmh=point.speed_kmh / factor), 1.0
        self._question, self._point = question, point
        self._turns_a_slot = point.doppler_hz * point.slot_ms / 1000 * (point.channel != AWGN)
        self.failing_sinrs = failing = failing_sinrs(point, fit)
        self._windows = windows_of(question, self._turns_a_slot, failing)
        failures = fatal_failures(question)
        slots = (failures - 1) * retry_slots(question.link)
        seconds = (
            (slots + (question.in_a_row - 1) / question.link.arrival_prob) * point.slot_ms / 1000
        )
        aims = [(0.0, failing[0]), (seconds, failing[failures - 1])]
        count = _MOVING_PROFILES if self._turns_a_slot else _PROFILES
        self._chosen = profiles_for(point, count, aims, seed)
        radio = radio_for(point, question.link, fit, self._chosen.profiles)
        self.radio = radio._replace(block_slots=max(1.0, radio.block_slots * factor))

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
    def has_patchy_fades(self) -> bool:
        return any(window.is_patchy for window in self._windows)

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
        slots = {slot for window in self._windows for slot in window.slots}
        looks = 1 + min(len(slots) - 1, gap / retry_slots(self._question.link))
        return 2 + int(looks * (sums + fade.rays.size / 8) / _SUMS_A_PACKET)

    def tilted(self, most_anchors: int, windows: list[Window] | None = None) -> Tilted:
        mean_sinr = self._point.rx_antennas * 10 ** (self._point.snr_db / 10)
        windows = windows or self._windows
        return tilt_towards(self.radio, self._chosen, mean_sinr, windows, most_anchors)
