"""builtin against the recordings of 5G-LENA with scheduling requests or several UEs."""

from agreement import agreement_rows
from harqdvp.system.parameters.parts.control import LENA
from harqdvp.system.parameters.parts.radio import ADAPTIVE_MCS
from harqdvp.system.point import Point
from recordings import builtin_dvp, cases, recorded
from tables import rounded, spread, write_table

DEADLINES = [2, 3]


def against_lena() -> None:
    sparse, dense = (
        cases(
            name,
            "builtin",
            links=[s for s in recorded(name) if s.point.scenario == "dynamic-grant"],
        )
        for name in ("cells", "grants")
    )
    devices = cases("devices", "builtin")
    groups = {
        "One UE, SRs, sparse traffic (`cells`)": sparse,
        "One UE, SRs, dense traffic (`grants`)": dense,
        "2–40 UEs, downlink (`devices`)": devices.query("direction == 'dl'"),
        "2–40 UEs, pre-scheduled uplink": devices.query(
            "direction == 'ul' and access == 'standing'"
        ),
        "10–30 UEs, SRs": devices.query("access == 'request'"),
    }
    # Two DVPs near 1 agree whatever the simulators do.
    tails = {name: own.query("measured < 0.5") for name, own in groups.items()}
    write_table("scheduling", agreement_rows(tails, 1.5))


def under_requests() -> None:
    """Which of 5G-LENA's rules the gap with several UEs and SRs comes from."""
    asking = cases(
        "devices", "builtin", links=[s for s in recorded("devices") if s.point.asks_for_grants]
    )
    tail, rows = (
        asking.query("measured < 0.5"),
        [["`builtin` with", "Lowest ratio", "Median", "Highest"]],
    )
    for name, change in {
        "Its default rules": lambda point: point,
        "Allocations sized to the buffer": sized_to_the_buffer,
        "`stack: 5g-lena`": lambda point: point._replace(stack=LENA),
        "Both": lambda point: sized_to_the_buffer(point)._replace(stack=LENA),
    }.items():
        ratios = [
            builtin_dvp(change(Point.from_row(row)), [row["deadline_ms"]], 2)[0] / row["measured"]
            for row in tail.to_dict("records")
        ]
        rows.append([name, *spread(ratios)])
    write_table("sr-gap", rows)


def sized_to_the_buffer(point: Point) -> Point:
    one_mcs = {"mcs": ADAPTIVE_MCS, "min_mcs": point.mcs, "max_mcs": point.mcs}
    return point._replace(n_rb=point.carrier_rb, min_rb=point.n_rb, **one_mcs)


def ue_order() -> None:
    [point] = (
        s.point for s in recorded("devices") if (s.point.ues, s.point.rx_antennas) == (20, 4)
    )
    rows = [["`ue_order`", *(f"DVP at {ms} ms" for ms in DEADLINES)]]
    for order in ("oldest", "round-robin"):
        found = builtin_dvp(point._replace(ue_order=order), DEADLINES)
        rows.append([f"`{order}`", *map(rounded, found)])
    write_table("ue-order", rows)


if __name__ == "__main__":
    against_lena()
    under_requests()
    ue_order()
