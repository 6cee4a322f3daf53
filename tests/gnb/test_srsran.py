import pytest

from gnb_files import SRSRAN, SRSRAN_OVERLAY, edited, has
from harqdvp import HarqDvpWarning, InputError
from notice_codes import warns_of

pytestmark = pytest.mark.filterwarnings("error")


def test_a_tdd_band_brings_the_stacks_defaults(read):
    cell = read(SRSRAN)
    assert cell.values == {
        **{"numerology": 1, "tdd": "DDDDDDSUUU", "special_symbols": "8:6:0", "k1": 4, "k2": 4},
        **{"gnb_lead": 7, "ue_capability": 1, "access": "request", "sr_period": 40},
        **{"first_grant_bytes": 512, "attempts": 5, "combining": "chase", "mcs_table": "qam256"},
        **{"carrier_ghz": 3.6, "bandwidth_mhz": 40, "carrier_rb": 106, "rx_antennas": 1},
        **{"stack": "srsran", "mcs": "adaptive", "min_mcs": 0, "max_mcs": 27, "min_rb": 1},
        **{"bler_target": 0.01, "olla_limit_db": 5, "csi_period": "none", "target_snr": 40.45},
        **{"ue_order": "qos", "max_ues": 96, "grants_per_slot": 16, "control_rb": 18},
        **{"harq_processes": 16, "rlc": "am", "reassembly_ms": 20, "poll_ms": 100},
        **{"status_prohibit_ms": 10, "reordering_ms": 220, "buffer_bytes": 6_172_672},
    }
    has(cell.values_for("dl"), combining="ir", access=None, sr_period=None, rx_antennas=None)
    origins = {name: fact.origin for name, fact in cell.facts_for("ul").items()}
    has(origins, numerology="read", tdd="default", ue_capability="assumed")
    assert cell.facts_for("ul")["numerology"].settings[0].place.line == 13


@pytest.mark.parametrize(
    ("carrier", "tdd", "lead", "sr_period"),
    [
        ("dl_arfcn: 368500", "F", 3, 20),
        ("dl_arfcn: 536020", "F", 3, 20),  # n7 goes before n41
        ("dl_arfcn: 519000, common_scs: 30", "DDDDDDSUUU", 7, 40),
        ("dl_arfcn: 536020, band: 41", "DDDDDDSUUU", 6, 20),
        ("dl_arfcn: 368500, band: n3, common_scs: 30kHz", "F", 4, 40),
    ],
)
def test_the_band_or_else_the_frequency_gives_the_duplex(read, carrier, tdd, lead, sr_period):
    has(read(f"cell_cfg: {{{carrier}}}").values, tdd=tdd, gnb_lead=lead, sr_period=sr_period)


def test_a_radio_unit_on_the_fronthaul_has_no_sample_buffer(read):
    text = edited(SRSRAN, "ru_sdr", "expert_phy: {max_proc_delay: 4}\nru_ofh")
    assert read(text).values["gnb_lead"] == 4


def test_the_last_overlay_counts_and_cells_go_before_all(read):
    has(read(SRSRAN, SRSRAN_OVERLAY).values, tdd="DDSU", sr_period=4, k1=2, k2=2, carrier_rb=106)
    own = SRSRAN + "cells:\n  - pucch: {sr_period_ms: 10}\n    channel_bandwidth_MHz: 20\n"
    last = "cell_cfg: {pucch: {min_k1: 3}}"
    has(read(own, SRSRAN_OVERLAY, last).values, sr_period=20, k1=3, k2=2, carrier_rb=51)


def test_of_several_cells_the_first_is_read_unless_one_is_picked(read):
    text = SRSRAN + "cells:\n  - pci: 1\n  - pci: 2\n"
    assert read(text).cells == 2
    text += "    pusch: {min_k2: 2}\n"
    with warns_of("ambiguous-input", "2 cells"):
        assert read(text).values["k2"] == 4
    assert read(text, cell=2).values["k2"] == 2
    with pytest.raises(InputError, match="no cell 3; it has 2"):
        read(text, cell=3)


def pattern(*counts):
    keys = ("dl_ul_tx_period", "nof_dl_slots", "nof_dl_symbols", "nof_ul_slots", "nof_ul_symbols")
    return ", ".join(f"{key}: {count}" for key, count in zip(keys, counts, strict=True))


@pytest.mark.parametrize(
    ("keys", "tdd", "special", "origin"),
    [
        (pattern(10, 7, 6, 2, 4), "DDDDDDDSUU", "6:8:0", "read"),
        (pattern(10, 4, 8, 4, 0), "DDDDSSUUUU", "0:14:0", "assumed"),
        (
            f"{pattern(6, 3, 8, 2, 0)}, pattern2: {{{pattern(4, 4, 0, 0, 0)}}}",
            *("DDDSUUDDDD", "8:6:0", "read"),
        ),
    ],
)
def test_patterns(read, keys, tdd, special, origin):
    cell = read(SRSRAN + f"  tdd_ul_dl_cfg: {{{keys}}}\n")
    has(cell.values, tdd=tdd, special_symbols=special)
    assert getattr(cell.facts_for("ul").get("special_symbols"), "origin", None) == origin


def test_a_pattern_with_no_s_slot(read):
    with warns_of("gnb-may-refuse", "no slot of 5 for S"):
        cell = read(SRSRAN + f"  tdd_ul_dl_cfg: {{{pattern(5, 3, 0, 2, 0)}}}\n")
    has(cell.values, tdd="DDDUU", special_symbols=None)


def test_an_early_releases_period_in_ms(read):
    with warns_of("gnb-may-refuse"):
        cell = read(SRSRAN + f"  tdd_ul_dl_cfg: {{{pattern(2.5, 3, 6, 1, 0)}}}\n")
    assert cell.values["tdd"] == "DDDSU"


def test_harq_by_direction_and_ocudus_configured_grant(read):
    text = SRSRAN + "  pusch: {max_nof_harq_retxs: 1, rv_sequence: [0, 2]}\n"
    cell = read(text + "  pdsch: {max_nof_harq_retxs: 20}\n  cg: {periodicity_slots: 10}\n")
    has(cell.values, attempts=2, combining="ir", access="configured", grant_period=10)
    assert cell.values_for("dl")["attempts"] == 8
    assert "the file gives 21" in cell.assumed_for("dl")["attempts"]


@pytest.mark.parametrize(
    ("more", "warning", "sr_period"),
    [
        ("  sr_period_ms: 5\n", "line 15: sr_period_ms belongs under pucch", 40),
        ("  pucch: {sr_period_ms: 5}\n  pucch: {sr_period_ms: 8}\n", "line 16: .* repeated", 10),
    ],
)
def test_a_key_that_takes_no_effect_is_a_warning(read, more, warning, sr_period):
    with pytest.warns(HarqDvpWarning, match=warning):
        assert read(SRSRAN + more).values["sr_period"] == sr_period


def test_changed_settings_take_effect_where_the_file_has_them(read):
    cell = read(SRSRAN + "cells:\n  - pucch: {sr_period_ms: 10}\n")
    assert cell.setting("sr_period_ms")[:2] == ("cells[0].pucch.sr_period_ms", 10)
    changed = cell.with_settings({"cell_cfg.pucch.sr_period_ms": 5, "min_k2": 2})
    has(changed.values, sr_period=10, k2=2)
    has(cell.values, sr_period=20, k2=4)
    with pytest.raises(InputError, match="could be any of"):
        cell.with_settings({"max_nof_harq_retxs": 1})


@pytest.mark.parametrize(("driver", "named"), [("zmq", ["ru_sdr.device_driver"]), ("uhd", [])])
def test_a_simulated_radio_is_named_as_it_keeps_no_time(read, driver, named):
    cell = read(f"cell_cfg: {{band: 3}}\nru_sdr: {{device_driver: {driver}}}")
    assert [each.key for each in cell.unmodelled] == named
