"""What a site costs, beside identical UEs and beside a plain count. It takes an hour."""

import tempfile
from pathlib import Path
from typing import Any

from harqdvp.planning.site.file import SiteFile
from harqdvp.planning.site.reading import site_of
from random_sites import question_of, stretches_of
from recordings import SHARD
from speed import builtin_seconds
from timing import HARQDVP, ROOT, best_seconds, ratio, usage_of

HALL = ROOT / "config/sites/hall.yaml"
CELL = {"numerology": 1, "tdd": "DDSUU", "bandwidth_mhz": 100, "ue_capability": 2, "rx_antennas": 4}
STATUS = {"direction": "ul", "packet_bytes": 100, "traffic_period_ms": 10}
SNRS_DB = 9, 11, 13, 15


def seconds_a_packet(site: Any, packets: int = SHARD, repeats: int = 4) -> float:
    """Of the site's first flow, in builtin's plain count."""
    question, counted = question_of(site), []

    def count() -> None:
        counted.append(sum((each.flows == 0).sum() for each in stretches_of(question, packets, 1)))

    return best_seconds(count, repeats) / counted[0]


def site_with(ues: int, cell: dict[str, Any], snrs_db: tuple[int, ...] = SNRS_DB) -> dict[str, Any]:
    groups = {
        f"at {db} dB": {
            "count": ues // len(snrs_db),
            "snr_db": db,
            "flows": {"status": STATUS | {"priority": db, "deadline_ms": 10, "target": 1e-3}},
        }
        for db in snrs_db
    }
    return {"cell": CELL | cell, "devices": groups}


def beside_identical_ues() -> None:
    for cell in ({"n_rb": 10}, {"mcs": "adaptive"}, {"mcs": "adaptive", "speed_kmh": 5}):
        [alike] = site_of(SiteFile.of(site_with(32, cell, (12,)))).flows
        unlike = seconds_a_packet(site_with(32, cell)) * SHARD / len(SNRS_DB)
        ratio(
            f"a site / 32 UEs, {cell}", unlike, builtin_seconds(alike.question.point), "s", most=1.5
        )


def ten_times_the_ues() -> None:
    """The same time on the air is ten times the packets."""
    few, many = (
        ues * seconds_a_packet(site_with(ues, {"speed_kmh": 5}), 50_000 * ues, 2)
        for ues in (12, 120)
    )
    ratio("120 UEs / 12, for the same time on the air", many, few, "s", most=12)


def the_hall() -> None:
    plain = 300 / 1e-5 * seconds_a_packet(HALL)
    with tempfile.TemporaryDirectory() as work:
        report = Path(work, "hall.html")
        for flags, most in ((["--report", report], 5), (["--most", "camera"], 20)):
            used = usage_of([HARQDVP, "plan", HALL, "--cores", 1, *flags])
            ratio(f"plan {flags[0]} / builtin", used.cpu_seconds, plain, "s", most=most)
            ratio("its memory", used.peak_mb, 500, "MB", most=1)
        ratio("the report", report.stat().st_size / 1e6, 2, "MB", most=1)


if __name__ == "__main__":
    beside_identical_ues()
    ten_times_the_ues()
    the_hall()
