"""The models at the paper's size, and how they scale."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

import oracles
from harqdvp import Link, delay_distribution, dvp
from harqdvp.models.bound import queue_distribution, unblocked_wait
from harqdvp.store.summary_folder import SummaryFolder
from harqdvp.support.shipped import ROOT
from harqdvp.system.point import Point
from harqdvp.tables.from_summary import summary_observation
from timing import best_seconds, ratio, usage_of

DEADLINES = [2, 3, 5, 8, 10]
PACKETS = 10**6


def fresh_bound(link: Link) -> None:
    queue_distribution.cache_clear()
    unblocked_wait.cache_clear()
    dvp(link, DEADLINES, "bound")


def draw_random_numbers(link: Link) -> None:
    """A gap for each arrival, and a uniform for each attempt."""
    rng, block = np.random.default_rng(1), np.empty(PACKETS // 20)
    attempts = block[: int(len(block) * np.cumprod(link.per[:-1]).sum())]
    for _ in range(20):
        rng.standard_exponential(out=block), rng.random(out=block), rng.random(out=attempts)


def main() -> None:
    seen = summary_observation(SummaryFolder(ROOT / "resources/recorded/paper")[Point()])
    link, channel = seen.link(), seen.fading.channel
    simulation = best_seconds(lambda: dvp(link, DEADLINES, "queue-sim", packets=PACKETS))
    exact = best_seconds(lambda: dvp(link, DEADLINES))
    burst = best_seconds(lambda: dvp(link, DEADLINES, "burst", channel=channel))
    ratio(
        "queue-sim / its random numbers",
        simulation,
        best_seconds(lambda: draw_random_numbers(link)),
        "s",
        most=5,
    )
    ratio("exact / queue-sim", exact, simulation, "s", most=1)
    ratio(
        "whole distribution / queue-sim",
        best_seconds(lambda: delay_distribution(link)),
        simulation,
        "s",
    )
    ratio("burst / queue-sim", burst, simulation, "s", most=50)
    for method, base in (("exact", exact), ("burst", burst)):
        for name, scaled, deadlines in (
            ("period", replace(link, cs_period=800), DEADLINES),
            ("deadlines", link, [10 * deadline for deadline in DEADLINES]),
        ):
            seconds = best_seconds(
                lambda s=scaled, d=deadlines, m=method: dvp(s, d, m, channel=channel), 3
            )
            ratio(f"{method}, ten times the {name}", seconds, base, "s", most=10)

    long, longer = (
        best_seconds(lambda d=deadline: dvp(link, d, "burst", channel=channel), 1)
        for deadline in (100, 1000)
    )
    ratio("burst, a deadline of 1,000 / 100 ms", longer, long, "s", most=10)

    command = [Path(sys.executable).with_name("harqdvp"), "dvp", "--method", "exact"]
    command += ["--per", ",".join(map(str, link.per)), "--deadline", "5,10,20"]
    for feedback, queue in ((6.5, 16), (1.5, 256), (6.5, 256)):
        used = usage_of([*command, "--feedback", feedback, "--queue", queue])
        name = f"exact, round trip {feedback + 1.5:g}, queue {queue}, in {used.cpu_seconds:.0f} s"
        ratio(name, used.peak_mb, 2048, "MB", most=1)

    literal = best_seconds(lambda: oracles.theorem(link, DEADLINES), 1)
    ratio(
        "dense eigenvector and Algorithm 1 / bound",
        literal,
        best_seconds(lambda: fresh_bound(link)),
        "s",
        least=1000,
    )


if __name__ == "__main__":
    main()
