"""Cases in which builtin and 5G-LENA differ, again without the suspected cause. Needs NS3_DIR."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from harqdvp.simulators.lena.run import run_scenario
from harqdvp.system.point import Point
from recordings import builtin_dvp, cases, recorded, simulated_dvp
from tables import spread, write_table
from timing import built

PACKETS, RUNS, FACTOR = 50_000, 2, 1.5
SIDE_BY_SIDE = "--side-by-side=true"


def ends(ratios: list[float]) -> str:
    lowest, _, highest = spread(ratios)
    return lowest if lowest == highest else f"{lowest}–{highest}"


def again(
    binary: Path,
    chosen: pd.DataFrame,
    change: Callable[[Point], Point],
    *flags: str,
    runs: int = RUNS,
) -> list[object]:
    if chosen.empty:
        return [0, "", ""]
    points = [change(Point.from_row(row)) for row in chosen.to_dict("records")]
    ratios = []
    for point in dict.fromkeys(points):
        deadlines = chosen["deadline_ms"][[each == point for each in points]].tolist()
        lena = (run_scenario(binary, point, PACKETS, seed + 1, *flags) for seed in range(runs))
        ratios += list(builtin_dvp(point, deadlines) / simulated_dvp(lena, deadlines))
    return [len(chosen), ends(chosen["ratio"]), ends(ratios)]


def one_more_rb(point: Point) -> Point:
    return point._replace(n_rb=point.n_rb + 1)


def one_allocation(point: Point) -> Point:
    return point._replace(ues=point.ues // (point.carrier_rb // point.n_rb), carrier_rb=point.n_rb)


if __name__ == "__main__":
    rows = [["Links", "Change", "Cases", "Ratio before", "Ratio after"]]
    with built("dynamic-grant") as scenario:
        asking = [seen for seen in recorded("cells") if seen.point.asks_for_grants]
        sparse = cases("cells", "builtin", links=asking).query("deadline_ms == 15")
        found = again(scenario, sparse, one_more_rb, runs=5)
        rows.append(["One UE, SRs, at 15 ms", "One more RB, so one grant suffices", *found])
    with built("devices") as scenario:
        devices = cases("devices", "builtin")
        low = devices[(devices["ue_order"] == "round-robin") & (devices["ratio"] < 1 / FACTOR)]
        for name, own in (("8–40 UEs", low["ues"] != 30), ("30 UEs, SRs", low["ues"] == 30)):
            found = again(scenario, low[own], lambda point: point, SIDE_BY_SIDE)
            rows.append([name, "Retransmissions take only their RBs", *found])
        high = devices[(devices["ue_order"] == "oldest") & (devices["ratio"] > FACTOR)]
        found = again(scenario, high, one_allocation, runs=3)
        rows.append(["Pre-scheduled uplink", "The carrier is one allocation wide", *found])
    write_table("differences", rows)
