"""Run by `make test-slurm`."""

import shutil
import subprocess
import time
from pathlib import Path

import pandas as pd
import pytest

import stand_in_program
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


def test_a_site_gives_the_tables_of_a_local_run(tmp_path):
    grid = "site: xr-room.yaml\npackets: 4000\ngrid: {devices.headset.count: [1, 2]}"
    local, cluster = Study(tmp_path / "local", grid), Study(tmp_path / "cluster", grid)
    before = submitted()
    local.run()
    cluster.run(flags=FLAGS)
    assert local.table("flows", "site").equals(cluster.table("flows", "site"))
    assert [line.split()[1] for line in submitted() - before] == ["COMPLETED"]


def minutes(job):
    *hours, whole, _ = map(int, job.split()[3].split(":"))
    return 60 * sum(hours) + whole


def test_a_group_fits_its_partition(tmp_path):
    """Sixteen bundles ask for two minutes each, and the partition has thirty."""
    study, before = Study(tmp_path), submitted()
    flags = [*FLAGS, "--default-resources", "slurm_partition=half"]
    study.run("simulators=builtin", "packets=8000", "shard_packets=100", flags=flags)
    new = submitted() - before
    assert sorted(map(minutes, new)) == [2, 10, 30]
    assert {job.split()[1] for job in new} == {"COMPLETED"}


PROGRAMS = {
    "stand-in": "{path: sim, grid: {ueNum: %s}, runs: 3, timeout_s: 420}",
    "stock": "{path: cttc-nr-notching, args: {simTime: 0.6, packetSizeBe: 100}, runs: 3,"
    " grid: {ueNumPergNb: %s}, timeout_s: 420}",
}


@pytest.mark.parametrize("kind", PROGRAMS)
def test_a_program_gives_the_tables_of_a_local_run_and_runs_only_new_points(
    request, tmp_path, kind
):
    settings = [f"ns3={request.getfixturevalue('ns3')}"] if kind == "stock" else []
    experiment = f"program: {PROGRAMS[kind]}\nfigures: {{name: load, kind: delay}}\n"
    local, cluster = (Study(tmp_path / name, experiment % [2, 3]) for name in ("local", "cluster"))
    for study in (local, cluster):
        stand_in_program.install(study.folder / "sim")
    local.run(*settings)
    if kind == "stock":  # to compile it once
        shutil.copytree(local.folder / "results/_build", cluster.folder / "results/_build")
    flags, before = [*FLAGS, "--default-resources", "slurm_partition=half"], submitted()
    cluster.write(experiment % [2])
    cluster.run(*settings, flags=flags)
    assert sorted(map(minutes, submitted() - before)) == [9, 9, 9, 10]
    made = {path: path.stat().st_mtime_ns for path in cluster.folder.rglob("summary-*.npz")}
    cluster.write(experiment % [2, 3])
    assert "3 of 6 runs to make" in cluster.run(*settings, flags=flags)
    assert len(submitted() - before) == 8
    assert all(path.stat().st_mtime_ns == time for path, time in made.items())
    assert cluster.planned(*settings) == {}
    assert (cluster.results("program") / "figures/load.png").exists()
    for name in ("dvp", "latency", "per"):
        pd.testing.assert_frame_equal(local.table(name, "program"), cluster.table(name, "program"))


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
        (
            [*FLAGS, "--default-resources", "slurm_partition=brief"],
            ["tables asks for 10 minutes", "set-resources: {tables: {runtime: N}}"],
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
