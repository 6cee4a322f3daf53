"""Assemble and write a simulator's result tables, with one point in memory at a time."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from harqdvp.experiment.grid import select, single_values
from harqdvp.experiment.named_cells import GNB
from harqdvp.experiment.schema import Testbed
from harqdvp.readers.options import warn
from harqdvp.store.parquet import write_table
from harqdvp.support.console import kept_notices
from harqdvp.support.errors import HarqDvpError
from harqdvp.support.notices import Notice, caution
from harqdvp.system.channel import NO_BLOCKS
from harqdvp.system.mac.mac_words import LEFT_OUT_BY_SOLVERS
from harqdvp.system.parameters.method_names import OF_THE_PAPER, STAND_IN, TESTBED
from harqdvp.system.parameters.parts.radio import ADAPTIVE_MCS
from harqdvp.system.point import POINT_COLUMNS, Point
from harqdvp.tables import point_tables as rows
from harqdvp.tables.accuracy import accuracy, accuracy_summary
from harqdvp.tables.columns import COLUMNS, GrowingTable, Row
from harqdvp.tables.export import write_csv, write_page
from harqdvp.tables.from_own_run import read_testbed
from harqdvp.tables.model_rows import measured_rows
from harqdvp.tables.observation import Observation
from harqdvp.tables.precision import relative_half_width
from harqdvp.tables.settings import TableSettings
from harqdvp.tables.simulated_blocks import SHORT_OCCASION, SIMULATED, has_short_occasion

Observe = Callable[[Point], Observation | None]  # None if there is nothing at that point


def _fitted_elsewhere(
    point: Point, settings: TableSettings, observe: Observe
) -> Observation | None:
    if settings.fit_at is None or select([point], settings.fit_at.given()):
        return None
    return observe(point._replace(**single_values(settings.fit_at)))


def _rows_at(point: Point, settings: TableSettings, observe: Observe) -> dict[str, list[Row]]:
    seen, deadlines = observe(point), settings.deadlines_ms
    assert seen is not None
    horizon, precision = settings.ccdf_horizon(point), None
    if settings.precision and seen.delays is not None:
        precision = relative_half_width(seen, settings.precision, deadlines)
    elsewhere = _fitted_elsewhere(point, settings, observe)
    try:
        return {
            "points": [rows.point_row(seen) | {"precision": precision}],
            "per": rows.per_rows(seen),
            "delays": rows.delay_totals(seen),
            "channel": rows.channel_rows(seen),
            "dvp": rows.dvp_rows(seen, deadlines, settings, elsewhere),
            "validation": rows.validation_rows(seen, settings),
            "ccdf": rows.ccdf_rows(seen, horizon, settings) if horizon else [],
        }
    except HarqDvpError as error:
        raise HarqDvpError(f"at {point}: {error} (see the key `methods`)") from error


def _naming(point: Point, notice: Notice) -> Notice:
    return (
        Notice(notice.code, f"at {point}: {notice.text}") if notice.code == "overload" else notice
    )


def _with_cell_names(table: pd.DataFrame, names: Mapping[Point, str]) -> pd.DataFrame:
    points = map(Point.from_row, table[POINT_COLUMNS].to_dict("records"))
    return table.assign(**{GNB: pd.array([names.get(point) for point in points], "string")})


def _lacking(table: pd.DataFrame, dvp: pd.DataFrame, method: str) -> pd.DataFrame:
    """The rows of the points at which a method gave no DVP."""
    solved = dvp.loc[dvp["method"] == method, POINT_COLUMNS].drop_duplicates()
    marked = table.merge(solved, how="left", indicator=True)
    return marked[marked["_merge"] == "left_only"]


def _mac_limits(dvp: pd.DataFrame) -> dict[Notice, pd.DataFrame]:
    """The rows that lack a part of their point's MAC, or count UEs that were not admitted."""
    solved = dvp["method"].isin(("exact", "burst")) & (dvp["stack"] != Point().stack)
    sized = (dvp["method"] == STAND_IN) & (dvp["mcs"] == ADAPTIVE_MCS)
    refused = (dvp["ues"] > dvp["max_ues"]) & (dvp["max_ues"] > 0)
    highest = f"{STAND_IN} has error rates and no radio, so it sizes every TB at max_mcs"
    lost = "the cell admits fewer UEs (max_ues) than there are, and the others' packets are lost"
    return {
        Notice("not-modelled", LEFT_OUT_BY_SOLVERS.format("the stack")): dvp[solved],
        Notice("not-modelled", highest): dvp[sized],
        Notice("not-admitted", lost): dvp[refused],
    }


def _warn_of_limits(tables: Mapping[str, pd.DataFrame], settings: TableSettings, name: str) -> None:
    per, dvp, points = tables["per"], tables["dvp"], tables["points"]
    relative = settings.precision.relative if settings.precision else float("inf")
    unobserved = "an attempt was never observed, and its PER is 1 (per.parquet)"
    unsafe = "the bound may not hold (`caveat` in dvp.parquet)"
    imprecise = "the precision was missed (points.parquet)"
    flagged = {
        Notice("unobserved-attempt", unobserved): per[~per["observed"]],
        Notice("bound-may-not-hold", unsafe): dvp[dvp["caveat"].fillna("") != ""],
        Notice("sampling-budget", imprecise): points[points["precision"] > relative],
    } | _mac_limits(dvp)
    if left_out := [method for method in settings.methods if method in OF_THE_PAPER]:
        problem = f"the paper's analysis has no such frame, so {', '.join(left_out)} are left out"
        flagged[Notice("method-left-out", problem)] = _lacking(per, dvp, left_out[0])
    remedy = f"see {STAND_IN}" if STAND_IN in settings.methods else f"add {STAND_IN} to `methods`"
    for method, table in (("exact", per), ("burst", points[points["block_slots"].notna()])):
        if method in settings.methods:
            reason = (
                "the link is more than one UE with a packet in each transport block, or too large"
            )
            problem = f"{reason}, so {method} is left out; {remedy}"
            flagged[Notice("method-left-out", problem)] = _lacking(table, dvp, method)
    if "burst" in settings.methods and name in SIMULATED:
        problem = f"{NO_BLOCKS}, so it is left out"
        flagged[Notice("method-left-out", problem)] = points[points["block_slots"].isna()]
    if settings.methods and name in SIMULATED:
        each = map(Point.from_row, points[POINT_COLUMNS].to_dict("records"))
        flagged[Notice("not-modelled", SHORT_OCCASION)] = points.loc[
            list(map(has_short_occasion, each))
        ]
    for notice, table in flagged.items():
        if count := len(table[POINT_COLUMNS].drop_duplicates()):
            message = f"{name}: at {count} of {len(points)} points {notice.text}"
            caution(Notice(notice.code, message))


def write_results(
    folder: Path,
    settings: TableSettings,
    points: Iterable[Point],
    observe: Observe,
    provenance: Mapping[str, Any],
    cell_names: Mapping[Point, str] | None = None,
) -> None:
    """`folder` is results/<experiment>/<simulator>."""
    simulator = folder.name
    growing = {name: GrowingTable(columns) for name, columns in COLUMNS.items()}
    for point in points:
        with kept_notices(partial(_naming, point)):
            found = _rows_at(point, settings, observe)
        for name, own in found.items():
            growing[name].add(point, own)
    tables = {name: table.whole() for name, table in growing.items()}
    _warn_of_limits(tables, settings, simulator)
    tables["accuracy"] = accuracy(tables["dvp"])
    tables = {name: table.assign(simulator=simulator) for name, table in tables.items()}
    if cell_names:
        tables = {name: _with_cell_names(table, cell_names) for name, table in tables.items()}
    for name, table in tables.items():
        write_table(folder / f"{name}.parquet", table, provenance)
    by_method = accuracy_summary(tables["accuracy"]).assign(simulator=simulator)
    readable = {"accuracy": by_method} | {name: tables[name] for name in ("points", "per", "dvp")}
    for name in ("accuracy", "per", "dvp"):
        write_csv(folder / f"{name}.csv", readable[name])
    write_page(folder / "tables.html", f"{folder.parent.name}: {simulator}", readable, provenance)


def write_testbed(folder: Path, sources: list[Testbed], settings: TableSettings) -> None:
    layouts = {"delays": COLUMNS["delays"], "dvp": COLUMNS["ccdf"], "ccdf": COLUMNS["ccdf"]}
    growing = {name: GrowingTable(columns | {"label": str}) for name, columns in layouts.items()}
    for source in sources:
        seen = read_testbed(source)
        horizon = settings.ccdf_horizon(seen.point)
        found = {
            "delays": rows.delay_totals(seen),
            "dvp": measured_rows(seen, settings.deadlines_ms),
            "ccdf": rows.measured_ccdf_rows(seen, horizon) if horizon else [],
        }
        assert seen.measured is not None
        label = source.label + " (round trip)" * seen.measured.is_round_trip
        for deadline in filter(seen.measured.undecided_in_bin, settings.deadlines_ms):
            text = f"{deadline:g} ms is inside a bin, all of which counts as late"
            warn(Path(source.path), "histogram-bin", text)
        for name, own in found.items():
            growing[name].add(seen.point, (r | {"method": TESTBED, "label": label} for r in own))
    provenance = {"simulator": TESTBED, "files": [Path(source.path).name for source in sources]}
    for name, table in growing.items():
        write_table(folder / f"{name}.parquet", table.whole(), provenance)
    write_csv(folder / "dvp.csv", growing["dvp"].whole())
