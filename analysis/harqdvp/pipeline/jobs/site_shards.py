"""The jobs that simulate a site's shards, and that record those of 5G-LENA."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from harqdvp.pipeline.job_log import showing_compilation
from harqdvp.pipeline.site.lena import five_qi_for, lena_point
from harqdvp.pipeline.site.points import Direction, Part, directions_of, site_file
from harqdvp.pipeline.site.stage import stage_of_job
from harqdvp.simulators.builtin import fitted
from harqdvp.simulators.builtin.cell_stretches import settled_cell, simulate_stretches
from harqdvp.simulators.lena import identity
from harqdvp.simulators.lena.installation import find_installation
from harqdvp.simulators.lena.limits import DEVICES
from harqdvp.simulators.lena.site import run_site
from harqdvp.store.site_shard import is_stored, write_site_shard
from harqdvp.support.atomic import replacing
from harqdvp.support.console import our_warnings
from harqdvp.support.errors import HarqDvpError


def _direction(site: Any, values: dict[str, Any], digest: str) -> Direction:
    with our_warnings(lambda _: None):  # The run's start has had them.
        found = [
            each for each in directions_of(site_file(site), 0, values) if each.digest == digest
        ]
    if not found:
        raise HarqDvpError("the site has changed since this run was planned; start it again")
    return found[0]


def simulate(
    receipt: Path,
    binary: Path | None = None,
    *,
    site: Any,
    values: dict[str, Any],
    part: Part,
    shard: Path,
    fit: Path,
    ns3: str = "",
) -> None:
    if not is_stored(shard):
        direction, parameters = (
            _direction(site, values, part.digest),
            fitted.BuiltinParameters.read(fit),
        )
        question = direction.cell.question
        with showing_compilation():
            cell = settled_cell(
                question.point, question.link, question.groups, parameters, part.seed
            )
            if binary:
                five_qis = [five_qi_for(each.flow) or 0 for each in direction.cell.flows]
                stretches = run_site(
                    binary, cell, lena_point(direction), five_qis, part.packets, part.seed
                )
                provenance = identity.provenance(find_installation(ns3), [DEVICES])
            else:
                stretches = simulate_stretches(
                    cell, question.point, part.packets, parameters, part.seed
                )
                provenance = {"simulator": "builtin", "parameters": asdict(parameters)}
            in_a_row = [each.in_a_row for each in question.violations]
            write_site_shard(shard, stretches, in_a_row, provenance | {"seed": part.seed})
    receipt.touch()


def record(destination: Path, *, experiment: dict[str, Any], ns3: str, **_: Any) -> None:
    stage, kept = stage_of_job(experiment, ns3, ["lena"]), set[Path]()
    for each in stage.directions:
        for shard in stage.shards("lena", each.digest):
            kept.add(copy := destination / each.digest / shard.name)
            with replacing(copy) as temporary:
                temporary.write_bytes(shard.read_bytes())
    for outdated in set(destination.glob("*/seed*-part*.parquet")) - kept:
        outdated.unlink()
    print(f"Recorded {len(kept)} shards in {destination}.")
