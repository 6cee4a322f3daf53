"""The models beside a program's measurement, where its traces fit their link."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from harqdvp.experiment.grid import external_point, single_values
from harqdvp.experiment.program import Program
from harqdvp.readers.traces.timing import link_timing
from harqdvp.system.point import Point
from harqdvp.tables.columns import Row
from harqdvp.tables.program.pooling import PooledRuns
from harqdvp.tables.settings import TableSettings

if TYPE_CHECKING:
    from harqdvp.tables.observation import Observation

_FLOOR = "delay floor"
# The readers' labels for traces that the models do not describe. Stored summaries hold them too.
_MISFITS = ("several UEs", "adaptive MCS", "split packets or empty grants", _FLOOR)


def misfit_in(note: str) -> str | None:
    """The file's name can stand before the label."""
    return next((part for part in note.split(": ")[:-1] if part in _MISFITS), None)


class ModelLink(NamedTuple):
    observation: "Observation | None"
    left_out_because: str = ""
    assumed: tuple[str, ...] = ()


def _misfits(pooled: PooledRuns, point: Point) -> list[str]:
    kinds = {kind for run in pooled.runs for note in run.notes if (kind := misfit_in(note.text))}
    # A frame or a request that the user has described has its waits in the models too.
    return sorted(kinds - {_FLOOR} if point.has_frame else kinds)


def model_link(pooled: PooledRuns, program: Program) -> ModelLink:
    read, attempts = program.read, pooled.attempts
    if program.models == "never":
        return ModelLink(None, "models: never")
    if attempts is None:
        return ModelLink(None, "no error rates")
    given = single_values(read.point)
    point = external_point(given)
    if program.models == "auto" and (misfits := _misfits(pooled, point)):
        return ModelLink(None, ", ".join(misfits))
    timing, assumed = link_timing(pooled.timing, point._asdict() | dict(read))
    load = (pooled.packets_per_s or 0) * timing["slot_ms"] / 1000
    if given.keys() & {"arrival_prob", "traffic_period_ms"}:
        if load and not math.isclose(load, point.arrival_prob, rel_tol=0.1):
            assumed.append("the load under `read.point`, though a UE sent at another rate")
    elif not 0 < load < 1:
        return ModelLink(None, "a packet a slot or more" if load else "no known load")
    else:
        point = point._replace(arrival_prob=load)
        assumed.append("random arrivals, at the rate of the traces")
    assumed.append("the default of each key that `read.point` lacks, such as `cs_period` and `tdd`")
    from harqdvp.tables.from_own_run import with_unused_attempts
    from harqdvp.tables.observation import Observation

    attempts = with_unused_attempts(attempts)
    feedback, slot_ms = timing["feedback_slots"], timing["slot_ms"]
    seen = Observation(point, feedback, slot_ms, attempts, stated_burst=pooled.burst)
    return ModelLink(seen, assumed=tuple(assumed))


def model_rows(
    seen: "Observation", deadlines: Sequence[float], settings: TableSettings
) -> list[Row]:
    from harqdvp.tables.point_tables import dvp_rows  # loads Numba, which most programs never need

    return dvp_rows(seen, deadlines, settings)
