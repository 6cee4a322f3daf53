"""The rules of a cell against the delays that real testbeds measured."""

import pytest

from real_radios import measured_quantiles, predictions, quantiles_of


def test_epfls_other_means_follow_from_one_constant_for_each_direction(shared_data):
    rows = [row for row in predictions(shared_data / "real-cells.csv", "epfl") if not row.is_first]
    assert len(rows) == 5
    for row in rows:
        assert row.predicted == pytest.approx(row.measured, abs=0.3)


def test_granadas_other_uplink_follows_and_each_tail_comes_out_short(shared_data):
    first, other, *downlinks = predictions(shared_data / "real-cells.csv", "granada")
    assert other.predicted == pytest.approx(other.measured, rel=0.1)
    shortfalls = [1 - r.predicted["p99_ms"] / r.measured["p99_ms"] for r in (first, *downlinks)]
    assert shortfalls == pytest.approx([0.13, 0.18, 0.17], abs=0.015)


def test_the_rules_can_be_fitted_to_the_shape_of_a_real_cell(shared_data):
    fitted = quantiles_of(0.02, special_symbols="0:14:0", extra_delay_ms=4.53)
    assert fitted == pytest.approx(measured_quantiles(shared_data / "real-cell-ccdf.csv"), abs=0.33)
