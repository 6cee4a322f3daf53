import pytest

from harqdvp.system.phy.mcs import (
    HEADER_BYTES,
    MCS_TABLES,
    allocations,
    largest_packet,
    mcs_for,
    scheme_of,
    transport_block_bits,
)


@pytest.mark.parametrize(
    ("mcs", "n_rb", "elements", "bits"),
    [
        # N_info = 132 × 0.234 = 30.9, which is quantised to 24.
        (0, 1, 132, 24),
        # N_info = 1188 × 0.740 = 879.4; n = 3 gives 872, and the table's next size is 888.
        (5, 9, 132, 888),
        # N_RE is at most 156: N_info = 1560 × 1.326 = 2068.8; n = 5 gives 2048, and then 2088.
        (9, 10, 168, 2088),
        # N_info = 1320 × 5.555 = 7332.2; n = 7 gives 7296, in one code block.
        (28, 10, 132, 7296),
        # N_info = 13200 × 0.377 = 4975.8; n = 7 gives 4992. R ≤ 1/4, so C = 2: 16 × 314 − 24.
        (2, 100, 132, 5000),
        # N_info = 13200 × 5.555 = 73321.9; n = 11 gives 73728, and C = 9: 72 × 1025 − 24.
        (28, 100, 132, 73776),
    ],
)
def test_the_steps_of_ts_38_214(mcs, n_rb, elements, bits):
    assert transport_block_bits(mcs, n_rb, elements) == bits


def test_the_papers_rule_is_optimistic_at_nine_allocations():
    sizes = [transport_block_bits(mcs_for(n_rb, 100), n_rb) for n_rb in allocations(100)]
    assert sum(size < 8 * (100 + HEADER_BYTES) for size in sizes) == 9


@pytest.mark.parametrize("size", [32, 100, 255, 1354])
def test_the_standard_rule_takes_the_lowest_mcs_that_holds_the_packet(size):
    for n_rb in range(allocations(size, "standard")[0], 101):
        holds = [transport_block_bits(m, n_rb) >= 8 * (size + HEADER_BYTES) for m in range(29)]
        assert mcs_for(n_rb, size, "standard") == holds.index(True)


@pytest.mark.parametrize(
    ("table", "mcs", "order", "efficiency"),
    [
        ("qam256", 4, 2, 1.1758),
        ("qam256", 5, 4, 1.4766),
        ("qam256", 20, 8, 5.3320),
        ("qam256", 27, 8, 7.4063),
        ("low-se", 0, 2, 0.0586),
        ("low-se", 14, 2, 1.1758),
        ("low-se", 21, 6, 2.5664),
        ("low-se", 28, 6, 4.5234),
    ],
)
def test_the_other_tables_have_the_standards_efficiencies(table, mcs, order, efficiency):
    assert scheme_of(mcs, table)[:2] == (order, pytest.approx(efficiency, abs=1e-4))


@pytest.mark.parametrize("table", MCS_TABLES)
def test_the_largest_packet_fills_the_widest_allocation(table):
    size = largest_packet(table)
    assert mcs_for(273, size, "standard", table) == len(MCS_TABLES[table]) - 1
    assert not allocations(size + 1, "standard", table)
