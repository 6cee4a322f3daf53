"""The few values of an experiment that its result tables depend on."""

from dataclasses import dataclass, field

from harqdvp.experiment.grid import select
from harqdvp.experiment.point_keys import Selection
from harqdvp.experiment.schema import Precision
from harqdvp.system.point import Point


@dataclass(frozen=True)
class Ccdf:
    """The points that a `ccdf` figure shows, and up to which delay."""

    where: Selection
    horizon_ms: float


@dataclass(frozen=True)
class TableSettings:
    deadlines_ms: list[float]
    methods: list[str]
    queue_sim_packets: int
    seed: int
    fit_at: Selection | None = None
    precision: Precision | None = None
    ccdfs: list[Ccdf] = field(default_factory=list)

    def ccdf_horizon(self, point: Point) -> float | None:
        showing = (ccdf for ccdf in self.ccdfs if select([point], ccdf.where.given()))
        return max((ccdf.horizon_ms for ccdf in showing), default=None)
