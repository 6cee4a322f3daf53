import pandas as pd
import pytest

from harqdvp import InputError
from harqdvp.store import summary_folder
from harqdvp.store.summary_folder import SummaryFolder, write_summaries
from harqdvp.support import shipped

UNSEEN = SummaryFolder(shipped.ROOT / "resources/recorded/unseen")


def test_points_come_back_whole_in_any_order(tmp_path, monkeypatch):
    monkeypatch.setattr(summary_folder, "_ROWS_PER_GROUP", 3000)
    write_summaries(tmp_path, list(UNSEEN), UNSEEN.values(), {"a": 1})
    copy = SummaryFolder(tmp_path)
    assert (list(copy), copy.provenance) == (list(UNSEEN), {"a": 1})
    for point in sorted(UNSEEN, key=hash):
        for name, table in UNSEEN[point].tables.items():
            pd.testing.assert_frame_equal(copy[point].tables[name], table)


def test_a_failure_midway_changes_no_file(tmp_path):
    def failing():
        yield from UNSEEN.values()
        raise InputError("a damaged shard")

    first = next(iter(UNSEEN))
    write_summaries(tmp_path, [first], [UNSEEN[first]], {})
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError):
        write_summaries(tmp_path, list(UNSEEN), failing(), {})
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
