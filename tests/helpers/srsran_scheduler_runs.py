"""queue-sim on the links for which srsRAN's own scheduler was run."""

import warnings

import numpy as np

from harqdvp.models.monte_carlo.queue_sim import simulated_delays
from harqdvp.system.engine.state_kernel import LOST
from harqdvp.system.parameters.building import build_link

CELL = {"bandwidth_mhz": 40, "max_mcs": 9, "gnb_lead": 7}


def link_of(row):
    names = ("direction", "tdd", "ues", "packet_bytes", "traffic_period_ms")
    given = CELL | {name: row[name] for name in names}
    given |= {"sr_period": 2 * row["sr_period_ms"]} if row["direction"] == "ul" else {}
    given |= {"traffic_offset": 0} if row["together"] else {}
    with warnings.catch_warnings(action="ignore"):  # The one error rate repeats.
        return build_link([row["bler"]], given, "srsran-default", simulated_with={})


def mean_and_p99_ms(link, packets):
    ticks = simulated_delays(link, packets, 1)
    delays = link.delay_ms(ticks[ticks != LOST])
    return float(delays.mean()), float(np.quantile(delays, 0.99))
