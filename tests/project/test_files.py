import re
import tomllib
from pathlib import Path

import yaml

from harqdvp import __version__
from harqdvp.experiment.reference import reference

ROOT = Path(__file__).parents[1]


def test_the_pins_the_conda_file_and_the_package_agree():
    pins = (ROOT / "envs/requirements.txt").read_text().split()
    conda = yaml.safe_load((ROOT / "envs/environment.yaml").read_text())
    assert conda["dependencies"][-1]["pip"] == pins
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = project["dependencies"] + project["optional-dependencies"]["slurm"]
    assert {re.split("[<>=]", d)[0] for d in declared} == {pin.split("==")[0] for pin in pins}


def test_the_key_reference_is_current():
    """To renew it: python -m harqdvp.experiment.reference"""
    assert reference() in (ROOT / "config/README.md").read_text(encoding="utf-8")


def test_the_citation_has_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == __version__
