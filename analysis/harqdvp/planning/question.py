"""One DVP that `plan` needs, and its estimate."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from harqdvp.system.link import SIZE_KEYS, Link
from harqdvp.system.parameters.building import point_of
from harqdvp.system.phy.carrier import shared_blocks
from harqdvp.system.point import Point

_WIDE, _SAFE_MARGIN = 5, 100  # the upper limit over the lower, and the target over the upper


@dataclass(frozen=True)
class Question:
    radio: Mapping[str, Any]  # the parameters that no link has
    link: Link  # for the slot rules; its error rates are 0
    deadline_ms: float
    in_a_row: int = 1
    fade_factor: float = 1.0  # on the length of a fade: of a block, or by a lower speed

    def __post_init__(self) -> None:
        if len(self.link.per) != (attempts := self.radio.get("attempts", len(self.link.per))):
            object.__setattr__(self, "link", replace(self.link, per=(0.0,) * attempts))
        if (point := point_of(self.link, self.radio)).has_bytes:
            object.__setattr__(self, "link", replace(self.link, **self._sizes(point)))

    def _sizes(self, point: Point) -> dict[str, Any]:
        """With no carrier the link gets none, so that a later allocation can be wider."""
        sizes = {name: getattr(point, name) for name in SIZE_KEYS if name in self.radio}
        has_carrier = point.carrier_rb or point.bandwidth_mhz
        return sizes | ({"carrier_rb": shared_blocks(point)} if has_carrier else {})

    @cached_property
    def point(self) -> Point:
        return point_of(self.link, self.radio)

    def with_radio(self, **values: Any) -> "Question":
        return replace(self, radio={**self.radio, **values})


@dataclass(frozen=True)
class Tail:
    """A DVP with its 95% interval."""

    dvp: float
    low: float
    high: float
    causes: dict[str, float] = field(default_factory=dict)
    floor: float = 0.0  # what no radio can lower
    packets: int = 0  # that were played for it
    first_per: float = 0.0  # roughly
    overload: str | None = None  # in words
    # These are only for scheduled links. The first is of the carrier's resource blocks in this
    # direction, with retransmissions and with the configured grants that stay empty.
    carrier_share: float | None = None
    worst_ue_dvp: float | None = None  # None where the UEs are alike
    is_thin: bool = False  # It rests on so few episodes that a kind of violation may be in none.

    def is_shaky_for(self, target: float) -> bool:
        """With a scheduler, a thin or wide interval can lie far too low: docs/rare-events.md."""
        is_wide_and_near = _WIDE * self.low < self.high and self.high * _SAFE_MARGIN > target
        return self.high <= target and (self.is_thin or is_wide_and_near)

    def is_clear_of(self, target: float, widened: float = 1.0) -> bool:
        """Whether the target lies outside the interval, made so many times as wide."""
        low, high = (self.dvp + widened * (limit - self.dvp) for limit in (self.low, self.high))
        return self.floor > target or not low <= target < high
