"""The DVPs that are asked for: that of one link, or those of a cell's flows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from harqdvp.system.engine.groups import UeGroup
from harqdvp.system.link import SIZE_KEYS, Link
from harqdvp.system.parameters.building import point_of
from harqdvp.system.phy.carrier import shared_blocks
from harqdvp.system.phy.transport_blocks import allocated_blocks
from harqdvp.system.point import Point
from harqdvp.system.sources import Source


class Violation(NamedTuple):
    """What counts as one."""

    deadline_ms: float
    in_a_row: int = 1  # late or lost packets of one UE


@dataclass(frozen=True, eq=False)
class CellQuestion:
    point: Point
    link: Link
    groups: tuple[UeGroup, ...]  # With none, it has the link's own traffic.
    violations: tuple[Violation, ...]  # by flow


@dataclass(frozen=True, eq=False)
class Question:
    radio: Mapping[str, Any]  # the parameters that no link has
    link: Link  # Its error rates are 0.
    deadline_ms: float
    in_a_row: int = 1  # late or lost packets of one UE, which make a violation
    source: Source | None = None  # The link's own traffic then only has about the same load.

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

    @property
    def cell(self) -> CellQuestion:
        groups: tuple[UeGroup, ...] = ()
        if self.source:
            headers = allocated_blocks(self.point, self.link).packet_bytes - self.link.packet_bytes
            groups = (UeGroup(self.link.ues, (self.source.flow(self.link, headers),)),)
        violation = Violation(self.deadline_ms, self.in_a_row)
        return CellQuestion(self.point, self.link, groups, (violation,))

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
        return self.point, self.link, self.deadline_ms, self.in_a_row, self.source
