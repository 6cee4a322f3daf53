"""What antennas, speed and wide allocations cost, beside a release that has none of them."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from timing import ROOT, Usage, ratio, usage_of

RELEASE = "4ed5b90"
ROUNDS = 4  # in turn, as the machine's speed drifts
ONE_ANTENNA = (
    {},
    {"n_rb": 28, "mcs": 0, "arrival_prob": 0.1},
    {"combining": "ir", "numerology": 1, "tdd": "DDDSU", "k2": 2, "arrival_prob": 0.1},
    {"snr_db": 30.0, "n_rb": 6, "mcs": 9},
    {"combining": "chase", "channel": "inh-nlos"},
    {"snr_db": 25.0, "n_rb": 100, "mcs": 20, "packet_bytes": 2000},
)
SIMULATE = f"""
import timeit, time
from harqdvp.simulators.builtin.fitted import SHIPPED_FIT, BuiltinParameters
from harqdvp.simulators.builtin.run import simulate
from harqdvp.system.point import Point
fit = BuiltinParameters.read(SHIPPED_FIT)
for values in {ONE_ANTENNA}:
    run = lambda: simulate(Point(**values), 10**6, 1, fit)
    print(min(timeit.repeat(run, timer=time.process_time, number=1, repeat=3)))
"""
COMMAND = "import sys; from harqdvp.cli import main; sys.exit(main(sys.argv[1:]))"
USUAL = "--snr 28 --packet-bytes 100 --deadline 10 --target 1e-5"
CELL = "--channel inf-nlos --rx-antennas 4 --speed 3 --numerology 1 --tdd DDDSU --k2 2"
PLANS = {
    "one antenna": (USUAL, 1.25),
    "4 antennas at 3 km/h": ("--snr 2 --deadline 10 --target 1e-5 --rx-antennas 4 --speed 3", 3),
    "the same in a TDD factory": (f"--snr 3 --5qi 82 {CELL}", 3),
    "the lowest SNR at 273 RB": (f"--n-rb 273 --5qi 83 {CELL}", 3),
    "allocations up to 273 RB": (f"--snr -3 --5qi 83 {CELL}", 3),
}


def simulated(tree: Path) -> list[float]:
    script = f"import sys; sys.path.insert(0, {str(tree / 'analysis')!r})\n{SIMULATE}"
    return list(map(float, subprocess.check_output([sys.executable, "-c", script]).split()))


def planned(tree: Path, flags: str) -> Usage:
    command = [sys.executable, "-c", COMMAND, "plan", *flags.split()]
    runs = (usage_of(command, PYTHONPATH=tree / "analysis") for _ in range(2))
    return min(runs, key=lambda used: used.cpu_seconds)


def main(release: Path) -> None:
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, release], check=True)
    subprocess.run(["git", "-C", release, "checkout", "--quiet", RELEASE], check=True)
    rounds = [[simulated(tree) for tree in (ROOT, release)] for _ in range(ROUNDS)]
    for values, ours, theirs in zip(ONE_ANTENNA, *np.min(rounds, axis=0), strict=True):
        ratio(f"builtin / {RELEASE}'s at {values}", ours, theirs, "s", most=1.25)
    theirs = planned(release, USUAL).cpu_seconds
    for name, (flags, most) in PLANS.items():
        used = planned(ROOT, flags)
        ratio(f"a plan for {name} / {RELEASE}'s", used.cpu_seconds, theirs, "s", most=most)
        ratio("its memory", used.peak_mb, 500, "MB", most=1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        main(Path(work))
