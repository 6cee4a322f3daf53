"""Link adaptation, the control limits and the bearer, against the stacks' sources."""

import pytest

from gnb_files import AMARISOFT, OAI, SRSRAN, SRSRAN_OVERLAY, edited, has
from harqdvp import InputError
from harqdvp.gnb.stacks import mac_values
from harqdvp.system.mac.stack_limits import TARGET_SNRS_DB
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.parameters.presets import Preset
from notice_codes import warns_of

pytestmark = pytest.mark.filterwarnings("error")
DDDSU = "tdd_ul_dl_cfg: {dl_ul_tx_period: 5, nof_dl_slots: 3, nof_ul_slots: 1}"
MORE = "f0_or_f1_nof_cell_res_sr: 32, f2_or_f3_or_f4_nof_cell_res_csi: 32, f1_enable_occ: true"
QOS = """\
qos:
  - five_qi: 9
    rlc:
      mode: am
      am: {tx: {t-poll-retransmit: 30, queue-bytes: 50000}, rx: {t-reassembly: 5}}
    pdcp: {rx: {t_reordering: -1}}
  - five_qi: 82
    rlc: {mode: am}
    pdcp: {rx: {t_reordering: 40, out_of_order_delivery: true}}
"""


def srsran(keys):
    return f"{SRSRAN}  {keys}\n"


def oai(mac="", gnb="", more=""):
    return edited(OAI, "tr_s", f"{mac} tr_s", "12L", f"12L; {gnb}") + more


def following(cell, direction="ul", **flags):
    return cell.following(cell.values_for(direction) | {"direction": direction} | flags)


@pytest.mark.parametrize(
    ("keys", "admitted", "raised_by"),
    [
        ("", 96, "f0_or_f1_nof_cell_res_sr"),
        ("pucch: {sr_period_ms: 5}", 24, "sr_period_ms"),
        ("pucch: {sr_period_ms: 10}", 48, "sr_period_ms"),
        ("pucch: {sr_period_ms: 40}", 96, "csi_rs_period"),
        (DDDSU, 64, "f2_or_f3_or_f4_nof_cell_res_csi"),
        (f"pucch: {{{MORE}}}", 12 * 30 // 2, "max_pucchs_per_slot"),
    ],
)
@pytest.mark.parametrize("direction", ["ul", "dl"])
def test_srsran_admits_by_its_pucch(read, keys, admitted, raised_by, direction):
    cell = read(srsran(keys))
    assert cell.values_for(direction)["max_ues"] == admitted
    assert raised_by in cell.admission_in_words(cell.values_for(direction))


def test_the_limits_follow_the_flags(read):
    cell = read(SRSRAN)
    has(following(cell, sr_period=10, carrier_rb=51), max_ues=24, grants_per_slot=8, control_rb=18)
    has(following(cell, noise_figure_db=7, interference_db=10), target_snr=28.45)
    assert read(SRSRAN, SRSRAN_OVERLAY).values_for("dl")["max_ues"] == 8
    has(following(Preset("srsran-tuned"), "dl"), max_ues=8, control_rb=None, target_snr=None)
    oai_cell = Preset("oai")
    grants = [following(oai_cell, carrier_rb=n)["grants_per_slot"] for n in (11, 51, 106, 273)]
    assert grants == [1, 2, 4, 8]
    # TS 38.214, 5.1.3.2: 20 RBs of 138 REs at MCS 0 hold 640 bits.
    has(following(oai_cell, min_rb=20), first_grant_bytes=80 - 12, max_ues=16)
    assert "MAX_MOBILES_PER_GNB" in oai_cell.admission_in_words({})
    assert following(read(AMARISOFT)) == {}


@pytest.mark.parametrize(
    ("keys", "wanted"),
    [
        ("pusch: {min_ue_mcs: 3, max_ue_mcs: 9}", {"min_mcs": 3, "max_mcs": 9}),
        ("pusch: {mcs_table: qam64, min_rb_size: 4}", {"max_mcs": 28, "min_rb": 4}),
        ("pusch: {olla_target_bler: 0.1}", {"bler_target": 0.1}),
        ("pusch: {olla_snr_inc_step: 0}", {"bler_target": "none"}),
        ("pusch: {olla_max_snr_offset: 12.5}", {"olla_limit_db": 12.5}),
        ("pusch: {max_puschs_per_slot: 2}", {"grants_per_slot": 2}),
        ("pdcch: {dedicated: {coreset1_duration: 1}}", {"grants_per_slot": 8}),
        ("pusch: {p0_nominal_with_grant: -96}", {"target_snr": 20.45}),
        ("pusch: {enable_cl_loop_pw_control: true, target_sinr: 12}", {"target_snr": 12}),
        ("ul_common: {p_max: 0}", {"tx_power_dbm": 0}),
        ("ul_common: {p_max: 23}", {"tx_power_dbm": None}),
        ("pucch: {f1_enable_occ: true}", {"control_rb": 2 + 4 + 2}),
        ("pucch: {use_format_0: true, f2_max_nof_rbs: 2}", {"control_rb": 4 + 8 + 2}),
        ("pucch: {f2_max_payload: 20}", {"control_rb": 12 + 12 + 2}),
        ("scheduler: {policy: {rr_sched: }}", {"ue_order": "round-robin"}),
        ("sched_expert_cfg: {policy_sched_cfg: {rr_sched: {}}}", {"ue_order": "round-robin"}),
        ("drx: {long_cycle: 80}", {"drx_cycle": 80, "drx_on": 10, "drx_inactivity": 0}),
        ("drx: {long_cycle: 0, on_duration_timer: 20}", {"drx_cycle": None, "drx_on": None}),
    ],
)
def test_srsrans_keys_that_are_modelled_get_no_notice(read, keys, wanted):
    cell = read(srsran(keys))
    has(cell.values, **wanted)
    assert cell.unmodelled == []


def test_srsrans_downlink_has_its_own_keys(read):
    cell = read(srsran("pdsch: {olla_max_cqi_offset: 3, nof_harqs: 4}\n  csi: {csi_rs_period: 40}"))
    has(cell.values_for("dl"), olla_limit_db=6, harq_processes=4, csi_period=40, control_rb=None)
    has(cell.values, olla_limit_db=5, harq_processes=16, csi_period="none")
    assert "2 dB" in cell.assumed_for("dl")["olla_limit_db"]


def test_at_5_mhz_srsran_reduces_its_pucch(read):
    cell = read("cell_cfg: {band: 3, channel_bandwidth_MHz: 5, pucch: {sr_period_ms: 20.0}}")
    has(cell.values, control_rb=1 + 2 + 2, max_ues=7 * 20, grants_per_slot=4)


def test_srsrans_bearer_follows_the_5qi(read):
    cell = read(SRSRAN)
    assert "9" in cell.assumed_for("dl")["rlc"]
    has(following(cell, five_qi=82), rlc="um", poll_ms=None, reordering_ms=0, buffer_bytes=6172672)
    has(following(cell, five_qi=5), rlc="am", reassembly_ms=80, poll_ms=80, reordering_ms=500)
    cell = read(SRSRAN + QOS)
    has(cell.values, poll_ms=30, reassembly_ms=5, status_prohibit_ms=10, buffer_bytes=50000)
    assert (cell.values["reordering_ms"], cell.unmodelled) == (10_000, [])
    has(following(cell, five_qi=82), rlc="am", reordering_ms=0)
    with warns_of("gnb-may-refuse", "5QI 83"):
        has(following(cell, five_qi=83), rlc="um")


def test_a_value_past_the_models_is_clamped_and_says_so(read):
    cell = read(srsran("pusch: {olla_target_bler: 0, olla_max_snr_offset: 50}"))
    has(cell.values, bler_target=1e-4, olla_limit_db=40)
    assert "the file gives 50" in cell.assumed_for("ul")["olla_limit_db"]
    for name, (low, high) in {
        "bler_target": mac_values.BLER_TARGETS,
        "olla_limit_db": mac_values.OLLA_LIMITS_DB,
        "reordering_ms": mac_values.REORDERINGS_MS,
        "target_snr": TARGET_SNRS_DB,
    }.items():
        holds = DECLARED[name].allowed.holds
        assert list(map(holds, (low - 1e-9, low, high, high + 1e-9))) == [False, True, True, False]


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        (
            oai("ul_min_mcs = 9; ul_max_mcs = 20;"),
            {"max_mcs": 20, "first_grant_bytes": 1672 // 8 - 12},
        ),
        (oai("min_grant_prb = 1;"), {"min_rb": 1, "first_grant_bytes": 0}),
        (oai("ul_harq_round_max = 1; ul_max_mcs = 9;"), {"min_mcs": 9, "max_mcs": 9}),
        (oai("pusch_TargetSNRx10 = 155;"), {"target_snr": 15.5}),
        (oai(gnb="um_on_default_drb = 1;"), {"rlc": "um", "poll_ms": None, "reordering_ms": 100}),
        (oai(more='rlc = { drb_am = { t_poll_retransmit = "ms80"; }; };'), {"poll_ms": 80}),
        (oai(more='pdcp = { drb = { t_reordering = "infinity"; }; };'), {"reordering_ms": 10_000}),
        (edited(OAI, "# 6 is", "pMax = 23; #"), {"tx_power_dbm": None}),
    ],
)
def test_openairinterfaces_keys(read, text, wanted):
    has(read(text).values, **wanted)
    assert read(text).unmodelled == []


def test_another_band_of_bler_than_the_engines_is_named(read):
    cell = read(oai("ul_bler_target_upper = 0.35; ul_bler_target_lower = .15;"))
    assert cell.values["bler_target"] == 0.25
    assert (
        "0.15 to 0.35, and the models take 0.125 to 0.375" in cell.assumed_for("ul")["bler_target"]
    )
    assert "bler_target" not in cell.assumed_for("dl")


def test_amarisofts_fixed_mcs_and_drx(read):
    drx = "drx_config: {long_drx_cycle: 40, on_duration_timer: 4, drx_inactivity_timer: 8}"
    cell = read(edited(AMARISOFT, "pusch: {", "pusch: {mcs: 7, ", "ul_max", f"{drx}, ul_max"))
    has(cell.values, stack=None, min_mcs=7, max_mcs=7, drx_cycle=40, drx_on=4, drx_inactivity=8)
    assert {"mcs", "max_mcs"} <= set(cell.assumed_for("dl"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (srsran("pusch: {min_ue_mcs: 9, max_ue_mcs: 4}"), "min_ue_mcs is 9, above .*max_ue_mcs 4"),
        (srsran("pdsch: {olla_target_bler: 10}"), "olla_target_bler must be a number from 0 to 1"),
        (srsran("drx: {long_cycle: 10, on_duration_timer: 20}"), "longer than its cycle"),
        (oai(more='rlc = { drb_am = { t_reassembly = "soon"; }; };'), 'such as "ms15"'),
    ],
)
def test_bad_values_are_refused_by_name(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


@pytest.mark.parametrize(
    ("text", "key"),
    [
        (srsran("nof_antennas_dl: 4"), "nof_antennas_dl"),
        (srsran("pusch: {max_rank: 2}"), "max_rank"),
        (srsran("scheduler: {policy: {qos_sched: {pf_fairness_coeff: 0}}}"), "pf_fairness_coeff"),
        (srsran("pdsch: {dmrs_additional_position: 0}"), "dmrs_additional_position"),
        (srsran("pdsch: {start_rb: 10, end_rb: 106}"), "start_rb"),
        (srsran("pusch: {end_rb: 50}"), "end_rb"),
        (srsran("pusch: {pl_compensation_factor: 0.8}"), "pl_compensation_factor"),
        (srsran("pusch: {olla_snr_inc_step: 0.01}"), "olla_snr_inc_step"),
        (SRSRAN + "qos: [{five_qi: 9, pdcp: {tx: {discard_timer: 50}}}]", "discard_timer"),
        (oai(gnb="pdsch_AntennaPorts_XP = 2;"), "pdsch_AntennaPorts_XP"),
        (oai(gnb="enable_sdap = 1;"), "enable_sdap"),
        (oai("min_grant_mcs = 9;"), "min_grant_mcs"),
        (oai(more='pdcp = { drb = { discard_timer = "ms50"; }; };'), "discard_timer"),
    ],
)
def test_what_is_not_modelled_is_named(read, text, key):
    assert [each.key.rpartition(".")[2] for each in read(text).unmodelled] == [key]
