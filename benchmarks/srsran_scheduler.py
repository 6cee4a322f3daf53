"""queue-sim against srsRAN's own scheduler, driven slot by slot with ideal UEs."""

import pandas as pd

from harqdvp.models.carrier_load import carrier_overload
from harqdvp.system.phy.transport_blocks import stated_blocks
from srsran_scheduler_runs import link_of, mean_and_p99_ms
from tables import write_table
from timing import shared_data

PACKETS = 1_000_000


def row(run: dict[str, object]) -> list[object]:
    link = link_of(run)
    name = f"{run['direction'].upper()}, {run['tdd']}"
    name += f", SRs every {run['sr_period_ms']} ms" * link.asks_for_grants
    ues = f"{run['ues']}{', together' * run['together']}"
    if carrier_overload(link, stated_blocks(link)):
        return [
            f"{name}, a packet every {link.traffic_period_ms:.2g} ms",
            ues,
            run["bler"],
            *[f"overload/{run[n]:.0f}" for n in ("mean_ms", "p99_ms")],
        ]
    mean, p99 = mean_and_p99_ms(link, PACKETS)
    return [
        name,
        ues,
        run["bler"],
        f"{mean:.2f}/{run['mean_ms']:.2f}",
        f"{p99:.1f}/{run['p99_ms']:.1f}",
    ]


if __name__ == "__main__":
    runs = pd.read_csv(shared_data("srsran-scheduler.csv")).to_dict("records")
    header = ["Link", "UEs", "BLER", "Mean", "99th percentile"]
    write_table("srsran-scheduler", [header, *map(row, runs)])
