import pytest

from gnb_files import OAI, OAI_AS_YAML, edited, has
from notice_codes import warns_of

pytestmark = pytest.mark.filterwarnings("error")


def test_libconfig_and_yaml_give_one_cell_with_the_stacks_defaults(read):
    cell = read(OAI)
    assert cell.values == {
        **{"numerology": 1, "tdd": "DDDDDDDSUU", "special_symbols": "6:4:4", "k1": 2, "k2": 2},
        **{"gnb_lead": 6, "ue_capability": 1, "access": "request", "sr_period": 10},
        **{"first_grant_bytes": 8, "attempts": 4, "combining": "ir", "mcs_table": "qam256"},
        **{"carrier_ghz": 3.6192, "bandwidth_mhz": 40, "carrier_rb": 106, "rx_antennas": 1},
        **{"stack": "oai", "mcs": "adaptive", "min_mcs": 0, "max_mcs": 27, "min_rb": 5},
        **{"bler_target": 0.1, "csi_period": "none", "target_snr": 20, "tx_power_dbm": 20},
        **{"ue_order": "proportional-fair", "max_ues": 16, "grants_per_slot": 4},
        **{"harq_processes": 16, "rlc": "am", "reassembly_ms": 15, "poll_ms": 45},
        **{"status_prohibit_ms": 15, "reordering_ms": 100, "buffer_bytes": 10_000_000},
    }
    assert read(OAI_AS_YAML).values == cell.values
    assert "first_grant_bytes" in cell.assumed_for("ul")


def test_its_own_keys(read):
    text = edited(OAI, "12L", "12L; min_rxtxtime = 6L; pusch_AntennaPorts = 0x4;")
    text = edited(text, "bands", "sl_ahead = 10; bands", "tr_s", "ul_harq_round_max = 2; tr_s")
    cell = read(text)
    has(cell.values, k1=6, k2=6, gnb_lead=10, rx_antennas=4, attempts=2)
    assert cell.values_for("dl")["attempts"] == 4


SECOND = (
    "dl_UL_TransmissionPeriodicity2 = 4; nrofDownlinkSlots2 = 4; nrofDownlinkSymbols2 = 0;"
    " nrofUplinkSlots2 = 0; nrofUplinkSymbols2 = 0;"
)


@pytest.mark.parametrize("second", [SECOND, f"pattern2: {{ {SECOND} }};"])
def test_the_code_8_is_3_ms_and_a_second_pattern_follows(read, second):
    text = edited(OAI, "Periodicity = 6;", f"Periodicity = 8; {second}", "Slots = 7", "Slots = 3")
    assert read(text).values["tdd"] == "DDDSUUDDDD"


def test_an_fdd_band_leaves_the_pattern_unused(read):
    values = read(edited(OAI, "Band = 78", "Band = 66", "640008", "422000")).values
    has(values, tdd="F", special_symbols=None, sr_period=10)


@pytest.mark.parametrize(
    ("edits", "sr_period"),
    [
        (("Periodicity = 6", "Periodicity = 7", "Slots = 7", "Slots = 17"), 20),
        (("Periodicity = 6", "Periodicity = 3", "Spacing = 1", "Spacing = 3"), 40),
    ],
)
def test_the_request_period_follows_the_pattern_and_the_numerology(read, edits, sr_period):
    assert read(edited(OAI, *edits)).values["sr_period"] == sr_period


def test_no_inactivity_is_a_grant_in_each_period(read):
    cell = read(OAI).with_settings({"ulsch_max_frame_inactivity": 0})
    has(cell.values, access="configured", grant_period=10)
    assert cell.setting("ulsch_max_frame_inactivity").key == "MACRLCs[0].ulsch_max_frame_inactivity"


def test_a_key_in_the_wrong_group_is_not_used_as_in_the_stack(read):
    with warns_of("not-used", "line 23: sl_ahead belongs under RUs"):
        assert read(OAI + "L1s = ({ sl_ahead = 3; });").values["gnb_lead"] == 6


def test_an_included_setting_has_its_own_file_and_line(read, saved):
    saved("\nmin_rxtxtime = 5;\n", "parts/timing.conf")
    cell = read(edited(OAI, "  plmn_list", '  @include "parts/timing.conf"\n  plmn_list'))
    key, value, (file, line), _ = cell.setting("min_rxtxtime")
    assert (key, value, line) == ("gNBs[0].min_rxtxtime", 5, 2)
    assert file.endswith("timing.conf")


def test_a_templates_placeholders_matter_only_in_the_cell(read):
    text = edited(OAI, "mcc = 001", "mcc = @MCC@", "mnc = 01", "mnc = {{ .Values.mnc }}")
    assert read(text).values == read(OAI).values
