"""The 5G-LENA scenario against its slow forms, and builtin against it. Needs NS3_DIR.

With NS3_NEWER_DIR, also one installation against the other.
"""

import os
import sys
import tempfile
from pathlib import Path

from harqdvp.simulators.builtin.fitted import SHIPPED_FIT, BuiltinParameters
from harqdvp.simulators.builtin.run import simulate
from harqdvp.simulators.lena.build import build_scenario
from harqdvp.simulators.lena.installation import find_installation
from harqdvp.simulators.lena.run import scenario_command
from harqdvp.system.point import Point
from timing import best_seconds, ratio, usage_of

LENA_PACKETS, BUILTIN_PACKETS = 20_000, 10**6
CELL = Point(combining="ir", numerology=1, tdd="DDDSU", k2=2, arrival_prob=0.1)
MOVING = [each._replace(snr_db=2.0, rx_antennas=4, speed_kmh=3.0) for each in (Point(), CELL)]


def main(folder: Path) -> None:
    binary = folder / "scenario"
    build_scenario("standing-grant", find_installation(os.environ["NS3_DIR"]), binary)

    def rate(point: Point, *flags: str, packets: int = LENA_PACKETS) -> float:
        command = [*scenario_command(binary, point, packets, 1), *flags]
        return packets / min(usage_of(command, folder).cpu_seconds for _ in range(2))

    ours = rate(Point())
    slow = rate(Point(), "--grant-every-slot=true", "--text-traces=true")
    ratio("scenario / with every grant and text traces", ours, slow, "packets/s", least=2)
    ratio("scenario / with no shortcuts", ours, rate(Point(), "--shortcuts=false"), "packets/s")
    if newer := os.environ.get("NS3_NEWER_DIR"):
        build_scenario("standing-grant", find_installation(newer), other := folder / "newer")
        commands = [scenario_command(path, Point(), 50_000, 1) for path in (binary, other)]
        runs = [[usage_of(command, folder) for command in commands] for _ in range(3)]
        old, new = (
            min(each, key=lambda used: used.cpu_seconds) for each in zip(*runs, strict=True)
        )
        ratio("NS3_DIR / NS3_NEWER_DIR", old.cpu_seconds, new.cpu_seconds, "s", least=0.8)
        ratio("NS3_NEWER_DIR / NS3_DIR", new.peak_mb, old.peak_mb, "MB", most=1.1)
    fit = BuiltinParameters.read(SHIPPED_FIT)
    for point in (Point(), Point(n_rb=28, mcs=0, arrival_prob=0.1), CELL):
        seconds = best_seconds(lambda point=point: simulate(point, BUILTIN_PACKETS, 1, fit))
        lena = ours if point == Point() else rate(point)
        ratio(
            f"builtin / scenario at {point}",
            BUILTIN_PACKETS / seconds,
            lena,
            "packets/s",
            least=1000,
        )
    for point in MOVING:
        seconds = best_seconds(lambda point=point: simulate(point, BUILTIN_PACKETS, 1, fit), 3)
        for name, flags in (("with no shortcuts", ["--shortcuts=false"]), ("with them", [])):
            lena = rate(point, *flags, packets=LENA_PACKETS // 4)
            name = f"builtin / scenario {name} at {point}"
            ratio(name, BUILTIN_PACKETS / seconds, lena, "packets/s", least=1000)


if __name__ == "__main__":
    if not os.environ.get("NS3_DIR"):
        print("skipped: set NS3_DIR", file=sys.stderr)
        sys.exit()
    with tempfile.TemporaryDirectory() as work:
        main(Path(work))
