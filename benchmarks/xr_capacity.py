"""The most XR users of a cell, beside those that companies reported in 3GPP TR 38.835."""

import warnings
from typing import Any

import pandas as pd

from harqdvp import plan_site
from tables import write_table
from timing import shared_data

# The study's carrier and pattern. It does not state the rest, which is that of a good indoor cell.
CELL = {"numerology": 1, "tdd": "DDDSU", "bandwidth_mhz": 100, "ue_capability": 1}
CELL |= {"channel": "inh-los", "rx_antennas": 4, "mcs_table": "qam256", "speed_kmh": 3}
CELL |= {"ue_order": "proportional-fair", "access": "request", "sr_period": 5}
SNRS_DB = 3, 18  # the median and the 95th percentile of that office's SINR, in R1-165974


def most(row: Any, snr_db: float) -> int:
    video = {"direction": row.direction[0] + "l", "mbps": row.mbps, "fps": row.fps}
    video |= {"deadline_ms": row.budget_ms, "target": 0.01}
    site = {"cell": CELL, "devices": {"xr": {"count": 1, "snr_db": snr_db, "flows": {"v": video}}}}
    with warnings.catch_warnings(action="ignore"):
        return plan_site(site, most="xr", max_packets=1_000_000).counts["xr"]


if __name__ == "__main__":
    reported = pd.read_csv(shared_data("xr-capacity.csv")).query("access == 'dynamic'")
    rows = [
        [
            f"{row.direction.capitalize()}, {row.mbps} Mb/s within {row.budget_ms} ms",
            f"{row.lowest:g} to {row.highest:g}",
            *(most(row, snr_db) for snr_db in SNRS_DB),
        ]
        for row in reported.itertuples()
    ]
    write_table("xr", [["Video", "3GPP", *(f"Ours at {db} dB" for db in SNRS_DB)], *rows])
