"""Shared by the benchmarks. Every target is a ratio of two measurements from one run."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, NoReturn

from harqdvp.simulators.lena.build import build_scenario
from harqdvp.simulators.lena.installation import find_installation

ROOT = Path(__file__).parents[1]
HARQDVP = Path(sys.executable).with_name("harqdvp")
# A child's peak begins at its parent's size, so a small process starts the command.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)
"""


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_mb: float


def _skip(reason: str) -> NoReturn:
    print(f"skipped: {reason}", file=sys.stderr)
    sys.exit()


def shared_data(name: str) -> Path:
    """Others' measurements, which we do not ship. The first argument can name their folder."""
    path = Path(sys.argv[1] if sys.argv[1:] else ROOT.parent / "shared/data", name)
    return path if path.exists() else _skip(f"there is no {path}")


@contextmanager
def built(scenario: str, variable: str = "NS3_DIR") -> Iterator[Path]:
    """The scenario's binary, in a folder of its own. The variable names the installation."""
    installation = find_installation(os.environ.get(variable) or _skip(f"set {variable}"))
    with tempfile.TemporaryDirectory() as work:
        build_scenario(scenario, installation, binary := Path(work, "scenario"))
        yield binary


def best_seconds(action: Callable[[], object], repeats: int = 7) -> float:
    """CPU time, the least of several calls, so that compiling does not count."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        action()
        times.append(time.process_time() - start)
    return min(times)


def usage_of(command: Sequence[object], folder: Path | None = None, **environment: object) -> Usage:
    """The peak is that of the largest process, the command's own or a descendant."""
    printed = subprocess.check_output(
        [sys.executable, "-S", "-c", _MEASURE, *map(str, command)],
        cwd=folder,
        env=os.environ | {name: str(value) for name, value in environment.items()},
    )
    return Usage(*map(float, printed.split()))


def lines_printed(script: str, code: Path) -> list[str]:
    """By a Python script, with this checkout's harqdvp."""
    settings = os.environ | {"PYTHONPATH": f"{code}/analysis:{ROOT}/benchmarks"}
    command = [sys.executable, "-c", script]
    return subprocess.check_output(command, env=settings, text=True).splitlines()


def ratio(
    name: str, top: float, bottom: float, unit: str, least: float = 0, most: float = float("inf")
) -> None:
    value = top / bottom
    target = f"at least {least:g}" if least else f"at most {most:g}" if most < 1e300 else ""
    verdict = f" ({target}: {'met' if least <= value <= most else 'MISSED'})" if target else ""
    print(f"{name}: {top:.4g} / {bottom:.4g} {unit} = {value:.3g}{verdict}", flush=True)


@contextmanager
def release(commit: str) -> Iterator[Path]:
    """A checkout of it, from this repository's history."""
    with tempfile.TemporaryDirectory() as work:
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, work], check=True)
        subprocess.run(["git", "-C", work, "checkout", "--quiet", commit], check=True)
        yield Path(work)
