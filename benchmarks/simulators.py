"""The 5G-LENA scenario against its slow forms. Needs NS3_DIR.

With NS3_NEWER_DIR, also one installation against the other.
"""

from pathlib import Path

from harqdvp.simulators.lena.run import scenario_command
from harqdvp.system.point import Point
from timing import Usage, built, ratio, usage_of

PACKETS = 20_000


def usage(binary: Path, *flags: str) -> Usage:
    command = [*scenario_command(binary, Point(), PACKETS, 1), *flags]
    runs = (usage_of(command, binary.parent) for _ in range(3))
    return min(runs, key=lambda used: used.cpu_seconds)


if __name__ == "__main__":
    with built("standing-grant") as scenario:
        ours = usage(scenario)
        slow = usage(scenario, "--grant-every-slot=true", "--text-traces=true").cpu_seconds
        ratio("with every grant and text traces / scenario", slow, ours.cpu_seconds, "s", least=2)
        plain = usage(scenario, "--shortcuts=false").cpu_seconds
        ratio("with no shortcuts / scenario", plain, ours.cpu_seconds, "s")
    with built("standing-grant", "NS3_NEWER_DIR") as scenario:
        newer = usage(scenario)
        ratio("NS3_DIR / NS3_NEWER_DIR", ours.cpu_seconds, newer.cpu_seconds, "s", least=0.8)
        ratio("NS3_NEWER_DIR / NS3_DIR", newer.peak_mb, ours.peak_mb, "MB", most=1.1)
