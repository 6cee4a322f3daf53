"""`plan` and `builtin` beside the release 4b09051, on the same cores. It takes 25 minutes."""

import signal
import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from timing import ROOT, Usage, lines_printed, ratio, release, usage_of

RELEASE = "4b09051"
ROUNDS = 3  # in turn, as the machine's speed drifts
DEVICES = {"packet_bytes": 64, "numerology": 1, "n_rb": 5, "mcs": 10, "carrier_rb": 106}
CELL = DEVICES | {"traffic_period_ms": 2.0, "arrival_prob": 0.25, "snr_db": 12.0, "ues": 32}
POINTS = {
    "the paper's link": {},
    "4 antennas": {"snr_db": 2.0, "rx_antennas": 4},
    "one UE in bytes": DEVICES | {"ue_capability": 2, "snr_db": 15.0, "arrival_prob": 0.2},
    "one UE with SRs": DEVICES | {"access": "request", "snr_db": 15.0, "arrival_prob": 0.1},
    "32 UEs": CELL,
}
MOVING_POINTS = {
    "4 antennas at 3 km/h": {"snr_db": 2.0, "rx_antennas": 4, "speed_kmh": 3.0},
    "2 antennas at 30 km/h": {"snr_db": 8.0, "rx_antennas": 2, "speed_kmh": 30.0},
    "32 UEs, 4 antennas at 3 km/h": CELL | {"rx_antennas": 4, "speed_kmh": 3.0},
}
SIMULATE = f"""
from harqdvp.simulators.builtin.fitted import SHIPPED_FIT, BuiltinParameters
from harqdvp.simulators.builtin.run import simulate
from harqdvp.system.point import Point
from timing import best_seconds
fit = BuiltinParameters.read(SHIPPED_FIT)
for values in {list((POINTS | MOVING_POINTS).values())}:
    print(best_seconds(lambda: simulate(Point(**values), 10**6, 1, fit), 3))
"""
MAIN = "import sys, harqdvp.cli as c; sys.exit(c.main(sys.argv[1:]) > 1)"  # 1 is an answer too.
COMMAND = [sys.executable, "-c", MAIN]
ONE_UE = "--snr 28 --packet-bytes 100 --deadline 10"
MOVING = "--snr 2 --deadline 10 --rx-antennas 4 --speed 3"
FACTORY = (
    "--snr 12 --rx-antennas 4 --packet-bytes 64 --traffic-period-ms 2 --deadline 2 --bandwidth 40"
    " --numerology 1 --ue-capability 2 --tdd DDSUU --special-symbols 6:4:4 --mini-slot 4"
)
PLANS = (
    f"{ONE_UE} --target 1e-5",
    f"{MOVING} --target 1e-5",
    f"{FACTORY} --ues 20 --target 1e-5",
    "--snr 20 --deadline 10 --target 1e-3",
    "--n-rb 20 --deadline 10 --target 1e-4",
    "--distance 80 --5qi 82 --numerology 1 --tdd DDDSU",
    "--distance most --5qi 82 --numerology 1 --tdd DDDSU",
    "--snr 25 --deadline 20 --target 1e-4 --numerology 1 --access request --arrival 0.1",
    "--snr 15 --deadline 3 --target 1e-4 --numerology 1 --tdd DDDSU --arrival 0.05",
)
LONG_COUNT = f"{MOVING} --target 1e-6"


def planned(code: Path, flags: str) -> Usage:
    return usage_of([*COMMAND, "plan", *flags.split()], PYTHONPATH=code / "analysis")


def slower(released: Path, flags: str, most: float = float("inf")) -> float:
    now, then = (planned(code, flags).seconds for code in (ROOT, released))
    ratio(f"plan {flags}, now / then", now, then, "s", most=most)
    return now / then


def builtin(released: Path) -> None:
    rounds = [[lines_printed(SIMULATE, code) for code in (ROOT, released)] for _ in range(ROUNDS)]
    seconds = np.array(rounds, float).min(axis=0)
    for name, now, then in zip(POINTS | MOVING_POINTS, *seconds, strict=True):
        ratio(f"builtin, {name}, now / then", now, then, "s", most=1 if name in POINTS else 0.5)


def plans(released: Path) -> None:
    for code in (ROOT, released):  # to compile
        for flags in (ONE_UE, MOVING, f"{FACTORY} --ues 20"):
            planned(code, f"{flags} --target 1e-3")
    median = statistics.median(slower(released, flags) for flags in PLANS)
    ratio("their median", median, 1, "", most=1)
    for target in ("1e-3", "1e-4", "1e-5"):
        slower(released, f"{FACTORY} --ues most --target {target}", most=1 / 3)
    for target in ("1e-6", "1e-7"):
        for flags in (ONE_UE, MOVING):
            slower(released, f"{flags} --target {target}")


def cores() -> None:
    one, two = (planned(ROOT, f"{LONG_COUNT} --cores {count}") for count in (1, 2))
    ratio("one core / two", one.seconds, two.seconds, "s", least=1.8)
    ratio("the memory of one core", one.peak_mb, 300, "MB", most=1)
    ratio("and of two", two.peak_mb, 600, "MB", most=1)
    with subprocess.Popen([*COMMAND, "plan", *LONG_COUNT.split()]) as counting:
        time.sleep(two.seconds / 2)
        counting.send_signal(signal.SIGINT)
        interrupted = time.perf_counter()
    ratio("from Ctrl-C to the end", time.perf_counter() - interrupted, 1, "s", most=1)


if __name__ == "__main__":
    with release(RELEASE) as checkout:
        builtin(checkout)
        plans(checkout)
    cores()
