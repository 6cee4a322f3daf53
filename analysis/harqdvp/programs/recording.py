"""The summaries of a program's runs as one file, from which its results need no program."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa

from harqdvp.experiment.program import Program
from harqdvp.programs.campaign import digest, point_text, reading_key
from harqdvp.store.parquet import opened, write_table
from harqdvp.store.recordings import recording_roots
from harqdvp.support.errors import InputError

FILE = "program.parquet"


def _subject(program: Program) -> dict[str, str]:
    """What a recording must be of. The program's own bytes are not at hand."""
    name = Path(program.path).name.removesuffix(".cc")
    return {"name": name, "reading": reading_key(program.read)}


def write_recording(
    path: Path,
    program: Program,
    runs: Iterable[tuple[str, bytes]],
    provenance: Mapping[str, Any],
) -> None:
    """`runs` has each one's point, by its key, and its summary."""
    keys, summaries = zip(*runs, strict=True)
    table = pa.table({"point": keys, "summary": pa.array(summaries, pa.large_binary())})
    write_table(path, table, {**provenance, "recording_of": _subject(program)})


def read_recording(path: Path) -> tuple[dict[str, list[bytes]], dict[str, Any]]:
    """The summaries by their point's key, and the provenance."""
    by_point: dict[str, list[bytes]] = {}
    with opened(path) as (file, provenance):
        for row in file.read(use_threads=False).to_pylist():
            by_point.setdefault(row["point"], []).append(row["summary"])
    return by_point, provenance


def program_recordings() -> list[Path]:
    return [path for root in recording_roots() for path in sorted(root.glob(f"*/{FILE}"))]


def find_recording(program: Program, experiment: str) -> Path | None:
    """None if this program has none. One that lacks a point is an InputError.

    Another experiment's may be of another build, so it serves only one that has none of its own.
    """
    lacking, every = None, program_recordings()
    for path in [path for path in every if path.parent.name == experiment] or every:
        with opened(path) as (file, provenance):
            if provenance["recording_of"] != _subject(program):
                continue
            keys = set(file.read(columns=["point"])["point"].to_pylist())
        lacking = next((point for point in program.points if digest(point) not in keys), None)
        if lacking is None:
            return path
    if lacking is not None:
        raise InputError(
            f"program: the recording of {program.path} has no runs with these arguments at "
            f"{point_text(program, lacking)}; to make them, name its ns-3 with --config ns3=PATH "
            "or NS3_DIR"
        )
    return None
