"""builtin against what 5G-LENA recorded with several UEs, and with requests."""

import numpy as np
import pytest

from harqdvp.simulators.builtin.fitted import SHIPPED_FIT, BuiltinParameters
from harqdvp.simulators.builtin.run import simulate
from harqdvp.store.summary_folder import SummaryFolder
from harqdvp.support import shipped
from harqdvp.tables.from_summary import summary_observation

FIT = BuiltinParameters.read(SHIPPED_FIT)
DEVICES, CELLS = (
    SummaryFolder(shipped.ROOT / "resources/recorded" / n) for n in ("devices", "cells")
)
COMMON = 0.02  # A DVP that the recordings have well enough for a close comparison.


def ratios(recording, point, deadlines, packets=200_000, **changes):
    """builtin's DVP over the recorded one, and that one."""
    seen = summary_observation(recording[point])
    theirs = np.array([np.divide(*np.sum(seen.violations(ms), axis=1)) for ms in deadlines])
    delays = simulate(point._replace(**changes), packets, 1, FIT).packets["delay_ms"]
    ours = np.array([np.mean(~(delays <= ms + 1e-4)) for ms in deadlines])
    return ours / np.maximum(theirs, 1e-9), theirs


@pytest.mark.parametrize("point", [each for each in DEVICES if each.ue_order == "oldest"], ids=str)
def test_the_uplink_with_a_standing_grant(point):
    found, theirs = ratios(DEVICES, point, (2, 3, 5, 8))
    assert found[theirs > COMMON] == pytest.approx(1, rel=0.3)
    assert np.any(theirs > COMMON)


def test_the_downlink_near_its_capacity_needs_the_turns_that_5g_lena_takes():
    [point] = (each for each in DEVICES if each.direction == "dl" and each.rx_antennas == 4)
    assert ratios(DEVICES, point, (2, 3))[0] == pytest.approx(1, rel=0.25)
    assert ratios(DEVICES, point, (3,), ue_order="oldest")[0] < 0.15


def test_reports_that_fail_make_the_tail_under_requests():
    [point] = (each for each in CELLS if each.asks_for_grants)
    bulk, tail = ratios(CELLS, point, (12, 15), 500_000)[0]
    assert bulk == pytest.approx(1, rel=0.1)
    assert tail == pytest.approx(2 / 3, rel=0.15)  # 5G-LENA sends three blocks for our two.
