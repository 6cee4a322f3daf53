"""Cells that no solver covers. `benchmarks/truth.py` does this at length, with rarer violations."""

import pytest

from brute_force import FIT, brute_force
from harqdvp.rare_events.estimator import Estimator
from random_questions import KINDS, question_of, random_question
from two_estimates import agrees

pytestmark = pytest.mark.slow

MOVING = {"snr_db": 14, "n_rb": 10, "mcs": 5, "packet_bytes": 64, "rx_antennas": 2}
CELL = MOVING | {"ues": 6, "carrier_rb": 30, "traffic_period_ms": 4.0, "snr_db": 8}
BRANCHED = {
    "a fade that moves": question_of(6, **MOVING | {"snr_db": 9}, speed_kmh=10),
    "several UEs": question_of(8, **CELL),
    "two in a row": question_of(5, 1, **CELL),
    "lost SRs and BSRs": question_of(28, **CELL, access="request", channel="inh-nlos"),
}


def assert_agreement(asked, estimator):
    found = estimator.estimate(asked, lambda e: e.high <= 1.25 * e.low or e.packets > 2e7)
    counted = brute_force(asked, 3000, 2e7, shard=100_000)
    assert agrees((found.dvp, found.low, found.high), counted[:3], within=1.4)
    return found


@pytest.mark.parametrize("name", BRANCHED)
def test_branches_bias_nothing(name):
    with Estimator(FIT, 1, 2) as estimator:
        found = assert_agreement(BRANCHED[name], estimator)
    violations = found.dvp * found.packets
    assert abs(violations - round(violations)) > 1e-6  # Without branches, each would weigh 1.


@pytest.mark.parametrize("seed", range(len(KINDS)), ids=KINDS)
def test_a_random_question_of_each_kind(seed):
    with Estimator(FIT, 1, 2) as estimator:
        assert_agreement(random_question(seed, 4e-4, estimator)[1], estimator)
