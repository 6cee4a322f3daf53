"""Choose the simulators, and check everything that can be checked before a job starts."""

import math
import sys
from collections.abc import Sequence
from pathlib import Path

from harqdvp.experiment.estimates import check_estimates
from harqdvp.experiment.grid import select
from harqdvp.experiment.own_run import OwnRun
from harqdvp.pipeline.plan import BUILDS, SIMULATED, Plan
from harqdvp.pipeline.receipts import release_tag
from harqdvp.pipeline.sampling import shard_cost
from harqdvp.readers.options import ReadOptions
from harqdvp.simulators.builtin.fitted import outside_validated_range
from harqdvp.simulators.lena.installation import Installation
from harqdvp.simulators.lena.limits import DEVICES, require_playable
from harqdvp.store.parquet import refuse_if_newer
from harqdvp.store.recordings import find_recordings, recorded_packets
from harqdvp.support.atomic import write_text
from harqdvp.support.console import our_warnings
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice, caution
from harqdvp.system.point import STANDING_GRANT, Point

_SHORT_BYTES = 5_000_000
_NO_LENA = "No 5G-LENA is named (--config ns3=PATH or NS3_DIR), so nothing runs on it."


def builtin_plays(point: Point) -> bool:
    """It has the slot rules, and not what else a scenario does."""
    by_rules = {"downlink": point.has_frame, "dynamic-grant": point.access != "standing"}
    return by_rules.get(point.scenario, point.scenario in (STANDING_GRANT, DEVICES))


def _to_confirm_estimates(plan: Plan) -> tuple[list[str], list[str]]:
    """They are of `builtin`'s radio, so that always counts, and 5G-LENA where it can."""
    try:
        for point in plan.grid:
            require_playable(point)
    except InputError as error:
        return ["builtin"], [f"Only builtin can count this study, because of its {error}."]
    return (["builtin", "lena"], []) if plan.ns3 else (["builtin"], [_NO_LENA])


def choose_simulators(plan: Plan) -> tuple[list[str], list[str]]:
    """The simulators to run, and what to tell the user about the choice."""
    experiment = plan.experiment
    if experiment.simulators:
        return experiment.simulators, []
    own = {"table": experiment.per_table, "traces": experiment.traces}
    if any(own.values()):
        return [name for name, source in own.items() if source], []
    if experiment.estimates and plan.grid:
        return _to_confirm_estimates(plan)
    if plan.ns3:
        return ["lena"], []
    is_standing = all(map(builtin_plays, plan.grid))
    if len(find_recordings(plan.grid)) == len(plan.grid):
        return ["recorded", "builtin"] if is_standing else ["recorded"], [_NO_LENA]
    if not is_standing:
        return ["lena"], []
    return ["builtin"], [_NO_LENA, "This grid has no full recording, so it runs on builtin alone."]


def _self_check(installation: Installation) -> str:
    """Once for each installation and each release of ours."""
    from harqdvp.simulators.lena.self_check import PASSED, self_check

    receipt = Path(BUILDS, "self-checks", f"{installation.fingerprint}-{release_tag()}")
    if not receipt.exists():
        print(f"Compiling the scenario for a self-check of {installation}.", file=sys.stderr)
        self_check(installation)
        write_text(receipt, "")
    return f"{installation}: {PASSED}."


def _check_simulated(plan: Plan, simulator: str) -> list[str]:
    notes = []
    if simulator == "builtin":
        if others := {point.scenario for point in plan.grid if not builtin_plays(point)}:
            raise InputError(
                f"scenario: builtin has only {STANDING_GRANT}; {min(others)} needs lena"
            )
        if outside := outside_validated_range(plan.grid):
            caution(Notice("not-validated", f"builtin is not validated for {', '.join(outside)}."))
    for point in plan.grid if simulator == "lena" else ():
        require_playable(point)
    sampling = plan.sampling(simulator)
    if precision := plan.experiment.precision:
        most = dict.fromkeys(plan.grid, precision.max_packets)
        sampling.refuse_too_many_shards(most)
    shards = sampling.first_shards
    missing = [shard_cost(simulator, shard) for shard in shards if not sampling.is_stored(shard)]
    if simulator == "lena" and missing and not plan.installation.is_tested:
        notes.append(_self_check(plan.installation))
    hours = sum(cost.seconds for cost in missing) / 3600
    megabytes = math.ceil(sum(cost.disk_mb for cost in missing))
    kind = "5G-LENA" if simulator == "lena" else "the built-in simulator, not 5G-LENA"
    pilot = "pilot " if precision else ""
    cost = f", about {max(hours, 0.01):,.2f} CPU hours and {megabytes:,} MB" if missing else ""
    return [
        f"{simulator} ({kind}): {len(missing)} of {len(shards)} {pilot}shards to run{cost}.",
        *notes,
    ]


def _check_recorded(plan: Plan) -> list[str]:
    found = find_recordings(plan.grid)
    for point in plan.grid:
        if point not in found:
            raise InputError(f"simulators: there is no recording at {point}; use lena or builtin")
    least = min(recorded_packets(folder)[point] for point, folder in found.items())
    return [f"recorded: starting from recorded 5G-LENA runs of at least {least:,} packets a point."]


def _check_own_files(sources: Sequence[OwnRun]) -> None:
    """A short file is read now, so that a fault in it does not wait for a long simulation."""
    from harqdvp.readers.recognise import read_run, source_files

    for source in sources:
        path, options = Path(source.path), ReadOptions.of(source)
        with our_warnings(lambda _: None):  # The job that reads it warns.
            if sum(file.stat().st_size for file in source_files(path, options)) < _SHORT_BYTES:
                read_run(path, options)


def _check_traces(plan: Plan) -> None:
    if not plan.experiment.traces:
        raise InputError("simulators: traces needs the key `traces`")
    _check_own_files(plan.experiment.traces)
    points = plan.points("traces")
    if len(set(points)) < len(points):
        raise InputError("traces.point: two folders are at one point; give each its own values")


def check(plan: Plan, simulators: list[str]) -> list[str]:
    """Raise an InputError, or return notes for the console."""
    experiment = plan.experiment
    notes: list[str] = []
    # Snakemake deletes a job's outputs before it starts it.
    for table in sorted(plan.folder("").rglob("[!.]*.parquet")):
        refuse_if_newer(table)
    if experiment.program or experiment.site:  # These have checks of their own.
        return notes
    for simulator in simulators:
        if simulator in SIMULATED:
            notes += _check_simulated(plan, simulator)
        elif simulator == "recorded":
            notes += _check_recorded(plan)
        elif simulator == "traces":
            _check_traces(plan)
        if not plan.panels(simulator):
            notes.append(f"{simulator}: no figure fits its points; choose some under `figures`.")
    if experiment.testbed:
        _check_own_files(experiment.testbed)
    points = [point for simulator in simulators for point in plan.points(simulator)]
    for figure in experiment.figures or ():
        if not select(points, figure.where.given()):
            raise InputError(
                f"figures.where: no point has the values that {figure.name!r} asks for"
            )
    check_estimates(experiment.estimates or (), list(set(points)), experiment.deadlines_ms)
    if experiment.fit_at and not select(points, experiment.fit_at.given()):
        raise InputError("fit_at: no point has these values")
    return notes
