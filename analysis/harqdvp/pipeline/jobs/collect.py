"""Jobs that add shards up, or work from their sum."""

import itertools
import json
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from harqdvp.experiment.grid import grid_points
from harqdvp.experiment.point_keys import Grid
from harqdvp.experiment.schema import Precision
from harqdvp.pipeline.job_log import counted_off, showing_compilation
from harqdvp.pipeline.sampling import Sampling
from harqdvp.store.recordings import copy_recordings
from harqdvp.store.shard import Shard
from harqdvp.store.shard_folder import read_shard
from harqdvp.store.summary import Summary, add_up
from harqdvp.store.summary_folder import SummaryFolder, write_summaries
from harqdvp.support.atomic import write_text


def _sums(sampling: Sampling, listed: list[Shard]) -> Iterator[Summary]:
    for _, own in itertools.groupby(counted_off(listed), key=lambda shard: shard.point):
        yield add_up(read_shard(sampling.folder(shard), shard) for shard in own)


def size_run(sampling: Sampling, precision: Precision, deadlines_ms: list[float]) -> None:
    from harqdvp.tables.from_summary import summary_observation
    from harqdvp.tables.precision import packets_needed

    pilots = map(summary_observation, _sums(sampling, sampling.first_shards))
    sizes = {pilot.point.key: packets_needed(pilot, precision, deadlines_ms) for pilot in pilots}
    write_text(Path(str(sampling.sizes_file)), json.dumps(sizes, indent=1))
    print(f"{sampling.simulator}: the precision needs {sum(sizes.values()):,} packets in all")


def shards(folder: Path, sampling: Sampling, provenance: dict[str, Any] | None) -> None:
    listed = sampling.counted_shards()
    if provenance is None:
        read_shard(first := sampling.folder(listed[0]), listed[0])
        provenance = SummaryFolder(first).provenance
    write_summaries(folder, sampling.points, _sums(sampling, listed), provenance)


def recordings(folder: Path, grid: list[Grid]) -> None:
    copy_recordings(grid_points(grid), folder)


def record(runs: Path, destination: Path) -> None:
    summaries = SummaryFolder(runs.parent)
    write_summaries(destination, list(summaries), summaries.values(), summaries.provenance)
    print(f"recorded in {destination}")


def fit_builtin(runs: Path, output: Path) -> None:
    from harqdvp.fitting.builtin_radio import fit_builtin as fit

    summaries = SummaryFolder(runs.parent)
    with showing_compilation():
        parameters = asdict(fit(summaries.values()))
    fitted = {
        "parameters": {name: round(value, 4) for name, value in parameters.items()},
        "transmissions": sum(summaries.total(point, "transmissions") for point in summaries),
        "fitted_to": summaries.provenance,
    }
    write_text(output, json.dumps(fitted, indent=2) + "\n")
