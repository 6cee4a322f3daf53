"""Seeded random questions under a real gNB's rules, each set to about a given DVP."""

import random
import warnings

from harqdvp import InputError
from harqdvp.planning.request.request import Request
from harqdvp.planning.request.values import USUAL_COMBINING
from random_questions import with_deadline_for

GNB_KINDS = ("srsRAN", "OpenAirInterface", "No stack", "A fixed allocation")
_PRESETS = {"srsRAN": ["srsran-default", "srsran-tuned"], "OpenAirInterface": ["oai"]}
_HIGHEST_SHARE = 0.8  # of the carrier


def _keywords(rng, kind):
    def sometimes(share, **choices):
        return {name: rng.choice(each) for name, each in choices.items() if rng.random() < share}

    values = {"deadline_ms": 100, "target": 1e-3, "survive": 0, "mcs_rule": "standard"}
    values |= {
        "channel": rng.choice(["inh-los", "inh-nlos", "inf-los"]),
        "combining": USUAL_COMBINING,
    }
    values |= {"direction": rng.choice(["ul", "dl"]), "bandwidth_mhz": rng.choice([20, 40])}
    values |= {"ues": rng.choice([1, 4, 8, 16]), "packet_bytes": rng.choice([32, 100, 500])}
    values |= {"rx_antennas": rng.choice([1, 2, 4]), "snr_db": round(rng.uniform(5, 25), 1)}
    periodic = {"traffic_period_ms": rng.choice([5, 10, 20, 50])}
    values |= periodic if rng.random() < 0.7 else {"arrival_prob": rng.choice([0.01, 0.05])}
    values |= sometimes(0.35, speed_kmh=[3, 10]) | sometimes(0.25, missed_grant=[0.01])
    if rng.random() < 0.2:
        values |= {"drx_cycle": rng.choice([10, 40]), "drx_on": 4, "drx_inactivity": 2}
    if kind in _PRESETS:
        return values | {"cell": rng.choice(_PRESETS[kind])} | sometimes(0.4, max_mcs=[5, 12])
    values |= {"numerology": 1, "tdd": rng.choice(["DDDSU", "DDSUU"]), "ue_capability": 1}
    values |= {"ue_order": rng.choice(["oldest", "round-robin", "proportional-fair"])}
    values |= sometimes(0.4, grants_per_slot=[2, 4], harq_processes=[4, 8], reordering_ms=[10, 100])
    values |= sometimes(0.6, rlc=["am"])
    values |= sometimes(0.5, access=["request"]) if values["direction"] == "ul" else {}
    values |= sometimes(0.4, nack_to_ack=[1e-3]) if values["direction"] == "dl" else {}
    if kind == "No stack":
        return values | {"mcs": "adaptive"} | sometimes(0.5, bler_target=[0.01], csi_period=[5])
    return values | {"n_rb": 10, "mcs": rng.choice([4, 8]), "buffer_bytes": 100_000}


def random_gnb_question(seed, dvp, estimator):
    rng, kind = random.Random(seed), GNB_KINDS[seed % len(GNB_KINDS)]
    while True:
        try:
            with warnings.catch_warnings(action="ignore"):
                request = Request.of(_keywords(rng, kind))
            asked = request.at(request.sizes[0])
        except InputError:
            continue
        glance = estimator.estimate(asked, lambda _: True)
        if not asked.is_admitted or glance.allocation_share > _HIGHEST_SHARE or not glance.settles:
            continue
        if asked := with_deadline_for(asked, dvp):
            return kind, asked
