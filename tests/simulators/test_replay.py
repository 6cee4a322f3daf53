import shutil
from functools import partial

import pytest

from harqdvp.simulators import replay
from harqdvp.simulators.lena.identity import scenario_hash
from harqdvp.simulators.lena.installation import find_installation
from harqdvp.simulators.lena.run import run_scenario
from harqdvp.simulators.lineage import lineage
from harqdvp.store.record_counting import summarise
from harqdvp.store.shard import Shard
from harqdvp.store.summary_folder import SummaryFolder
from harqdvp.support import shipped

SCENARIOS = ["standing-grant", "downlink", "dynamic-grant", "devices"]


def listed(name, engine):
    return [each["digests"][engine] for each in lineage()["replays"][name]]


@pytest.mark.parametrize("name", replay.shipped_sources())
def test_todays_sources_are_listed(name):
    today = shipped.content_hash(replay.shipped_sources()[name])
    assert today in lineage()["sources"][name]["same_records"], "run `make replay`"


@pytest.mark.parametrize("name", ["builtin", "engine"])
def test_builtin_gives_the_listed_records(name):
    assert replay.replayed(name, replay.run_builtin) == listed(name, "python")


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_scenario_gives_the_listed_records(ns3, binary, name):
    engine = f"ns-{find_installation(ns3).ns3_version}"
    assert replay.replayed(name, partial(run_scenario, binary(name))) == listed(name, engine)


@pytest.mark.parametrize("name", ["downlink", "grants"])
def test_a_recorded_shard_comes_out_again(ns3, binary, name):
    recording = SummaryFolder(shipped.ROOT / "resources/recorded" / name)
    point = list(recording)[-1]
    shard = Shard(point, "main", 1, 0, recording.total(point, "packets"), True)
    again = summarise(run_scenario(binary(point.scenario), point, shard.packets, shard.seed), shard)
    ours, recorded = (
        set(each.tables["delay_counts"].fillna({"delay_ms": -1}).itertuples(index=False))
        for each in (again, recording[point])
    )
    is_same = ours == recorded
    # Another ns-3 draws its channels in another way, and its shards have other names.
    assert is_same == (find_installation(ns3).ns3_version == recording.provenance["ns3_version"])


def test_a_scenario_that_a_user_edited_is_another_simulator(tmp_path, monkeypatch):
    ours, own = scenario_hash("downlink"), tmp_path / "ns3-scenarios/downlink"
    shutil.copytree(shipped.ROOT / "ns3-scenarios/downlink", own)
    monkeypatch.chdir(tmp_path)
    assert scenario_hash("downlink") == ours
    with (own / "main.cc").open("a") as source:
        source.write("// mine\n")
    assert scenario_hash("downlink") != ours
