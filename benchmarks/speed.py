"""What a user waits for, each beside a reference from the same run. 5G-LENA's needs NS3_DIR."""

import math
import os
import platform
import re
import sys
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from harqdvp import dvp
from harqdvp.simulators.builtin.run import simulate
from harqdvp.simulators.lena.run import scenario_command
from harqdvp.system.point import Point
from recordings import FIT, SHARD, recorded
from tables import rounded, write_table
from timing import HARQDVP, best_seconds, built, ratio, usage_of
from traces import WITH_PANDAS, write_trace

Row = list[str]
DEADLINES = [2, 3, 5, 8, 10]
LENA_PACKETS, TRACE_BYTES = 20_000, 5e8
PLAN = "plan --snr 28 --packet-bytes 100 --deadline 10 --target 1e-5"


def row(
    task: str, ours: float, reference: str, theirs: float, most: float, peak_mb: float = 0
) -> Row:
    ratio(f"{task} / {reference}", ours, theirs, "s", most=most)
    memory = f"{peak_mb:.0f}" if peak_mb else ""
    return [task, rounded(ours), memory, reference, rounded(ours / theirs)]


@cache
def builtin_seconds(point: Point) -> float:
    return best_seconds(lambda: simulate(point, SHARD, 1, FIT), 4)


def models() -> Iterator[Row]:
    [seen] = (each for each in recorded("paper") if each.point == Point())
    link, channel = seen.link(), seen.fading.channel
    played = best_seconds(lambda: dvp(link, DEADLINES, "queue-sim", packets=SHARD))
    for method, fades, most in (("exact", None, 1), ("burst", channel, 50)):
        solved = best_seconds(lambda m=method, c=fades: dvp(link, DEADLINES, m, channel=c))
        yield row(f"`{method}`, the paper's link", solved, "`queue-sim`", played, most)
    yield row(
        "`builtin`, the paper's link", builtin_seconds(Point()), "`queue-sim`", played, math.inf
    )


def simulators(scenario: str, points: dict[str, Point]) -> Iterator[Row]:
    with built(scenario) as binary:
        for name, point in points.items():
            # A run of one packet shows what the attach takes, which is not counted.
            commands = (scenario_command(binary, point, n, 1) for n in (LENA_PACKETS, 1))
            whole, attach = (usage_of(each, binary.parent).cpu_seconds for each in commands)
            lena = (whole - attach) * SHARD / LENA_PACKETS
            ratio(f"5G-LENA / builtin, {name}", lena, builtin_seconds(point), "s", least=1000)
            yield [name, rounded(lena / builtin_seconds(point))]


def commands() -> Iterator[Row]:
    _, used = (usage_of([HARQDVP, *PLAN.split()]) for _ in range(2))  # The first one compiles.
    counting = 100 * builtin_seconds(Point())
    task, reference = "`plan`, one UE, target 1e-5", "`builtin`, 1e8 packets"
    yield row(task, used.cpu_seconds, reference, counting, 1, used.peak_mb)
    with tempfile.TemporaryDirectory() as work:
        write_trace(trace := Path(work, "RxPacketTrace.txt"), TRACE_BYTES)
        _, used = (usage_of([HARQDVP, "import", work]) for _ in range(2))
        pandas = usage_of([sys.executable, "-c", WITH_PANDAS, trace]).cpu_seconds
    task = f"`import`, {TRACE_BYTES / 1e6:.0f} MB PHY trace"
    yield row(task, used.cpu_seconds, "pandas", pandas, math.inf, used.peak_mb)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores"


if __name__ == "__main__":
    header = [f"Task ({hardware()})", "CPU seconds", "Peak MB", "Reference", "Time / reference"]
    write_table("speed", [header, *models(), *commands()])
    moving = Point(snr_db=2.0, rx_antennas=4, speed_kmh=3.0)
    devices = (seen.point for seen in recorded("devices"))
    [forty] = (p for p in devices if (p.ues, p.direction, p.traffic_period_ms) == (40, "dl", 5))
    rows = [
        *simulators("standing-grant", {"The paper's": Point(), "4 antennas, 3 km/h": moving}),
        *simulators("devices", {"40 UEs, downlink": forty}),
    ]
    write_table("speed-lena", [[f"Link ({hardware()})", "5G-LENA's time / `builtin`'s"], *rows])
