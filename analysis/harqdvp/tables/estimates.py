"""An experiment's `estimates` beside each simulator's counts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from harqdvp.experiment.estimates import Estimate, estimate_rows
from harqdvp.system.parameters.method_names import MEASURED
from harqdvp.system.point import POINT_COLUMNS, Point

_CASE = [*POINT_COLUMNS, "deadline_ms"]
_ESTIMATED = {"dvp": "estimate", "ci_low": "estimate_low", "ci_high": "estimate_high"}
_COUNTED = ["simulator", "packets", "violations", "dvp", "ci_low", "ci_high"]


def beside_counts(
    estimates: Sequence[Estimate], dvp_tables: list[pd.DataFrame], target: float | None
) -> pd.DataFrame:
    """A row for each estimate and simulator. The verdict is by the count's interval alone."""
    dvp = pd.concat(dvp_tables)
    points = [
        Point.from_row(row) for row in dvp[POINT_COLUMNS].drop_duplicates().to_dict("records")
    ]
    estimated = pd.DataFrame(estimate_rows(estimates, points), columns=[*_CASE, *_ESTIMATED])
    counted = dvp.loc[dvp["method"] == MEASURED, _CASE + _COUNTED]
    rows = estimated.rename(columns=_ESTIMATED).merge(counted, sort=True)
    rows["estimate_in_ci"] = rows["estimate"].between(rows["ci_low"], rows["ci_high"])
    rows["dvp_in_estimate"] = rows["dvp"].between(rows["estimate_low"], rows["estimate_high"])
    if target:
        is_clear = [rows["ci_high"] <= target, rows["ci_low"] > target]
        rows["target"] = target
        rows["verdict"] = np.select(is_clear, ["met", "missed"], "undecided")
    return rows
