"""Jobs that draw figures."""

from pathlib import Path

from harqdvp.experiment.estimates import Estimate
from harqdvp.experiment.named_cells import NamedCell
from harqdvp.experiment.panels import AGREEMENT, panels
from harqdvp.experiment.schema import Figure
from harqdvp.figures.draw import draw_panel
from harqdvp.figures.labels import source_label
from harqdvp.figures.ratios import draw_agreement
from harqdvp.pipeline.job_log import counted_off
from harqdvp.store.parquet import read_table, write_table
from harqdvp.system.point import Point
from harqdvp.tables import accuracy
from harqdvp.tables.export import write_csv


def figures(
    folder: Path,
    entries: list[Figure] | None,
    deadlines_ms: list[float],
    methods: list[str],
    testbed: Path | None,
    snr_offset_db: float | None,
    estimates: list[Estimate],
    target: float | None,
    cells: list[NamedCell] | None = None,
) -> None:
    points = [
        Point.from_row(row) for row in read_table(folder / "points.parquet")[0].to_dict("records")
    ]
    for panel in counted_off(panels(entries, deadlines_ms, methods, points, cells or ())):
        draw_panel(panel, folder, testbed, snr_offset_db, estimates, target)


def agreement(builtin_table: Path, reference_table: Path) -> None:
    folder, reference = builtin_table.parent, reference_table.parent
    (per, stamp), (dvp, _), (lena_per, lena_stamp), (lena_dvp, _) = (
        read_table(side / f"{name}.parquet")
        for side in (folder, reference)
        for name in ("per", "dvp")
    )
    cells = accuracy.agreement((per, dvp), (lena_per, lena_dvp))
    write_table(folder / f"{AGREEMENT}.parquet", cells, {"builtin": stamp, "lena": lena_stamp})
    write_csv(folder / f"{AGREEMENT}.csv", accuracy.agreement_summary(cells))
    source = source_label(reference.name, lena_stamp).replace("Recorded", "recorded")
    draw_agreement(folder / "figures" / AGREEMENT, cells, f"Built-in simulator against {source}")
