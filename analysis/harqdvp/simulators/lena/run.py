"""Running a built scenario, and refusing its records unless they are whole."""

import json
import shlex
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from harqdvp.support.arrays import Array
from harqdvp.support.errors import HarqDvpError
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.parameters.building import simulated_link
from harqdvp.system.point import ATTEMPTS, PARAMETERS, Point
from harqdvp.system.records import DELIVERED, OUTCOMES, PACKET, TRANSMISSION, Records


def scenario_command(binary: Path, point: Point, packets: int, seed: int) -> list[str]:
    flags = [
        f"{PARAMETERS[name].scenario_flag}={value}"
        for name, value in point.named_values.items()
        if name != "scenario"
    ]
    if point.has_frame:
        flags.append(f"--calendar={calendar_of(simulated_link(point)).letters()}")
    return [str(binary.resolve()), *flags, f"--packets={packets}", f"--seed={seed}"]


def _read_whole(path: Path, layout: np.dtype[np.void], count: int) -> Array:
    if path.stat().st_size != count * layout.itemsize:
        raise ValueError(f"{path.name} does not hold its {count} records")
    return np.fromfile(path, layout)


def read_records(folder: Path, packets: int) -> Records:
    """What a scenario wrote. Raises OSError or ValueError if it is cut short or makes no sense."""
    run = json.loads((folder / "run.json").read_text())
    arrivals = _read_whole(folder / "packets.bin", PACKET, packets)
    sent = _read_whole(folder / "transmissions.bin", TRANSMISSION, run["transmissions"])
    delays = arrivals["delay_ms"][arrivals["outcome"] == DELIVERED]
    # The counting kernels index by these fields.
    checks = {
        "transmission count": len(sent) > 0,
        "outcome": np.all(arrivals["outcome"] < len(OUTCOMES)),
        "delay": np.all((delays >= 0.125) & (delays < 1e6)),
        "attempt": np.all((sent["attempt"] >= 1) & (sent["attempt"] <= ATTEMPTS)),
        "packet number": np.all(sent["packet"] < packets),
        "SINR": not np.isnan(sent["sinr_db"]).any(),
        "slot": np.all(np.diff(sent["slot"], prepend=0) >= 0),
    }
    for field, holds in checks.items():
        if not holds:
            raise ValueError(f"the records hold an impossible {field}")
    return Records(arrivals, sent, run["round_trip_slots"], run)


def run_scenario(binary: Path, point: Point, packets: int, seed: int, *flags: str) -> Records:
    command = [*scenario_command(binary, point, packets, seed), *flags]
    with tempfile.TemporaryDirectory(prefix="harqdvp-shard-") as work:
        try:
            done = subprocess.run(
                command, cwd=work, capture_output=True, text=True, errors="replace"
            )
            if done.returncode:
                how = "signal" if done.returncode < 0 else "exit code"
                raise ValueError(f"{how} {abs(done.returncode)}\n{done.stderr[-2000:].strip()}")
            return read_records(Path(work), packets)
        except (OSError, ValueError, KeyError) as error:
            raise HarqDvpError(
                f"the simulation at {point} failed: {error}\n"
                f"To repeat it, run this in an empty folder:\n  {shlex.join(command)}"
            ) from error
