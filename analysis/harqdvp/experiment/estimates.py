"""`estimates`: DVPs from elsewhere, such as `harqdvp plan`, to hold the counts against."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import model_validator

from harqdvp.experiment import fields as f
from harqdvp.experiment.grid import select
from harqdvp.experiment.point_keys import OnePoint, Selection
from harqdvp.support.errors import InputError
from harqdvp.system.point import Point

Probability = Annotated[f.Number, f.between(0, 1)]


class Estimate(f.Section):
    """An entry of `estimates` is drawn in the `dvp` and `ccdf` figures that have its point."""

    point: OnePoint = f.key(Selection(), "The grid keys that tell its point from the others")
    deadline_ms: f.Deadline = f.key(..., "One of `deadlines_ms`")
    dvp: Probability = f.key(..., "The estimate")
    ci_low: Probability = f.key(..., "The lower end of its 95% interval")
    ci_high: Probability = f.key(..., "The upper end")

    @model_validator(mode="after")
    def _within_its_interval(self) -> Self:
        if not self.ci_low <= self.dvp <= self.ci_high:
            raise ValueError(f"dvp {self.dvp:g} must be from ci_low to ci_high")
        return self


def check_estimates(
    estimates: Sequence[Estimate], points: list[Point], deadlines_ms: list[float]
) -> None:
    """Each must be of one case that is counted."""
    for number, each in enumerate(estimates, 1):
        if (count := len(select(points, each.point.given()))) != 1:
            raise InputError(f"estimates.point: entry {number} must fit one point, not {count}")
        if each.deadline_ms not in deadlines_ms:
            raise InputError(
                f"estimates: entry {number} needs {each.deadline_ms:g} in `deadlines_ms`"
            )


def estimate_rows(estimates: Sequence[Estimate], points: list[Point]) -> list[dict[str, Any]]:
    """Those at these points, with the columns of a result table."""
    return [
        point._asdict() | each.model_dump(exclude={"point"})
        for each in estimates
        for point in select(points, each.point.given())
    ]
