import json
import os
from functools import cache
from pathlib import Path

import pytest
from hypothesis import settings

from harqdvp.cli import main
from harqdvp.simulators.lena.build import build_scenario
from harqdvp.simulators.lena.installation import find_installation

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("the reference data in ../shared/data are absent")
    return SHARED_DATA


@pytest.fixture(scope="session")
def ns3():
    if not os.environ.get("NS3_DIR"):
        pytest.skip("needs 5G-LENA: set NS3_DIR")
    return os.environ["NS3_DIR"]


@pytest.fixture(scope="session")
def binary(ns3, tmp_path_factory):
    @cache
    def built(name):
        path = tmp_path_factory.mktemp("build é") / name
        build_scenario(name, find_installation(ns3), path)
        return path

    return built


@pytest.fixture
def cli(capsys):
    """Runs the command line; returns the exit code, stdout and stderr."""

    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def imported(cli):
    def run(path, *flags):
        code, out, err = cli("import", path, "--deadline", "5,10", "--format", "json", *flags)
        assert code == 0, err
        return json.loads(out)

    return run
