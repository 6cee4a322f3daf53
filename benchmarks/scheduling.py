"""builtin against the recordings of 5G-LENA with scheduling requests or several UEs."""

from agreement import agreement_rows
from recordings import builtin_dvp, cases, recorded
from tables import rounded, write_table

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
    ue_order()
