"""A grid over a site."""

import pandas as pd
import pytest

from sites import TEXT
from study import Study

pytestmark = pytest.mark.slow
GRID = """
site: site.yaml
packets: 20000
deadlines_ms: [5, 8]
grid: {devices.camera.count: [0, 2]}
"""


def table(study, name):
    return pd.read_parquet(study.results("site") / f"{name}.parquet")


def test_each_flow_has_a_row_and_a_new_promise_needs_no_simulation(tmp_path):
    study, site = Study(tmp_path, GRID), tmp_path / "site.yaml"
    site.write_text(text := TEXT.replace("status:", '"$x_ <b>{y}":'))
    study.run()
    flows = table(study, "flows")
    assert flows[["devices.camera.count", "flow"]].to_numpy().tolist() == [
        [0, "$x_ <b>{y}"],
        [2, "$x_ <b>{y}"],
        [2, "video"],
    ]
    assert (flows["worst_ue_dvp"] >= flows["dvp"]).all() and len(table(study, "dvp")) == 6
    assert flows["throughput_mbps"].tolist() == pytest.approx([0.08, 0.08, 1.5], rel=0.05)
    assert "<b>" not in (study.results("site") / "tables.html").read_text()
    site.write_text(text.replace("deadline_ms: 8", "deadline_ms: 9"))
    assert set(study.planned()) == {"site_results", "all"}
    site.write_text(text.replace("cell:", "cell:\n  max_ues: 5"))
    assert "admits 5 of the 6 UEs" in study.run()
    assert table(study, "flows")["met"].tolist()[1:] == [False, False]
    study.write(GRID.replace("camera", "camra"))
    assert "no group 'camra'" in study.run(succeeds=False)


def test_on_5g_lena_the_first_class_is_served_first(tmp_path, ns3):
    study = Study(tmp_path)
    mixed = (tmp_path / "config/mixed.yaml").read_text().partition("grid:")[0]
    study.write(mixed.replace("60_000", "4000").replace("1e6", "1e5"))
    study.run(f"ns3={ns3}", "simulators=lena,builtin")
    flows = table(study, "flows").set_index(["simulator", "group"])
    assert flows.loc["lena", "mean_ms"]["robot"] < flows.loc["lena", "mean_ms"]["screen"]
    for column in ("mean_ms", "throughput_mbps"):
        ours, theirs = (flows.loc[each, column].tolist() for each in ("builtin", "lena"))
        assert ours == pytest.approx(theirs, rel=0.3)
    assert len(table(study, "agreement"))
