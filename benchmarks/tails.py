"""The tables of docs/plan.md: the sampled tails against brute force and 5G-LENA."""

import sys
from dataclasses import replace
from unittest.mock import patch

import numpy as np

from brute_force import FIT, brute_force, question
from harqdvp.planning import tail
from harqdvp.planning.question import Question
from harqdvp.planning.search import FINE
from harqdvp.planning.tail import Effort, estimate_tail
from harqdvp.simulators.builtin.multipath import PROFILES, subband_fading
from harqdvp.store.summary_folder import SummaryFolder
from harqdvp.support.intervals import proportion
from harqdvp.support.shipped import ROOT
from harqdvp.system.building import simulated_link
from harqdvp.tables.from_summary import summary_observation

CLUSTERS = 200
DDDSU = {"numerology": 1, "tdd": "DDDSU", "k1": 2, "k2": 2}
LINKS = [
    (10, {"snr_db": 27, "n_rb": 12}),
    (10, {"snr_db": 20, "n_rb": 23}),
    (10, {"snr_db": 30, "n_rb": 12}),
    (10, {"snr_db": 35, "n_rb": 10}),
    (5, {"snr_db": 35, "n_rb": 12, "arrival_prob": 0.1}),
    (8, {"snr_db": 30, "n_rb": 14, "channel": "inh-nlos"}),
    (10, {"snr_db": 26, "n_rb": 14, "channel": "inf-los", "combining": "chase"}),
    (5, {"snr_db": 32, "n_rb": 10, "traffic_period_ms": 4.0}),
    (10, {"snr_db": 27, "n_rb": 12, "traffic_period_ms": 5.0, **DDDSU}),
    (25, {"snr_db": 25, "n_rb": 10, "arrival_prob": 0.05, **DDDSU}),
    (8, {"snr_db": 28, "n_rb": 14, "direction": "dl", **DDDSU}),
    (
        6,
        {
            "snr_db": 30,
            "n_rb": 10,
            "direction": "dl",
            "traffic_period_ms": 2.0,
            **DDDSU,
            "tdd": "DDSU",
        },
    ),
]
SURVIVING = {"snr_db": 20, "n_rb": 10}


def against_brute_force() -> None:
    for deadline_ms, values in LINKS:
        asked = question(deadline_ms, **values)
        ours, counted = estimate_tail(asked, FIT, FINE), brute_force(asked, CLUSTERS)
        is_met = abs(ours.dvp / counted.dvp - 1) <= 0.25 or ours.low <= counted.dvp <= ours.high
        print(
            f"| {values} | {deadline_ms} | {ours.dvp:.2e} ({ours.low:.2e} to {ours.high:.2e}) |"
            f" {counted.dvp:.2e} ± {counted.relative:.0%} | {counted.packets:.1e} |"
            f" {ours.dvp / counted.dvp:.2f} |",
            "" if is_met else "MISSED",
            flush=True,
        )


def against_lena() -> None:
    for seen in map(summary_observation, SummaryFolder(ROOT / "resources/recorded/tails").values()):
        for deadline_ms in (5, 8, 10, 12):
            asked = Question(seen.point._asdict(), simulated_link(seen.point), deadline_ms)
            late, sent = seen.violations(deadline_ms)
            ours, lena = estimate_tail(asked, FIT, FINE), proportion(late, sent, seen.burst)
            is_met = lena.low <= ours.dvp <= lena.high or 1 / 1.5 <= lena.value / ours.dvp <= 1.5
            print(
                f"| {seen.point} | {deadline_ms} | {ours.dvp:.2e} | {lena.value:.2e}"
                f" ({lena.low:.2e} to {lena.high:.2e}) | {late.sum():.0f} |",
                "" if is_met else "MISSED",
            )


def with_profiles(asked: Question, count: int, seed: int) -> float:
    point, rng = asked.point, np.random.default_rng(seed)
    drawn = subband_fading(point.n_rb, rng, point.channel, point.numerology, count)
    with patch.object(tail, "profiles_for", lambda *_: drawn):
        return estimate_tail(asked, FIT, Effort(0.04, 1e7), seed).dvp


def against_more_profiles() -> None:
    for values in ({"snr_db": 35, "n_rb": 14}, {"snr_db": 26, "n_rb": 29}):
        asked = question(10, **values)
        many = np.mean([with_profiles(asked, 32 * PROFILES, seed) for seed in range(2)])
        few = np.array([with_profiles(asked, PROFILES, seed) for seed in range(12)]) / many
        print(f"{values}: {many:.2e}; {PROFILES} give {few.mean():.2f} ± {few.std():.2f} of it")


def survival() -> None:
    for period_ms in (2.0, 5.0):
        single = question(5, traffic_period_ms=period_ms, **SURVIVING)
        packet_dvp = estimate_tail(single, FIT, FINE).dvp
        for survive in (1, 2):
            asked = replace(single, in_a_row=survive + 1)
            counted = brute_force(asked, CLUSTERS)
            print(
                f"| {period_ms:g} | {survive} | {estimate_tail(asked, FIT, FINE).dvp:.2e} |"
                f" {counted.dvp:.2e} ± {counted.relative:.0%} | {packet_dvp ** (survive + 1):.2e} |"
            )


if __name__ == "__main__":
    for table in (against_more_profiles, survival, against_lena, against_brute_force):
        if table.__name__ in sys.argv[1:] or not sys.argv[1:]:
            table()
