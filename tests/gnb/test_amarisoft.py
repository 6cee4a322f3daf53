import pytest

from gnb_files import AMARISOFT, edited, has
from harqdvp import InputError
from notice_codes import warns_of

pytestmark = pytest.mark.filterwarnings("error")


def with_keys(keys):
    return edited(AMARISOFT, "sr_period: 20,", f"sr_period: 20, {keys},")


def test_the_cell_follows_the_macros(read):
    cell = read(AMARISOFT)
    assert cell.values == {
        **{"numerology": 1, "tdd": "DDDDDDDSUU", "special_symbols": "6:4:4", "k1": 4, "k2": 4},
        **{"gnb_lead": 8, "ue_capability": 1, "access": "request", "sr_period": 20},
        **{"attempts": 3, "combining": "ir", "mcs_table": "low-se", "rx_antennas": 2},
        **{"carrier_ghz": 3.6, "bandwidth_mhz": 40, "carrier_rb": 106},
        **{"mcs": "adaptive", "max_mcs": 28},
    }
    assert {"gnb_lead", "first_grant_bytes"} < set(cell.assumed_for("ul"))
    assert read(edited(AMARISOFT, "PATTERN 1", "PATTERN 2")).values["tdd"] == "DDDSUUDDDD"
    has(read(edited(AMARISOFT, "TDD 1", "TDD 0")).values, tdd="F", numerology=0, carrier_rb=216)
    with pytest.raises(InputError, match=r"line 26: .* #error"):
        read(edited(AMARISOFT, "PATTERN 1", "PATTERN 3"))


@pytest.mark.parametrize(
    ("keys", "wanted"),
    [
        ("k_min: 2, rx_to_tx_latency: 3", {"k1": 2, "k2": 2, "gnb_lead": 3}),
        ("pdsch: {k1: [8, -1, 5, 12]}, pusch: {k2: [6, 7]}", {"k1": 5, "k2": 6}),
        ("pusch: {aggregation_factor: 4}", {"repetitions": 4, "mcs_table": "low-se"}),
        ("force_full_bsr: true", {"access": "standing"}),
        ("tdd_ul_dl_config: {pattern1: {period: 2.5, dl_slots: 3, ul_slots: 1}}", {"tdd": "DDDSU"}),
        (
            "tdd_ul_dl_config: {ref_subcarrier_spacing: 15, pattern1: {dl_slots: 3, ul_slots: 1}}",
            {"tdd": "DDDDDDSSUU", "special_symbols": "0:14:0"},
        ),
    ],
)
def test_its_own_keys_of_which_a_repeated_one_merges(read, keys, wanted):
    has(read(with_keys(keys)).values, **wanted)


@pytest.mark.parametrize(
    "ten",
    [
        "2 + 2 * 4",
        "(2 + 3) * 2",
        "20 - 6 - 4",
        "0x0a",
        "IS_TDD ? 10 : 5",
        "-(-10)",
        "1e1",
        "80/4/2",
    ],
)
def test_arithmetic(read, ten):
    assert read(with_keys(f"sr_period: {ten}")).values["sr_period"] == 10


def test_values_that_the_cell_does_not_need_may_be_anything(read):
    keys = 'gain: 1.2+3*I, name: `cell ${PATTERN}`, "a b": 1/0, c: run("x"), d: {{ name }}'
    assert read(with_keys(keys)).values == read(AMARISOFT).values


def test_both_kinds_of_include_are_relative_to_their_file(read, saved):
    saved('#include "more.cfg"\n', "parts/macros.cfg")
    saved("#define PERIOD 5\n", "parts/more.cfg")
    saved("{ sr_period: PERIOD }", "mac.cfg")
    text = '#include "parts/" + "macros.cfg"\n' + with_keys('include "mac.cfg"')
    assert read(text).values["sr_period"] == 5


def test_a_branch_is_not_guessed_where_a_missing_file_may_decide_it(read):
    text = edited(AMARISOFT, "#define IS_TDD 1", "")
    with warns_of("assumed", "counts as 0"):
        assert read(text).values["tdd"] == "F"
    with pytest.raises(
        InputError, match=r"line 10: the cell depends on this #if.*'site.cfg' is mis"
    ):
        read('#include "site.cfg"\n' + text)


def test_what_is_not_modelled_is_named(read):
    cell = read(with_keys("mac_config: {drx_config: {long_drx_cycle: 40}}"))
    assert [each.key.rpartition(".")[2] for each in cell.unmodelled] == [
        "drx_config",
        "partial_slots",
    ]
