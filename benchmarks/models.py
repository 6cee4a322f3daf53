"""The models at the paper's size, and how they scale."""

from dataclasses import replace

import numpy as np

import oracles
from harqdvp import Channel, Link, delay_distribution, dvp
from harqdvp.models.bound import queue_distribution, unblocked_wait
from harqdvp.store.summary_folder import SummaryFolder
from harqdvp.support.shipped import ROOT
from harqdvp.system.parameters.presets import CELL_PRESETS
from harqdvp.system.point import Point
from harqdvp.tables.from_summary import summary_observation
from timing import HARQDVP, best_seconds, ratio, usage_of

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


def against_queue_sim(
    name: str, link: Link, deadlines: list[float], most: float, channel: Channel | None = None
) -> None:
    method = "burst" if channel else "exact"
    solved = best_seconds(lambda: dvp(link, deadlines, method, channel=channel), 3)
    played = best_seconds(lambda: dvp(link, deadlines, "queue-sim", packets=PACKETS), 3)
    ratio(f"{name} / queue-sim", solved, played, "s", most=most)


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
        for name, scaled, deadlines, most in (
            ("period", replace(link, cs_period=800), DEADLINES, 10),
            ("deadlines", link, [10 * deadline for deadline in DEADLINES], 15),
        ):
            seconds = best_seconds(
                lambda s=scaled, d=deadlines, m=method: dvp(s, d, m, channel=channel), 3
            )
            ratio(f"{method}, ten times the {name}", seconds, base, "s", most=most)

    long, longer = (
        best_seconds(lambda d=deadline: dvp(link, d, "burst", channel=channel), 1)
        for deadline in (100, 1000)
    )
    ratio("burst, a deadline of 1,000 / 100 ms", longer, long, "s", most=10)

    long_line = replace(link, feedback_slots=6.5, queue_size=256)
    against_queue_sim("exact, round trip 8, queue 256", long_line, [5, 10, 20], 20)
    command = [HARQDVP, "dvp", "--method", "exact", "--deadline", "5,10,20", "--queue", 256]
    command += ["--per", ",".join(map(str, link.per)), "--feedback", 6.5]
    ratio("its memory", usage_of(command).peak_mb, 500, "MB", most=1)

    timing = {"per": link.per, "feedback_slots": link.feedback_slots}
    dddsu = {"numerology": 1, "tdd": "DDDSU", "k2": 2}
    for name, traffic in (("f = 0.1", {"arrival_prob": 0.1}), ("5 ms", {"traffic_period_ms": 5})):
        cell = Link(**timing, **dddsu, **traffic)
        against_queue_sim(f"exact, DDDSU, {name}", cell, [5, 10, 20], 1)
        in_slots = replace(channel, block_slots=20)
        against_queue_sim(f"burst, DDDSU, {name}", cell, [5, 10, 20], 20, in_slots)
        srsran = Link(link.per, **CELL_PRESETS["srsran-default"], **traffic)
        against_queue_sim(f"exact, srsRAN's default, {name}", srsran, [20, 30, 50], 5)

    downlink = Link(**timing, numerology=1, tdd="DDDSU", direction="dl", k1=2, arrival_prob=0.25)
    against_queue_sim("exact, DDDSU downlink", downlink, [5, 10, 20], 1)
    against_queue_sim("burst, DDDSU downlink", downlink, [5, 10, 20], 20, in_slots)
    command = [HARQDVP, "dvp", "--method", "burst", "--deadline", "5,10,20", "--block", 20]
    command += ["--numerology", 1, "--tdd", "DDDSU", "--direction", "dl", "--k1", 2]
    command += ["--arrival", 0.25, "--feedback", link.feedback_slots]
    for share, per in zip(channel.shares, channel.per, strict=True):
        command += ["--class", ",".join(map(str, (share, *per)))]
    ratio("its memory", usage_of(command).peak_mb, 500, "MB", most=1)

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
