"""That any release of 5G-LENA gives the same system, or says that it does not. Need NS3_DIR."""

import re
import shutil
from dataclasses import replace

import pytest

from harqdvp import HarqDvpError, InputError
from harqdvp.simulators.lena import installation, self_check
from harqdvp.simulators.lena.build import build_scenario
from harqdvp.simulators.lena.run import run_scenario
from harqdvp.store.record_counting import summarise
from harqdvp.store.shard import Shard
from harqdvp.store.summary_folder import SummaryFolder
from harqdvp.support import shipped
from harqdvp.support.intervals import proportion
from harqdvp.system.building import simulated_link
from harqdvp.system.point import Point
from harqdvp.system.replay_rules import first_breach
from harqdvp.tables.from_summary import summary_observation

FINAL_FROM_V5_2 = "UlTriggerReq|DlTriggerReq|UlSrInfoReq|UlMacCtrlInfoReq"


@pytest.mark.parametrize("point", [Point(), Point(n_rb=4, mcs=12), Point(20.0, 2, 20)], ids=str)
def test_p1_and_the_dvp_are_those_recorded_on_ns_3_46(binary, point):
    records = run_scenario(binary("standing-grant"), point, 40_000, 7)
    here = summarise(records, Shard(point, "main", 7, 0, 40_000, False))
    recorded = SummaryFolder(shipped.ROOT / "resources/recorded/paper")[point]
    estimates = [
        (seen.per[0], proportion(*seen.violations(5), seen.burst))
        for seen in map(summary_observation, (here, recorded))
    ]
    for ours, theirs in zip(*estimates, strict=True):
        assert max(ours.low, theirs.low) <= min(ours.high, theirs.high)


@pytest.mark.parametrize("shortcuts", ["true", "false"])
def test_a_frozen_channel_ends_the_run(binary, shortcuts):
    flags = ("--redraws=false", f"--shortcuts={shortcuts}")
    with pytest.raises(HarqDvpError, match="fading"):
        run_scenario(binary("standing-grant"), Point(), 500, 1, *flags)


def test_doctor_checks_a_release_that_is_new_to_it(ns3, binary, cli, monkeypatch):
    monkeypatch.setattr(installation, "_TESTED", set())
    built = binary("standing-grant")
    monkeypatch.setattr(self_check, "build_scenario", lambda _, __, to: shutil.copy(built, to))
    code, out, _ = cli("doctor", "--ns3", ns3)
    assert (code, "untested, self-check passed" in out) == (0, True)

    def too_loud(path, point, *others):
        return run_scenario(path, point._replace(snr_db=point.snr_db + 2), *others)

    monkeypatch.setattr(self_check, "run_scenario", too_loud)
    code, out, _ = cli("doctor", "--ns3", ns3)
    assert code == 1
    assert re.search(r"(?s)self-check failed: the mean SNR.*These work.*v4\.1\.1", out)
    assert "recorded, builtin\n" in out


def test_a_release_that_does_not_compile_is_named(ns3, tmp_path):
    broken = replace(installation.find_installation(ns3), include_dir=tmp_path)
    with pytest.raises(InputError, match=r"(?s)self-check failed.*did not build.*These work"):
        self_check.self_check(broken)


def test_the_scheduler_overrides_nothing_that_later_releases_make_final(ns3, tmp_path):
    found = installation.find_installation(ns3)
    shutil.copytree(found.include_dir, tmp_path / "include")
    header = tmp_path / "include/ns3/nr-mac-scheduler-ns3.h"
    if forwarded := re.fullmatch(r'\s*#include "(.*)"\s*', header.read_text()):
        shutil.copy(forwarded[1], header)
    declarations = rf"(void DoSched(?:{FINAL_FROM_V5_2})\([^)]*\))\s*override"
    text, changed = re.subn(declarations, r"\1 final", header.read_text())
    assert changed == 4
    header.write_text(text)
    binary, point = tmp_path / "scenario", Point(4.0)
    build_scenario("standing-grant", replace(found, include_dir=tmp_path / "include"), binary)
    assert first_breach(run_scenario(binary, point, 1000, 1), simulated_link(point)) is None


def test_a_users_override_of_5g_lenas_own_function_is_still_called(
    ns3, binary, tmp_path, monkeypatch
):
    """That is how dynamic-grant was written before there were hooks."""
    source = (shipped.ROOT / "ns3-scenarios/dynamic-grant/main.cc").read_text()
    source = source.replace("OnUplinkSlot", "DoSchedUlTriggerReq")
    (tmp_path / "ns3-scenarios/mine").mkdir(parents=True)
    (tmp_path / "ns3-scenarios/mine/main.cc").write_text(
        source.replace("OnRequests", "DoSchedUlSrInfoReq")
    )
    monkeypatch.chdir(tmp_path)
    build_scenario("mine", installation.find_installation(ns3), tmp_path / "mine")
    point = Point(4.0, arrival_prob=0.1)
    theirs, ours = (
        run_scenario(path, point, 1000, 1) for path in (tmp_path / "mine", binary("dynamic-grant"))
    )
    assert theirs.packets.tobytes() == ours.packets.tobytes()
