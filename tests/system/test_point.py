"""A trial parameter is declared in a copy of the package, and everything must follow from it."""

import json
import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from harqdvp.store.parquet import read_table
from harqdvp.support import shipped
from harqdvp.support.errors import NewerFormatError
from study import SMALL, Study

TRIAL = """    trial_db: float = declared(
        default=0.0, column=999, in_link=False, allowed=between(0, 9),
        label="Trial", unit="dB", short="t {}", help="A trial",
    )
"""
FOLLOWERS = """
import json
from harqdvp.experiment.reference import reference
from harqdvp.figures.labels import AXES
from harqdvp.simulators.lena.point_header import point_header
from harqdvp.simulators.lena.run import scenario_command
from harqdvp.system.point import PARAMETERS, Point
from pathlib import Path
everything = Point(*(p.default * 2 for p in PARAMETERS.values()))._replace(trial_db=1 / 3)
command = scenario_command(Path("a"), Point(trial_db=2.0), 1, 1)
print(json.dumps([reference(), AXES, point_header(), command, everything.key]))
"""


@pytest.mark.slow
def test_a_parameter_is_declared_once_and_costs_no_shard(tmp_path):
    study, package = Study(tmp_path / "study"), tmp_path / "harqdvp"
    study.run()
    shards, tables = study.shards(), study.table("dvp")
    shutil.copytree(shipped.PACKAGE, package)
    for folder in ("workflow", "config", "ns3-scenarios", "resources", "envs"):
        shutil.copytree(shipped.ROOT / folder, package / "bundled" / folder)
    declarations = package / "system/parameters/parts/radio.py"
    text = declarations.read_text(encoding="utf-8")
    declarations.write_text(text.replace("class Radio:\n", f"class Radio:\n{TRIAL}"), "utf-8")
    study.environment["PYTHONPATH"] = str(tmp_path)

    def python(code):
        environment = os.environ | study.environment
        return subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)

    reference, axes, header, command, key = json.loads(python(FOLLOWERS))
    assert "| `trial_db`, `--trial-db` | 0 | A trial, in dB (from 0 to 9) |" in reference
    assert axes["trial_db"] == "Trial (dB)"
    assert "double trialDb{0.0};" in header
    assert "--trial-db=2.0" in command
    assert len(key) < 160
    assert "--trial-db" in python("from harqdvp.cli import main; main(['size', '--help-all'])")

    study.run()
    assert study.shards() == shards
    pd.testing.assert_frame_equal(study.table("dvp"), tables)
    study.write(SMALL.replace("grid: {", "grid: {trial_db: 10, "))
    assert "trial_db: must be from 0 to 9" in study.run(succeeds=False)
    study.write(SMALL.replace("grid: {", "grid: {trial_db: [0, 3], "))
    study.run()
    assert len(study.shards()) == 2 * len(shards)
    assert list(study.table("points")["trial_db"]) == [0, 0, 3, 3]
    with pytest.raises(NewerFormatError, match="unknown parameter trial_db"):
        read_table(study.results() / "points.parquet")
