"""`harqdvp plan` against builtin by brute force."""

import math
from functools import partial

from brute_force import FIT, brute_force, question
from harqdvp.planning.question import Question
from harqdvp.planning.risky_profiles import pool_of_profiles
from harqdvp.planning.tail import Effort, estimate_tail
from harqdvp.simulators.builtin.run import simulate
from harqdvp.system.point import Point
from timing import HARQDVP, Usage, best_seconds, ratio, usage_of

NEAR_A_MILLIONTH = {
    "one antenna": question(10, snr_db=28, n_rb=14),
    "4 antennas at 3 km/h": question(10, snr_db=6.5, n_rb=10, rx_antennas=4, speed_kmh=3),
}
RELATIVE = 0.2


def sampled(asked: Question) -> None:
    pool_of_profiles.cache_clear()
    estimate_tail(asked, FIT, Effort(RELATIVE, math.inf))


def planned(target: float) -> Usage:
    promise = ("--snr", 28, "--packet-bytes", 100, "--deadline", 10, "--target", target)
    return min(usage_of([HARQDVP, "plan", *promise]) for _ in range(3))


if __name__ == "__main__":
    for radio, asked in NEAR_A_MILLIONTH.items():
        counted = brute_force(asked, clusters=60)
        needed = counted.simulating_seconds * (counted.relative / RELATIVE) ** 2
        name = f"brute force / sampling, for {counted.dvp:.1e} ± {RELATIVE:.0%} with {radio}"
        ratio(name, needed, best_seconds(partial(sampled, asked), 3), "s", least=50)

    hundred_million = 100 * best_seconds(lambda: simulate(Point(), 10**6, 1, FIT))
    usual, lower = planned(1e-5), planned(1e-7)
    ratio("a plan / builtin's 1e8 packets", usual.seconds, hundred_million, "s", most=1)
    ratio("its memory", usual.peak_mb, 500, "MB", most=1)
    ratio("a target of 1e-7 / 1e-5", lower.seconds, usual.seconds, "s", most=2)
