"""Short runs whose records show that changed sources are still the same simulator.

`make replay` plays them, and lists today's sources in resources/simulators.json if all agree.
"""

import hashlib
import json
import os
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from harqdvp.simulators.builtin import fitted
from harqdvp.simulators.builtin.run import simulate
from harqdvp.simulators.lena import build
from harqdvp.simulators.lena.installation import find_installation
from harqdvp.simulators.lena.run import run_scenario
from harqdvp.simulators.lineage import FILE, lineage
from harqdvp.support import shipped
from harqdvp.support.atomic import write_text
from harqdvp.support.console import run_reporting
from harqdvp.support.errors import HarqDvpError
from harqdvp.system.point import Point
from harqdvp.system.records import Records

_OURS = ("builtin", "engine")  # which need no 5G-LENA
Simulate = Callable[[Point, int, int], Records]


def digest(records: Records) -> str:
    """Of every slot and verdict. The SINRs are left out, as their last bit depends on the CPU."""
    joint = hashlib.sha256(str(records.round_trip_slots).encode())
    for table in (records.packets, records.transmissions):
        for name in table.dtype.names or ():
            if name not in ("sinr_db", "tbler"):
                joint.update(np.nan_to_num(table[name], nan=-1).tobytes())
    return joint.hexdigest()[:16]


def replayed(name: str, run: Simulate) -> list[str]:
    """The digest of each replay of a scenario, or of `builtin`."""
    return [
        digest(run(Point.from_row(replay["point"]), replay["packets"], 1))
        for replay in lineage()["replays"][name]
    ]


def run_builtin(point: Point, packets: int, seed: int) -> Records:
    """With the parameters that a fit starts from, as the fit has its own part in a shard's name."""
    return simulate(point, packets, seed, fitted.BuiltinParameters())


def shipped_sources() -> dict[str, list[Path]]:
    folders = (name for name in lineage()["sources"] if name not in _OURS)
    return fitted.sources() | {n: build.sources_in(build.SHIPPED / n) for n in folders}


def _confirm(name: str, engine: str, run: Simulate) -> None:
    """A replay that has no digest on this engine yet gets one."""
    for replay, found in zip(lineage()["replays"][name], replayed(name, run), strict=True):
        if replay["digests"].setdefault(engine, found) != found:
            raise HarqDvpError(
                f"{name} gives other records than before at {replay['point']}. If that is meant, "
                "it is a new simulator: see docs/contributing.md"
            )
    print(f"{name} on {engine}: the same records")


def _register(ns3: str | None) -> None:
    for name in (confirmed := list(_OURS)):
        _confirm(name, "python", run_builtin)
    if ns3:
        installation = find_installation(ns3)
        for name in lineage()["replays"].keys() - set(_OURS):
            with tempfile.TemporaryDirectory() as work:
                binary = Path(work, name)
                build.build_scenario(name, installation, binary)
                engine = f"ns-{installation.ns3_version}"
                _confirm(name, engine, partial(run_scenario, binary))
        confirmed = list(shipped_sources())
    for name in confirmed:
        listed = lineage()["sources"][name]["same_records"]
        if (today := shipped.content_hash(shipped_sources()[name])) not in listed:
            listed.append(today)
    write_text(FILE, json.dumps(lineage(), indent=2) + "\n")


if __name__ == "__main__":
    sys.exit(run_reporting(lambda: _register(os.environ.get("NS3_DIR"))))
