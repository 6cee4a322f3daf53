"""To state that a cell has one UE changes no answer."""

import json

import pytest

from harqdvp import Link
from harqdvp.simulators.replay import digest, run_builtin
from harqdvp.system.parameters.building import point_of
from harqdvp.system.point import Point

LINKS = [
    {},
    {"tdd": "DDDSU", "k2": 2, "traffic_period_ms": 7},
    {"tdd": "DDDSU", "access": "request-report", "arrival_prob": 0.1},
    {"numerology": 1, "mini_slot": 7, "repetitions": 2},
    {"block_bytes": 30, "arrival_prob": 0.1},
    {"access": "configured", "grant_period": 4, "traffic_period_ms": 8},
]


@pytest.mark.parametrize("values", LINKS, ids=str)
def test_of_queue_sim(cli, values):
    flags = [f"--{key.removesuffix('_prob').replace('_', '-')}={values[key]}" for key in values]
    flags += ["--per=0.3,0.1", "--deadline=2,8,20", "--method=queue-sim", "--packets=2e4"]
    cli("dvp", *flags)  # The first run on a machine also says that it compiles.
    unstated, one, two = (
        cli("dvp", *flags, "--format=json", *ues) for ues in ([], ["--ues=1"], ["--ues=2"])
    )
    assert unstated[0] == 0 and any(0 < row["dvp"] < 1 for row in json.loads(unstated[1]))
    assert one == unstated != two


@pytest.mark.parametrize("values", LINKS, ids=str)
def test_of_builtin(values):
    """As a study's grid states it, and as a link does."""
    points = [Point.from_row(values | {"snr_db": 6.0} | ues) for ues in ({}, {"ues": 1})]
    linked = [point_of(Link([0] * 4, **values, **ues), {"snr_db": 6.0}) for ues in ({}, {"ues": 1})]
    for unstated, one in (points, linked):
        assert one.key == unstated.key
        records = [digest(run_builtin(p, 2000, 1)) for p in (one, unstated, one._replace(ues=2))]
        assert records[0] == records[1] != records[2]
