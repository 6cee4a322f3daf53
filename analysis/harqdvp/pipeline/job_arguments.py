"""The values that each job gets, as JSON. A change reruns the job, so it gets no more."""

import json
from typing import Any

from pydantic import TypeAdapter

from harqdvp.experiment.named_cells import named_cells
from harqdvp.pipeline.plan import Plan
from harqdvp.simulators.lena import identity
from harqdvp.store.shard import Shard
from harqdvp.tables.settings import Ccdf, TableSettings

_ANY: TypeAdapter[Any] = TypeAdapter(Any)


def as_json(**values: object) -> str:
    """Snakemake's report puts this into a <script> as it is, so it has no `<`."""
    text = json.dumps(_ANY.dump_python(values, mode="json", exclude_defaults=True))
    return text.replace("<", "\\u003c")


def _shard(plan: Plan, simulator: str, shard: Shard) -> dict[str, Any]:
    named = shard._asdict() | {"point": shard.point.named_values}
    return {"folder": plan.sampling(simulator).folder(shard), "shard": named}


def simulate_lena(plan: Plan, shard: Shard) -> str:
    return as_json(**_shard(plan, "lena", shard), ns3=plan.ns3)


def simulate_builtin(plan: Plan, shards: list[Shard]) -> str:
    return as_json(shards=[list(_shard(plan, "builtin", shard).values()) for shard in shards])


def size_run(plan: Plan, simulator: str) -> str:
    experiment = plan.experiment
    return as_json(
        sampling=plan.sampling(simulator),
        precision=experiment.precision,
        deadlines_ms=experiment.deadlines_ms,
    )


def collect_shards(plan: Plan, simulator: str) -> str:
    # That of builtin is in its shards. Those of lena each name one scenario only.
    made_by = (
        identity.provenance(plan.installation, plan.scenarios) if simulator == "lena" else None
    )
    folder = plan.folder(simulator) / "summary"
    return as_json(folder=folder, sampling=plan.sampling(simulator), provenance=made_by)


def collect_recordings(plan: Plan) -> str:
    return as_json(folder=plan.folder("recorded") / "summary", grid=plan.experiment.grid)


def _table_settings(plan: Plan) -> TableSettings:
    asked = plan.experiment
    ccdfs = [
        Ccdf(figure.where, max(figure.deadlines_ms or asked.deadlines_ms))
        for figure in asked.figures or ()
        if figure.kind == "ccdf"
    ]
    return TableSettings(
        asked.deadlines_ms,
        asked.methods,
        asked.queue_sim_packets,
        asked.seed,
        asked.fit_at,
        asked.precision,
        ccdfs,
    )


def _cells(plan: Plan) -> dict[str, Any]:
    return {"cells": cells} if (cells := named_cells(plan.experiment.grid)) else {}


def tables(plan: Plan, simulator: str) -> str:
    asked = plan.experiment
    source: dict[str, Any] = {"grid": asked.grid}
    if simulator == "table":
        source["per_table"] = asked.per_table
    elif simulator == "traces":
        source = {"traces": asked.traces}
    if simulator != "traces":
        source |= _cells(plan)
    return as_json(folder=plan.folder(simulator), settings=_table_settings(plan), **source)


def testbed(plan: Plan) -> str:
    sources = plan.experiment.testbed
    return as_json(folder=plan.folder("testbed"), sources=sources, settings=_table_settings(plan))


def figures(plan: Plan, simulator: str) -> str:
    asked = plan.experiment
    return as_json(
        folder=plan.folder(simulator),
        entries=asked.figures,
        deadlines_ms=asked.deadlines_ms,
        methods=asked.methods,
        testbed=plan.folder("testbed") if asked.testbed else None,
        snr_offset_db=asked.snr_label_offset_db,
        estimates=asked.estimates or [],
        target=asked.target,
        **_cells(plan),
    )


def estimates(plan: Plan) -> str:
    return as_json(entries=plan.experiment.estimates, target=plan.experiment.target)
