"""A temporary study in which tests run Snakemake as a user would."""

import os
import subprocess
import sys

import pandas as pd

from harqdvp.cli import main

SMALL = """
packets: 4000
shard_packets: 2000
deadlines_ms: [2, 5]
grid: {snr_db: 12, n_rb: [4, 9]}
methods: [bound, exact]
figures: [{name: only, methods: [measured, bound]}]
"""


class Study:
    def __init__(self, folder, experiment=SMALL):
        """With no experiment, the folder holds a study already."""
        self.folder = folder
        if experiment:
            assert main(["init", str(folder)]) == 0
            self.write(experiment)
        self.environment = {key: value for key, value in os.environ.items() if key != "NS3_DIR"}

    def write(self, experiment):
        (self.folder / "config" / "small.yaml").write_text(experiment, encoding="utf-8")

    def command(self, *settings, flags=()):
        snakemake = [sys.executable, "-m", "snakemake", "--cores", "2", *flags]
        return [*snakemake, "--config", "experiment=small", *settings]

    def run(self, *settings, flags=(), succeeds=True):
        done = subprocess.run(
            self.command(*settings, flags=flags),
            cwd=self.folder,
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=1500,
        )
        assert (done.returncode == 0) == succeeds, done.stdout
        return done.stdout

    def planned(self, *settings):
        """The jobs that a run would start, by rule."""
        stats = self.run(*settings, flags=["--dry-run"]).partition("Job stats:")[2]
        rows = [line.split() for line in stats.strip().split("\n\n")[0].splitlines()[2:-1]]
        return {rule: int(count) for rule, count in rows}

    def results(self, simulator="builtin"):
        return self.folder / "results" / "small" / simulator

    def table(self, name, simulator="builtin"):
        return pd.read_parquet(self.results(simulator) / f"{name}.parquet")

    def shards(self):
        """Each finished shard, with the time at which it was written."""
        files = self.folder.glob("results/_shards/*/*/*/*/runs.parquet")
        return {path.parent: path.stat().st_mtime_ns for path in files}


def assert_same_tables(left, right, simulator="builtin"):
    for name in ("per", "delays", "dvp", "validation"):
        pd.testing.assert_frame_equal(
            left.table(name, simulator), right.table(name, simulator), check_exact=True
        )


def stand_in_prefix(prefix):
    """An install prefix with the names of 5G-LENA's files, and none of their content."""
    (prefix / "include/ns3").mkdir(parents=True)
    (prefix / "include/ns3/nr-helper.h").touch()
    (prefix / "lib").mkdir()
    for module in ("nr", "spectrum", "propagation", "antenna", "mobility", "network", "core"):
        (prefix / f"lib/libns3.46.1-{module}.so").write_text(module)
    return prefix
