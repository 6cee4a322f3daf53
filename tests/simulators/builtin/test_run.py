import json
import os
import shutil
import subprocess
import sys
from dataclasses import asdict, replace

import numpy as np
import pytest

from harqdvp.fitting.builtin_radio import fit_builtin
from harqdvp.simulators.builtin.fitted import SHIPPED_FIT, BuiltinParameters
from harqdvp.simulators.builtin.run import simulate
from harqdvp.store.record_counting import summarise
from harqdvp.store.shard import Shard
from harqdvp.store.summary_folder import SummaryFolder
from harqdvp.support import shipped
from harqdvp.system.mac.replay_rules import first_breach
from harqdvp.system.parameters.building import simulated_link
from harqdvp.system.phy.mcs import mcs_for
from harqdvp.system.point import Point
from harqdvp.tables.from_summary import summary_observation

FIT = BuiltinParameters.read(SHIPPED_FIT)


def summary(point, packets, parameters=FIT):
    records = simulate(point, packets, 1, parameters)
    return summarise(records, Shard(point, "main", 1, 0, packets, False))


def test_every_slot_follows_the_rules():
    point = Point(snr_db=4.0, cs_period=5, arrival_prob=0.5, queue_size=3, decode_slots=1.25)
    assert first_breach(simulate(point, 20_000, 1, FIT), simulated_link(point)) is None


@pytest.mark.parametrize("n_rb", [2, 28, 100])
def test_the_mean_snr_is_the_one_asked_for(n_rb):
    sinr_db = simulate(Point(20.0, n_rb), 100_000, 1, FIT).transmissions["sinr_db"]
    assert 10 * np.log10(np.mean(10 ** (sinr_db / 10))) == pytest.approx(20, abs=0.1)


def test_a_wide_allocation_fades_less():
    narrow, wide = (simulate(Point(n_rb=n), 200_000, 1, FIT).transmissions for n in (2, 60))
    assert np.mean(wide["sinr_db"] < 0) < np.mean(narrow["sinr_db"] < 0) / 3


def test_the_seed_alone_decides_the_records():
    first, again, other = (
        simulate(Point(), 5000, s, FIT).transmissions.tobytes() for s in (1, 1, 2)
    )
    assert first == again != other


@pytest.mark.slow
def test_the_fit_recovers_known_parameters():
    truth = replace(FIT, gap_db=FIT.gap_db + 1.5, extra_block_slots=3)
    points = [Point(12.0, n_rb, mcs_for(n_rb, 100)) for n_rb in (2, 3, 5, 9, 14)]
    fitted = fit_builtin(summary(point, 100_000, truth) for point in points)
    assert fitted.gap_db == pytest.approx(truth.gap_db, abs=0.15)
    assert fitted.extra_block_slots == pytest.approx(3, abs=0.3)
    assert fitted.beta == pytest.approx(truth.beta, rel=0.25)


@pytest.mark.slow
def test_the_shipped_fit_is_that_of_the_papers_recording():
    fitted = fit_builtin(SummaryFolder(shipped.ROOT / "resources/recorded/paper").values())
    assert asdict(fitted) == pytest.approx(asdict(FIT), abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["unseen", "combining", "cells", "channels", "radio"])
def test_agrees_with_runs_that_the_fit_never_saw(name):
    recorded, ratios = SummaryFolder(shipped.ROOT / "resources/recorded" / name), []
    for lena in map(summary_observation, recorded.values()):
        ours = summary_observation(summary(lena.point, 250_000))
        for deadline in (2, 5, 10):
            events, packets = map(np.sum, lena.violations(deadline))
            if events >= 100:
                ratios.append(ours.violations(deadline)[0].sum() / 250_000 / (events / packets))
    assert len(ratios) > 30
    assert np.mean(np.abs(np.log(ratios)) < np.log(1.3)) > 0.8


def test_a_block_is_as_long_as_ns_3s_at_loads_that_the_fit_never_saw():
    for lena in SummaryFolder(shipped.ROOT / "resources/recorded/unseen").values():
        if lena.point.channel_update_ms == 10:
            measured = summary_observation(lena).fading.block_slots
            assert FIT.block_slots(lena.point) == pytest.approx(measured, abs=0.35)


def test_a_fit_of_an_earlier_release_still_opens(tmp_path):
    parameters = asdict(FIT)
    del parameters["extra_slots_per_halved_load"]
    (path := tmp_path / "fit.json").write_text(json.dumps({"parameters": parameters}))
    assert BuiltinParameters.read(path) == replace(FIT, extra_slots_per_halved_load=0)


@pytest.mark.slow
def test_parallel_jobs_share_a_cache_outside_the_install(tmp_path):
    shutil.copytree(
        shipped.PACKAGE, tmp_path / "harqdvp", ignore=shutil.ignore_patterns("__pycache__")
    )
    installed = sorted((tmp_path / "harqdvp").rglob("*"))
    script = """
import harqdvp
from harqdvp.system.mac.slot_rules_kernel import play_independent_errors as kernel
print(harqdvp.dvp(harqdvp.Link([0.1]), 5, "queue-sim", packets=1000), len(kernel.stats.cache_hits))
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def start():
        command = [sys.executable, "-B", "-c", script]
        return subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE)

    cold = [job.communicate()[0].split() for job in [start(), start()]]
    assert start().communicate()[0].split() == [cold[0][0], b"1"]
    assert cold[0][0] == cold[1][0]
    assert sorted((tmp_path / "harqdvp").rglob("*")) == installed
