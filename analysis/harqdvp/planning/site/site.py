"""A site's groups and their flows."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from harqdvp.planning.request.request import Request
from harqdvp.planning.request.services import five_qi_of
from harqdvp.planning.site import values as read
from harqdvp.planning.site.file import Keys, SiteFile
from harqdvp.rare_events.question import Question
from harqdvp.support.notices import Notice

USUAL_PRIORITY = 90  # of 5QI 9, the default bearer
USUAL_SPEED_KMH = 3.0  # of an indoor UE in TR 38.901


@dataclass(frozen=True, eq=False)
class SiteFlow:
    group: str
    name: str
    stated: Mapping[str, Any]  # with what it takes from its group and the cell
    request: Request
    question: Question  # It is as if all UEs of its direction were of its kind.
    fixed_mcs: int | None
    has_promise: bool

    @property
    def label(self) -> str:
        return f"{self.group}.{self.name}"

    @property
    def keys(self) -> Keys:
        return "devices", self.group, "flows", self.name

    @property
    def direction(self) -> str:
        return self.question.link.direction

    @property
    def is_full_buffer(self) -> bool:
        return bool(self.stated.get("full_buffer"))

    @property
    def priority(self) -> int:
        usual = (
            five_qi_of(self.stated["five_qi"]).priority
            if "five_qi" in self.stated
            else USUAL_PRIORITY
        )
        return int(self.stated.get("priority", usual))

    @property
    def target(self) -> float:
        return self.request.target


@dataclass(frozen=True, eq=False)
class Group:
    name: str
    count: int
    distances_m: tuple[float, float] | None  # the nearest and the farthest
    has_own_speed: bool
    flows: list[SiteFlow]

    def flows_in(self, direction: str) -> list[SiteFlow]:
        return [flow for flow in self.flows if flow.direction == direction]


@dataclass(frozen=True, eq=False)
class Site:
    file: SiteFile
    groups: list[Group]
    notices: list[Notice]  # of the reading

    @property
    def flows(self) -> list[SiteFlow]:
        """Of the groups that have UEs."""
        return [flow for group in self.groups if group.count for flow in group.flows]

    @property
    def counts(self) -> dict[str, int]:
        return {group.name: group.count for group in self.groups}

    @property
    def directions(self) -> list[str]:
        return [way for way in read.DIRECTIONS if any(f.direction == way for f in self.flows)]

    @property
    def most_admitted(self) -> float:
        return min((f.question.link.max_ues or math.inf for f in self.flows), default=math.inf)

    @property
    def is_admitted(self) -> bool:
        return sum(self.counts.values()) <= self.most_admitted

    def require_ues(self) -> None:
        if not self.flows:
            raise self.file.error(("devices",), "the site has no UE, as every count is 0")

    def group_named(self, name: str) -> Group:
        groups = {group.name.lower(): group for group in self.groups}
        if (plain := str(name).strip().lower()) not in groups:
            raise self.file.no_such(("devices",), str(name), list(self.counts))
        return groups[plain]
