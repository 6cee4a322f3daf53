"""The 5G-LENA summaries that ship in resources/recorded, or that a study keeps there."""

from collections.abc import Collection
from functools import cache
from pathlib import Path

from harqdvp.store.summary import RUNS
from harqdvp.store.summary_folder import SummaryFolder, write_summaries
from harqdvp.support import shipped
from harqdvp.system.point import Point

FOLDER = "resources/recorded"


@cache
def recorded_packets(folder: Path) -> dict[Point, int]:
    recording = SummaryFolder(folder)
    return {point: recording.total(point, "packets") for point in recording}


def recording_roots() -> list[Path]:
    return list(dict.fromkeys([Path(FOLDER).resolve(), shipped.ROOT / FOLDER]))


def recording_folders() -> list[Path]:
    roots = recording_roots()
    return [runs.parent for root in roots for runs in sorted(root.glob(f"*/{RUNS}.parquet"))]


def find_recordings(points: Collection[Point]) -> dict[Point, Path]:
    """For each point that has one, its longest recording."""
    folders = recording_folders()
    best = {}
    for point in points:
        if having := [folder for folder in folders if point in recorded_packets(folder)]:
            best[point] = max(having, key=lambda folder: recorded_packets(folder)[point])
    return best


def copy_recordings(points: list[Point], destination: Path) -> None:
    sources = find_recordings(points)
    recordings = {folder: SummaryFolder(folder) for folder in sorted(set(sources.values()))}
    versions = sorted({each.provenance["lena_version"] for each in recordings.values()})
    provenance = {
        "simulator": "5G-LENA",
        "lena_version": ", ".join(versions),
        "recordings": {folder.name: each.provenance for folder, each in recordings.items()},
    }
    summaries = (recordings[sources[point]][point] for point in points)
    write_summaries(destination, points, summaries, provenance)
