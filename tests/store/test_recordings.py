from harqdvp.simulators.lena.build import scenario_hash
from harqdvp.store.recordings import recording_folders
from harqdvp.store.shard import Shard
from harqdvp.store.summary import Summary
from harqdvp.support import shipped


def test_the_recordings_come_from_these_scenarios():
    assert len(recording_folders()) == 4
    for folder in recording_folders():
        for name, recorded in Summary.read(folder).provenance["scenario_hashes"].items():
            assert recorded == scenario_hash(name), f"record {folder.name} again"


def test_every_recorded_packet_and_failure_is_accounted_for():
    summary = Summary.read(shipped.ROOT / "resources/recorded/paper")
    assert len(summary.by_point()) == 52
    for tables in summary.by_point().values():
        outcomes = tables["delay_counts"].groupby("outcome")["packets"].sum()
        attempts = tables["sinr_counts"].groupby("attempt")[["transmissions", "failures"]].sum()
        sent, failed = attempts.reindex([1, 2, 3, 4], fill_value=0).to_numpy().T
        assert outcomes.sum() == tables["runs"]["packets"].sum() >= 10**6
        assert sent[0] == outcomes.sum() - outcomes.get("dropped", 0)
        assert [*sent[1:], outcomes.get("discarded", 0)] == list(failed)


def test_the_workflow_would_use_the_recorded_seeds():
    for folder in recording_folders():
        for point, tables in Summary.read(folder).by_point().items():
            for part, seed in tables["runs"][["part", "seed"]].itertuples(index=False):
                assert Shard(point, "main", 1, part, 0, True).seed == seed


def test_the_recordings_stay_small():
    files = (shipped.ROOT / "resources").rglob("*.parquet")
    assert sum(path.stat().st_size for path in files) < 10**7
