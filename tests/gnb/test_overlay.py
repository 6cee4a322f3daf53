"""The levers for a promise, and the files that carry their options."""

import pytest
import yaml

from gnb_files import AMARISOFT, OAI, OAI_AS_YAML, SECRET, SRSRAN, SRSRAN_OVERLAY, edited, has
from harqdvp import InputError
from harqdvp.gnb.levers import promise_levers_of, variant_of
from harqdvp.gnb.levers.presets import cell_of_preset
from harqdvp.gnb.overlay import overlay_text

pytestmark = pytest.mark.filterwarnings("error")
HELD_BACK = (
    "  drx: {long_cycle: 80}\n  ul_common: {p_max: 0}\n"
    "  pusch: {p0_nominal_with_grant: -100, olla_snr_inc_step: 0, min_ue_mcs: 10}\n"
)
CELLS = f"""\
cells:
  - pci: 1
    plmn: "00102"
    password: {SECRET}
    pusch: {{max_ue_mcs: 25, rv_sequence: [0, 2], note: {SECRET}, key: 1234, other: 123456789012}}
    scheduler:
      policy:
        rr_sched:
    pucch: {{sr_period_ms: 10}}
  - pci: 2
    pucch: {{sr_period_ms: 40}}
"""
TWO_OF_AMARISOFT = edited(
    AMARISOFT, "  }],", "  }, {band: 78, subcarrier_spacing: 30, p_max: 10, k_min: 3}],"
)
FILES = {
    "srsran": ([SRSRAN], 1),
    "tuned": ([SRSRAN, SRSRAN_OVERLAY], 1),
    "held back": ([SRSRAN + HELD_BACK], 1),
    "narrow": (["cell_cfg: {band: 3, channel_bandwidth_MHz: 5}"], 1),
    "first cell": ([SRSRAN + CELLS], 1),
    "second cell": ([SRSRAN + CELLS], 2),
    "oai": ([edited(OAI, "# 6 is", "prach_ConfigurationIndex = 98; #")], 1),
    "oai with groups": (
        [edited(OAI, "MACRLCs = ({", "MACRLCs = {", '"; });\nRUs', '"; };\nRUs')],
        1,
    ),
    "oai in yaml": ([OAI_AS_YAML], 1),
    "amarisoft": ([AMARISOFT], 1),
    "second of amarisoft": ([TWO_OF_AMARISOFT], 2),
}


def all_values(cell):
    return [cell.values_for(direction) for direction in ("ul", "dl")]


def single_moves(cell, direction="ul"):
    levers = promise_levers_of(cell, direction)
    variants = (variant_of(cell, [(each, option)]) for each in levers for option in each.options)
    return [variant for variant in variants if variant]


def moved(cell, name, *keys, direction="ul"):
    variants = [each for each in single_moves(cell, direction) if each.levers[0].name == name]
    return [tuple(each.cell.values_for(direction).get(key) for key in keys) for each in variants]


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("direction", ["ul", "dl"])
def test_each_option_comes_back_from_its_overlay(read, name, direction):
    texts, number = FILES[name]
    cell = read(*texts, cell=number)
    variants = single_moves(cell, direction)
    assert len(variants) > 8
    moves = []
    for lever in promise_levers_of(cell, direction):
        if lever.options and variant_of(cell, [*moves, (lever, lever.options[0])]):
            moves.append((lever, lever.options[0]))
    for variant in [*variants, variant_of(cell, moves)]:
        text = overlay_text(cell, variant.settings)
        assert SECRET not in text
        assert all_values(read(*texts, text, cell=number)) == all_values(variant.cell)
        assert all_values(variant.cell) != all_values(cell)


@pytest.mark.parametrize(
    ("preset", "texts"),
    [("srsran-default", [SRSRAN]), ("srsran-tuned", [SRSRAN, SRSRAN_OVERLAY]), ("oai", [OAI])],
)
def test_a_presets_overlay_goes_over_its_stacks_default_file(read, preset, texts):
    cell, of_the_file = cell_of_preset(preset), read(*texts)
    for variant in single_moves(cell):
        overlaid = read(*texts, overlay_text(cell, variant.settings))
        assert all_values(overlaid) == all_values(of_the_file.with_settings(variant.settings))


def test_the_syntax_of_each_stack(read):
    def lines(text, settings):
        return overlay_text(read(text), settings).split("\n", 1)[1]

    assert lines(SRSRAN, {"sr_period_ms": 2.5, "f1_enable_occ": True}) == (
        "cell_cfg:\n  pucch:\n    sr_period_ms: 2.5\n    f1_enable_occ: true\n"
    )
    assert lines(OAI, {"ul_bler_target_lower": 5e-5, "pMax": 23}) == (
        "MACRLCs = ({\n  ul_bler_target_lower = 0.00005;\n});\n"
        "gNBs = ({\n  servingCellConfigCommon = ({\n    pMax = 23;\n  });\n});\n"
    )
    assert lines(OAI_AS_YAML, {"ul_max_mcs": 9}) == "MACRLCs:\n  - ul_max_mcs: 9\n"
    assert lines(AMARISOFT, {"sr_period": 10}) == "nr_cell_default: {\n  sr_period: 10,\n},\n"
    with pytest.raises(InputError, match="cannot remove"):
        lines(SRSRAN, {"min_k1": None})


def test_srsrans_list_of_cells_is_repeated_without_what_could_be_secret(read):
    text = overlay_text(read(SRSRAN + CELLS, cell=1), {"sr_period_ms": 5})
    first = {"pci": 1, "plmn": "00102", "pusch": {"max_ue_mcs": 25, "rv_sequence": [0, 2]}}
    first |= {"scheduler": {"policy": {"rr_sched": None}}, "pucch": {"sr_period_ms": 5}}
    assert yaml.safe_load(text) == {"cells": [first, {"pci": 2, "pucch": {"sr_period_ms": 40}}]}
    assert "line 18, which is not copied" in text


@pytest.mark.parametrize("text", [OAI, AMARISOFT])
def test_two_whole_configurations_are_refused(read, text):
    with pytest.raises(InputError, match="give that alone"):
        read(text, text)


def test_srsrans_levers_begin_with_the_mildest(read):
    cell = read(SRSRAN)
    assert moved(cell, "the request period", "sr_period", "max_ues") == [(20, 48), (10, 24)]
    assert moved(cell, "K1 and K2", "k1", "k2") == [(3, 3)]
    assert moved(cell, "the highest MCS", "max_mcs") == [(20,), (14,), (9,), (5,), (2,), (0,)]
    assert moved(cell, "the BLER target", "bler_target", "olla_limit_db") == [
        (1e-3, 10),
        (1e-4, 15),
    ]
    pucch = moved(cell, "the PUCCH resources", "max_ues", "control_rb")
    assert pucch == [(192, 3 + 5 + 2), (384, 4 + 7 + 2), (762, 6 + 12 + 2)]
    assert moved(cell, "the HARQ attempts", "attempts", direction="dl") == [(6,), (8,)]
    assert moved(cell, "DRX") == moved(cell, "the target SNR") == []


def test_what_the_file_holds_back_is_offered(read):
    cell = read(SRSRAN + HELD_BACK)
    assert moved(cell, "DRX", "drx_cycle") == [(None,)]
    assert moved(cell, "the UEs' highest power", "tx_power_dbm") == [(None,)]
    assert moved(cell, "the target SNR", "target_snr") == [(20.45,), (30.45,), (40.45,)]
    assert moved(cell, "the BLER target", "bler_target") == [(0.01,), (0.001,)]
    assert (5, 5) in moved(cell, "the highest MCS", "min_mcs", "max_mcs")


def test_openairinterfaces_first_grant_grows(read):
    sizes = moved(read(OAI), "the smallest grant", "min_rb", "first_grant_bytes")
    assert sizes == [(10, 28), (20, 68), (40, 149), (80, 313)]
    assert moved(read(OAI), "the BLER target", "bler_target", direction="dl") == [(0.02,), (0.004,)]


def test_a_5_mhz_cell_still_starts(read):
    cell = read("cell_cfg: {band: 3, channel_bandwidth_MHz: 5}")
    period = promise_levers_of(cell, "ul")[0]
    assert variant_of(cell, [(period, {"sr_period_ms": 5})]) is None
    assert variant_of(cell, [(period, {"sr_period_ms": 20})]) is None
    has(variant_of(cell, [(period, period.options[0])]).cell.values, sr_period=10, control_rb=8)
