"""That any release of 5G-LENA gives the same system, or says that it does not. Need NS3_DIR."""

import re
import shutil
import subprocess
from dataclasses import replace

import pytest

from harqdvp import HarqDvpError, InputError
from harqdvp.simulators.lena import installation, point_header, self_check
from harqdvp.simulators.lena.build import SHIPPED, build_scenario
from harqdvp.simulators.lena.run import run_scenario
from harqdvp.store.record_counting import summarise
from harqdvp.store.shard import Shard
from harqdvp.store.summary_folder import SummaryFolder
from harqdvp.support import shipped
from harqdvp.support.intervals import proportion
from harqdvp.system.mac.replay_rules import first_breach
from harqdvp.system.parameters.building import simulated_link
from harqdvp.system.point import Point
from harqdvp.tables.from_summary import summary_observation

FINAL_FROM_V5_2 = "UlTriggerReq|DlTriggerReq|UlSrInfoReq|UlMacCtrlInfoReq"

BEAMS = ", const PhasedArrayModel::ComplexVector&, const PhasedArrayModel::ComplexVector&)"
# What v5.2 declares otherwise: the header, and a pattern with its replacement.
AS_IN_V5_2 = [
    ("nr-epc-ue-nas.h", r"(SetForwardUpCallback\(Callback<void, Ptr<Packet>)", r"\1, uint16_t"),
    ("nr-ue-mac.h", r"TracedCallback<(SfnSf[^;]*m_macRxedCtrl)", r"TracedCallback<uint64_t, \1"),
    ("nr-control-messages.h", r"(messageType GetMessageType)", r"int GetSourceBwpArfcn(); \1"),
    ("nr-ue-net-device.h", r"(void RouteIngoingCtrlMsgs)", r"uint32_t GetBwpArfcn(uint8_t); \1"),
    *(
        (
            f"{model}-spectrum-propagation-loss-model.h",
            r"( DoCalcRxPower\w*\([^)]*)\)",
            rf"\1{BEAMS}",
        )
        for model in ("phased-array", "three-gpp")
    ),
]


def copy_headers(found, include):
    """A built tree has headers that only forward to its sources."""
    shutil.copytree(found.include_dir, include)
    for header in (include / "ns3").glob("*.h"):
        if forwarded := re.fullmatch(r'\s*#include "(.*)"\s*', header.read_text()):
            shutil.copy(forwarded[1], header)


def rewrite(include, name, pattern, replacement):
    header = include / "ns3" / name
    text, changed = re.subn(pattern, replacement, header.read_text())
    header.write_text(text)
    return changed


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
    copy_headers(found, tmp_path / "include")
    declarations = rf"(void DoSched(?:{FINAL_FROM_V5_2})\([^)]*\))\s*override"
    assert rewrite(tmp_path / "include", "nr-mac-scheduler-ns3.h", declarations, r"\1 final") == 4
    binary, point = tmp_path / "scenario", Point(4.0)
    build_scenario("standing-grant", replace(found, include_dir=tmp_path / "include"), binary)
    assert first_breach(run_scenario(binary, point, 1000, 1), simulated_link(point)) is None


def test_the_scenario_compiles_against_the_declarations_of_v5_2(ns3, tmp_path):
    """There is no such library to link, so the object file shows what would be called."""
    copy_headers(installation.find_installation(ns3), tmp_path / "include")
    for change in AS_IN_V5_2:
        assert rewrite(tmp_path / "include", *change) == 1, change
    (tmp_path / point_header.NAME).write_text(point_header.point_header())
    sources = [*sorted((SHIPPED / "common").glob("*.cc")), SHIPPED / "standing-grant/main.cc"]
    (tmp_path / "all.cc").write_text("".join(f'#include "{source}"\n' for source in sources))
    compile_it = ["c++", "-std=c++20", "-c", "all.cc", "-I.", f"-I{SHIPPED}", "-isystem", "include"]
    subprocess.run(compile_it, cwd=tmp_path, check=True)
    symbols = subprocess.check_output(["nm", "-C", "all.o"], cwd=tmp_path, text=True)
    assert re.search(r"U ns3::NrUeNetDevice::GetBwpArfcn", symbols)
    assert re.search(r"U ns3::NrEpcUeNas::SetForwardUpCallback.*unsigned short", symbols)
    assert re.search(r"U ns3::ThreeGpp\w*::DoCalcRxPower.*MatrixArray", symbols)
    assert "CallbackImpl<void, unsigned long, ns3::SfnSf" in symbols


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
