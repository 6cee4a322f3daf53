"""builtin's error curve against the stored counts of a real LDPC decoder."""

import re

import numpy as np
import pytest
from scipy.stats import poisson

from harqdvp.support.shipped import ROOT
from harqdvp.system.phy.mcs import mcs_for, transport_block_bits
from ldpc_gap import RATES, decoded_cases

pytestmark = pytest.mark.parametrize("case", decoded_cases(), ids=str)


def test_the_decoder_had_the_points_own_transport_block(case):
    point = case.point
    assert point.mcs == mcs_for(point.n_rb, point.packet_bytes, "standard")
    assert case.block_bits == transport_block_bits(point.mcs, point.n_rb)
    assert case.bits_per_symbol == point.scheme.order


def test_builtin_is_on_the_safe_side_and_its_tail_is_as_steep(case):
    gaps = [case.gap_db(rate) for rate in RATES]
    assert min(gaps) > 2
    assert np.ptp(gaps) < 0.3


def test_the_manual_gives_todays_gap(case):
    """To renew it: make benchmarks ONLY=ldpc"""
    page = (ROOT / "docs/validation.md").read_text(encoding="utf-8")
    [shown] = re.findall(rf"(?m)^\|{case}\|(.*)\|$", page)
    gaps = [case.gap_db(rate) for rate in RATES]
    assert gaps == pytest.approx([float(gap) for gap in shown.split("|")], abs=0.3)


def test_plain_counts_bear_out_the_tilted_ones(case):
    assert case.plain
    for plain, tilted in case.counted_twice():
        expected, doubt = tilted.rate * plain.blocks, 1 + 2 * tilted.relative_error
        assert poisson.ppf(0.005, expected / doubt) <= plain.failures
        assert plain.failures <= poisson.ppf(0.995, expected * doubt)
