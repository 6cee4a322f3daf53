"""From a live 5G-LENA to figures. This needs NS3_DIR."""

import shutil
from pathlib import Path

from harqdvp.store.parquet import read_table
from harqdvp.support import shipped
from study import SMALL, Study


def test_a_users_own_scenario_gets_tables_figures_and_a_recording(ns3, tmp_path):
    study = Study(tmp_path / "mon étude", SMALL.replace("grid: {", "grid: {scenario: mine, "))
    shutil.copytree(shipped.ROOT / "ns3-scenarios/downlink", study.folder / "ns3-scenarios/mine")
    with (study.folder / "Snakefile").open("a") as snakefile:
        snakefile.write("use rule simulate_lena as simulate_mine with:\n")
        snakefile.write('    wildcard_constraints: scenario="mine"\n')
    installed = {path: path.stat().st_mtime_ns for path in Path(ns3).rglob("*")}
    study.run(f"ns3={ns3}")
    assert {path: path.stat().st_mtime_ns for path in Path(ns3).rglob("*")} == installed
    points, provenance = read_table(study.results("lena") / "points.parquet")
    assert list(points["feedback_slots"]) == [2.5, 2.5]
    assert provenance["scenario_hashes"].keys() == {"mine"}
    assert (study.results("lena") / "figures/only.png").exists()

    study.run(f"ns3={ns3}", flags=["record", "--quiet", "rules"])
    assert "recorded 5G-LENA runs" in study.run()
    assert study.table("dvp", "recorded")["dvp"].equals(study.table("dvp", "lena")["dvp"])
