"""builtin against the recordings of 5G-LENA's own link adaptation, schedulers and RLC AM."""

import numpy as np

from agreement import agreement_rows
from harqdvp.simulators.builtin.run import simulate
from harqdvp.tables.observation import Observation
from recordings import FIT, SHARD, cases, recorded
from tables import spread, write_table

GROUPS = {
    "Downlink, RLC UM": {"direction": "dl", "rlc": "um"},
    "Uplink with SRs, RLC UM": {"direction": "ul", "rlc": "um"},
    "RLC AM": {"rlc": "am"},
    "All": {},
}


def mean_ratio(seen: Observation) -> float:
    delivered = seen.delays.dropna(subset="delay_ms")
    ours = np.nanmean(simulate(seen.point, SHARD, 1, FIT).packets["delay_ms"].astype(float))
    return ours / np.average(delivered["delay_ms"], weights=delivered["packets"])


if __name__ == "__main__":
    links, found = recorded("adaptive"), cases("adaptive", "builtin")
    ratios = {seen.point: mean_ratio(seen) for seen in links}
    means = [["Links", "Points", "Mean delay within 10%", "Lowest ratio", "Median", "Highest"]]
    tails = {}
    for name, wanted in GROUPS.items():
        own = [r for p, r in ratios.items() if wanted.items() <= p._asdict().items()]
        means.append([name, len(own), sum(abs(r - 1) <= 0.1 for r in own), *spread(own)])
        tails[name] = found[found[list(wanted)].eq(list(wanted.values())).all(axis=1)]
    write_table("adaptive-means", means)
    # Two DVPs near 1 agree whatever the simulators do.
    tails = {name: own.query("measured < 0.5") for name, own in tails.items()}
    write_table("adaptive-tails", agreement_rows(tails, 1.5))
    print(f"With the DVPs above 0.5: {found['ratio'].between(1 / 1.5, 1.5).sum()} of {len(found)}")
