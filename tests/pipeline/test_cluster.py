"""Faults that the Slurm of `make test-slurm` cannot have, with scripts for its commands."""

import os
from types import SimpleNamespace

import pytest

from harqdvp import HarqDvpError
from harqdvp.pipeline import cluster
from harqdvp.pipeline.cluster import Submission

SMALLER = {"runtime": "a smaller shard_packets"}
HEALTHY = {
    "sinfo": "echo 'main* up'",
    "sacctmgr": "echo radio; echo Lab",
    "sbatch": "true",
    "sacct": "true",
    "scontrol": "echo 'MinJobAge = 30 sec'",
}


@pytest.fixture
def check(tmp_path, monkeypatch):
    def run(job, status="sacct", settings=None, **commands):
        for name, script in (HEALTHY | commands).items():
            (tmp_path / name).write_text(f'#!/bin/sh\necho {name} "$@" >>"$0.log"\n{script}\n')
            (tmp_path / name).chmod(0o755)
        monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
        jobs = [Submission("tables", job), Submission("shard", job | {"runtime": 9}, SMALLER)]
        cluster.check_slurm(jobs, SimpleNamespace(status_command=status, **settings or {}))

    return run


def test_a_healthy_cluster_is_asked_about_the_largest_job(check, tmp_path):
    check({"slurm_account": "lab", "runtime": 5, "mem_mb": 800})
    assert "--test-only --time=9 --mem=800 --account=lab" in (tmp_path / "sbatch.log").read_text()


def test_the_check_asks_for_what_the_plugin_will(check, tmp_path):
    job = {"mem_mb": 800, "mem_mb_per_cpu": 300, "qos": "low"}
    check(job, settings={"qos": "high", "reservation": "lab"})
    asked = "--time=9 --mem-per-cpu=300 --qos=high --reservation=lab --wrap"
    assert asked in (tmp_path / "sbatch.log").read_text()
    for complaint, remedy in (
        ("Invalid qos specification", "change slurm-qos"),
        ("Requested reservation is invalid", "change slurm-reservation"),
        ("Memory specification can not be satisfied", "{mem_mb_per_cpu: N}"),
    ):
        with pytest.raises(HarqDvpError, match=remedy):
            settings = {"qos": "high", "reservation": "lab"}
            check(job, settings=settings, sbatch=f"echo {complaint} >&2; false")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("job", "status", "commands", "message"),
    [
        ({"slurm_account": "lba"}, "sacct", {}, "no account lba; set slurm_account.*lab, radio"),
        ({}, "sacct", {"sbatch": "echo Invalid account >&2; false"}, "change slurm_account"),
        ({}, "squeue", {"sacct": "false"}, r"a third of MinJobAge \(30 s\)"),
        (
            {},
            "sacct",
            {"sinfo": "echo 'main* up 8:00'"},
            "shard asks for 9 .*smaller shard_packets",
        ),
        ({"runtime": 10}, "sacct", {"sinfo": "echo 'main* up 9:00'"}, "tables: {runtime: N}"),
        ({"mem_mb": 9}, "sacct", {"sbatch": "echo Memory spec >&2; false"}, "tables: {mem_mb: N}"),
        ({}, "sacct", {"sinfo": "exec sleep 60"}, "sinfo gave no answer"),
    ],
)
def test_a_fault_names_its_setting(check, monkeypatch, job, status, commands, message):
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 3)
    with pytest.raises(HarqDvpError, match=message):
        check(job, status, **commands)
