"""What a real gNB's rules cost: beside 5G-LENA, a fixed allocation, and the release before them."""

import numpy as np

from harqdvp.simulators.lena.run import scenario_command
from harqdvp.system.point import Point
from last_release import POINTS, ROUNDS, SIMULATE, planned
from recordings import SHARD, recorded
from speed import builtin_seconds
from timing import ROOT, built, lines_printed, ratio, release, usage_of

RELEASE = "75201df"
LENA_PACKETS = 10_000
# What 5G-LENA's points lack
ALL_ON = {
    **{"stack": "", "bler_target": 0.1, "csi_period": 20.0, "target_snr": 30.0, "max_ues": 32},
    **{"ue_order": "qos", "grants_per_slot": 8, "control_rb": 4, "harq_processes": 16},
    **{"missed_grant": 0.01, "nack_to_ack": 1e-3, "rlc": "am", "reordering_ms": 100.0},
    **{"drx_cycle": 10.0, "drx_on": 4.0, "drx_inactivity": 10.0},
}
GNB = f"--gnb {ROOT}/config/ping/gnb.yml --traffic-period-ms 20 --target 1e-4 --rx-antennas 4"
PLANS = (
    ("--snr 8 --deadline 70", "--n-rb 10"),
    ("--snr 8 --deadline 70 --ues 16", "--n-rb 5"),
    ("--snr 12 --deadline 40 --ues 16 --direction dl", "--n-rb 5"),
)


def against_lena(points: list[Point]) -> None:
    with built("devices") as binary:
        for point in points:
            commands = (scenario_command(binary, point, n, 1) for n in (LENA_PACKETS, 1))
            whole, attach = (usage_of(each, binary.parent).cpu_seconds for each in commands)
            lena, name = (whole - attach) * SHARD / LENA_PACKETS, f"{point.direction}, 16 UEs"
            for rules, ours in (("its rules", point), ("all on", point._replace(**ALL_ON))):
                ratio(f"5G-LENA / builtin, {name}, {rules}", lena, builtin_seconds(ours), "s", 200)


def plans() -> None:
    planned(ROOT, f"{GNB} {PLANS[0][0]}")  # to compile
    for flags, fixed in PLANS:
        adaptive, allocated = (planned(ROOT, f"{GNB} {flags} {each}") for each in ("", fixed))
        ratio(f"plan {flags} / {fixed}", adaptive.cpu_seconds, allocated.cpu_seconds, "s", most=3)
        print(f"peak: {adaptive.peak_mb:.0f} and {allocated.peak_mb:.0f} MB")


def other_links() -> None:
    with release(RELEASE) as released:
        rounds = [[lines_printed(SIMULATE, c) for c in (ROOT, released)] for _ in range(ROUNDS)]
    for name, now, then in zip(POINTS, *np.array(rounds, float).min(axis=0), strict=False):
        ratio(f"builtin, {name}, now / then", now, then, "s", most=1.1)


if __name__ == "__main__":
    plans()
    other_links()
    against_lena([seen.point for seen in recorded("adaptive") if seen.point.ues == 16])
