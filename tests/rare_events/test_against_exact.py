"""The estimator on seeded links whose errors are independent, which `exact` solves."""

import random
import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import gamma

from brute_force import FIT, question
from harqdvp import dvp
from harqdvp.planning.search.verdicts import Verdicts
from harqdvp.rare_events.estimator import Estimator
from harqdvp.simulators.builtin.error_curve_kernel import block_error_rates

QUESTIONS = 40
SINRS = np.geomspace(1e-3, 1e3, 20_000)


def exact(asked, per):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return dvp(replace(asked.link, per=per), asked.deadline_ms, "exact")[0]


def awgn_link(rng):
    """Its violations come from bursts of arrivals and of errors, with no fade to sample."""
    values = rng.choice([{}, {"numerology": 1, "tdd": "DDSUU", "k2": 2}, {"direction": "dl"}])
    values |= rng.choice([{"arrival_prob": rng.uniform(0.05, 0.25)}, {"traffic_period_ms": 4.0}])
    asked = question(rng.uniform(5, 12), channel="awgn", n_rb=rng.choice([5, 10, 20]), **values)
    curves = FIT.error_curves(asked.point)
    sinr = SINRS[np.argmax(block_error_rates(SINRS, *curves[0]) < 10 ** rng.uniform(-2, -0.5))]
    per = [block_error_rates(np.array([sinr]), *curve)[0] for curve in curves]
    return asked.with_radio(snr_db=10 * np.log10(sinr)), per


def rayleigh_link(rng):
    """One RB is flat, and fades anew in each slot. Its SINR has a gamma distribution."""
    antennas = rng.choice([2, 4])
    snr_db = rng.uniform(*{2: (32, 41), 4: (17, 23)}[antennas])
    radio = {"channel": "tdl-a30", "channel_update_ms": 1.0, "rx_antennas": antennas}
    asked = question(20, snr_db=snr_db, n_rb=1, packet_bytes=20, attempts=1, **radio)
    density = gamma.pdf(SINRS, antennas, scale=10 ** (snr_db / 10))
    rates = block_error_rates(SINRS, *FIT.error_curves(asked.point)[0])
    return asked, [np.trapezoid(rates * density, SINRS)]


def links(draw, lowest, highest):
    rng, found = random.Random(25), []
    for _ in range(10 * QUESTIONS):
        asked, per = draw(rng)
        if lowest <= (truth := exact(asked, per)) <= highest:
            found.append((asked, truth, truth * 10 ** rng.uniform(-0.7, 0.5)))
        if len(found) == QUESTIONS:
            return found
    raise AssertionError("too few links have such a DVP")


@pytest.mark.slow
def test_a_count_covers_the_truth_is_narrow_and_promises_nothing_false():
    held = []
    for seed, (asked, truth, target) in enumerate(links(awgn_link, 1e-4, 1e-2)):
        with Estimator(FIT, seed, 2) as estimator:
            found = (verdicts := Verdicts(estimator, target, 10**6)).reported(asked)
        assert not (verdicts.meets(found) and truth > 1.2 * target)
        assert verdicts.meets(found) or truth > target / 2
        held.append((found.low <= truth <= found.high, found.high / found.low, found.dvp / truth))
    covered, widths, ratios = np.array(held).T
    assert covered.sum() >= 35  # which a coverage of 95% fails 1 time in 70
    assert np.median(widths) < 1.5
    assert ratios.mean() == pytest.approx(1, abs=0.05)


@pytest.mark.slow
def test_importance_sampling_finds_what_its_count_is_too_short_to_see():
    held = []
    for seed, (asked, truth, _) in enumerate(links(rayleigh_link, 2e-7, 1e-5)):
        with Estimator(FIT, seed, 2) as estimator:
            found = estimator.estimate(asked, lambda each: each.packets >= 600_000)
        assert found.high >= 2.99 / found.packets
        held.append((found.low <= truth <= found.high, found.dvp / truth))
    covered, ratios = np.array(held).T
    assert covered.sum() >= 35
    assert ratios.mean() == pytest.approx(1, abs=0.05)
    assert np.median(np.abs(ratios - 1)) < 0.1
