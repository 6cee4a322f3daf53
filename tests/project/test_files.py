import ast
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
import yaml

from harqdvp import __version__

ROOT = Path(__file__).parents[2]


def test_the_pins_the_conda_file_and_the_package_agree():
    pins = (ROOT / "envs/requirements.txt").read_text().split()
    conda = yaml.safe_load((ROOT / "envs/environment.yaml").read_text())
    assert conda["dependencies"][-1]["pip"] == pins
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = project["dependencies"] + project["optional-dependencies"]["slurm"]
    assert {re.split("[<>=]", d)[0] for d in declared} == {pin.split("==")[0] for pin in pins}


@pytest.mark.slow
def test_all_that_we_import_is_listed_with_a_lowest_version():
    imported = set()
    for source in (ROOT / "analysis").rglob("*.py"):
        for node in ast.walk(ast.parse(source.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    packages = packages_distributions()
    others = imported - sys.stdlib_module_names - {"harqdvp"}
    lowest = subprocess.check_output([sys.executable, ROOT / "envs/lowest.py"], text=True).split()
    assert all("==" in pin for pin in lowest)
    needed = {packages[module][0].lower().replace("_", "-") for module in others}
    assert needed <= {pin.partition("==")[0] for pin in lowest}


def test_the_citation_has_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == __version__


@pytest.mark.slow
def test_snakemakes_lint_finds_only_the_missing_conda_directives():
    """The jobs run in Snakemake's own Python, which has harqdvp. A directive would not be true."""
    command = [sys.executable, "-m", "snakemake", "--lint"]
    found = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stderr
    titles = set(re.findall(r"^ +\* (.*):$", found, re.MULTILINE))
    assert titles == {"Specify a conda environment or container for each rule."}
