"""`harqdvp import` on made-up files of each kind, and against pandas."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from timing import HARQDVP, Usage, ratio, usage_of

SIZES, LIST_SIZE, RUNS = (1e7, 1e8), 42e6, 3
DELAYS_MS = (2 + np.random.default_rng(1).exponential(2, 100_003)).round(3).tolist()
WITH_PANDAS = "import sys, pandas; pandas.read_csv(sys.argv[1])"


def flow(index: int, _: float) -> str:
    bins = "".join(
        f'<bin index="{n}" start="{n / 1000}" width="0.001" count="5" />\n' for n in range(2, 202)
    )
    return (
        f'<Flow flowId="{index + 1}" txPackets="1000" rxPackets="1000" lostPackets="0">'
        f'<delayHistogram nBins="202">\n{bins}</delayHistogram></Flow>\n'
    )


def trip(index: int, delay_ms: float) -> str:
    sent = f'{{"client": {{"send": {{"wall": {10**18 + index * 10**7}}}}}}}'
    fields = f'"seqno": {index}, "delay": {{"send": {round(delay_ms * 1e6)}}}, "timestamps": {sent}'
    return f"{',' * (index > 0)}{{{fields}}}\n"


FILES = {
    "list.csv": ("seq,delay_ms\n", lambda n, ms: f"{n},{ms}\n", ""),
    "senders.csv": (
        "time,ue,seq,delay_ms\n",
        lambda n, ms: f"{1.7e9 + n / 1000:.3f},ue{n % 4},{n // 4},{ms:.3f}\n",
        "",
    ),
    "ping.txt": (
        "PING 10.0.0.1 (10.0.0.1) 56(84) bytes of data.\n",
        lambda n, ms: f"64 bytes from 10.0.0.1: icmp_seq={(n + 1) % 65536} ttl=64 time={ms} ms\n",
        "",
    ),
    "flows.xml": ("<FlowMonitor><FlowStats>\n", flow, "</FlowStats></FlowMonitor>\n"),
    "trips.json": ('{"version": {"nlmt": "0.10.3"}, "oneway_trips": [\n', trip, "]}\n"),
    "run.vec": (
        "version 3\nrun a\nvector 0 Net.ue.app cbrFrameDelay:vector ETV\n"
        "vector 1 Net.ue.phy rcvdSinr:vector ETV\n",
        lambda n, ms: f"{n // 1000 % 2}\t{n}\t{n / 1000}\t{ms / 1000:g}\n",
        "",
    ),
    "sockperf.csv": (
        "packet, txTime(sec), rxTime(sec), rtt(usec)\n",
        lambda n, ms: f"{n}, {n / 1000:.9f}, {(n + ms) / 1000:.9f}, {ms * 1000:.3f}\n",
        "",
    ),
}


def entries(name: str, size: float) -> Iterator[str]:
    head, entry, foot = FILES[name]
    index = 0
    yield head
    while size > 0:
        yield (text := entry(index, DELAYS_MS[index % len(DELAYS_MS)]))
        index, size = index + 1, size - len(text)
    yield foot


def written(path: Path, size: float) -> Path:
    with path.open("w") as file:
        file.writelines(entries(path.name, size))
    return path


def imported(path: Path) -> Usage:
    return usage_of([HARQDVP, "import", path, *["--flow", 1] * (path.suffix == ".xml")])


def against_pandas(path: Path) -> None:
    """Both with their start-up, and in turns."""
    runs = [
        (imported(path), usage_of([sys.executable, "-c", WITH_PANDAS, path])) for _ in range(RUNS)
    ]
    ours, theirs = (min(used.cpu_seconds for used in side) for side in zip(*runs, strict=True))
    ratio(f"{path.name}, 42 MB, import / pandas", ours, theirs, "s", most=2)


def main(folder: Path, names: list[str]) -> None:
    for name in names:
        path = folder / name
        if name in ("list.csv", "senders.csv"):
            against_pandas(written(path, LIST_SIZE))
        small, large = (imported(written(path, size)) for size in SIZES)
        ratio(f"{name}, 100 / 10 MB", large.cpu_seconds, small.cpu_seconds, "s", most=11)
        ratio(f"{name}, 100 MB", large.peak_mb, 500, "MB", most=1)
        path.unlink()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        main(Path(work), sys.argv[1:] or list(FILES))
