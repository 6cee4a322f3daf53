"""Failures of a run on `lena`. A script stands in for the scenario, so these need no 5G-LENA."""

import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

from harqdvp.pipeline.receipts import release_tag
from harqdvp.simulators.lena.identity import fingerprint
from harqdvp.simulators.lena.installation import find_installation
from harqdvp.support import shipped
from study import Study, assert_same_tables, stand_in_prefix

pytestmark = pytest.mark.slow

STAND_IN = f"""#!{sys.executable}
import json, os, pathlib, sys, time
import numpy as np
from harqdvp.system.records import PACKET, TRANSMISSION

flags = dict(argument[2:].split("=") for argument in sys.argv[1:])
count, rng = int(flags["packets"]), np.random.default_rng(int(flags["seed"]))
packets, sent = np.zeros(count, PACKET), np.zeros(count, TRANSMISSION)
packets["arrival_slot"] = sent["slot"] = 3 * np.arange(count)
packets["delay_ms"], sent["attempt"] = 0.5 + rng.geometric(0.5, count), 1
sent["sinr_db"] = rng.normal(10, 3, count)
packets.tofile("packets.bin")
trouble = os.environ.get("TROUBLE") if flags["n-rb"] == "9" else None
if trouble == "abort":
    os.abort()
if trouble == "hang":
    pathlib.Path(os.environ["HANGING"]).touch()
    time.sleep(300)
sent[: -1 if trouble == "truncate" else None].tofile("transmissions.bin")
json.dump({{"transmissions": count, "round_trip_slots": 3}}, open("run.json", "w"))
"""


class StandInStudy(Study):
    def __init__(self, folder):
        super().__init__(folder)
        self.prefix = stand_in_prefix(folder / "ns 3")
        self.environment["NS3_DIR"] = str(self.prefix)
        build = fingerprint(find_installation(self.prefix), "standing-grant")
        self.binary = folder / "results/_build" / build / release_tag() / "standing-grant"
        self.binary.parent.mkdir(parents=True)
        self.binary.write_text(STAND_IN)
        self.binary.chmod(0o755)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    study = StandInStudy(tmp_path_factory.mktemp("unbroken"))
    study.run()
    return study


@pytest.mark.parametrize(
    ("trouble", "cause"), [("abort", "signal 6"), ("truncate", "does not hold")]
)
def test_a_failed_point_reaches_no_table_and_stops_no_other(tmp_path, unbroken, trouble, cause):
    study = StandInStudy(tmp_path)
    study.environment["TROUBLE"] = trouble
    console = study.run(succeeds=False)
    assert cause in console
    assert f"{study.binary} --snr-db=12.0 --n-rb=9" in console
    assert not study.results("lena").exists()
    done = study.shards()
    assert len(done) == 2
    del study.environment["TROUBLE"]
    study.run()
    assert done.items() < study.shards().items()
    assert_same_tables(study, unbroken, "lena")


def test_a_killed_run_resumes_to_the_same_tables(tmp_path, unbroken):
    study, hanging = StandInStudy(tmp_path), tmp_path / "hanging"
    environment = study.environment | {
        "TROUBLE": "hang",
        "HANGING": str(hanging),
        "TMPDIR": str(tmp_path),
    }
    with subprocess.Popen(
        study.command(), cwd=tmp_path, env=environment, start_new_session=True
    ) as run:
        while not hanging.exists() and run.poll() is None:
            time.sleep(0.1)
        os.killpg(run.pid, signal.SIGKILL)
    assert len(study.shards()) < 4
    study.run(flags=["--unlock"])
    study.run()
    assert_same_tables(study, unbroken, "lena")


def test_a_full_disk_loses_nothing(tmp_path, unbroken):
    study = StandInStudy(tmp_path)
    shards = tmp_path / "results/_shards"
    shards.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=150k", "tmpfs", shards]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("needs the right to mount a small tmpfs")
    try:
        assert "No space left on device" in study.run(flags=["--cores", "1"], succeeds=False)
        done = study.shards()
        assert 0 < len(done) < 4
        assert not list(shards.rglob(".partial*"))
        subprocess.run(["mount", "-o", "remount,size=20m", shards], check=True)
        study.run()
        assert done.items() < study.shards().items()
        assert_same_tables(study, unbroken, "lena")
    finally:
        subprocess.run(["umount", shards], check=True)


def test_changed_content_makes_shards_stale_and_a_touch_does_not(tmp_path):
    study = StandInStudy(tmp_path)
    study.run()
    own = tmp_path / "ns3-scenarios/standing-grant"
    shutil.copytree(shipped.ROOT / "ns3-scenarios/standing-grant", own)
    library = study.prefix / "lib/libns3.46.1-nr.so"
    for path in (own / "main.cc", library, study.binary):
        os.utime(path)
    assert study.planned() == {}
    for path in (own / "main.cc", library):
        original = path.read_text()
        path.write_text(original + "// changed")
        jobs = study.planned()
        assert (jobs["build_scenario"], jobs["simulate_lena"]) == (1, 4)
        path.write_text(original)


def test_a_scenario_needs_a_rule(tmp_path):
    study = StandInStudy(tmp_path)
    shutil.copytree(shipped.ROOT / "ns3-scenarios/downlink", tmp_path / "ns3-scenarios/mine")
    study.write("grid: {scenario: mine, n_rb: 9}\npackets: 1000")
    assert "no rule simulates mine" in study.run(succeeds=False)
    with (tmp_path / "Snakefile").open("a") as snakefile:
        snakefile.write("use rule simulate_lena as simulate_mine with:\n")
        snakefile.write('    wildcard_constraints: scenario="mine"\n')
        snakefile.write("    resources: runtime=shard_minutes(slowdown=4)\n")
    assert study.planned()["simulate_mine"] == 1


@pytest.mark.parametrize("flags", [[], ["--default-resources", "mem_mb=77"]])
def test_a_rule_that_sets_its_own_run_time_keeps_its_memory(tmp_path, flags):
    study = StandInStudy(tmp_path)
    shutil.copytree(shipped.ROOT / "ns3-scenarios/downlink", tmp_path / "ns3-scenarios/mine")
    study.write("grid: {scenario: [mine, downlink, dynamic-grant], n_rb: 9}\npackets: 1000")
    with (tmp_path / "Snakefile").open("a") as snakefile:
        snakefile.write("use rule simulate_lena as simulate_mine with:\n")
        snakefile.write('    wildcard_constraints: scenario="mine"\n')
        snakefile.write("    resources: runtime=shard_minutes(slowdown=4)\n")
        snakefile.write(
            "    params: values=lambda wildcards, resources: f'MB={resources.mem_mb}'\n"
        )
    assert "MB=751" in study.run(flags=["--dry-run", "--printshellcmds", *flags])
