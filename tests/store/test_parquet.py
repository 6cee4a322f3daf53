import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from harqdvp import InputError
from harqdvp.store.parquet import read_table, write_table


def test_a_damaged_file_is_named(tmp_path):
    path = tmp_path / "per.parquet"
    write_table(path, pd.DataFrame({"per": np.linspace(0, 1, 5000)}), {})
    data = bytearray(path.read_bytes())
    data[len(data) // 3] ^= 1
    path.write_bytes(data)
    with pytest.raises(InputError, match=r"per\.parquet is damaged"):
        read_table(path)


@pytest.mark.parametrize(
    ("newer", "message"),
    [
        ({"format_version": 99}, "has format 99, from harqdvp 9.0"),
        ({"format_version": 2, "parameters": ["warp"]}, "unknown parameter warp"),
    ],
)
def test_a_newer_file_is_neither_read_nor_replaced(tmp_path, newer, message):
    path, stamp = tmp_path / "per.parquet", {"harqdvp": "9.0", "provenance": {}} | newer
    pq.write_table(pa.table({"per": [1.0]}, metadata={"harqdvp": json.dumps(stamp)}), path)
    written = path.read_bytes()
    with pytest.raises(InputError, match=message):
        read_table(path)
    with pytest.raises(InputError, match=message):
        write_table(path, pd.DataFrame({"per": [0.5]}), {})
    assert path.read_bytes() == written
