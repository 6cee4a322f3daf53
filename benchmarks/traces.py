"""`harqdvp import` against pandas, on made-up PHY traces of 0.1 and 1 GB."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from timing import HARQDVP, ratio, usage_of

RUNS = 3
REPEATED = 0.735  # the share of blocks with two rows in a public trace of 5G-LENA v4
HEADER = (
    "Time direction frame subF slot 1stSym nSymbol cellId bwpId rnti tbSize mcs rank rv SINR(dB) "
    "CQI corrupt TBler\n"
)
WITH_PANDAS = """
import sys, pandas
rows = pandas.read_csv(sys.argv[1], sep="\\t")
key = ["frame", "subF", "slot", "1stSym", "cellId", "bwpId", "rnti"]
blocks = rows[rows["direction"] == "UL"].groupby(key)[["rv", "corrupt"]].first()
print(blocks.groupby("rv")["corrupt"].agg(["size", "sum"]))
"""


def write_trace(path: Path, size: float) -> None:
    """A block in every slot, with one row or two, as in real traces."""
    rng = np.random.default_rng(1)
    tails = [
        f"\t0\t1\t12\t1\t0\t{1 + n % 4}\t112\t5\t1\t{int(n % 20 == 0)}\t{sinr:g}\t255\t"
        f"{int(sinr < 2)}\t{1 / (1 + np.exp(3 * (sinr - 2))) * (sinr < 6):g}\n"
        for n, sinr in enumerate(rng.normal(10, 4, 100_000))
    ]
    rows = (1 + (rng.random(len(tails)) < REPEATED)).tolist()
    with path.open("w") as file:
        file.write(HEADER.replace(" ", "\t"))
        start = 0
        while file.tell() < size:
            blocks = enumerate(zip(tails, rows, strict=True), start)
            file.write(
                "".join(f"{n / 1000:g}\tUL\t{n // 10}\t{n % 10}{t}" * r for n, (t, r) in blocks)
            )
            start += len(tails)


def main(folder: Path) -> None:
    trace, used = folder / "RxPacketTrace.txt", []
    for size in (1e8, 1e9):
        write_trace(trace, size)
        used.append(min(usage_of([HARQDVP, "import", folder]) for _ in range(RUNS)))
    small, large = used
    pandas = min(usage_of([sys.executable, "-c", WITH_PANDAS, trace]) for _ in range(RUNS))
    ratio("pandas / import, 1 GB", pandas.seconds, large.seconds, "s", least=3)
    ratio("the same in CPU time", pandas.cpu_seconds, large.cpu_seconds, "s")
    ratio("import, 1 GB", large.peak_mb, 500, "MB", most=1)
    ratio("ten times the rows", large.seconds, small.seconds, "s", most=11)
    ratio("ten times the rows", large.peak_mb, small.peak_mb, "MB", most=1.2)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        main(Path(work))
