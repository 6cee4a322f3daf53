"""The job that makes a site's tables and figures from its shards."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from harqdvp.pipeline.site.points import Direction
from harqdvp.pipeline.site.stage import SiteStage, stage_of_job
from harqdvp.store.parquet import write_table
from harqdvp.store.site_shard import read_site_shards
from harqdvp.support.errors import InputError
from harqdvp.support.number_text import parse_number
from harqdvp.system.engine.groups import flows_of
from harqdvp.tables import site as tables
from harqdvp.tables.export import write_csv, write_page


def _counted_flows(direction: Direction, columns: dict[str, Any]) -> Iterator[tables.CountedFlow]:
    cell = direction.cell
    draws_offsets = any(each.engine_flow.draws_offsets for each in cell.flows)
    for number, (played, (_, ues)) in enumerate(
        zip(cell.flows, flows_of(cell.question.groups), strict=True)
    ):
        flow = played.flow
        names = {"group": flow.group, "flow": flow.name, "direction": flow.direction}
        yield tables.CountedFlow(
            columns | names,
            number,
            ues.start,
            played.snrs_db,
            played.payload_share,
            draws_offsets,
            played.ues_differ,
            direction.site.is_admitted,
            flow.question.deadline_ms if flow.has_promise else None,
            flow.target if flow.has_promise else None,
            flow.question.in_a_row,
        )


def _columns(points: list[dict[str, Any]]) -> pd.DataFrame:
    """A key's values are numbers if all of them are."""
    table = pd.DataFrame(
        [{key: str(value) for key, value in each.items()} for each in points], range(len(points))
    )
    for key in table:
        try:
            table[key] = table[key].map(parse_number, na_action="ignore")
        except InputError:
            continue
        if (table[key] % 1 == 0).all():
            table[key] = table[key].astype(int)
    return table


def _draw(stage: SiteStage, found: dict[str, pd.DataFrame], provenance: dict[str, Any]) -> None:
    from harqdvp.figures.labels import source_label
    from harqdvp.figures.site import draw_ccdfs, draw_flows

    columns = _columns(stage.experiment.points)
    varying = [key for key in columns if columns[key].nunique(dropna=False) > 1]
    is_one_grid = varying and len(stage.experiment.grid or ()) == 1
    x = max(varying, key=lambda key: columns[key].nunique()) if is_one_grid else "point"
    horizon_ms = max(
        *stage.experiment.deadlines_ms, 1.5 * found["flows"]["deadline_ms"].fillna(0).max()
    )
    for simulator in stage.simulators:
        flows, ccdf = (
            each[each["simulator"] == simulator] for each in (found["flows"], found["ccdf"])
        )
        title, folder = source_label(simulator, provenance[simulator]), stage.folder / "figures"
        series = [key for key in varying if key != x and is_one_grid]
        draw_flows(folder / f"dvp-{simulator}", flows, x, series, title)
        draw_ccdfs(folder / f"ccdf-{simulator}", ccdf, horizon_ms, title)


def results(
    experiment: dict[str, Any], simulators: list[str], stamp: str, ns3: str | None = None
) -> None:
    stage, provenance = stage_of_job(experiment, ns3, simulators), dict[str, Any]()
    rows: dict[str, list[dict[str, Any]]] = {name: [] for name in tables.COLUMNS}
    columns = _columns(stage.experiment.points)
    for simulator in simulators:
        for each in stage.directions:
            counts = read_site_shards(stage.shards(simulator, each.digest))
            provenance[simulator] = {
                name: v for name, v in counts.provenance.items() if name != "seed"
            }
            point = {"simulator": simulator, "point": each.number, **columns.iloc[each.number - 1]}
            for flow in _counted_flows(each, point):
                rows["flows"].append(tables.flow_row(flow, counts))
                rows["dvp"] += tables.dvp_rows(flow, counts, stage.experiment.deadlines_ms)
                rows["ccdf"] += tables.ccdf_rows(flow, counts)
    names = ["simulator", "point", *columns, "group", "flow", "direction"]
    found = {
        name: pd.DataFrame(own, columns=[*names, *tables.COLUMNS[name]])
        for name, own in rows.items()
    }
    found["flows"] = found["flows"].astype(dict.fromkeys(tables.COUNTS, "Int64"))
    if stage.reference and "agreement" in stage.tables:
        found["agreement"] = tables.agreement(found["dvp"], stage.reference)
    provenance |= {"experiment": experiment, "promises": stamp}
    for name, table in found.items():
        write_table(stage.folder / f"{name}.parquet", table, provenance)
        write_csv(stage.folder / f"{name}.csv", table, list(columns))
    shown = {name: table for name, table in found.items() if name != "ccdf"}
    write_page(
        stage.folder / "tables.html", stage.experiment.name, shown, provenance, list(columns)
    )
    _draw(stage, found, provenance)
