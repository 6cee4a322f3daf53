"""The tables of docs/validation.md: the sampled tails against brute force and 5G-LENA."""

import sys
from dataclasses import replace

import numpy as np

from brute_force import FIT, brute_force, question
from harqdvp.planning.question import Question
from harqdvp.planning.search.search import FINE, ROUGH, Search
from harqdvp.planning.tail import estimate_tail
from harqdvp.store.summary_folder import SummaryFolder
from harqdvp.support.intervals import proportion
from harqdvp.support.shipped import ROOT
from harqdvp.system.parameters.building import simulated_link
from harqdvp.system.point import Point
from harqdvp.tables.from_summary import summary_observation

CLUSTERS, SEEDS = 200, 20
FEWER_CLUSTERS = {5e-7: 60, 2e-6: 120}  # below these DVPs, as brute force takes minutes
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
RADIOS = [
    (
        9,
        {
            "snr_db": 3.5,
            "n_rb": 24,
            "packet_bytes": 255,
            "channel": "inf-nlos",
            "rx_antennas": 4,
            "speed_kmh": 3,
            "traffic_period_ms": 10.0,
            **DDDSU,
        },
    ),
    (10, {"snr_db": 5, "n_rb": 10, "rx_antennas": 4, "speed_kmh": 3, "arrival_prob": 0.1}),
    (10, {"snr_db": 2.5, "n_rb": 10, "channel": "inf-los", "rx_antennas": 4, "speed_kmh": 30}),
    (
        10,
        {
            "snr_db": 11.5,
            "n_rb": 14,
            "channel": "inh-nlos",
            "rx_antennas": 2,
            "speed_kmh": 10,
            "arrival_prob": 0.05,
        },
    ),
    (5, {"snr_db": 18, "n_rb": 12, "rx_antennas": 2, "speed_kmh": 3, "traffic_period_ms": 10.0}),
    (
        8,
        {
            "snr_db": 9,
            "n_rb": 10,
            "channel": "inh-nlos",
            "rx_antennas": 2,
            "antenna_correlation": 0.5,
            "speed_kmh": 120,
            "direction": "dl",
            **DDDSU,
        },
    ),
    (
        8,
        {
            "snr_db": 5,
            "n_rb": 12,
            "channel": "tdl-c300",
            "combining": "chase",
            "rx_antennas": 2,
            "speed_kmh": 30,
        },
    ),
    (
        6,
        {
            "snr_db": -2,
            "n_rb": 14,
            "rx_antennas": 8,
            "speed_kmh": 10,
            "traffic_period_ms": 20.0,
            **DDDSU,
        },
    ),
    (
        6,
        {
            "snr_db": 3.2,
            "n_rb": 60,
            "mcs_table": "low-se",
            "channel": "inf-nlos",
            "rx_antennas": 2,
            "speed_kmh": 3,
            "traffic_period_ms": 20.0,
            **DDDSU,
        },
    ),
    (
        20,
        {
            "snr_db": 4.5,
            "n_rb": 10,
            "attempts": 6,
            "channel": "inh-nlos",
            "rx_antennas": 2,
            "speed_kmh": 30,
            "arrival_prob": 0.05,
        },
    ),
    (
        10,
        {
            "snr_db": 15,
            "n_rb": 10,
            "rx_antennas": 2,
            "speed_kmh": 30,
            "carrier_ghz": 2.6,
            "traffic_period_ms": 10.0,
        },
    ),
    (
        10,
        {
            "snr_db": 11.7,
            "n_rb": 4,
            "channel": "inh-nlos",
            "rx_antennas": 4,
            "speed_kmh": 10,
            "traffic_period_ms": 20.0,
        },
    ),
]
WIDEST = (
    6,
    {
        "snr_db": -2.5,
        "n_rb": 273,
        "packet_bytes": 1354,
        "channel": "inf-nlos",
        "rx_antennas": 4,
        "speed_kmh": 3,
        "traffic_period_ms": 5.0,
        **DDDSU,
    },
)
SURVIVING = {"snr_db": 20, "n_rb": 10}


def against_brute_force(links: list[tuple[float, dict]] = LINKS) -> None:
    for deadline_ms, values in links:
        asked = question(deadline_ms, **values)
        ours = estimate_tail(asked, FIT, FINE)
        clusters = next((n for dvp, n in FEWER_CLUSTERS.items() if ours.dvp < dvp), CLUSTERS)
        counted = brute_force(asked, clusters)
        is_met = abs(ours.dvp / counted.dvp - 1) <= 0.25 or ours.low <= counted.dvp <= ours.high
        print(
            f"| {values} | {deadline_ms} | {ours.dvp:.2e} ({ours.low:.2e} to {ours.high:.2e}) |"
            f" {counted.dvp:.2e} ± {counted.relative:.0%} | {counted.packets:.1e} |"
            f" {ours.dvp / counted.dvp:.2f} |",
            "" if is_met else "MISSED",
            flush=True,
        )


def with_antennas_and_speed() -> None:
    against_brute_force(RADIOS)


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


def over_seeds() -> None:
    """Each seed has profiles of its own, and the interval must hold their scatter too."""
    for deadline_ms, values in (*RADIOS[::3], WIDEST):
        asked = question(deadline_ms, **values)
        tails = [estimate_tail(asked, FIT, ROUGH, seed) for seed in range(SEEDS)]
        values_found = np.array([each.dvp for each in tails])
        mean = values_found.mean()
        print(
            f"{values}: {mean:.2e} ± {values_found.std() / mean:.0%} a seed;"
            f" {sum(each.low <= mean <= each.high for each in tails)} of {SEEDS} intervals hold it",
            flush=True,
        )


def needed_snrs() -> None:
    """The SNR that a link needs, by its antennas and its fading."""
    search = Search(FIT, 1e-5, 1, lambda: None)
    for speed_kmh in (Point().speed_kmh, 0, 3, 30):
        radios = ((1, 0), (2, 0), (4, 0), (4, 0.7), (8, 0))
        link = {"n_rb": 10, "speed_kmh": speed_kmh, "traffic_period_ms": 10.0}
        asked = (question(10, rx_antennas=n, antenna_correlation=rho, **link) for n, rho in radios)
        print(speed_kmh, *(f"{search.crossing(each):.1f}" for each in asked), sep=" | ", flush=True)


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
    for table in (
        needed_snrs,
        over_seeds,
        survival,
        against_lena,
        against_brute_force,
        with_antennas_and_speed,
    ):
        if table.__name__ in sys.argv[1:] or not sys.argv[1:]:
            table()
