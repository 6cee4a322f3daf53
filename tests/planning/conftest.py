import json
import shlex
from typing import NamedTuple

import numpy as np
import pytest

from harqdvp.experiment.grid import settled
from harqdvp.simulators.builtin.fitted import SHIPPED_FIT, BuiltinParameters
from harqdvp.simulators.builtin.run import simulate
from harqdvp.system.phy.mcs import mcs_for
from harqdvp.system.point import Point

FIT = BuiltinParameters.read(SHIPPED_FIT)


@pytest.fixture
def planned(cli):
    """The JSON of `plan`, with the codes of its notices."""

    def run(flags):
        code, out, err = cli("plan", "--no-side-answers", *shlex.split(flags), "--format", "json")
        assert code in (0, 1), err
        found = json.loads(out)
        assert found["met"] == (code == 0)
        return found | {"codes": [notice["code"] for notice in found["notices"]]}

    return run


@pytest.fixture
def said(cli):
    """The text of `plan`, on one line."""

    def run(flags):
        return " ".join(cli("plan", "--no-side-answers", *shlex.split(flags))[1].split())

    return run


class Counted(NamedTuple):
    delays_ms: np.ndarray  # Those of lost packets are infinite.

    def dvp(self, deadline_ms):
        return np.mean(self.delays_ms > deadline_ms)


@pytest.fixture(scope="session")
def counted():
    """The packets of a plain run of `builtin`, which no part of `plan` has touched."""

    def run(packets, **values):
        point = Point(combining="ir", **values)
        if "mcs" not in values:
            mcs = mcs_for(point.n_rb, point.packet_bytes, "standard", point.mcs_table)
            point = settled(point._replace(mcs=mcs))
        delays_ms = simulate(point, packets, 1, FIT).packets["delay_ms"]
        return Counted(np.nan_to_num(delays_ms, nan=np.inf, posinf=np.inf))

    return run
