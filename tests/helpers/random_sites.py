"""Seeded random sites of one direction, and the DVP of their first flow by a plain count."""

import random
import warnings

import numpy as np

from brute_force import FIT, ROUNDING_MS, Counted
from harqdvp import InputError, plan_site
from harqdvp.planning.site.cells import cell_of
from harqdvp.planning.site.file import SiteFile
from harqdvp.planning.site.reading import site_of
from harqdvp.simulators.builtin.cell_stretches import settled_cell, simulate_stretches
from harqdvp.support.intervals import BATCHES, proportion

SITE_KINDS = ("Block fading", "Moving UEs", "Scheduling requests")
PROMISED = "devices.first.flows.promised"
_HIGHEST_SHARE, _PILOT_PACKETS, _LONGEST_DEADLINE_MS = 0.8, 200_000, 100


def _traffic(rng, is_sparse):
    periodic = {
        "packet_bytes": rng.choice([32, 100, 400]),
        "traffic_period_ms": rng.choice([4, 10]),
    }
    poisson = {"packet_bytes": rng.choice([100, 1000]), "per_second": rng.choice([100, 300])}
    video = {"mbps": rng.choice([1, 3, 6]), "fps": rng.choice([30, 60])}
    return rng.choice(
        [periodic, periodic | {"jitter_ms": 1}, poisson] + [video] * 3 * (not is_sparse)
    )


def _site(rng, kind):
    way = "ul" if kind == "Scheduling requests" else rng.choice(["ul", "dl"])
    cell = {"numerology": 1, "tdd": rng.choice(["DDDSU", "DDSUU"]), "ue_capability": 1}
    cell |= {"bandwidth_mhz": rng.choice([20, 40]), "rx_antennas": rng.choice([2, 4])}
    cell |= {"ue_order": rng.choice(["priority", "qos", "proportional-fair", "oldest"])}
    cell |= {"channel": rng.choice(["inh-nlos", "inf-los", "inf-nlos"])}
    cell |= {"Moving UEs": {"speed_kmh": 5}, SITE_KINDS[2]: {"access": "request"}}.get(kind, {})

    def group(ues, *names):
        place = rng.choice([{"snr_db": round(rng.uniform(6, 24))}, {"distance_m": [10, 80]}])
        flows = {
            name: _traffic(rng, name == "promised")
            | {"direction": way, "priority": rng.choice([10, 30, 60])}
            for name in names
        }
        return {"count": ues, "flows": flows} | place

    devices = {
        "first": group(rng.choice([4, 8, 16]), "promised", *["other"] * (rng.random() < 0.3))
    }
    devices |= {f"next {n}": group(rng.choice([1, 3]), "other") for n in range(rng.choice([1, 2]))}
    return {"cell": cell, "devices": devices}


def question_of(site):
    read = site_of(SiteFile.of(site))
    return cell_of(read, read.directions[0]).question


def stretches_of(question, packets, seed):
    cell = settled_cell(question.point, question.link, question.groups, FIT, seed)
    return simulate_stretches(cell, question.point, packets, FIT, seed)


def random_site(seed, dvp):
    """With the deadline at which its first flow has about this DVP."""
    rng, kind = random.Random(seed), SITE_KINDS[seed % len(SITE_KINDS)]
    while True:
        try:
            with warnings.catch_warnings(action="ignore"):
                [load] = plan_site(
                    site := _site(rng, kind), max_packets=10**5, cores=1
                ).load.values()
        except InputError:
            continue
        if load.rb_share < _HIGHEST_SHARE:
            delays = [
                s.delays_ms[s.flows == 0]
                for s in stretches_of(question_of(site), _PILOT_PACKETS, 0)
            ]
            deadline_ms = np.quantile(np.concatenate(delays), 1 - dvp, method="higher")
            if deadline_ms < _LONGEST_DEADLINE_MS:
                return kind, site, float(deadline_ms) + 0.01


def counted_site(site, deadline_ms, violations, most_packets, shard=500_000):
    late, judged = np.zeros((2, 0), int)
    while late.sum() < violations and judged.sum() < most_packets:
        before = len(late)
        late, judged = np.pad(late, (0, BATCHES)), np.pad(judged, (0, BATCHES))
        for stretch in stretches_of(question_of(site), shard, 1 + before):
            delays = stretch.delays_ms[stretch.flows == 0]
            late[before + stretch.batch] += (delays > deadline_ms + ROUNDING_MS).sum()
            judged[before + stretch.batch] += len(delays)
    return Counted(*proportion(late, judged), int(late.sum()), int(judged.sum()))
