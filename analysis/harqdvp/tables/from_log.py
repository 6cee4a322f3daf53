"""Observations from a gNB's log."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

from harqdvp.experiment.grid import external_point
from harqdvp.readers.error_rates.attempt_tally import LoggedRates
from harqdvp.readers.error_rates.logged_link import cautious_rates, logged_link
from harqdvp.readers.options import warn
from harqdvp.support.intervals import Estimate
from harqdvp.system.link import LINK_KEYS
from harqdvp.system.link_words import as_flags
from harqdvp.system.parameters.building import point_of
from harqdvp.system.point import Point
from harqdvp.tables.observation import Observation


@dataclass(frozen=True, eq=False)
class LoggedObservation(Observation):
    """An attempt that never failed has the upper limit of its error rate, as in the commands."""

    @cached_property
    def per(self) -> list[Estimate]:
        assert self.attempts is not None
        rates, counted = cautious_rates(self.attempts)[0], super().per
        cautious = [each._replace(value=rate) for each, rate in zip(counted, rates, strict=False)]
        return cautious + counted[len(rates) :]

    @classmethod
    def of(cls, path: Path, seen: Observation) -> "LoggedObservation":
        assert seen.attempts is not None
        for note in cautious_rates(seen.attempts)[1]:
            warn(path, "assumed", f"assuming {note}")
        return cls(**{each.name: getattr(seen, each.name) for each in fields(seen)})


def logged_point(
    path: Path, rates: LoggedRates, direction: str, given: Mapping[str, Any]
) -> tuple[Point, float, float]:
    """With its τ_f and its slot. `given` has the point's keys, and any of those two."""
    flags = {name: value for name, value in given.items() if name in LINK_KEYS}
    logged = logged_link(path, rates, direction, flags)
    logged.assume_load()
    link = logged.link([0])
    if logged.findings and logged.has_logs_cell:
        read = {name: value for name, value in logged.findings.read.items() if name not in flags}
        if read:
            text = f"the log gives {as_flags(read)}; under `traces`, `point` can set others"
            warn(path, "assumed", text)
    for note in rates.assumed + logged.assumed:
        warn(path, "assumed", f"assuming {note}")
    as_point = point_of(link, {})._asdict()
    found = {
        name: as_point[name]
        for name in (*logged.logged, "direction", "cs_period")
        if name in as_point
    }
    kept = {name: value for name, value in given.items() if name in as_point}
    return external_point(found | kept), link.feedback_slots, link.slot_ms
