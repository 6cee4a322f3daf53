"""`harqdvp import` on made-up XML, JSON, ping output and delay lists, at two sizes."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from timing import HARQDVP, ratio, usage_of

SIZES = (1e7, 1e8)
DELAYS_MS = (2 + np.random.default_rng(1).exponential(2, 100_003)).round(3).tolist()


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
    "flows.xml": ("<FlowMonitor><FlowStats>\n", flow, "</FlowStats></FlowMonitor>\n"),
    "trips.json": ('{"version": {"nlmt": "0.10.3"}, "oneway_trips": [\n', trip, "]}\n"),
    "ping.txt": (
        "PING 10.0.0.1 (10.0.0.1) 56(84) bytes of data.\n",
        lambda n, ms: f"64 bytes from 10.0.0.1: icmp_seq={(n + 1) % 65536} ttl=64 time={ms} ms\n",
        "",
    ),
    "list.csv": ("seq,delay_ms\n", lambda n, ms: f"{n},{ms}\n", ""),
}


def entries(name: str, size: float) -> Iterator[str]:
    head, entry, foot = FILES[name]
    index = 0
    yield head
    while size > 0:
        yield (text := entry(index, DELAYS_MS[index % len(DELAYS_MS)]))
        index, size = index + 1, size - len(text)
    yield foot


def main(folder: Path) -> None:
    for name in FILES:
        used = []
        for size in SIZES:
            with (folder / name).open("w") as file:
                file.writelines(entries(name, size))
            flags = ["--flow", 1] * name.endswith("xml")
            used.append(usage_of([HARQDVP, "import", folder / name, *flags]))
        small, large = used
        ratio(f"{name}, 100 / 10 MB", large.cpu_seconds, small.cpu_seconds, "s", most=11)
        ratio(f"{name}, 100 MB", large.peak_mb, 500, "MB", most=1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        main(Path(work))
