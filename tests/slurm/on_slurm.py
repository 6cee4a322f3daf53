"""Run by `make test-slurm`."""

import subprocess
import time
from pathlib import Path

import pytest

from study import Study, assert_same_tables

# The test cluster keeps no accounts, so it has no sacct.
FLAGS = [
    *("--profile", "profiles/slurm", "--cores", "1", "--retries", "0"),
    *("--slurm-status-command", "squeue", "--slurm-no-account"),
    *("--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"),
]


def submitted():
    listing = ["squeue", "--states=all", "--noheader", "--format=%i %T %m %l %k"]
    return set(subprocess.run(listing, capture_output=True, text=True).stdout.splitlines())


@pytest.mark.parametrize(("simulator", "jobs"), [("builtin", 2), ("lena", 5)])
def test_the_tables_equal_those_of_a_local_run(request, tmp_path, simulator, jobs):
    settings = [f"simulators={simulator}", "shard_packets=250"]
    if simulator == "lena":
        settings = [
            f"ns3={request.getfixturevalue('ns3')}",
            "grid={scenario: downlink, n_rb: [4, 9]}",
        ]
    local, cluster = Study(tmp_path / "local"), Study(tmp_path / "cluster")
    before = submitted()
    local.run(*settings)
    cluster.run(*settings, flags=FLAGS)
    assert_same_tables(local, cluster, simulator)
    # One job for four bundles, or one for each of four shards; then one for the models.
    new = submitted() - before
    print(*new, sep="\n")
    assert [line.split()[1] for line in new] == ["COMPLETED"] * jobs
    assert simulator != "lena" or sum(line.split()[2] == "752M" for line in new) == 4


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (
            [*FLAGS, "--default-resources", "slurm_partition=mian"],
            ["mian", "slurm_partition", "main"],
        ),
        ([*FLAGS, "--default-resources", "slurm_partition=closed"], ["is down", "slurm_partition"]),
        (
            [*FLAGS, "--default-resources", "slurm_partition=short"],
            ["time limit", "slurm_partition"],
        ),
        (
            [*FLAGS, "--default-resources", "slurm_partition=radio", "slurm_account=raido"],
            ["raido", "slurm_account"],
        ),
        (FLAGS[:4], ["sacct fails", "slurm-status-command: squeue"]),
        (None, ["sbatch is not on the PATH"]),
    ],
)
def test_a_fault_stops_the_run_at_once(tmp_path, flags, words):
    study, before, start = Study(tmp_path), submitted(), time.monotonic()
    if flags is None:
        tools = tmp_path / "bin"
        tools.mkdir()
        for tool in Path("/usr/bin").iterdir():
            if tool.name != "sbatch":
                (tools / tool.name).symlink_to(tool)
        study.environment["PATH"] = str(tools)
    console = study.run("simulators=builtin", flags=flags or FLAGS, succeeds=False)
    print(console)
    assert all(word in console for word in words)
    assert "Traceback" not in console
    assert time.monotonic() - start < 30
    assert submitted() == before
