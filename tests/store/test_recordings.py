from harqdvp.simulators.lena.identity import scenario_hash
from harqdvp.store.recordings import recording_folders
from harqdvp.store.shard import Shard
from harqdvp.store.site_shard import read_site_shards
from harqdvp.store.summary_folder import SummaryFolder
from harqdvp.support import shipped


def test_the_recordings_come_from_these_scenarios():
    """The hash is the first release's for as long as `make replay` finds the same digests."""
    experiments = {path.stem for path in (shipped.ROOT / "config").glob("*.yaml")}
    assert {folder.name for folder in recording_folders()} == experiments - {"ues", "mixed"}
    for folder in recording_folders():
        for name, recorded in SummaryFolder(folder).provenance["scenario_hashes"].items():
            assert recorded == scenario_hash(name), (
                f"run `make replay`, or record {folder.name} again"
            )


def test_a_sites_recording_comes_from_its_scenario():
    shards = list(shipped.ROOT.glob("resources/recorded/mixed/*/*.parquet"))
    hashes = {read_site_shards([each]).provenance["scenario_hashes"]["devices"] for each in shards}
    assert len(shards) == 10 and hashes == {scenario_hash("devices")}


def test_every_recorded_packet_and_failure_is_accounted_for():
    summary = SummaryFolder(shipped.ROOT / "resources/recorded/paper")
    assert len(summary) == 52
    for tables in (each.tables for each in summary.values()):
        outcomes = tables["delay_counts"].groupby("outcome")["packets"].sum()
        attempts = tables["sinr_counts"].groupby("attempt")[["transmissions", "failures"]].sum()
        sent, failed = attempts.reindex([1, 2, 3, 4], fill_value=0).to_numpy().T
        assert outcomes.sum() == tables["runs"]["packets"].sum() >= 10**6
        assert sent[0] == outcomes.sum() - outcomes.get("dropped", 0)
        assert [*sent[1:], outcomes.get("discarded", 0)] == list(failed)


def test_the_workflow_would_use_the_recorded_seeds():
    for folder in recording_folders():
        for point, summary in SummaryFolder(folder).items():
            for part, seed in summary.tables["runs"][["part", "seed"]].itertuples(index=False):
                assert Shard(point, "main", 1, part, 0, True).seed == seed


def test_the_recordings_stay_small():
    files = (shipped.ROOT / "resources").rglob("*.parquet")
    assert sum(path.stat().st_size for path in files) < 10**7
