"""What `plan_site` returns."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class AtDistance:
    """The DVP of a group's UEs that have one SNR, with its 95% interval.

    A share `coverage` of the locations at `distance_m` have that SNR or a higher one.
    """

    distance_m: float
    ues: int
    dvp: float
    ci_low: float
    ci_high: float


@dataclass(frozen=True)
class FlowPlan:
    """One flow of one group. With no promise, `met` and the fields of its DVP are None.

    Attributes:
        met: Whether the promise is shown to hold for the worst UE.
        decided: False if the target lies within the worst UE's interval.
        dvp, ci_low, ci_high: Over all UEs of the group, with the 95% interval.
        worst_ue_dvp, worst_ue_ci_low, worst_ue_ci_high: Those of the UE at the `coverage` quantile
            of the drops, or of any UE that is seen to fare worse.
        mean_ms, p99_ms: The delivered packets' mean delay, and all packets' 99th percentile.
        offered_mbps, throughput_mbps: Of one UE, on average.
        rb_share: The share of its direction's resource blocks that the flow takes.
        demand_share: The share that it would take to carry all of its traffic.
        causes: `dvp` by cause. A wait behind a flow has that flow's name after a colon.
        by_distance: For a group that is spread over a range of distances.
        delay_counts: Each delay in ms, with the number of the counted packets that had it.
    """

    group: str
    flow: str
    direction: str
    ues: int
    traffic: str
    priority: int
    deadline_ms: float | None
    target: float | None
    survive: int
    met: bool | None
    decided: bool
    dvp: float | None
    ci_low: float | None
    ci_high: float | None
    worst_ue_dvp: float | None
    worst_ue_ci_low: float | None
    worst_ue_ci_high: float | None
    counted_packets: int
    mean_ms: float | None
    p99_ms: float | None
    offered_mbps: float | None
    throughput_mbps: float
    rb_share: float
    demand_share: float | None
    causes: dict[str, float] = field(default_factory=dict)
    by_distance: list[AtDistance] = field(default_factory=list)
    delay_counts: list[list[float]] = field(default_factory=list, repr=False)

    @property
    def label(self) -> str:
        return f"{self.group}.{self.flow}"


@dataclass(frozen=True)
class DirectionLoad:
    """The shares in use of the resource blocks for data, and of the grants that PDCCH carries."""

    rb_share: float
    grant_share: float | None  # None where the cell has no `grants_per_slot`
    grants_per_slot: float  # on average
    is_overloaded: bool


@dataclass(frozen=True)
class SiteChange:
    """A change to the site's keys, which are written with dots, and every flow with it.

    A value of None takes its key out.
    """

    description: str
    values: dict[str, Any]
    met: bool
    decided: bool
    flows: list[FlowPlan]


@dataclass(frozen=True)
class SitePlan:
    """A site's answer.

    Attributes:
        met: Whether every promise is shown to hold. With `most`, also that at least one UE fits.
        decided: False if no promise is shown to fail, and some are not shown to hold.
        load: By direction, "ul" and "dl".
        counts: Each group's UEs. With `most`, the most of that group that keep every promise.
        limit: With `most`, what keeps one more UE out: a flow's name, or a limit of the cell.
        one_more: Every flow with that one more UE.
        admitted, admission: If the UEs reach the most that the gNB admits: that number, and what
            sets it.
        advice: If a promise fails, the changes that were tried, with the best first.
        assumptions: What the answer rests on, in words.
        max_packets: The sampling budget of one direction.
    """

    met: bool
    decided: bool
    flows: list[FlowPlan]
    load: dict[str, DirectionLoad]
    counts: dict[str, int]
    most: str | None
    limit: str | None
    one_more: list[FlowPlan]
    admitted: int | None
    admission: str | None
    advice: list[SiteChange]
    assumptions: list[str]
    seed: int
    max_packets: int
