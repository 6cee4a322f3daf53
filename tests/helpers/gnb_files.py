"""Made-up configurations of each stack. All hold SECRET, which no output may show."""

SECRET = "fec86ba6eb707ed08905757b1bb44b8f"

SRSRAN = f"""\
# A made-up cell
cu_cp:
  amf:
    addr: 10.0.0.2
    password: {SECRET}
ru_sdr:
  device_driver: uhd
  clock:
cell_cfg:
  dl_arfcn: 640000
  band: 78
  channel_bandwidth_MHz: 40
  common_scs: 30
  plmn: 00101
"""

SRSRAN_OVERLAY = """\
cell_cfg:
  tdd_ul_dl_cfg: {dl_ul_tx_period: 4, nof_dl_slots: 2, nof_dl_symbols: 10, nof_ul_slots: 1}
  pucch:
    sr_period_ms: 2
    min_k1: 2
  pusch:
    min_k2: 2
"""

OAI = f"""\
Active_gNBs = ("hall");
gNBs = ({{
  gNB_ID = 0xe01;  // no semicolon is needed below
  nr_cellid = 12L
  plmn_list = ({{ mcc = 001; mnc = 01; }});
  servingCellConfigCommon = ({{
    dl_frequencyBand = 78;
    dl_absoluteFrequencyPointA = 640008;
    dl_subcarrierSpacing = 1;
    dl_carrierBandwidth = 106;
    ul_carrierBandwidth = 106;
    # 6 is 5 ms
    dl_UL_TransmissionPeriodicity = 6;
    nrofDownlinkSlots = 7;
    nrofDownlinkSymbols = 6; /* and a guard */
    nrofUplinkSlots = 2;
    nrofUplinkSymbols = 4;
  }});
}});
MACRLCs = ({{ tr_s_preference = "local_L1"; }});
RUs = ({{ bands = [78]; sdr_addrs = "addr=10.0.0.3;#//"; }});
security = {{ key = "{SECRET}"; }};
"""

OAI_AS_YAML = """\
gNBs:
  - gNB_ID: 0xe01
    servingCellConfigCommon:
      - dl_absoluteFrequencyPointA: 640008
        dl_carrierBandwidth: 106
        dl_UL_TransmissionPeriodicity: 6
"""

AMARISOFT = f"""\
/* A made-up cell */
#define IS_TDD 1 // or 0
#define PATTERN 1
#define WIDTH (2 * 20)
{{
  license_key: "{SECRET}",
  cell_list: [],
  nr_cell_list: [{{
#if IS_TDD
    band: 78, dl_nr_arfcn: 640000, subcarrier_spacing: 30,
#else
    band: 7, dl_nr_arfcn: 531000, subcarrier_spacing: 15,
#endif
  }}],
  nr_cell_default: {{
    bandwidth: WIDTH,
    n_antenna_ul: 2,
#if IS_TDD == 1 && !defined(NO_PATTERN)
    tdd_ul_dl_config: {{
  #if PATTERN == 1
      pattern1: {{period: 5, dl_slots: 7, dl_symbols: /* 2 */ 6, ul_slots: 2, ul_symbols: 4}},
  #elif PATTERN == 2
      pattern1: {{period: 3, dl_slots: 3, dl_symbols: 6, ul_slots: 2, ul_symbols: 4}},
      pattern2: {{period: 2, dl_slots: 4, dl_symbols: 0, ul_slots: 0, ul_symbols: 0}},
  #else
    #error there's no such pattern
  #endif
    }},
#endif
    sr_period: 20,
    pusch: {{mcs_table: "qam64LowSE"}},
    mac_config: {{ul_max_harq_tx: 3, dl_max_harq_tx: 5, sr_prohibit_timer: 0}},
  }},
}}
"""
EACH_STACK = {"srsRAN": SRSRAN, "OpenAirInterface": OAI, "Amarisoft": AMARISOFT}


def edited(text, *pairs):
    """Each old text, which must be there, is followed by its new one."""
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    return text


def has(values, **wanted):
    assert {name: values.get(name) for name in wanted} == wanted
