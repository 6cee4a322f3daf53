"""Only what a stack accepts together with the rest of its file is offered."""

import pytest

from harqdvp.gnb import read_gnb
from harqdvp.gnb.levers import levers_of, variants_of
from harqdvp.gnb.levers.presets import cell_of_preset
from harqdvp.system.parameters.presets import CELL_PRESETS, Preset

SRSRAN = "cell_cfg: {band: 78, common_scs: 30, %s}\n%s"
OAI = """gNBs = ({ min_rxtxtime = 6; servingCellConfigCommon = ({
  dl_UL_TransmissionPeriodicity = 6; prach_ConfigurationIndex = 98; %s }); });
MACRLCs = ({ num_cc = 1; }); RUs = ({ local_rf = "yes"; });"""
AMARISOFT = """{ nr_cell_list: [{ band: 78, subcarrier_spacing: 30 }], nr_cell_default: {
  bandwidth: 20, sr_period: 40, prach: { prach_config_index: 160 }, %s
  tdd_ul_dl_config: { pattern1: { period: 5, dl_slots: 7, dl_symbols: 6, ul_slots: 2 } } } }"""


@pytest.fixture
def variants(tmp_path):
    def of(text):
        (tmp_path / "gnb.cfg").write_text(text)
        cell = read_gnb(tmp_path / "gnb.cfg")
        return list(variants_of(cell, levers_of(cell)))

    return of


def values(variants, *names):
    return {tuple(each.cell.values.get(name) for name in names) for each in variants}


def keys(variants):
    return {key for each in variants for key in each.settings}


def test_srsrans_requests_are_a_multiple_of_its_pattern(variants):
    assert values(variants(SRSRAN % ("", "")), "tdd", "sr_period") == {
        *((tdd, slots) for tdd in ("DDDDDDSUUU", "DDDSU", "DDSUU") for slots in (10, 20, 40)),
        *(("DDSU", slots) for slots in (4, 8, 16, 20, 40)),
    }


def test_each_uplink_slot_can_be_granted(variants):
    assert values(variants(SRSRAN % ("", "")), "tdd", "k2") == {
        *(("DDDDDDSUUU", k2) for k2 in (3, 4)),
        *(("DDDSU", k2) for k2 in (2, 3, 4)),
        *((tdd, k2) for tdd in ("DDSU", "DDSUU") for k2 in (2, 3)),
    }
    assert ("DDSUU", 6) not in values(variants(OAI % ""), "tdd", "k2")


def test_at_15_khz_srsran_has_other_request_periods(variants):
    found = variants("cell_cfg: {band: 3, common_scs: 15}")
    assert values(found, "tdd", "sr_period") == {("F", n) for n in (1, 2, 4, 5, 8, 10, 20)}


@pytest.mark.parametrize(
    ("text", "patterns"),
    [
        (SRSRAN % ("prach: {prach_config_index: 1}", ""), set()),
        (SRSRAN % ("csi: {meas_csi_rs_slot_offset: 3}", ""), set()),
        (SRSRAN % ("srs: {srs_period_ms: 5}", ""), {"DDDSU", "DDSUU"}),
        (OAI % "", {"DDDSU", "DDSUU"}),
        (OAI % "ssb_PositionsInBurst_Bitmap = 255;", set()),
        (AMARISOFT % "", {"DDDSU", "DDSUU"}),
        (AMARISOFT % "pusch: { k2: [4, 4] },", set()),
    ],
)
def test_the_rest_of_the_file_limits_the_patterns(variants, text, patterns):
    assert {tdd for [tdd] in values(variants(text), "tdd") if len(tdd) < 10} == patterns


def test_a_change_is_named_where_it_takes_effect(variants):
    found = keys(variants(SRSRAN % ("", "cells: [{pucch: {sr_period_ms: 40}}]\nru_ofh: {a: 1}")))
    assert {"cells[0].pucch.sr_period_ms", "cell_cfg.pusch.min_k2"} <= found
    assert "expert_phy.max_proc_delay" not in found


def test_openairinterface_has_no_key_for_its_requests(variants):
    assert {key.rpartition(".")[2] for key in keys(variants(OAI % ""))} == {
        *("ulsch_max_frame_inactivity", "min_rxtxtime", "sl_ahead"),
        *("dl_UL_TransmissionPeriodicity", "nrofDownlinkSlots", "nrofUplinkSlots"),
    }
    assert ("configured", 2, 3) in values(variants(OAI % ""), "access", "k2", "gnb_lead")


def test_amarisofts_k_min_is_offered_only_with_no_lists(variants):
    assert (1, 2, 2) in values(variants(AMARISOFT % ""), "sr_period", "k2", "gnb_lead")
    assert values(variants(AMARISOFT % "pusch: { k2: [4, 4] },"), "k1", "k2") == {(4, 4)}


@pytest.mark.parametrize("name", CELL_PRESETS)
@pytest.mark.parametrize("direction", ["ul", "dl"])
def test_the_settings_of_a_preset_give_that_preset(name, direction):
    stated, read = Preset(name).values_for(direction), cell_of_preset(name).values_for(direction)
    del stated["grants_per_slot"]  # which follows a carrier, and a preset has none
    assert {key: read.get(key) for key in stated} == stated
