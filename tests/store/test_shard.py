from hypothesis import given
from hypothesis import strategies as st

from harqdvp.store.shard import Shard, cut
from harqdvp.system.point import Point


@given(st.lists(st.integers(1, 5000), min_size=1, max_size=5), st.integers(100, 2000))
def test_a_run_that_grows_simulates_each_packet_once(counts, size):
    stored = set()
    for count in sorted(counts):
        whole = Shard(Point(), "main", 1, 0, count, True)
        shards = list(cut(whole, size, stored))
        assert stored <= set(shards)
        stored |= set(shards)
        assert sum(shard.packets for shard in stored) == count
        assert len({shard.seed for shard in shards}) == len(shards)
        assert list(cut(whole, size, stored)) == shards


def test_another_seed_or_stage_is_not_taken():
    whole = Shard(Point(), "main", 1, 0, 1000, True)
    others = [
        whole._replace(packets=300, **c) for c in ({"stage": "pilot"}, {"experiment_seed": 2})
    ]
    assert list(cut(whole, 1000, others)) == [whole]
