import pytest

from harqdvp.system.mcs import HEADER_BYTES, allocations, mcs_for, transport_block_bits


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
