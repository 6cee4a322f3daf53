"""Faults that the Slurm of `make test-slurm` cannot have, with scripts for its commands."""

import os
from types import SimpleNamespace

import pytest

from harqdvp import HarqDvpError
from harqdvp.pipeline import cluster

HEALTHY = {
    "sinfo": "echo 'main* up'",
    "sacctmgr": "echo radio; echo Lab",
    "sbatch": "true",
    "sacct": "true",
    "scontrol": "echo 'MinJobAge = 30 sec'",
}


@pytest.fixture
def check(tmp_path, monkeypatch):
    def run(job, status="sacct", **commands):
        for name, script in (HEALTHY | commands).items():
            (tmp_path / name).write_text(f'#!/bin/sh\necho {name} "$@" >>"$0.log"\n{script}\n')
            (tmp_path / name).chmod(0o755)
        monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
        cluster.check_slurm([job, job | {"runtime": 9}], SimpleNamespace(status_command=status))

    return run


def test_a_healthy_cluster_is_asked_about_the_largest_job(check, tmp_path):
    check({"slurm_account": "lab", "runtime": 5, "mem_mb": 800})
    assert "--test-only --time=9 --mem=800 --account=lab" in (tmp_path / "sbatch.log").read_text()


@pytest.mark.parametrize(
    ("job", "status", "commands", "message"),
    [
        ({"slurm_account": "lba"}, "sacct", {}, "no account lba; set slurm_account.*lab, radio"),
        ({}, "sacct", {"sbatch": "echo Invalid account >&2; false"}, "change slurm_account"),
        ({}, "squeue", {"sacct": "false"}, r"a third of MinJobAge \(30 s\)"),
        ({}, "sacct", {"sinfo": "exec sleep 60"}, "sinfo gave no answer"),
    ],
)
def test_a_fault_names_its_setting(check, monkeypatch, job, status, commands, message):
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 3)
    with pytest.raises(HarqDvpError, match=message):
        check(job, status, **commands)
