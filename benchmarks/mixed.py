"""builtin against the recordings of unlike classes under 5G-LENA's QoS scheduler."""

import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from tables import spread, write_table
from timing import HARQDVP

FACTOR, FEWEST_VIOLATIONS = 1.5, 100
CLASSES = {"robot": "Periodic, 5QI 82", "screen": "Video, 5QI 7", "tablet": "Poisson, 5QI 9"}


def row(name: str, cases: pd.DataFrame) -> list[object]:
    is_close, in_the_tail = cases["ratio"].between(1 / FACTOR, FACTOR), cases["lena"] < 0.5
    counts = (f"{each.sum()} of {len(each)}" for each in (is_close, is_close[in_the_tail]))
    return [name, *counts, *spread(cases.loc[in_the_tail, "ratio"])]


def write(agreement: Path) -> None:
    cases = pd.read_parquet(agreement).query(f"events >= {FEWEST_VIOLATIONS}")
    header = [
        "Class",
        f"Within ×{FACTOR}",
        "Of DVPs below 0.5",
        "Lowest ratio",
        "Median",
        "Highest",
    ]
    rows = (row(name, cases[cases["group"] == group]) for group, name in CLASSES.items())
    write_table("mixed", [header, *rows, row("All", cases)])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        settings = ["--config", "experiment=mixed", "simulators=builtin,recorded"]
        subprocess.run([HARQDVP, "init", work], check=True)
        snakemake = [sys.executable, "-m", "snakemake", "--cores", "all"]
        subprocess.run([*snakemake, *settings], cwd=work, check=True)
        write(Path(work, "results/mixed/site/agreement.parquet"))
