"""Each method against the measurement, and `builtin` against 5G-LENA."""

from collections.abc import Sequence

import pandas as pd

from harqdvp.system.parameters.method_names import MEASURED
from harqdvp.system.point import POINT_COLUMNS

LEAST_EVENTS = 100
CLOSE = 0.15
AGREEMENT_FACTOR = 1.3
_CASE = [*POINT_COLUMNS, "deadline_ms"]


def accuracy(dvp: pd.DataFrame, point: Sequence[str] = POINT_COLUMNS) -> pd.DataFrame:
    """A row for each method, point and deadline at which a violation was measured."""
    case = [*point, "deadline_ms"]
    measured = dvp[(dvp["method"] == MEASURED) & (dvp["dvp"] > 0)]
    measured = measured[[*case, "dvp", "ci_low", "ci_high", "violations"]].rename(
        columns={"dvp": "measured", "ci_low": "measured_low", "ci_high": "measured_high"}
    )
    cells = dvp.loc[dvp["method"] != MEASURED, [*case, "method", "dvp"]].merge(measured)
    cells["ratio"] = cells["dvp"] / cells["measured"]
    cells["below"] = cells["dvp"] < cells["measured_low"]
    is_inside = ~cells["below"] & (cells["dvp"] <= cells["measured_high"])
    cells["close"] = is_inside | ((cells["ratio"] - 1).abs() <= CLOSE)
    return cells


def _ratios(cells: pd.DataFrame, by: str, *flags: str) -> pd.DataFrame:
    return cells.groupby(by, sort=False, as_index=False).agg(
        cells=("ratio", "size"),
        **{flag: (flag, "sum") for flag in flags},
        lowest_ratio=("ratio", "min"),
        median_ratio=("ratio", "median"),
        highest_ratio=("ratio", "max"),
    )


def accuracy_summary(cells: pd.DataFrame) -> pd.DataFrame:
    return _ratios(cells[cells["violations"] >= LEAST_EVENTS], "method", "close", "below")


def _quantities(per: pd.DataFrame, dvp: pd.DataFrame) -> pd.DataFrame:
    first = per[per["attempt"] == 1].rename(columns={"per": "value", "failures": "events"})
    measured = dvp[dvp["method"] == MEASURED].rename(
        columns={"dvp": "value", "violations": "events"}
    )
    both = pd.concat([first.assign(quantity="p1"), measured.assign(quantity="dvp")])
    return both[[*_CASE, "quantity", "value", "events"]]


def agreement(
    builtin: tuple[pd.DataFrame, pd.DataFrame], lena: tuple[pd.DataFrame, pd.DataFrame]
) -> pd.DataFrame:
    """p_1 and the measured DVP, from each simulator's tables (per, dvp). Events are 5G-LENA's."""
    ours = _quantities(*builtin).drop(columns="events").rename(columns={"value": "builtin"})
    cells = ours.merge(_quantities(*lena).rename(columns={"value": "lena"}))
    cells = cells[cells["events"] > 0].assign(ratio=lambda rows: rows["builtin"] / rows["lena"])
    return cells.assign(close=cells["ratio"].between(1 / AGREEMENT_FACTOR, AGREEMENT_FACTOR))


def agreement_summary(cells: pd.DataFrame) -> pd.DataFrame:
    return _ratios(cells[cells["events"] >= LEAST_EVENTS], "quantity", "close")
