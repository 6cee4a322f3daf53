"""Planning, memory and run time of the whole workflow. With NS3_DIR, also a live run's memory."""

import os
import sys
import tempfile
from pathlib import Path

from harqdvp.cli import main as harqdvp
from timing import Usage, ratio, usage_of

ONE_POINT = "grid: {n_rb: 9}\nfigures: {name: dvp}\n"
THOUSAND_POINTS = f"""
grid: {{snr_db: {list(range(5, 30))}, n_rb: {list(range(2, 42))}}}
packets: 1e5
simulators: builtin
methods: [bound, exact]
figures: {{name: dvp, where: {{snr_db: 10}}, deadlines_ms: 5}}
"""


def main(folder: Path, ns3: str | None) -> None:
    harqdvp(["init", str(folder)])
    (folder / "config/point.yaml").write_text(ONE_POINT)

    def run(*settings: str, flags: tuple[str, ...] = ()) -> Usage:
        config = ["--config", *settings] if settings else []
        return usage_of([sys.executable, "-m", "snakemake", "--cores", 2, *flags, *config], folder)

    point = ("experiment=point", "simulators=builtin")
    # Each shard of lena is a job, so it is the harder case to plan.
    planned = ("experiment=point", f"ns3={ns3}", "shard_packets=1e6") if ns3 else point
    few, many = (run(*planned, f"packets={n}e6", flags=("--dry-run",)) for n in (1000, 10_000))
    ratio("planning 10,000 / 1,000 shards", many.seconds, few.seconds, "s", most=11)
    ratio("planning 10,000 / 1,000 shards", many.peak_mb, few.peak_mb, "MB", most=11)

    run(*point, "packets=1e3")  # compiles the kernels
    whole = run()
    ratio("the default run on 2 cores", whole.seconds, 180, "s", most=1.15)
    ratio("its largest process", whole.peak_mb, 1024, "MB", most=1)
    ratio("a run with nothing to do / the default run", run().seconds, whole.seconds, "s")

    short, long = (run(*point, f"packets={n}", f"seed={n}") for n in ("1e7", "1e8"))
    ratio(
        f"builtin, 1e8 / 1e7 packets (in {long.seconds:.0f} s)",
        long.peak_mb,
        short.peak_mb,
        "MB",
        most=1.2,
    )
    (folder / "config/wide.yaml").write_text(THOUSAND_POINTS)
    ratio("1,000 points", run("experiment=wide").peak_mb, 500, "MB", most=1)
    if ns3:
        live = ("experiment=point", f"ns3={ns3}", "shard_packets=2e4")
        ratio("building the scenario", run(*live, "packets=1e3").peak_mb, 1024, "MB", most=1)
        short, long = (run(*live, f"packets={n}", f"seed={n}") for n in ("2e4", "2e5"))
        ratio("lena, ten times the shards", long.peak_mb, short.peak_mb, "MB", most=1.2)
        ratio(
            "lena, a shard of the default size",
            run(*live[:2], "packets=25e4").peak_mb,
            1024,
            "MB",
            most=1,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        main(Path(work), os.environ.pop("NS3_DIR", None))
