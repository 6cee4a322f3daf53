"""One DVP that is asked for."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from harqdvp.system.link import SIZE_KEYS, Link
from harqdvp.system.parameters.building import point_of
from harqdvp.system.phy.carrier import shared_blocks
from harqdvp.system.point import Point


@dataclass(frozen=True, eq=False)
class Question:
    radio: Mapping[str, Any]  # the parameters that no link has
    link: Link  # Its error rates are 0.
    deadline_ms: float
    in_a_row: int = 1  # late or lost packets of one UE, which make a violation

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

    def with_link(self, **values: Any) -> "Question":
        return replace(self, link=replace(self.link, **values))

    @property
    def is_admitted(self) -> bool:
        return self.link.ues <= (self.link.max_ues or self.link.ues)

    @property
    def ticks_within(self) -> int:
        return self.link.ticks_within(self.deadline_ms)

    @property
    def identity(self) -> tuple[object, ...]:
        return self.point, self.link, self.deadline_ms, self.in_a_row
